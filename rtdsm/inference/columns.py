"""Columns of which every origin has its own version, and their QR factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from rtdsm.inference.regression import triangle_of
from rtdsm.inference.result import Flags, Floats, Ints

Places: TypeAlias = slice | Ints
_ORIGINS_PER_BAND = 40
_OFTEN_REVISED = 8  # Of the newest periods. Each lag carries them into one more row.


@dataclass(frozen=True)
class Columns:
    values: Sequence[Floats]  # Each (origins, periods). Lags may be views of one array.
    rows: Flags  # (origins, periods): those that each origin estimates on.

    @cached_property
    def changed(self) -> Flags:
        """(origins − 1, periods): the rows that the next origin adds, drops or revises."""
        revised = np.zeros_like(self.rows[1:])
        for column in self.values:
            revised |= column[1:] != column[:-1]
        return np.asarray((revised & self.rows[1:]) | (self.rows[1:] != self.rows[:-1]))

    def at(self, origins: Ints, periods: Ints) -> Floats:
        """(origins, columns, periods), with zeros off an origin's rows."""
        found = np.zeros((len(origins), len(self.values), len(periods)))
        cells = as_run(origins), as_run(periods)
        if not any(isinstance(index, slice) for index in cells):
            cells = origins[:, None], periods
        for place, column in enumerate(self.values):
            found[:, place] = column[cells]
        np.copyto(found, 0.0, where=~self.rows[cells][:, None])
        return found

    def triangles(self) -> Floats:
        """(origins, columns, columns): R of each origin's rows.

        Most vintages leave old history alone. So the older rows of a band's first origin are
        factorised once, for the origins that have them unchanged. Not even rounding depends on a
        later vintage.
        """
        size = len(self.values)
        found, nothing = np.empty((len(self.rows), size, size)), np.zeros((size, size))

        def factor(origins: Ints, first: int, stop: int, above: Floats) -> Floats:
            below = self.at(origins, np.arange(first, stop))
            above = np.broadcast_to(above.mT, (len(origins), size, size))
            return triangle_of(np.concatenate([above, below], axis=-1).mT)

        for start in range(0, len(self.rows), _ORIGINS_PER_BAND):
            band = np.arange(start, min(start + _ORIGINS_PER_BAND, len(self.rows)))
            first, stop = self._span(band[:1])
            newer = max(stop - _OFTEN_REVISED - size, first)
            rewrites = np.flatnonzero(self.changed[band[:-1], :newer].any(axis=1))
            count = rewrites[0] + 1 if len(rewrites) else len(band)
            alike, others = band[:count], band[count:]
            older = factor(band[:1], first, newer, nothing)
            found[alike] = factor(alike, newer, self._span(alike)[1], older)
            if len(others):
                found[others] = factor(others, *self._span(others), nothing)
        return found

    def _span(self, origins: Ints) -> tuple[int, int]:
        periods = np.flatnonzero(self.rows[origins].any(axis=0))
        return (int(periods[0]), int(periods[-1]) + 1) if len(periods) else (0, 0)


def complete(rows: Flags, columns: Sequence[Floats]) -> Flags:
    """Those of the rows that no column lacks."""
    lacking = ~rows
    for column in columns:
        lacking |= np.isnan(column)
    return ~lacking


def as_run(places: Ints) -> Places:
    """Consecutive places as a slice, which numpy reads several times faster."""
    if len(places) and places.tolist() == list(range(places[0], places[-1] + 1)):
        return slice(places[0], places[-1] + 1)
    return places
