"""Columns of which every origin has its own version, and their QR factors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from rtdsm.inference.regression import triangle_of
from rtdsm.inference.result import Flags, Floats, Ints

Places: TypeAlias = slice | Ints
_ORIGINS_PER_BAND = 40
_OFTEN_REVISED = 8  # Of the newest periods. Each lag carries them into one more row.


@dataclass(frozen=True, eq=False)
class Column:
    """In each row, ``values`` as they were ``lag`` periods before. Lags share their values."""

    values: Floats  # (origins, periods), or (1, periods) if all origins have the same.
    lag: int = 0


@dataclass(frozen=True)
class Columns:
    each: Sequence[Column]
    rows: Flags  # (origins, periods): those that each origin estimates on. They are complete.

    @cached_property
    def changed(self) -> Flags:
        """(origins − 1, periods): the rows that the next origin adds, drops or revises."""
        varying = [column for column in self.each if len(column.values) > 1]
        revised = _in_any(varying, lambda values: values[1:] != values[:-1], self.rows[1:].shape)
        return np.asarray((revised & self.rows[1:]) | (self.rows[1:] != self.rows[:-1]))

    def at(self, origins: Ints, periods: Ints) -> Floats:
        """(origins, columns, periods), with zeros off an origin's rows."""
        found = np.empty((len(origins), len(self.each), len(periods)))
        some, run = as_run(origins), as_run(periods)
        for place, column in enumerate(self.each):
            values = column.values[some] if len(column.values) > 1 else column.values
            found[:, place] = values[:, _before(run, column.lag)]
        np.copyto(found, 0.0, where=~self.rows[some][:, None, run])
        return found

    def triangles(self) -> Floats:
        """(origins, columns, columns): R of each origin's rows.

        Most vintages leave old history alone. So the older rows of a band's first origin are
        factorised once, for the origins that have them unchanged. Not even rounding depends on a
        later vintage.
        """
        size = len(self.each)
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


def complete(rows: Flags, columns: Sequence[Column]) -> Flags:
    """Those of the rows that no column lacks."""
    kept = rows & ~_in_any(columns, np.isnan, rows.shape)
    kept[:, : max(column.lag for column in columns)] = False
    return kept


def _in_any(
    columns: Sequence[Column], test: Callable[[Floats], Flags], shape: tuple[int, ...]
) -> Flags:
    """The rows where some column meets ``test``, which is run once for all lags of its values."""
    found, met = np.zeros(shape, dtype=bool), dict[int, Flags]()
    for column in columns:
        if id(column.values) not in met:
            met[id(column.values)] = test(column.values)
        later = found[:, column.lag :]
        later |= met[id(column.values)][:, : later.shape[1]]
    return found


def as_run(places: Ints) -> Places:
    """Consecutive places as a slice, which numpy reads several times faster."""
    if len(places) and places.tolist() == list(range(places[0], places[-1] + 1)):
        return slice(places[0], places[-1] + 1)
    return places


def _before(places: Places, lag: int) -> Places:
    return (
        slice(places.start - lag, places.stop - lag) if isinstance(places, slice) else places - lag
    )
