"""A column per series: a table of unrevised data, or one vintage of FRED-MD or FRED-QD."""

import re
from dataclasses import replace

import numpy as np

from rtdsm.errors import InputError
from rtdsm.reading.assembly import Cells, Reading
from rtdsm.reading.numbers import read_numbers
from rtdsm.reading.options import ReadOptions
from rtdsm.reading.series import choose_series
from rtdsm.reading.table import Table, plain_name
from rtdsm.vintages.calendar import Frequency
from rtdsm.vintages.labels import read_vintages
from rtdsm.vintages.matrix import UNDATED
from rtdsm.vintages.spelling import spell

_DATE_IN_NAME = re.compile(
    r"(?<!\d)(?:19|20)\d\d(?:[-_.]?\d\d[-_.]?\d\d|[-_.]?q[1-4]|[-_.]?m\d\d?|[-_.]?\d\d)(?!\d)",
    re.IGNORECASE,
)


def read_plain(table: Table, options: ReadOptions, file_name: str, one_of_many: bool) -> Reading:
    """``one_of_many`` files are each one vintage, dated by its name."""
    if {"first", "second", "third"} <= set(map(plain_name, table.names)):
        raise InputError(
            "it is a table of first, second and third releases, not of vintages: it does not say "
            "what the rest of the history was at each date, so no forecast can be rebuilt from "
            "it. Use the publisher's vintage file, such as PQvQd.xlsx or pMvQd.xlsx."
        )
    columns = [column for column in table.other_columns() if table.has_numbers(column)]
    names = [str(table.names[column]).strip() for column in columns]
    name = choose_series(names, options.column)
    column = columns[names.index(name)]
    fred = plain_name(table.names[table.key_column]) == "sasdate"
    try:
        periods = table.periods(options)
    except InputError:
        if not fred or options.date_order:
            raise
        periods = table.periods(options.model_copy(update={"date_order": "month_first"}))
    cells = Cells(
        table.sheet,
        read_numbers(table.sheet, table.rows, [column], options)[:, 0],
        periods.frequency,
        periods.numbers,
        np.array([UNDATED]),
        None,
        lambda row: (table.rows[row], column),
    )
    layout = "a plain table with no vintages"
    if fred or one_of_many:
        named, dates = read_vintages([_vintage_in(file_name)], periods.frequency)
        if named is Frequency.MONTHLY:  # FRED-MD and FRED-QD are cut at the month's end.
            dates = named.day(named.containing(dates), "end")
        cells = replace(cells, dates=dates, vintage_frequency=named)
        layout = f"{'FRED-MD or FRED-QD, ' if fred else ''}a file per vintage"
    return Reading(cells.matrix(options), layout, name, tuple(cells.notes))


def _vintage_in(file_name: str) -> str:
    labels = {
        label for label in _DATE_IN_NAME.findall(file_name) if spell(re.sub("[_.]", "-", label))
    }
    if len(labels) != 1:
        raise InputError(
            "it holds one vintage, and only its name can say which. Rename it like 2024-01.csv."
        )
    return re.sub("[_.]", "-", labels.pop())
