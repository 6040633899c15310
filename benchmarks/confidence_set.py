"""The model confidence set for 50 models, 200 periods and 9,999 draws, against arch's."""

import sys
from functools import partial
from typing import Any

import numpy as np
from timing import best, one_thread, python, report

import rtdsm

MODELS, PERIODS, DRAWS, BLOCK = 50, 200, 9999, 6
ERRORS = np.random.default_rng(0).standard_normal((MODELS, PERIODS))
METHODS: dict[Any, Any] = {"max": "max", "range": "R"}


def ours(statistic: Any) -> None:
    models = {str(index): values for index, values in enumerate(ERRORS)}
    rtdsm.confidence_set(
        np.zeros(PERIODS), models, statistic=statistic, block_length=BLOCK, draws=DRAWS
    )


def main() -> None:
    report("A whole process, MB", python(__file__, "alone").megabytes, at_most=500)
    from arch.bootstrap import MCS

    for statistic, method in METHODS.items():
        theirs = MCS(ERRORS.T**2, 0.05, DRAWS, BLOCK, method, "circular")
        own, other = best(
            partial(ours, statistic), theirs.compute, repeats=3 if method == "max" else 1
        )
        report(
            f"With the {statistic} statistic, times faster than arch's", other / own, at_least=10
        )


if __name__ == "__main__":
    one_thread()
    if sys.argv[1:]:
        for one in METHODS:
            ours(one)
    else:
        main()
