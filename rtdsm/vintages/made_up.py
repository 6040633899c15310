"""Vintages that were never published: a later one, cut where an earlier one ends."""

from dataclasses import replace

import numpy as np

from rtdsm.vintages.alignment import Feed, Timing
from rtdsm.vintages.calendar import Floats, Ints
from rtdsm.vintages.matrix import Matrix


def with_pseudo_vintages(feed: Feed, timing: Timing, first_origin: int) -> Feed:
    """Origins before the first vintage get that one, ending as long before them as is usual."""
    matrix, day = feed.matrix, feed.timed(timing).day
    if matrix.unrevised:
        return feed
    first_real, last = feed.origin_span(timing)
    if first_origin >= first_real:
        return feed
    real = np.arange(first_real, max(first_real, last) + 1)
    delays = matrix.frequency.containing(timing.frequency.day(real, day))
    delays -= feed.newest_public(timing, real)
    days = timing.frequency.day(np.arange(first_origin, first_real), day)
    ends = matrix.frequency.containing(days) - int(np.quantile(delays, 0.5, method="higher"))
    values = np.vstack([_cut(matrix, np.zeros_like(ends), ends), matrix.values])
    longer = replace(matrix, values=values, dates=np.concatenate([days, matrix.dates]))
    return replace(feed, matrix=longer, pseudo_rows=len(days))


def with_hindsight(feed: Feed, timing: Timing, vintages: Ints) -> Feed:
    """Each origin gets the next one's revisions, and none of its new data."""
    matrix = feed.matrix
    if matrix.unrevised:
        return feed
    rows, following = feed.rows(timing, vintages), feed.rows(timing, vintages + 1)
    values = _cut(matrix, np.where(following < 0, rows, following), matrix.ends[rows])
    values[rows < 0] = np.nan
    days = timing.frequency.day(vintages, feed.timed(timing).day)
    return replace(feed, matrix=replace(matrix, values=values, dates=days, vintage_frequency=None))


def _cut(matrix: Matrix, rows: Ints, ends: Ints) -> Floats:
    return np.where(matrix.periods <= ends[:, None], matrix.values[rows], np.nan)
