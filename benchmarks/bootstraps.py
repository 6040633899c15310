"""The wild bootstraps against drawing their variates, and the reality check against arch's."""

from functools import partial

import numpy as np
from arch.bootstrap import SPA
from placebo import SEEDS, compare, forecasts
from timing import best, one_thread, report

import rtdsm

DRAWS, OBSERVATIONS = 9999, 172


def main() -> None:
    # A whole comparison is timed: the fits, the weights, the draws, and MSE-F and MSE-t.
    for horizon in (1, 4):
        made = forecasts(horizon)
        for test in ("finite_sample_bootstrap", "revision_bootstrap"):
            run = partial(compare, made, test, DRAWS)
            draw = partial(np.random.default_rng(0).standard_normal, (DRAWS, OBSERVATIONS))
            ours, variates = best(run, draw)
            report(f"{test}, horizon {horizon}, times its variates", ours / variates, at_most=4)

    errors = np.random.default_rng(0).standard_normal((31, 200))
    models = {str(index): values for index, values in enumerate(errors[1:])}
    ours, theirs = best(
        lambda: rtdsm.joint_test(np.zeros(200), errors[0], models, draws=DRAWS, seed=next(SEEDS)),
        lambda: SPA(errors[0] ** 2, errors[1:].T ** 2, 2, DRAWS, studentize=False).compute(),
        repeats=3,
    )
    report("Reality check, times faster than arch's", theirs / ours, at_least=10)


if __name__ == "__main__":
    one_thread()
    main()
