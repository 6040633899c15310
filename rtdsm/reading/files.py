"""Files to vintages: choosing the layout, and joining the files of one series."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rtdsm.errors import InputError, concerning
from rtdsm.reading.alfred_replies import is_json, read_saved_reply
from rtdsm.reading.assembly import Reading
from rtdsm.reading.local import RawFile, load_files
from rtdsm.reading.long import is_long, read_long
from rtdsm.reading.options import ReadOptions
from rtdsm.reading.plain import read_plain
from rtdsm.reading.series import NoSuchSeriesError
from rtdsm.reading.sheets import load_sheets
from rtdsm.reading.table import NoTableError, Table, find_table
from rtdsm.reading.wide import is_wide, read_wide
from rtdsm.settings import validated
from rtdsm.text import counted, listed, suggestion
from rtdsm.vintages.calendar import Frequency
from rtdsm.vintages.matrix import Matrix, blank

if TYPE_CHECKING:
    from rtdsm.vintages.public import Vintages


def read(*paths: str | os.PathLike[str], **options: object) -> Vintages:
    """Read one series from a file, from the parts of a split file, or from a folder of vintages.

    ``options`` resolve what a file leaves ambiguous; an error names the one that is needed.
    """
    from rtdsm.vintages.public import Vintages

    reading = read_files(load_files(map(Path, paths)), validated(ReadOptions, options))
    return Vintages(reading.usable().matrix)


def read_files(files: Sequence[RawFile], options: ReadOptions) -> Reading:
    parts, lacking = [], []
    for file in files:
        try:
            parts.append((file.name, read_file(file, options, one_of_many=len(files) > 1)))
        except NoSuchSeriesError as error:
            # FRED-MD adds and renames series from one vintage to the next.
            lacking.append((file.name, error))
    if not parts:
        raise lacking[-1][1]
    reading = join(parts)
    notes = list(reading.notes)
    if lacking:
        names = listed(name for name, _ in lacking)
        notes.append(f"The series is absent from {counted(len(lacking), 'file')}: {names}.")
    dates = reading.matrix.dates
    on_the_first = dates == Frequency.MONTHLY.first_day(Frequency.MONTHLY.containing(dates))
    if len(dates) > 2 and on_the_first.all():
        notes.append(
            "Every vintage is dated the 1st, and counts as public from that day. If the dates "
            "only name months, that looks ahead: give the series `vintage_day: end`."
        )
    return replace(reading, notes=tuple(notes))


def read_file(file: RawFile, options: ReadOptions, one_of_many: bool = False) -> Reading:
    with concerning(file.location):
        if is_json(file.content):
            return read_saved_reply(file.content, options)
        table = _only_table(file, options.sheet)
        if is_long(table):
            return read_long(table, options)
        if is_wide(table):
            return read_wide(table, options)
        return read_plain(table, options, file.name, one_of_many)


def _only_table(file: RawFile, wanted: str | None) -> Table:
    sheets = load_sheets(file.content)
    if wanted is not None:
        names = [sheet.name for sheet in sheets]
        sheets = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(f"it has no sheet '{wanted}'. {suggestion(wanted, names)}")
    elif len(sheets) > 1:
        sheets = [sheet for sheet in sheets if sheet.name.casefold() not in ("readme", "notes")]
    tables, problem = [], NoTableError("it is empty.")
    for sheet in sheets:
        try:
            tables.append(find_table(sheet))
        except NoTableError as error:
            problem = error
    if not tables:
        raise problem
    if len(tables) > 1:
        found = listed(f"'{table.sheet.name}'" for table in tables)
        raise InputError(f"the sheets {found} each hold a table. Set `sheet` to the one you want.")
    return tables[0]


def join(parts: Sequence[tuple[str, Reading]]) -> Reading:
    """One series from files that each hold some of its vintages."""
    first_name, first = parts[0]
    if len(parts) == 1:
        return first
    for name, part in parts:
        if _kind(part) != _kind(first):
            raise InputError(
                f"{first_name} and {name} are not parts of one series: their names, frequencies "
                "or kinds of vintage differ. Read them apart."
            )
    matrices = [part.matrix for _, part in parts]
    start = min(matrix.first_period for matrix in matrices)
    end = max(int(matrix.periods[-1]) for matrix in matrices)
    dates = np.unique(np.concatenate([matrix.dates for matrix in matrices]))
    grid = blank(len(dates), end - start + 1)
    for (name, _), matrix in zip(parts, matrices, strict=True):
        rows, values = np.searchsorted(dates, matrix.dates), matrix.on_periods(start, end)
        held = grid[rows]
        if (clash := ~np.isnan(held + values) & (held != values)).any():
            row, column = np.argwhere(clash)[0]
            raise InputError(
                f"{name} and an earlier file disagree on {matrix.frequency.label(start + column)} "
                f"in vintage {matrix.labels[row]}. Keep only one file for each vintage."
            )
        grid[rows] = np.where(np.isnan(values), held, values)
    one = first.matrix
    return replace(
        first,
        matrix=Matrix.build(
            grid, one.frequency, np.arange(start, end + 1), dates, one.vintage_frequency
        ),
        notes=tuple(dict.fromkeys(note for _, part in parts for note in part.notes)),
        unusable=next((part.unusable for _, part in parts if part.unusable), None),
    )


def _kind(part: Reading) -> tuple[object, ...]:
    return (part.name or "").casefold(), part.matrix.frequency, part.matrix.vintage_frequency
