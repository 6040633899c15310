"""One test of a pair's track record at all horizons, so that each is not a new chance to win.

The statistic is the largest |t| of the horizons. Its null is drawn as for a set of models, which
keeps their correlation. Differentials are (horizons, periods), by target, with common gaps.
"""

from dataclasses import replace

import numpy as np

from rtdsm.inference.result import Draws, Floats, TestResult, against_draws, inapplicable
from rtdsm.inference.sets import step_down
from rtdsm.inference.track_record import joint_records

NAME = "across_horizons"
FEWEST = 10
TOO_FEW = f"it needs forecasts that differ at two horizons, with {FEWEST} targets in common"


def across_horizons(differentials: Floats, draws: Draws, level: float) -> tuple[TestResult, Floats]:
    """The joint test, and each horizon's p-value once the others are allowed for."""
    with np.errstate(divide="ignore", invalid="ignore"):
        statistics, simulated = map(np.abs, joint_records(differentials, draws))
    if np.isnan(statistics).any():
        return inapplicable(NAME, "a cosine variance is zero"), np.full(len(statistics), np.nan)
    result = against_draws(
        NAME,
        statistics.max(),
        simulated.max(axis=0),
        null_hypothesis="these forecasts, as they were made, are equally accurate at every horizon",
        source="simulated rotations of the cosine transform",
        seed=draws.seed,
        level=level,
    )
    return replace(result, alternative="two_sided"), step_down(statistics, simulated, level)[0]
