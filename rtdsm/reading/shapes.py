"""Checking what was read against what vintages look like."""

import numpy as np

from rtdsm.errors import InputError
from rtdsm.reading.options import ReadOptions
from rtdsm.vintages.calendar import Flags, Floats
from rtdsm.vintages.matrix import Matrix

_FEW_PERIODS = 4
_SEVERAL_VINTAGES = 4
FIRST_RELEASES = (
    "its vintages hold only their newest periods, as a table of first releases does. That does not "
    "say what the rest of history was at each date, so no forecast can be rebuilt from it. Get "
    "whole vintages from the publisher."
)
INTERLEAVED = (
    "its vintages keep returning to earlier ones' values, as those of several series would. Name "
    "the column that tells them apart with `columns: {series: NAME}`, and choose one with "
    "`column`. If it is one series, set `rows: complete`."
)
_LOOK_BACK = 6


def completed(
    grid: Floats, listed: Flags, options: ReadOptions, usually_changes: bool = False
) -> tuple[Floats, bool]:
    """Whole vintages, and whether the table held only their changes."""
    rows = options.rows
    if rows is None and not options.of_forecasts and not _only_first_releases(listed):
        if usually_changes:
            rows = "changes"
        elif _may_be_changes(grid, listed):
            caution = (
                " No value is ever revised: if these are only first releases, neither is right."
                if listed.sum(axis=0).max() == 1
                else ""
            )
            raise InputError(
                "most vintages omit periods that earlier ones list. Set `rows: changes` if an "
                f"omitted value stays as it was, or `rows: complete` if it is missing.{caution}"
            )
    if rows != "changes":
        return grid, False
    newest = np.maximum.accumulate(np.arange(len(grid))[:, None] * listed, axis=0)
    return np.take_along_axis(grid, newest, axis=0), True


def _only_first_releases(listed: Flags) -> bool:
    """A table of changes begins with a whole vintage, and this begins with a few periods."""
    thin = listed[0].sum() <= _FEW_PERIODS
    return bool(len(listed) >= _SEVERAL_VINTAGES and thin and listed.sum(axis=0).max() == 1)


def _may_be_changes(grid: Floats, listed: Flags) -> bool:
    """A table of changes omits much of what it has listed before, and hardly repeats a value."""
    seen_before = np.logical_or.accumulate(listed, axis=0)[:-1]
    omitted = (seen_before & ~listed[1:]).sum()
    repeated = (grid[1:] == grid[:-1]).sum()
    return bool(omitted > seen_before.sum() / 4 and repeated <= listed[1:].sum() / 10)


def is_partial(matrix: Matrix) -> bool:
    """Whether most vintages lack most of the periods that had been published before them."""
    filled = ~np.isnan(matrix.values)
    if len(filled) < _SEVERAL_VINTAGES:
        return False
    held, seen = filled.sum(axis=1), np.logical_or.accumulate(filled, axis=0).sum(axis=1)
    return bool(np.median(held) <= _FEW_PERIODS and held[-1] < seen[-1] / 2)


def is_interleaved(matrix: Matrix) -> bool:
    """Whether several vintages differ from the last nearly throughout, and repeat an older one."""
    values = matrix.values

    def share_equal(row: int, earlier: int) -> float:
        common = ~np.isnan(values[row] + values[earlier])
        equal = values[row] == values[earlier]
        return float(equal.sum() / common.sum()) if common.sum() > _FEW_PERIODS else np.nan

    returns = sum(
        any(share_equal(row, earlier) > 0.6 for earlier in range(max(row - _LOOK_BACK, 0), row - 1))
        for row in range(2, len(values))
        if share_equal(row, row - 1) < 0.1
    )
    return returns >= _SEVERAL_VINTAGES


def backward_vintages(matrix: Matrix) -> list[str]:
    """Those that end over a year before an earlier one does, as a mistyped date makes them."""
    ends, empty = matrix.ends, np.isnan(matrix.values).all(axis=1)
    behind = ~empty & (np.maximum.accumulate(ends) - ends > matrix.frequency.per_year)
    return [label for label, is_behind in zip(matrix.labels, behind, strict=True) if is_behind]


def is_triangle(values: Floats) -> bool:
    """Whether columns (periods, columns) are one series, each a little longer than the last."""
    filled = ~np.isnan(values)
    ends = np.where(filled, np.arange(len(values))[:, None], -1).max(axis=0)
    starts = filled.argmax(axis=0)
    for edge in (ends, starts):  # The newest period may be the last row or the first.
        steps = np.diff(edge)
        one_way = (steps >= 0).all() or (steps <= 0).all()
        if one_way and np.count_nonzero(steps) >= max(2, len(steps) // 4):
            before, after = values[:, :-1], values[:, 1:]
            close = np.abs(after - before) <= 0.1 * np.nanstd(values)
            return bool(close.sum() > 0.6 * (filled[:, :-1] & filled[:, 1:]).sum())
    return False
