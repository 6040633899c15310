"""A column per vintage: the RTDSM's matrices, ALFRED's wide downloads and users' own."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from rtdsm.errors import InputError
from rtdsm.reading.assembly import Cells, Reading
from rtdsm.reading.numbers import read_numbers
from rtdsm.reading.options import ReadOptions
from rtdsm.reading.series import choose_series
from rtdsm.reading.table import VINTAGE_NAMES, Table, plain_name
from rtdsm.vintages.labels import read_periods, read_vintages
from rtdsm.vintages.spelling import spell

# The RTDSM's first vintage is 62M11.
_FIRST_TWO_DIGIT_YEAR = 62
_RTDSM = re.compile(r"(.*?)(\d\d)([qm])(\d{1,2})", re.IGNORECASE)
_PREFIXED = re.compile(r"(.*?\D)?((?:1[6-9]|2[01])\d\d(?:\W?[qm]?[\d\W]*))", re.IGNORECASE)


def split_heading(cell: object) -> tuple[str, object] | None:
    """A heading such as ROUTPUT65Q4 or GDPC1_19911204 as its series and its vintage."""
    if spell(cell):
        return "", cell
    text = str(cell).strip()
    if (match := _PREFIXED.fullmatch(text)) and spell(match[2]):
        return (match[1] or "").strip(" _-.:").upper(), match[2]
    if match := _RTDSM.fullmatch(text):
        year = int(match[2]) + (1900 if int(match[2]) >= _FIRST_TWO_DIGIT_YEAR else 2000)
        if spell(label := f"{year}{match[3]}{match[4]}"):
            return match[1].strip(" _-.:").upper(), label
    return None


def is_wide(table: Table) -> bool:
    headings = [split_heading(table.names[column]) for column in table.other_columns()]
    return 2 * sum(heading is not None for heading in headings) >= max(len(headings), 1)


def read_wide(table: Table, options: ReadOptions) -> Reading:
    name, columns, labels = _vintage_columns(table, options)
    values = read_numbers(table.sheet, table.rows, columns, options)

    def position(row: int, column: int) -> tuple[int, int]:
        return table.rows[row], columns[column]

    def upright() -> Cells:
        periods = table.periods(options)
        with table.across(columns):
            named, dates = read_vintages(labels, periods.frequency, periods.date_order)
        numbers = periods.numbers[:, None]
        return Cells(table.sheet, values, periods.frequency, numbers, dates, named, position)

    def sideways() -> Cells:
        with table.across(columns):
            periods = read_periods(labels, options.date_order, options.frequency)
        with table.down(table.key_column):
            named, dates = read_vintages(
                table.cells(table.key_column), periods.frequency, periods.date_order
            )
        numbers = periods.numbers
        return Cells(
            table.sheet, values, periods.frequency, numbers, dates[:, None], named, position
        )

    layout = "a wide table with a column per vintage"
    cells = upright() if plain_name(table.names[table.key_column]) not in VINTAGE_NAMES else None
    # Read the wrong way round, nearly every value is dated after its vintage.
    most = np.inf if options.future_values == "keep" else np.isfinite(values).sum() / 2
    if cells is None or cells.future().sum() > most:
        try:
            turned = sideways()
        except InputError:
            if cells is None:
                raise
        else:
            if turned.future().sum() <= most:
                cells, layout = turned, "a wide table with a row per vintage"
    cells = cells or upright()
    return Reading(cells.matrix(options), layout, name or None, tuple(cells.notes))


def _vintage_columns(table: Table, options: ReadOptions) -> tuple[str, list[int], Sequence[object]]:
    headings = {}
    for column in table.other_columns():
        if heading := split_heading(table.names[column]):
            headings[column] = heading
        elif table.has_numbers(column):
            raise table.sheet.error(
                table.header,
                column,
                f"'{table.names[column]}' is not a vintage, as the other headings are. Name it "
                "like 2024Q1, 2024-01 or 2024-01-31, or delete the column.",
            )
    names = list(Counter(name for name, _ in headings.values()))
    name = names[0] if names == [""] else choose_series(names, options.column)
    chosen = {column: label for column, (prefix, label) in headings.items() if prefix == name}
    return name, list(chosen), list(chosen.values())
