import sys
from pathlib import Path

from rtdsm.errors import RtdsmError
from rtdsm.study.job import clear_failures, first_failure
from rtdsm.study.plan import Plan

# rtdsm reads the study itself. A `configfile:` directive would be merged into the user's own, and
# Snakemake's loader lets duplicated keys pass.
try:
    plan = Plan.from_config(
        workflow.config_settings.config,
        workflow.overwrite_configfiles,
        launched_in=Path(workflow.workdir_init),
        default=Path(workflow.basedir) / "config" / "config.yaml",
    )
    if workflow.is_main_process:
        plan.drop_stale_pointers()
except RtdsmError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(error.exit_status)

config["rtdsm"] = plan.context()

RESULTS = plan.results
CACHE = f"{RESULTS}/cache"
LOGS = f"{RESULTS}/logs"


def tables(*names):
    return {name: f"{RESULTS}/{name}.parquet" for name in names}


wildcard_constraints:
    source=r"[\w-]+",
    model=r"[\w-]+",
    comparison=r"[\w-]+",


onstart:
    clear_failures(Path(RESULTS))
    for notice in plan.workspace.unarchived_files():
        logger.warning(notice)


onerror:
    if failure := first_failure(Path(RESULTS)):
        print(f"\nError: {failure}", file=sys.stderr)
