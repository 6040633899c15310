"""The century of years that were written with two digits."""

import datetime as dt

import numpy as np

from rtdsm.vintages.calendar import Ints

_LONGEST_STEP = 5
_FARTHEST_PROJECTION = 15


def unwrapped(years: Ints) -> Ints:
    """Years in one run, in the latest century that lets them begin in the past."""
    short, now = years % 100, dt.date.today().year
    steps = (np.diff(short) + 50) % 100 - 50
    if (np.abs(steps) <= _LONGEST_STEP).all():
        run = short[0] + np.concatenate([[0], steps.cumsum()])
    else:  # The rows are in no order, so the run begins after the widest gap.
        distinct = np.unique(short)
        first = distinct[(np.diff(distinct, append=distinct[0] + 100).argmax() + 1) % len(distinct)]
        run = first + (short - first) % 100
    room = min(now - run.min(), now + _FARTHEST_PROJECTION - run.max())
    return np.asarray(run + room // 100 * 100)
