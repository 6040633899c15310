"""A row per period and vintage: users' long tables and ALFRED's real-time periods."""

from dataclasses import replace

import numpy as np

from rtdsm.errors import InputError
from rtdsm.reading.assembly import Cells, Reading
from rtdsm.reading.numbers import read_numbers
from rtdsm.reading.options import ReadOptions
from rtdsm.reading.series import choose_series
from rtdsm.reading.table import VINTAGE_NAMES, Table, plain_name
from rtdsm.vintages.calendar import Days, Flags, Floats
from rtdsm.vintages.labels import DateOrder, read_vintages
from rtdsm.vintages.matrix import UNDATED, Matrix, blank

_VALUE_NAMES = ["value", "values", "obsvalue", "forecast", "val", "wert", "valeur", "valor"]
_SERIES_NAMES = ["variable", "series", "seriesid", "id", "indicator", "name", "model"]
_END_NAMES = ["realtimeend", "realtimeenddate"]
_OPEN_ENDS = {"", "current", "na", "nat", "none"}


def is_long(table: Table) -> bool:
    return table.find(VINTAGE_NAMES) not in (None, table.key_column)


def read_long(table: Table, options: ReadOptions) -> Reading:
    vintage_column, end_column = table.find(VINTAGE_NAMES), table.find(_END_NAMES)
    assert vintage_column is not None
    table, name, value_column = _select_series(table, options, vintage_column, end_column)
    periods = table.periods(options)
    with table.down(vintage_column):
        named, dates = read_vintages(
            table.cells(vintage_column), periods.frequency, periods.date_order
        )
    cells = Cells(
        table.sheet,
        read_numbers(table.sheet, table.rows, [value_column], options)[:, 0],
        periods.frequency,
        periods.numbers,
        dates,
        named,
        lambda row: (table.rows[row], value_column),
    )
    if end_column is not None:
        ends = _ends(table, end_column, cells, periods.date_order)
        matrix, layout = from_intervals(cells, ends, options), "a long table of real-time periods"
    else:
        alfred = plain_name(table.names[vintage_column]).startswith("realtime")
        matrix, layout = _from_rows(cells, options, options.rows or ("changes" if alfred else None))
    return Reading(matrix, layout, name, tuple(cells.notes))


def _select_series(
    table: Table, options: ReadOptions, *taken: int | None
) -> tuple[Table, str | None, int]:
    """The rows and the column of the wanted series, which a column or a heading may name."""
    name, wanted = None, options.column
    if (series_column := table.find(_SERIES_NAMES)) is not None:
        names = [str(cell).strip() for cell in table.cells(series_column)]
        # A column of row numbers may be called id.
        if len(set(names)) < len(names):
            name, wanted = choose_series(list(dict.fromkeys(names)), wanted), None
            rows = [row for row, other in zip(table.rows, names, strict=True) if other == name]
            table = replace(table, rows=rows)
    value_column = table.find(_VALUE_NAMES)
    if value_column is None or wanted is not None:
        columns = [c for c in table.other_columns(series_column, *taken) if table.has_numbers(c)]
        headings = [str(table.names[column]).strip() for column in columns]
        heading = choose_series(headings, wanted)
        name, value_column = name or heading, columns[headings.index(heading)]
    else:
        table.other_columns()
    return table, name, value_column


def _ends(table: Table, column: int, cells: Cells, order: DateOrder | None) -> Days:
    written = table.cells(column)
    closed = [
        row
        for row, cell in enumerate(written)
        if plain_name(cell) not in _OPEN_ENDS and "9999" not in str(cell)
    ]
    ends = np.full(len(written), UNDATED)
    if closed:
        with replace(table, rows=[table.rows[row] for row in closed]).down(column):
            ends[closed] = read_vintages([written[r] for r in closed], cells.frequency, order)[1]
    if (backwards := ends < cells.dates).any():
        row = table.rows[int(backwards.argmax())]
        raise table.sheet.error(row, column, "the real-time period ends before it starts.")
    return ends


def from_intervals(
    cells: Cells, ends: Days, options: ReadOptions, known: Days | None = None
) -> Matrix:
    """Each value is in every vintage from its start through its end, and in no other."""
    cells.drop_future(options)
    if known is None:
        # The day after an end is a vintage too: a value that nothing replaces was withdrawn.
        known = ends[ends < UNDATED] + np.timedelta64(1, "D")
    dates = np.union1d(cells.dates, known)
    periods, columns = np.unique(cells.periods, return_inverse=True)
    firsts = np.searchsorted(dates, cells.dates)
    lasts = np.searchsorted(dates, ends, side="right")
    grid = blank(len(dates), len(periods))
    rows = np.flatnonzero(~np.isnan(cells.values))
    for row in rows[:: -1 if options.duplicates == "first" else 1].tolist():
        span, value = grid[firsts[row] : lasts[row], columns[row]], cells.values[row]
        if options.duplicates is None and (span[~np.isnan(span)] != value).any():
            raise cells.sheet.error(
                *cells.position(row),
                f"{cells.frequency.label(cells.periods[row])} has another value in an overlapping "
                "real-time period. Delete one, or set `duplicates` to first or last.",
            )
        span[:] = value
    return Matrix.build(grid, cells.frequency, periods, dates, cells.vintage_frequency)


def _from_rows(cells: Cells, options: ReadOptions, rows: str | None) -> tuple[Matrix, str]:
    grid, periods, dates = cells.grid(options)
    listed = np.zeros(grid.shape, dtype=bool)
    listed[np.searchsorted(dates, cells.dates), np.searchsorted(periods, cells.periods)] = True
    if rows is None and _may_be_changes(grid, listed):
        raise InputError(
            "most vintages omit periods that earlier ones list. Set `rows: changes` if an omitted "
            "value stays as it was, or `rows: complete` if it is missing."
        )
    layout = "a long table that lists each vintage in full"
    if rows == "changes":
        newest = np.maximum.accumulate(np.arange(len(grid))[:, None] * listed, axis=0)
        grid, layout = np.take_along_axis(grid, newest, axis=0), "a long table of changes"
    return Matrix.build(grid, cells.frequency, periods, dates, cells.vintage_frequency), layout


def _may_be_changes(grid: Floats, listed: Flags) -> bool:
    """A table of changes omits much of what it has listed before, and hardly repeats a value."""
    seen_before = np.logical_or.accumulate(listed, axis=0)[:-1]
    omitted = (seen_before & ~listed[1:]).sum()
    repeated = (grid[1:] == grid[:-1]).sum()
    return bool(omitted > seen_before.sum() / 4 and repeated <= listed[1:].sum() / 10)
