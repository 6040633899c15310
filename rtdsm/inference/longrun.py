"""Kernel estimates of long-run covariances."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from rtdsm.inference.lag_sums import LagSums
from rtdsm.inference.result import Floats, Ints

KernelName: TypeAlias = Literal["bartlett", "parzen", "quadratic_spectral", "truncated"]


@dataclass(frozen=True)
class Kernel:
    """Lag ``j`` gets the weight K(j / (bandwidth + 1)). A bandwidth of 0 uses no lags."""

    name: KernelName = "bartlett"
    bandwidth: int = 0

    @classmethod
    def for_horizon(
        cls, horizon: int, name: KernelName = "bartlett", bandwidth: int | None = None
    ) -> "Kernel":
        """The default bandwidth is 2(h − 1), as in Clark and McCracken (2007, section 5.2)."""
        return cls(name, 2 * (horizon - 1) if bandwidth is None else bandwidth)

    @classmethod
    def by_rule(cls, n: int) -> "Kernel":
        """Newey and West's (1994) rule of thumb, for dependence of unknown order."""
        return cls("bartlett", int(4 * (n / 100) ** (2 / 9)))

    def weights(self, length: int) -> Floats:
        """The weights of lags 1, 2, ... that a series of ``length`` periods can use."""
        unbounded = self.name == "quadratic_spectral" and self.bandwidth > 0
        lags = length - 1 if unbounded else min(self.bandwidth, length - 1)
        x = np.arange(1, lags + 1) / (self.bandwidth + 1)
        match self.name:
            case "bartlett":
                return 1 - x
            case "parzen":
                return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)
            case "quadratic_spectral":
                z = 6 * np.pi * x / 5
                return np.asarray(3 / z**2 * (np.sin(z) / z - np.cos(z)))
            case "truncated":
                return np.ones_like(x)

    def cross_sum(self, a: Floats, b: Floats) -> Floats:
        """Σ_j w_j Σ_t a_t b'_(t−j) over leads and lags, for arrays (..., periods, columns).

        Rows are consecutive periods. A missing period is a row of zeros, so that it leaves a gap
        and shifts nothing.
        """
        smoothed = b.copy()
        for lag, weight in enumerate(self.weights(b.shape[-2]), start=1):
            smoothed[..., lag:, :] += weight * b[..., :-lag, :]
            smoothed[..., :-lag, :] += weight * b[..., lag:, :]
        return a.mT @ smoothed

    def variance(self, x: Floats) -> Floats:
        """The long-run variance of series (..., periods) about their means; NaN is a gap."""
        return self.square_sum(centred(x)) / count(x)

    def square_sum(self, x: Floats) -> Floats:
        """``cross_sum`` of series (..., periods) with themselves, without its copies."""
        total = np.vecdot(x, x)
        for lag, weight in enumerate(self.weights(x.shape[-1]), start=1):
            total += 2 * weight * np.vecdot(x[..., lag:], x[..., :-lag])
        return np.asarray(total)

    def square_sum_over(self, dates: Ints) -> Callable[[Floats], Floats]:
        """``square_sum`` of many series (dates, draws), by matrix products. Dates may skip."""
        weights = self.weights(dates[-1] - dates[0] + 1)
        weighted = LagSums.of(np.append(1, 2 * weights), dates) if len(weights) else np.asarray
        return lambda x: np.einsum("td,td->d", x, weighted(x))


def count(x: Floats) -> Floats:
    return np.asarray((~np.isnan(x)).sum(axis=-1), dtype=float)


def without_gaps(x: Floats) -> Floats:
    """The periods that were scored, which are the same for every series of a batch."""
    return x[..., ~np.isnan(x).reshape(-1, x.shape[-1])[0]]


def centred(x: Floats) -> Floats:
    """Deviations from the mean over the last axis, with zeros in the gaps."""
    return np.where(np.isnan(x), 0.0, x - np.nanmean(x, axis=-1, keepdims=True))
