"""Every publisher's file, against a plain reading that shares nothing with rtdsm's."""

import csv
import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlrd
from helpers import invoke

import rtdsm


def xlsx_rows(path, sheet=1):
    """Straight from the XML, since openpyxl fails on one of the files."""
    with zipfile.ZipFile(path) as book:
        strings = re.findall(r"<si>(.*?)</si>", book.read("xl/sharedStrings.xml").decode(), re.S)
        strings = [re.sub("<.*?>", "", text) for text in strings]
        xml = book.read(f"xl/worksheets/sheet{sheet}.xml").decode()
    rows = {}
    for column, row, attributes, value in re.findall(
        r'<c r="([A-Z]+)(\d+)"([^>]*)><v>([^<]*)', xml
    ):
        rows.setdefault(row, {})[column] = strings[int(value)] if 't="s"' in attributes else value
    header, *body = rows.values()
    return [list(header.values()), *([row.get(column, "") for column in header] for row in body)]


def period(year, month, frequency):
    return {
        "Q": f"{year}Q{(int(month) + 2) // 3}",
        "M": f"{year}-{int(month):02d}",
        "A": str(year),
    }[frequency]


def rtdsm_cells(path):
    if path.suffix == ".xls":
        sheet = xlrd.open_workbook(path, logfile=io.StringIO()).sheet_by_index(0)
        rows = [
            ["" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value for cell in row]
            for row in sheet.get_rows()
        ]
    else:
        rows = xlsx_rows(path)
    vintages = []
    for name in rows[0][1:]:
        year, kind, number = re.search(r"(\d\d)([QM])(\d+)$", name).groups()
        year = ("19" if year >= "62" else "20") + year
        vintages.append(f"{year}Q{number}" if kind == "Q" else f"{year}-{int(number):02d}")
    return {
        (row[0].replace(":Q", "Q").replace(":", "-"), vintage): float(value)
        for row in rows[1:]
        for vintage, value in zip(vintages, row[1:], strict=True)
        if value not in ("", "#N/A")
    }


def printed(*arguments):
    result = invoke("read", *arguments, "--csv")
    header, *lines = result.stdout.splitlines()
    cells = {(p, vintage): float(value) for p, vintage, value in csv.reader(lines)}
    assert (header, len(cells)) == ("period,vintage,value", len(lines))
    return cells


def test_every_rtdsm_matrix(shared):
    paths = sorted((shared / "data").rglob("*[QM]v[QM]d*"))
    assert len(paths) == 21
    for path in paths:
        assert printed(path) == rtdsm_cells(path), path


def test_split_files_are_one_series(shared):
    parts = sorted((shared / "data/philfed/split-2014M11").iterdir())
    assert printed(*parts) == {
        cell: value for part in parts for cell, value in rtdsm_cells(part).items()
    }


def test_alfred_downloads(shared):
    folder = shared / "data/alfred"
    wide = {
        path: pd.read_csv(path, sep="\t", index_col=0, dtype=str, na_values=".")
        for path in folder.glob("*.txt")
    }
    wide[folder / "OPHNFB_2.xlsx"] = pd.read_excel(
        folder / "OPHNFB_2.xlsx", sheet_name=1, index_col=0, engine="openpyxl"
    )
    assert len(wide) == 3
    for path, frame in wide.items():
        frame.index = pd.to_datetime(frame.index).to_period("Q").astype(str)
        frame.columns = [f"{name[-8:-4]}-{name[-4:-2]}-{name[-2:]}" for name in frame]
        assert printed(path) == frame.stack().dropna().map(float).to_dict()
    path = folder / "obs._by_real-time_period.csv"
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    assert printed(path) == {(date[:4], start): float(value) for date, value, start, _ in rows}


@pytest.mark.parametrize("name", ["all_releases", "asof"])
def test_recorded_api_replies(shared, name):
    path = shared / f"data/fred-api/GDP_observations_{name}.json"
    rows = json.loads(path.read_text())["observations"]
    dates = {row["realtime_start"] for row in rows}
    assert printed(path) == {
        (period(*row["date"].split("-")[:2], "Q"), date): float(row["value"])
        for row in rows
        for date in dates
        if row["value"] != "." and row["realtime_start"] <= date <= row["realtime_end"]
    }


@pytest.mark.parametrize(
    ("folder", "frequency", "column"), [("fred-md", "M", "UNRATE"), ("fred-qd", "Q", "GDPC1")]
)
def test_fred_md_and_qd(shared, folder, frequency, column):
    expected = {}
    for path in (shared / "data" / folder).iterdir():
        for row in csv.DictReader(path.read_text().splitlines()):
            if "/" in row["sasdate"] and row[column]:
                month, _, year = row["sasdate"].split("/")
                expected[period(year, month, frequency), path.name[:7]] = float(row[column])
    assert printed(shared / "data" / folder, "--column", column) == expected


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("philfed/first_second_third/2018/p_first_second_third.xlsx", "not of vintages"),
        ("fred-api/GDP_observations_initial_release.json", "only each period's first release"),
        ("fred-api/GDP_vintagedates.json", "no observations"),
    ],
)
def test_files_that_hold_no_vintages_say_so(shared, name, reason):
    with pytest.raises(rtdsm.InputError, match=reason):
        rtdsm.read(shared / "data" / name)


def test_first_releases_agree_with_the_banks_own_table(shared):
    folder = shared / "data/philfed"
    table = pd.read_excel(
        folder / "first_second_third/2018/p_first_second_third.xlsx",
        "DATA",
        header=4,
        index_col=0,
        engine="openpyxl",
    )
    levels = rtdsm.read(folder / "2026M4/pMvQd.xlsx").to_pandas()
    ours = rtdsm.Vintages.from_pandas(100 * ((levels / levels.shift()) ** 4 - 1)).release(1)
    theirs = table["First"].rename(lambda label: pd.Period(label.replace(":", ""))).dropna()
    assert len(theirs) > 200
    # The workbook rounds levels near 100 to four decimals, and annualising multiplies that by 4.
    np.testing.assert_allclose(ours[theirs.index], theirs, atol=4e-4)
