"""The evidence behind the defaults of the evaluation: sizes of the variants, and coverage."""

import numpy as np
import pandas as pd
from timing import SHARED, one_thread

import rtdsm
from rtdsm.inference.result import Floats
from rtdsm.workflow import bundled

SAMPLES, PUBLISHED = 1000, 3.012  # Giacomini and Rossi's critical value, for a share of 0.3.
CELLS = [(horizon, n) for horizon in (1, 4) for n in (40, 120)]


def overlapping(shocks: Floats, horizon: int) -> Floats:
    return np.asarray(
        np.lib.stride_tricks.sliding_window_view(shocks, horizon, axis=-1).sum(axis=-1)
    )


def sizes(horizon: int, n: int) -> dict[str, float]:
    """Five equally accurate forecasters share half of each error."""
    generator, found = np.random.default_rng([horizon, n]), []
    for seed in range(SAMPLES):
        actual, *made = overlapping(generator.standard_normal((6, n + horizon - 1)), horizon)
        row, models = {}, {str(index): one for index, one in enumerate(made)}
        for variance in ("sample", "window"):
            test = rtdsm.fluctuation_test(
                actual, made[0], made[1], horizon=horizon, variance=variance, draws=1999
            )
            row[f"{variance}, published"] = (test.statistic or 0) > PUBLISHED
            row[f"{variance}, simulated"] = (test.p_value or 1) <= 0.05
        for statistic in ("max", "range"):
            kept = rtdsm.confidence_set(
                actual, models, statistic=statistic, horizon=horizon, draws=199, seed=seed
            )
            row[f"set, {statistic}"] = not kept["included"].all()
        found.append(row)
    return {str(name): rate for name, rate in pd.DataFrame(found).mean().items()}


def simulated_coverage(horizon: int, n: int) -> dict[str, float]:
    """The errors have heavy tails."""
    generator, found = np.random.default_rng([horizon, n]), []
    for _ in range(SAMPLES):
        errors = overlapping(generator.standard_t(5, n + horizon - 1), horizon)
        made = rtdsm.forecast_intervals(errors, np.zeros(n), horizon=horizon).dropna()
        found.append([np.mean(np.abs(errors)[made.index] <= made[f"upper_{p}"]) for p in (68, 90)])
    return dict(zip(["68%", "90%"], np.mean(found, axis=0), strict=True))


def main() -> None:
    for measure in (sizes, simulated_coverage):
        print(pd.DataFrame({cell: measure(*cell) for cell in CELLS}).round(3), end="\n\n")
    samples = {
        "1970-2024": [None, None],
        "1970-1984": [None, "1984Q4"],
        "1985-2020": ["1985Q1", "2020Q4"],
        "2021-2024": ["2021Q1", None],
        "2021": ["2021Q1", "2021Q4"],
    }
    results = rtdsm.run_study(
        bundled.example("us"),
        data_dir=SHARED / "data/philfed/2024Q2",
        releases=1,
        samples=samples,
        tests={"only": "track_record"},
    )
    coverage = results.coverage().query("model == 'ar2'")
    print(
        coverage.pivot(
            index="sample", columns=["horizon", "level"], values=["coverage", "n"]
        ).round(2)
    )


if __name__ == "__main__":
    one_thread()
    main()
