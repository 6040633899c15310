"""Recognising a change of base year."""

import numpy as np

from rtdsm.vintages.calendar import Cadence, Floats

_SHARE = 0.9


def rebasing_factor(
    before: Floats, after: Floats, frequency: Cadence, least: float
) -> float | None:
    """The median ratio of two vintages, if nearly all history was scaled alike by ``least``."""
    common = ~np.isnan(before + after)
    scalable = common & (before * after > 0)
    revised = (common & (before != after)).sum()
    if min(scalable.sum(), revised) < _SHARE * common.sum() or revised < 2 * frequency.per_year:
        return None
    low, middle, high = np.quantile(np.log(after[scalable] / before[scalable]), [0.25, 0.5, 0.75])
    return float(np.exp(middle)) if abs(middle) > max(least, high - low) else None
