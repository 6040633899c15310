"""Intervals from a forecaster's own past errors, and how good they were.

Of n errors, the k-th smallest in size is exceeded by the next one with probability 1 − k/(n + 1),
if they are exchangeable. So an interval that covers p is the forecast ± the size of rank p(n + 1),
interpolated. The interval score is that of Gneiting and Raftery (2007):

    width + 2/(1 − p) × the distance by which the outcome lies outside
"""

import numpy as np

from rtdsm.inference.result import Floats, Ints

LEVELS = (68, 90)
FEWEST = 9  # With fewer, even the largest would not cover 90%.


def half_widths(known: Floats, window: int) -> tuple[dict[int, Floats], Ints]:
    """By level, and the number of errors behind each.

    ``known`` is (forecasts, past errors oldest first), NaN where a forecast could not know one.
    """
    present = ~np.isnan(known)
    age = np.cumsum(present[:, ::-1], axis=1, dtype=np.int32)[:, ::-1]
    rows, columns = np.nonzero(present & (age <= window))
    sizes = np.full((len(known), max(min(window, known.shape[1]), 1)), np.nan)
    sizes[rows, age[rows, columns] - 1] = np.abs(known[rows, columns])
    sizes.sort(axis=1)
    n, each = (~np.isnan(sizes)).sum(axis=1), np.arange(len(known))
    widths = {}
    for level in LEVELS:
        place = np.clip(level / 100 * (n + 1), 1, np.maximum(n, 1)) - 1
        below, above = (sizes[each, side(place).astype(int)] for side in (np.floor, np.ceil))
        widths[level] = np.where(n >= FEWEST, below + (above - below) * (place % 1), np.nan)
    return widths, n


def interval_scores(errors: Floats, half_width: Floats, level: int) -> Floats:
    outside = np.maximum(np.abs(errors) - half_width, 0)
    return np.asarray(2 * half_width + 2 / (1 - level / 100) * outside)
