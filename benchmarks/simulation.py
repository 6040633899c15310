"""A Monte Carlo draw of each paper, against making only its forecasts with statsmodels.

The loop refits each model at each origin, and computes no statistic. One pass is timed; a wild
bootstrap would need one more for each replication.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import statsmodels.api as sm
from timing import best, one_thread, report

from rtdsm.simulation import catalogue
from rtdsm.simulation.experiment import Experiment
from rtdsm.simulation.sample import Sample

DRAWS = 500


def refit_loop(sample: Sample) -> list[list[float]]:
    made = []
    for index in range(len(sample.layout.models)):
        design, forecasts = sample.design(index), []
        for origin, (first, stop) in enumerate(zip(design.first, design.stop, strict=True)):
            rows = np.column_stack([design.x[0, first:stop], design.y[0, first:stop]])
            if design.recent is not None:
                rows = np.vstack([rows, design.recent[0, origin]])
            fit = sm.OLS(rows[:, -1], rows[:, :-1]).fit()
            forecasts.append(float(fit.predict(design.now[0, origin])[0]))
        made.append(forecasts)
    return made


def main() -> None:
    for paper, table, design, cell in [
        ("clark-mccracken-2007", 4, "NDGP 3, noise", (80, 80)),
        ("clark-mccracken-2011", 1, "overlapping", (100, 100)),
        ("clark-mccracken-2015", 1, "DGP 4", (80, 80)),
        ("calhoun-2013", 1, "size", (120, 240)),
        ("hubrich-west-2008", 2, "m = 4", (100, 100)),
    ]:
        one = next(e for e in catalogue.select(paper, table) if e.design == design)
        assert isinstance(one, Experiment)
        one = replace(one, cells=[cell])
        sample = next(one.samples(cell, 1, np.random.default_rng(0)))
        np.testing.assert_allclose(refit_loop(sample), sample.forecasts[0], atol=1e-9)
        ours, loop = best(partial(one.run, 0, DRAWS), partial(refit_loop, sample), repeats=3)
        # Wild bootstraps rebuild every forecast in every replication; the reality check does not.
        passes = 1 + one.bootstrap * paper.startswith("clark")
        report(
            f"{paper}: times faster per draw than {passes} × the loop",
            passes * loop * DRAWS / ours,
            at_least=100,
        )


if __name__ == "__main__":
    one_thread()
    main()
