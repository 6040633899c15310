"""How often each test rejected a true null in the stress suite, at its worst.

``sizes.csv`` is a result of ``rtdsm simulate stress``, copied here.
"""

import csv
from functools import cache
from pathlib import Path

from rtdsm.inference.names import JOINT_TESTS, VERDICT_TESTS
from rtdsm.inference.result import TestResult, noted

LEVEL = 0.05
LOWEST, HIGHEST = 0.03, 0.075
_FAR_TOO_HIGH = 2 * LEVEL


@cache
def worst_sizes() -> dict[str, tuple[float, str]]:
    """By test, its highest rate and the design that gave it."""
    with Path(__file__).with_name("sizes.csv").open(encoding="utf-8") as stream:
        rows = csv.DictReader(stream)
        return {row["test"]: (float(row["highest"]), row["highest_in"]) for row in rows}


def holds_its_size(test: str) -> bool:
    """A test that the suite has not measured is not known to."""
    return test in worst_sizes() and worst_sizes()[test][0] <= HIGHEST


def with_size(result: TestResult) -> TestResult:
    """The verdict's tests fail only in ways that their rows and verdicts look for."""
    if result.test not in worst_sizes() or holds_its_size(result.test):
        return result
    worst, design = worst_sizes()[result.test]
    remark = (
        f"In the stress suite it rejected a true null up to {worst:.1%} of the time at a nominal "
        f"{LEVEL:.0%} ({design})."
    )
    unusable = worst > _FAR_TOO_HIGH and result.test not in (*VERDICT_TESTS, *JOINT_TESTS)
    return noted(result, remark, breaks_assumption=unusable)
