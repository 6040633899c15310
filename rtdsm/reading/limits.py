"""How large an input may be. The largest RTDSM file is 2.7 MB and has under a million cells."""

import zipfile

import numpy as np
from numpy.typing import NDArray

from rtdsm.errors import InputError

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_TABLE_CELLS = 25_000_000
MAX_FILES = 5_000

_CHUNK = 2**19
_ADDRESS_LENGTH = 12


def require_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"it is larger than the limit of {MAX_FILE_BYTES // 2**20} MB. Keep only the series "
            "that the study needs."
        )


def require_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_TABLE_CELLS:
        raise InputError(
            f"it spans {rows:,} rows and {columns:,} columns, beyond the limit of "
            f"{MAX_TABLE_CELLS:,} cells. Delete any stray cell far from the table, or split the "
            "file."
        )


def require_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to {size // 2**20:,} MB, beyond the limit of "
            f"{MAX_UNPACKED_BYTES // 2**20:,} MB. Keep only the series that the study needs."
        )


def require_sheet_extents(workbook: zipfile.ZipFile) -> None:
    """Measure each sheet before calamine allocates the whole rectangle that its cells span.

    The size that a sheet declares cannot be trusted, so the cells' own addresses are scanned.
    """
    for member in workbook.infolist():
        if "sheets/" not in member.filename.lower() or not member.filename.endswith(".xml"):
            continue
        rows, columns, tail = 1, 1, b""
        with workbook.open(member) as stream:
            while chunk := stream.read(_CHUNK):
                text, tail = tail + chunk, chunk[-32:]
                far_row, far_column = _farthest_cell(np.frombuffer(text, dtype=np.uint8))
                rows, columns = max(rows, far_row), max(columns, far_column)
                require_cells(rows, columns)


def _farthest_cell(xml: NDArray[np.uint8]) -> tuple[int, int]:
    """The largest row and column in any r="B7". A regular expression would double a file's time."""
    starts = np.flatnonzero(xml[1:-_ADDRESS_LENGTH] == ord("="))
    starts = starts[xml[starts] == ord("r")]
    starts = starts[xml[starts - 1] <= ord(" ")] + 3
    row, column = np.zeros((2, len(starts)), dtype=np.uint32)
    inside = np.ones(len(starts), dtype=bool)
    for offset in range(_ADDRESS_LENGTH - 2):
        character = xml[offset:].take(starts, mode="clip")
        digit, letter = character - ord("0"), (character | 0x20) - ord("a")
        is_digit, is_letter = inside & (digit < 10), inside & (letter < 26)
        if is_digit.any():
            row = np.where(is_digit, row * 10 + digit, row)
        if is_letter.any():
            column = np.where(is_letter, column * 26 + letter + 1, column)
        if not (inside := is_digit | is_letter).any():
            break
    return int(row.max(initial=0)), int(column.max(initial=0))
