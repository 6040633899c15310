"""A model's forecast errors, as a linear function of the targets that it was estimated on.

A forecast is its loadings times X'y. So adding δ to the target of every vintage takes the loadings
times X'δ off its error, and X'δ is carried from each band of origins to the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.inference.bands import bands
from rtdsm.inference.columns import Places, as_run
from rtdsm.inference.least_squares import Design
from rtdsm.inference.result import Floats, Ints, Member

_FORECASTS_PER_BAND = 20


@dataclass(frozen=True)
class _Stage:
    """From [the sums X'δ before, δ in ``periods``] to [a band's moves, the sums it passes on]."""

    places: slice
    periods: Places
    matrix: Floats


@dataclass(frozen=True)
class Replay:
    errors: Floats  # (..., forecasts)
    stages: Sequence[_Stage]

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
            matrix = np.concatenate([on_sums, on_periods], axis=-1)
            stages.append(_Stage(band.places, as_run(band.periods[inside] - first), matrix))
        return cls(errors, stages)

    def moves(self, delta: Floats, member: Member = ()) -> Floats:
        """What δ (..., periods, draws) adds to the errors, by way of the estimates."""
        n, first = self.errors.shape[-1], self.stages[0]
        k = first.matrix.shape[-2] - first.places.stop
        # A band leaves its sums in the rows after its own, until the next one has read them.
        found = np.empty((*delta.shape[:-2], n + k, delta.shape[-1]))
        found[..., :k, :] = 0
        for stage in self.stages:
            start, stop = stage.places.start, stage.places.stop
            known = [found[..., start : start + k, :], delta[..., stage.periods, :]]
            out = found[..., start : stop + k, :]
            np.matmul(stage.matrix[member], np.concatenate(known, axis=-2), out=out)
        return found[..., :n, :]
