"""The functions of a study's formulas. Each works along one vintage's periods, row by row."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtdsm.vintages.calendar import Floats


def shift(x: Floats, periods: int) -> Floats:
    """``x`` as it was ``periods`` earlier; negative looks forward."""
    shifted = np.full_like(x, np.nan)
    length = x.shape[-1]
    if 0 <= periods < length:
        shifted[..., periods:] = x[..., : length - periods]
    elif -length < periods < 0:
        shifted[..., :periods] = x[..., -periods:]
    return shifted


def rolling_sum(x: Floats, length: int) -> Floats:
    total = np.full_like(x, np.nan)
    if length <= x.shape[-1]:
        total[..., length - 1 :] = sliding_window_view(x, length, axis=-1).sum(axis=-1)
    return total


def fill(x: Floats, other: Floats) -> Floats:
    return np.where(np.isnan(x), other, x)


def hp_cycle(x: Floats, smoothing: float) -> Floats:
    """The Hodrick-Prescott cycle over all the history of each row.

    The trend solves (W + λ D'D) τ = W x, where D takes second differences and W is 1 at observed
    periods. So a hole is bridged by the trend and stays a hole in the cycle.
    """
    from scipy.linalg import solveh_banded  # Slow to import, and most jobs do not need it.

    cycle = np.full_like(x, np.nan)
    for row, values in enumerate(x):
        observed = np.flatnonzero(~np.isnan(values))
        if len(observed) < 3:
            continue
        span = slice(observed[0], observed[-1] + 1)
        # The filter ignores the level; removing it keeps rounding at the size of the cycle.
        centred = values[span] - values[observed].mean()
        ones = np.ones(len(centred) - 2)
        bands = np.zeros((3, len(centred)))
        bands[0] = smoothing * np.convolve(ones, [1, 4, 1]) + ~np.isnan(centred)
        bands[1, :-1] = smoothing * np.convolve(ones, [-2, -2])
        bands[2, :-2] = smoothing
        cycle[row, span] = centred - solveh_banded(bands, np.nan_to_num(centred), lower=True)
    return cycle


@dataclass(frozen=True)
class Function:
    """``apply`` takes its series and, if ``setting`` names one, a positive constant."""

    apply: Callable[..., Floats]
    setting: str | None = None
    default: int | None = None
    whole: bool = True
    series: int = 1
    two_sided: bool = False  # Whether a period's value depends on later ones.


FUNCTIONS = {
    "log": Function(np.log),
    "exp": Function(np.exp),
    "sqrt": Function(np.sqrt),
    "abs": Function(np.abs),
    "fill": Function(fill, series=2),
    "lag": Function(shift, "periods", 1),
    "diff": Function(lambda x, n: x - shift(x, n), "periods", 1),
    "pct_change": Function(lambda x, n: 100 * (x / shift(x, n) - 1), "periods", 1),
    "rolling_sum": Function(rolling_sum, "periods"),
    "rolling_mean": Function(lambda x, n: rolling_sum(x, n) / n, "periods"),
    "hp_cycle": Function(hp_cycle, "smoothing", whole=False, two_sided=True),
    "hp_trend": Function(lambda x, s: x - hp_cycle(x, s), "smoothing", whole=False, two_sided=True),
}
