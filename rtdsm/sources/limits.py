"""How large an input may be. The largest RTDSM file is 2.7 MB and has under a million cells."""

import re
import zipfile

from rtdsm.errors import InputError

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_TABLE_CELLS = 25_000_000
MAX_FILES = 5_000

_CHUNK = 8 * 2**20
_REFERENCE = rb"""\sr\s*=\s*["']"""
# A cell beyond row 9,999 or column ZZ. Without one, a sheet is within the limit.
_FAR_CELL = re.compile(rb"""=["'](?:[A-Za-z]{3}|[A-Za-z]{0,2}\d{4})\d""")
_FAR_ROWS = re.compile(_REFERENCE + rb"[A-Za-z]*(\d+)")
_COLUMNS = re.compile(_REFERENCE + rb"([A-Za-z]+)\d")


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
            f"{MAX_TABLE_CELLS:,} cells. Delete any stray cell far from the table, or split the file."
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
                rows = max([rows, *map(int, set(_FAR_ROWS.findall(text)))])
                columns = max([columns, *map(_column_number, set(_COLUMNS.findall(text)))])
                require_cells(rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
