"""The headings of a wide table, as a series' name and a vintage."""

import datetime as dt
import re
from collections.abc import Sequence

from rtdsm.errors import InputError
from rtdsm.vintages.labels import DateOrder
from rtdsm.vintages.spelling import spell

Heading = tuple[str, object]  # The series, and the vintage in a spelling that `spell` reads.

# The RTDSM's first vintage is 62M11.
_FIRST_TWO_DIGIT_YEAR = 62
_RTDSM = re.compile(r"(.*?)(\d\d)([qm])(\d{1,2})", re.IGNORECASE)
_PREFIXED = re.compile(r"(.*?\D)?((?:1[6-9]|2[01])\d\d(?:\W?[qm]?[\d\W]*))", re.IGNORECASE)
_SIX_DIGITS = re.compile(r"(.*\D)?(\d{6})")
_ORDERS = {"month_first": "%m%d%y", "day_first": "%d%m%y", "year first": "%y%m%d"}


def split_headings(cells: Sequence[object], date_order: DateOrder | None) -> list[Heading | None]:
    """``None`` for a heading that names no vintage."""
    headings = [_split(cell) for cell in cells]
    matches = [_SIX_DIGITS.fullmatch(str(cell).strip()) for cell in cells]
    # Six digits are a year and a month, unless some cannot be.
    if len(cells) > 1 and all(matches) and not all(headings):
        found = [match for match in matches if match]
        days = _compact_dates([match[2] for match in found], date_order)
        if days and len({match[1] for match in found}) < len(found):
            return [(_name(match[1]), day) for match, day in zip(found, days, strict=True)]
    return headings


def is_rtdsm(cell: object) -> bool:
    return bool((match := _RTDSM.fullmatch(str(cell).strip())) and match[1][:1].isalpha())


def _name(prefix: str | None) -> str:
    return (prefix or "").strip(" _-.:").upper()


def _split(cell: object) -> Heading | None:
    """Such as ROUTPUT65Q4 or GDPC1_19911204."""
    if spell(cell):
        return "", cell
    text = str(cell).strip()
    if (match := _PREFIXED.fullmatch(text)) and spell(match[2]):
        return _name(match[1]), match[2]
    if match := _RTDSM.fullmatch(text):
        year = int(match[2]) + (1900 if int(match[2]) >= _FIRST_TWO_DIGIT_YEAR else 2000)
        if spell(label := f"{year}{match[3]}{match[4]}"):
            return _name(match[1]), label
    return None


def _compact_dates(digits: Sequence[str], given: DateOrder | None) -> tuple[dt.date, ...] | None:
    """As in GDPPLUS_082913. An order must make real dates, none of them still to come."""
    readings = set()
    for layout in [_ORDERS[given]] if given else _ORDERS.values():
        try:
            days = tuple(dt.datetime.strptime(text, layout).date() for text in digits)
        except ValueError:
            continue
        if max(days) <= dt.date.today():
            readings.add(days)
    if len(readings) > 1:
        raise InputError(
            f"the heading that ends in {digits[0]} may have its day, month or year first. Set "
            "`date_order` to day_first or month_first if the year is last, or else write the "
            "dates as 2024-01-31."
        )
    return next(iter(readings), None)
