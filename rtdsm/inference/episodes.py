"""Finding the few periods that stand out in a series of loss differentials. NaN is a gap."""

import numpy as np

from rtdsm.inference.result import Flags, Floats

_NEARLY_ALL_SQUARES = 0.99  # A period joins a run if it is a tenth as far out.
_ONE_RUN_STANDS_OUT = 2 / 3
_TWO_RUNS_STAND_OUT = 0.8
FEWEST_FORECASTS = 8  # Also how many times longer than a run the sample must be.


def longest_run(n: int, horizon: int, per_year: int) -> int:
    """A year's shock spoils that many overlapping forecasts."""
    return min(per_year + horizon - 1, n // FEWEST_FORECASTS)


def heaviest_run(weights: Floats, longest: int, nearly: float = 0.9) -> Flags:
    """The shortest run of periods that has ``nearly`` the largest sum of any up to ``longest``."""
    totals = np.concatenate([[0.0], np.nancumsum(weights)])
    sums = [totals[length:] - totals[:-length] for length in range(1, longest + 1)]
    best = np.array([one.max() for one in sums])
    length = int(np.argmax(best >= nearly * best.max())) + 1
    start, run = int(sums[length - 1].argmax()), np.zeros(len(weights), dtype=bool)
    run[start : start + length] = True
    return run & ~np.isnan(weights)


def outlying(differential: Floats, longest: int) -> Flags | None:
    """One run of periods, or two, that hold most of the differential's sum of squares."""
    squares = differential**2
    first = heaviest_run(squares, longest, _NEARLY_ALL_SQUARES)
    if squares[first].sum() >= _ONE_RUN_STANDS_OUT * np.nansum(squares):
        return first
    both = first | heaviest_run(np.where(first, np.nan, squares), longest, _NEARLY_ALL_SQUARES)
    return both if squares[both].sum() >= _TWO_RUNS_STAND_OUT * np.nansum(squares) else None
