"""Weighted sums of each date and those before it, for many series, by banded matrix products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.inference.result import Floats, Ints, Member

_DATES_PER_BAND = 16


@dataclass(frozen=True)
class LagSums:
    """Dates may skip, and a date that is missing counts as zero."""

    bands: Sequence[tuple[slice, slice, Floats]]  # Some dates, those that they reach, and weights.

    @classmethod
    def of(cls, by_lag: Floats, dates: Ints, scales: Floats | None = None) -> "LagSums":
        """``by_lag`` is (..., lags from 0). Any ``scales`` (..., dates) multiply the series."""
        longest, bands = by_lag.shape[-1] - 1, []
        by_lag = np.concatenate([by_lag, np.zeros_like(by_lag[..., :1])], axis=-1)
        for start in range(0, len(dates), _DATES_PER_BAND):
            own = slice(start, start + _DATES_PER_BAND)
            reach = slice(np.searchsorted(dates, dates[start] - longest), own.stop)
            lags = np.clip(dates[own, None] - dates[reach], -1, longest + 1)
            weights = by_lag.take(lags, axis=-1)
            if scales is not None:
                weights *= scales[..., None, reach]
            bands.append((own, reach, weights))
        return cls(bands)

    def __call__(self, x: Floats, member: Member = ()) -> Floats:
        """Of series (dates, draws), for one member of the batch."""
        sums = np.empty_like(x)
        for own, reach, weights in self.bands:
            np.matmul(weights[member], x[reach], out=sums[own])
        return sums
