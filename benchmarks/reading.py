"""Reading and archiving the largest RTDSM workbook, and a made-up one of ten times its size."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import xlsxwriter
from python_calamine import CalamineWorkbook
from timing import SHARED, best, python, report

from rtdsm.archive.store import Archive
from rtdsm.sources.base import Places
from rtdsm.sources.files import File


def archive(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        store = Archive.of(Path(folder))
        store.record(
            "series", store.receive(File(source="file", path=str(path)).fetch(Places(Path())))
        )


def bare_read(path: Path) -> object:
    return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def write_workbook(path: Path, scale: float) -> None:
    """At a scale of 1, as many rows and columns as iptMvMd.xlsx."""
    rows, columns = round(1262 * scale**0.5), round(737 * scale**0.5)
    months = [f"{2024 + month // 12}-{month % 12 + 1:02d}" for month in range(-rows, 1)]
    values = np.random.default_rng(0).uniform(5, 110, (rows, columns // 20 + 1)).round(1)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["DATE", *months[-columns:]])
        for row in range(rows):
            unpublished = max(row - (rows - columns), 0)
            cells = np.repeat(values[row], 20)[unpublished:columns].tolist()
            sheet.write_row(row + 1, 0, [months[row], *["#N/A"] * unpublished, *cells])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{scale}.xlsx" for scale in (1, 5.5, 10)]
        for path in paths:
            python(__file__, "write", path)
        # A child starts from its parent's peak, so memory is measured while this process is small.
        small, middle, large = (python(__file__, "archive", path).megabytes for path in paths)
        report("Memory at the real size, MB", small)
        report("Memory at ten times the size, MB", large)
        growth = (large - middle) / (middle - small)
        report("Second half of that growth, times the first", growth, at_most=1.2)
        once, tenfold = best(lambda: archive(paths[0]), lambda: archive(paths[2]), repeats=3)
        report("Time at ten times the size, times that at one", tenfold / once, at_most=12)
    real = SHARED / "data/philfed/2024M3/iptMvMd.xlsx"
    ours, theirs = best(lambda: archive(real), lambda: bare_read(real))
    report("calamine's bare read of iptMvMd.xlsx, seconds", theirs)
    report("Reading and archiving it, times that", ours / theirs, at_most=2)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", name]:
            write_workbook(Path(name), float(Path(name).stem))
        case ["archive", name]:
            archive(Path(name))
        case _:
            main()
