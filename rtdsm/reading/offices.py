"""Statistical offices' own layouts, recast as the tables that the general readers take."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rtdsm.errors import InputError
from rtdsm.reading.numbers import looks_numeric
from rtdsm.reading.options import ReadOptions
from rtdsm.reading.parts import find, plain_name
from rtdsm.reading.sheets import Sheet, is_blank
from rtdsm.text import listed
from rtdsm.vintages.calendar import Frequency
from rtdsm.vintages.spelling import spell

_TOP = 30
_ONS_VINTAGE = re.compile(
    r"(\d{4})\s*Q([1-4])\s*(?:\[[^]]*\])?\s*(1st|M1|M2|QNA)\d?", re.IGNORECASE
)
# Months after the quarter's end, and the day. QNA usually comes late in the third month, but that
# for 2011Q2 came in October.
_ONS_STAGES: dict[str, tuple[int, Any]] = {
    "1st": (2, "end"),
    "m1": (2, "end"),
    "m2": (3, "mid"),
    "qna": (4, "mid"),
}
_ONS_RULE = (
    "The ONS heads a vintage with the newest quarter that it covers, not with its day. Each is "
    "dated late enough not to look ahead: 1st at the end of the second month after that quarter, "
    "M2 on the 15th of the third, and QNA on the 15th of the fourth."
)
_LABELLED = re.compile(r"([\w.@-]+): .*", re.DOTALL)


def recast(sheet: Sheet, options: ReadOptions) -> Sheet:
    """Rows keep their numbers, so that an error can still name its cell."""
    for recognise in (_ons_vintages, _ons_series, _ecb, _labelled_sdmx):
        if found := recognise(sheet, options):
            return found
    return sheet


def _with_header(sheet: Sheet, index: int, header: Sequence[Any], *notes: str) -> Sheet:
    blank = [""] * len(header)
    rows = [*[blank] * index, header, *sheet.rows[index + 1 :]]
    return replace(sheet, rows=rows, notes=notes)


def _ons_vintages(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    for index, row in enumerate(sheet.rows[:_TOP]):
        if len(row) < 2 or not _ONS_VINTAGE.fullmatch(str(row[1]).strip()):
            continue
        quarters = {
            Frequency.QUARTERLY.period(found.year, found.number): cells
            for cells in sheet.rows[index + 1 :]
            if (found := spell(cells[0])) and found.kind == "quarterly"
        }
        header, notes = _ons_days(row, quarters)
        return _with_header(sheet, index, header, _ONS_RULE, *notes)
    return None


def _ons_days(
    headings: Sequence[Any], quarters: dict[int, Sequence[Any]]
) -> tuple[list[Any], list[str]]:
    """A day for each heading. One that is mistyped or pasted over must not date data too early."""
    header, notes, misnamed = ["period", *headings[1:]], [], []
    for column, cell in enumerate(headings):
        if not (match := _ONS_VINTAGE.fullmatch(str(cell).strip())):
            continue
        covered = named = Frequency.QUARTERLY.period(int(match[1]), int(match[2]))
        # Numbers beyond a gap are strays, which `future_values` settles.
        while covered + 1 in quarters and looks_numeric(quarters[covered + 1][column]):
            covered += 1
        months, day = _ONS_STAGES[match[3].lower()]
        published = Frequency.MONTHLY.day(3 * covered + 2 + months, day)
        header[column] = dt.date.fromisoformat(str(published))
        if covered > named:
            misnamed.append((column, Frequency.QUARTERLY.label(covered)))
    columns = list(zip(*quarters.values(), strict=False)) if misnamed else []
    for column, newest in misnamed:
        name = " ".join(str(headings[column]).split())
        if columns[column] in columns[column + 1 :]:
            original = columns.index(columns[column], column + 1)
            header[column] = header[original]
            notes.append(f"The column '{name}' is a copy of '{headings[original]}', and no more.")
        else:
            notes.append(f"The column '{name}' holds {newest}, and is dated by that.")
    return header, notes


def _ons_series(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """Lines of metadata, and then years, quarters and months in one column."""
    firsts = [plain_name(row[0]) if row else "" for row in sheet.rows[:_TOP]]
    if "cdid" not in firsts or "title" not in firsts:
        return None
    index = firsts.index("cdid")
    kinds = [found.kind if (found := spell(row[0])) else None for row in sheet.rows]
    held = [frequency for frequency in Frequency if frequency in kinds]
    wanted = options.cadence or (held[-1] if held else None)
    if wanted not in held:
        raise InputError(f"`frequency` is {wanted}, and it holds only {listed(held) or 'notes'}.")
    notes = [f"It holds {listed(held)} figures. These are the {wanted} ones: see `frequency`."]
    blank = [""] * len(sheet.rows[index])
    rows = [row if kind == wanted else blank for row, kind in zip(sheet.rows, kinds, strict=True)]
    header = ["period", *sheet.rows[index][1:]]
    chosen = len(held) == 1 or options.frequency
    return _with_header(replace(sheet, rows=rows), index, header, *([] if chosen else notes))


def _ecb(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """One vintage of the ECB's real-time database, with the series' keys above their titles."""
    firsts = [plain_name(row[0]) if row else "" for row in sheet.rows[:_TOP]]
    if "name" not in firsts[:-1] or firsts[(index := firsts.index("name")) + 1] != "description":
        return None
    blank = [""] * len(sheet.rows[index])
    rows = [blank if str(row[0]).strip().endswith(":") else row for row in sheet.rows]
    header = ["period", *sheet.rows[index][1:]]
    return replace(_with_header(replace(sheet, rows=rows), index, header), one_vintage=True)


def _labelled_sdmx(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """SDMX-CSV may follow each code with its label, as 'DEU: Germany'."""

    def code(cell: Any) -> Any:
        return match[1] if (match := _LABELLED.fullmatch(str(cell))) else cell

    first = next((row for row in sheet.rows[:_TOP] if not all(map(is_blank, row))), [])
    if not any(str(cell).startswith("TIME_PERIOD: ") for cell in first):
        return None
    return replace(sheet, rows=[[code(cell) for cell in row] for row in sheet.rows])


def sdmx_dimensions(names: Sequence[Any]) -> list[int] | None:
    """In SDMX-CSV, the columns before the value say which series a row belongs to."""
    value, period = (find(names, [name]) for name in ("obsvalue", "timeperiod"))
    if value is None or period is None:
        return None
    about_the_message = ("action", "lastupdate", "structure", "structurename")
    return [c for c in range(value) if plain_name(names[c]) not in about_the_message]


def end_of_month(days: Any) -> Any:
    return np.asarray(Frequency.MONTHLY.day(Frequency.MONTHLY.containing(days), "end"))
