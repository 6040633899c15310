import sys
from pathlib import Path

from rtdsm.job import clear_failures, first_failure, plain_errors

LAUNCHED_IN = Path(workflow.workdir_init)
NOTICES = []


def tables(*names):
    return {name: f"{RESULTS}/{name}.parquet" for name in names}


onstart:
    clear_failures(Path(RESULTS))
    for notice in NOTICES:
        logger.warning(notice)


onerror:
    if failure := first_failure(Path(RESULTS)):
        print(f"\nError: {failure}", file=sys.stderr)
