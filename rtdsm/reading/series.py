"""Choosing one series from a file that may hold several."""

import unicodedata
from collections.abc import Sequence

from rtdsm.errors import InputError
from rtdsm.text import listed, suggestion


class SeveralSeriesError(InputError):
    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(
            f"it holds {len(names)} series ({listed(names)}). Set `column` to the one you want."
        )
        self.names = list(names)


class SeveralSheetsError(InputError):
    def __init__(self, names: Sequence[str]) -> None:
        found = listed((f"'{name}'" for name in names), 12)
        super().__init__(f"the sheets {found} each hold a table. Set `sheet` to the one you want.")


class NoSuchSeriesError(InputError):
    """The file lacks the series that was asked for."""


def series_name(cell: object) -> str:
    """An accent may be one character or two, and both spell one name."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return unicodedata.normalize("NFC", str(cell).strip())


def choose_series(names: Sequence[str], wanted: str | None) -> str:
    """The name that matches ``wanted``, exactly if possible, else in any case."""
    if not names:
        raise InputError("it has no column of values.")
    if wanted is None:
        if len(names) > 1:
            raise SeveralSeriesError(names)
        return names[0]
    wanted = series_name(wanted)
    matches = [name for name in names if name == wanted] or [
        name for name in names if name.casefold() == wanted.casefold()
    ]
    if not matches:
        if not any(names):
            raise InputError("`column` cannot apply: it holds one series, with no name. Remove it.")
        raise NoSuchSeriesError(f"it has no series '{wanted}'. {suggestion(wanted, names)}")
    if len(matches) > 1:
        raise InputError(f"it has {len(matches)} columns named '{wanted}'. Rename or delete one.")
    return matches[0]
