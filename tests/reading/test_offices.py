"""The statistical offices' layouts: made up here, and then the real files cell for cell."""

import csv
import datetime as dt
import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from helpers import command, invoke, workbook
from test_readers import zipped

import rtdsm
from rtdsm import InputError


def cells(vintages):
    stacked = vintages.to_pandas().stack().dropna()
    return {(str(period), vintage): value for (period, vintage), value in stacked.items()}


def test_an_ons_vintage_is_dated_after_the_quarter_that_it_covers(read):
    headings = ["2011 Q1 1st", "2011 Q1\nM2 ", "2011 Q1 [2008 prices] QNA", "2010 Q2 QNA2"]
    table = [
        ["Title"],
        ["Publication date and time period", *headings],
        *([f"2010 Q{quarter}", 1, 1, 1, 1] for quarter in (2, 3, 4)),
        ["2011 Q1", 1, 2, 3, 4],
        ["2011 Q2", "", "*", "", 5],
    ]
    found = read(workbook(table), "ons.xlsx").to_pandas()
    assert found.columns.tolist() == ["2011-05-31", "2011-06-15", "2011-07-15", "2011-10-15"]


def test_compact_dates_in_headings(read):
    def header(*digits):
        return "Date," + ",".join(f"GDP_{one}" for one in digits) + "\n2012Q1,1,2\n"

    for digits in [("082914", "092614"), ("290814", "260914")]:
        assert read(header(*digits)).to_pandas().columns.tolist() == ["2014-08-29", "2014-09-26"]
    with pytest.raises(InputError, match="`date_order`"):
        read(header("010214", "030414"))
    assert (
        read(header("010214", "030414"), date_order="day_first").to_pandas().columns[0]
        == "2014-02-01"
    )


SDMX = """DATAFLOW,REF_AREA,Reference area,EDITION,TIME_PERIOD,Time period,OBS_VALUE,OBS_STATUS
OECD:DF(1.0),DEU,Germany,202402,2023-Q4,,1.5,P
OECD:DF(1.0),DEU,Germany,202403,2023-Q4,,1.6,A
OECD:DF(1.0),FRA,France,202404,2023-Q4,,2.5,A
"""


@pytest.mark.parametrize(
    "pack", [str.encode, lambda t: gzip.compress(t.encode()), lambda t: zipped({"a.csv": t})]
)
def test_sdmx_series_are_told_apart_and_an_edition_waits_for_its_months_end(read, pack):
    with pytest.raises(InputError, match=r"2 series \(DEU and FRA\)"):
        read(pack(SDMX))
    germany = read(pack(SDMX), column="DEU")
    assert [germany.as_of(day).item() for day in ("2024-02-29", "2024-03-30", "2024-03-31")] == [
        1.5,
        1.5,
        1.6,
    ]


def test_sdmx_with_labels_beside_its_codes_and_without_vintages(read):
    content = "DATAFLOW,GEO: Area,TIME_PERIOD: Time,OBS_VALUE,DECIMALS: Decimals\n"
    content += "A:B,DE: Germany,2020-01,1,1: One\nA:B,DE: Germany,2020-02,2,1: One\n"
    content += "A:B,FR: France,2020-01,3,1: One\n"
    assert cells(read(content, column="DE")) == {
        ("2020-01", "unrevised"): 1,
        ("2020-02", "unrevised"): 2,
    }


def test_fred_mds_names_of_2026(tmp_path):
    for name, value in [
        ("2026-07-md.csv", 1),
        ("2026-rev-07-md.csv", 9),
        ("2026-rev-08-md.csv", 2),
        ("current.csv", 3),
    ]:
        (tmp_path / name).write_text(f"sasdate,A\nTransform:,5\n4/1/2026,0\n5/1/2026,{value}\n")
    assert rtdsm.read(tmp_path).to_pandas().iloc[-1].to_dict() == {"2026-07": 1, "2026-08": 2}
    assert "current.csv is left out" in invoke("read", tmp_path).stdout


@pytest.fixture(scope="module")
def offices(shared):
    return shared / "data/offices"


def lines(path):
    with path.open(encoding="utf-8", errors="replace", newline="") as stream:
        return list(csv.reader(stream))


def test_the_bundesbank(offices):
    (path,) = offices.glob("BBKRT*")
    header, *rows = lines(path)
    expected = {
        (str(pd.Period(row[0], "Q")), vintage): float(cell)
        for row in rows
        for vintage, cell in zip(header[1:], row[1:], strict=True)
        if cell
    }
    assert cells(rtdsm.read(path)) == expected


def test_eurostat(offices):
    table = pd.read_csv(offices / "eurostat_vintages.csv.gz")
    table = table.dropna(subset="OBS_VALUE")
    keys = zip(table["TIME_PERIOD"].str.replace("-", ""), table["revdate"], strict=True)
    assert cells(rtdsm.read(offices / "eurostat_vintages.csv.gz")) == dict(
        zip(keys, table["OBS_VALUE"], strict=True)
    )


def test_gdpplus(offices):
    header, *rows = openpyxl.load_workbook(
        offices / "GDPplus_Vintages.xlsx", read_only=True
    ).active.values
    days = [str(dt.datetime.strptime(name[-6:], "%m%d%y").date()) for name in header[1:]]
    expected = {
        (row[0].replace(":0", "Q"), day): cell
        for row in rows
        for day, cell in zip(days, row[1:], strict=False)
        if isinstance(cell, float | int)
    }
    assert cells(rtdsm.read(offices / "GDPplus_Vintages.xlsx")) == expected


def test_the_ons_triangles(offices):
    path = offices / "ons_gdp_expenditure.xlsx"
    book = openpyxl.load_workbook(path, read_only=True)
    for name in book.sheetnames[2:]:
        rows = [row for row in list(book[name].values)[4:] if row[0]]
        expected = pd.DataFrame([row[1:] for row in rows]).apply(pd.to_numeric, errors="coerce")
        options = {"sheet": name}
        if name == "DMUM":  # One column was pasted over with its neighbour.
            expected = expected.loc[:, [c for c in expected if c != 59]]
            assert "is a copy of '2013 Q2 M2'" in invoke("read", path, "--sheet", name).stdout
        if name == "IKBL":  # Three zeros lie years below the end of one column.
            with pytest.raises(InputError, match=r"2025Q2.*`future_values: drop`"):
                rtdsm.read(path, **options)
            options["future_values"] = "drop"
            expected = expected.mask(expected == 0)
        found = rtdsm.read(path, **options).to_pandas()
        np.testing.assert_array_equal(
            found, expected.dropna(how="all").dropna(axis="columns", how="all")
        )
        newest = found.apply(pd.Series.last_valid_index)
        waits = pd.to_datetime(found.columns) - pd.PeriodIndex(newest, freq="Q").end_time
        assert waits.min() > pd.Timedelta(days=58)


@pytest.mark.parametrize(
    ("frequency", "length"), [(None, 8), ("monthly", 8), ("quarterly", 7), ("annual", 4)]
)
def test_an_ons_time_series(offices, frequency, length):
    rows = [row for row in lines(offices / "ons_time_series.csv")[8:] if len(row[0]) == length]
    found = rtdsm.read(offices / "ons_time_series.csv", frequency=frequency).release("final")
    assert found.tolist() == [float(row[1]) for row in rows]
    assert found.index[-1].year == int(rows[-1][0][:4])


def test_the_ecb(offices):
    paths = sorted((offices / "ecb_rtd").iterdir())
    tables = {f"{path.stem[-6:-2]}-{path.stem[-2:]}": lines(path) for path in paths}
    keys = [key for key in next(iter(tables.values()))[1][1:] if key.strip()]
    for key in keys[::12]:
        expected = {
            (row[0][3:7] + row[0][:2], vintage): float(cell)
            for vintage, table in tables.items()
            for row in table[4:]
            if key in table[1]
            and len(row) > 1
            and (cell := row[table[1].index(key)].strip()) not in ("NA", "")
        }
        if expected:  # Some columns have a key and no numbers.
            assert cells(rtdsm.read(offices / "ecb_rtd", column=key)) == expected
    with pytest.raises(InputError, match="before the first vintage"):
        rtdsm.read(paths[0], column=keys[0]).as_of("2014-10-30")


def test_freds_daily_bill_rate(offices):
    expected = {
        ("-".join(day.split("/")[::-1]), "unrevised"): float(cell)
        for day, cell in lines(offices / "DTB3.csv")[1:]
        if cell != "."
    }
    assert cells(rtdsm.read(offices / "DTB3.csv")) == expected


def test_the_cases_that_once_were_misread(shared):
    cases = shared / "cases"
    clean = rtdsm.read(cases / "y.csv").to_pandas()
    np.testing.assert_array_equal(
        rtdsm.read(cases / "y_changes_only.csv", rows="changes").to_pandas(), clean
    )
    assert rtdsm.read(cases / "quarters_as_months.csv").to_pandas().index.equals(clean.index)
    assert "from 1935-01 to 1945-12" in repr(rtdsm.read(cases / "two_digit_years.csv"))
    for name, advice in [
        ("y_changes_only.csv", "rows: changes"),
        ("other_vintage_column.csv", "`columns"),
        ("excel_3.xls", "save it as .xlsx"),
    ]:
        with pytest.raises(InputError, match=advice):
            rtdsm.read(cases / name)
    for name, first in [("staff_with_outturns.csv", 1.2), ("staff_other_columns.csv", 1.0)]:
        made = rtdsm.forecast(
            {"y": clean}, target="y", models={"staff": {"forecasts": str(cases / name)}}
        )
        assert made.tidy().iloc[0][["origin", "forecast"]].tolist() == ["1998Q1", first]


def test_the_vintage_of_2019q1_counts_from_its_true_day(shared):
    for name, label in [("2024Q2/ROUTPUTQvQd.xlsx", "2019Q1"), ("2026M4/pMvQd.xlsx", "2019-02")]:
        vintages = rtdsm.read(path := shared / "data/philfed" / name)
        newest = [
            str(vintages.as_of(when).index[-1]) for when in ("2019-02-27", "2019-02-28", label)
        ]
        assert newest == ["2018Q3", "2018Q4", "2018Q4"]
    assert "published only on 2019-02-28" in invoke("read", path).stdout


class TestDrafts:
    @pytest.mark.parametrize(
        ("pattern", "options", "said"),
        [
            ("BBKRT*", [], "each stands for a quarter"),
            ("ons_gdp*", ["--sheet", "ABJR"], "not to look ahead"),
        ],
    )
    def test_from_the_file_to_a_report(self, offices, tmp_path, pattern, options, said):
        assert (
            invoke("init", tmp_path / "a", "--from", *offices.glob(pattern), *options).exit_code
            == 0
        )
        moved = (tmp_path / "a").rename(tmp_path / "b")
        (deeper := tmp_path / "c").mkdir()
        moved = moved.rename(deeper / "d")
        study = yaml.safe_load((moved / "study.yaml").read_text())
        (moved / "study.yaml").write_text(
            yaml.safe_dump(study | {"tests": {"draws": 99}}, sort_keys=False)
        )
        assert "PUBLISHED" not in command("run", "-d", moved).stdout
        assert said in (moved / "results/study/report.html").read_text()
        assert pd.read_csv(moved / "results/study/tests.csv")["n"].min() > 70
