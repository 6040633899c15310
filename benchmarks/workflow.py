"""The 2007 paper's study, with every test on, in multiples of a trivial Snakemake workflow."""

import statistics
import tempfile
from pathlib import Path

from timing import SHARED, python, report, trivial_workflow


def main() -> None:
    trivial, cold, rerun = [], [], []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            trivial.append(trivial_workflow(folder))
            run = ["-m", "rtdsm", "run", "clark-mccracken-2007", "-d", folder / "study"]
            run += ["--data-dir", SHARED / "data/philfed/2024Q2", "--", "-c2"]
            cold.append(python(*run))
            rerun.append(python(*run))
    unit = statistics.median(trivial)
    first, again = (statistics.median(one.seconds for one in runs) for runs in (cold, rerun))
    report("Trivial workflow, seconds", unit)
    report("From cold, times that", first / unit, at_most=6)
    report("Unchanged rerun, times that", again / unit, at_most=1.5)
    report("Largest process, MB", max(one.megabytes for one in cold), at_most=500)


if __name__ == "__main__":
    main()
