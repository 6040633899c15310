"""A model's forecast errors, as a linear function of the targets that it was estimated on.

A forecast is its loadings times X'y. So adding δ to the target of every vintage takes the loadings
times X'δ off its error, and X'δ is carried from each band of origins to the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.inference.bands import bands
from rtdsm.inference.least_squares import Design
from rtdsm.inference.result import Floats, Ints

_FORECASTS_PER_BAND = 20


@dataclass(frozen=True)
class Stage:
    """What δ adds to a band's errors, and the sums X'δ that the band passes on.

    Those are the rows of both matrices, which multiply the sums before, and δ in ``periods``.
    """

    places: slice
    periods: Ints
    on_sums: Floats  # (..., forecasts + k, k)
    on_periods: Floats  # (..., forecasts + k, periods)


@dataclass(frozen=True)
class Replay:
    errors: Floats  # (..., forecasts)
    stages: Sequence[Stage]

    @classmethod
    def of(
        cls, errors: Floats, design: Design, origins: Ints | None = None, first: int = 0
    ) -> "Replay":
        """For all of the design's origins or some. Periods are counted from its ``first``."""
        origins = np.arange(errors.shape[-1]) if origins is None else origins
        loadings, stages = -design.loadings()[..., origins, :], []
        k = loadings.shape[-1]
        kept = np.broadcast_to(np.eye(k), (*loadings.shape[:-2], k, k))
        for band in bands(design.regressors, design.estimations[origins], _FORECASTS_PER_BAND):
            inside = band.periods >= first  # Earlier rows are of origins that were not asked for.
            own, steps = loadings[..., band.places, :], band.steps[..., inside]
            weights = (own[..., None, :] @ steps)[..., 0, :]
            on_sums = np.concatenate([own, kept], axis=-2)
            on_periods = np.concatenate([weights, steps[..., -1, :, :]], axis=-2)
            stages.append(Stage(band.places, band.periods[inside] - first, on_sums, on_periods))
        return cls(errors, stages)
