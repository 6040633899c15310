"""Choosing one series from a file that may hold several."""

from collections.abc import Sequence

from rtdsm.errors import InputError
from rtdsm.text import listed, suggestion


class SeveralSeriesError(InputError):
    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(
            f"it holds {len(names)} series ({listed(names)}). Set `column` to the one you want."
        )
        self.names = list(names)


class NoSuchSeriesError(InputError):
    """The file lacks the series that was asked for."""


def choose_series(names: Sequence[str], wanted: str | None) -> str:
    """The name that matches ``wanted``, exactly if possible, else in any case."""
    if not names:
        raise InputError("it has no column of values.")
    if wanted is None:
        if len(names) > 1:
            raise SeveralSeriesError(names)
        return names[0]
    matches = [name for name in names if name == wanted] or [
        name for name in names if name.casefold() == wanted.casefold()
    ]
    if not matches:
        raise NoSuchSeriesError(f"it has no series '{wanted}'. {suggestion(wanted, names)}")
    if len(matches) > 1:
        raise InputError(f"it has {len(matches)} columns named '{wanted}'. Rename or delete one.")
    return matches[0]
