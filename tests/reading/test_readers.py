"""Files as people save them give the clean file's numbers, or an error that names the cell."""

import codecs
import datetime as dt
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import command, economy, invoke, workbook

import rtdsm
from rtdsm import InputError

WIDE = (
    "period,2020Q2,2020Q3,2020Q4\n2020Q1,1234.5,1235.25,1235.25\n2020Q2,,-7.5,8\n2020Q3,,,0.125\n"
)
CLEAN = pd.read_csv(io.StringIO(WIDE), index_col=0)
HEADER, *BODY = WIDE.splitlines()
LONG = "period,vintage,value\n" + "".join(
    f"{p},{v},{x}\n" for (p, v), x in CLEAN.stack().dropna().items()
)
TABLE = [
    ["date", *CLEAN.columns],
    *([period, *row.astype(object).fillna("#N/A")] for period, row in CLEAN.iterrows()),
]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, content in files.items():
            bundle.writestr(name, content)
    return buffer.getvalue()


def rewritten(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        return zipped({name: book.read(name).replace(old, new) for name in book.namelist()})


SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + WIDE.encode(),
    "utf-16 with tabs": WIDE.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": WIDE.encode("utf-16-be"),
    "code page": f"Données révisées\n{WIDE}".encode("cp1252"),
    "windows lines": WIDE.replace("\n", "\r\n"),
    "old mac lines": WIDE.replace("\n", "\r"),
    "decimal commas": WIDE.replace(",", ";").replace(".", ","),
    "continental thousands": WIDE.replace(",", ";").replace(".", ",").replace("123", "1.23"),
    "spaced thousands": WIDE.replace(",", ";").replace(".", ",").replace("123", "1\u202f23"),
    "quoted thousands": WIDE.replace("1234.5", '"1,234.5"'),
    "excel's hint": "sep=|\n" + WIDE.replace(",", "|"),
    "titles and notes": f"GDP, real\nDate:,2024-01-31\n\n{WIDE}\nSource: our office\n",
    "units row": "\n".join([HEADER, ",bn,bn,bn", *BODY]),
    "empty rows and columns": "\n".join(f",{line},," for line in [HEADER, ",,,", *BODY]),
    "stray spaces": WIDE.replace(",", " , "),
    "letter case": WIDE.lower().replace("period", "PERIOD"),
    "no corner": WIDE.replace("period", ""),
    "unsorted": CLEAN.iloc[::-1, ::-1].to_csv(),
    "a row twice": WIDE + BODY[0],
    "marks for missing": WIDE.replace(",,,", ",n.a.,..,").replace(",,", ",NULL,"),
    "minus signs": WIDE.replace("-", "−"),
    "accounting": WIDE.replace("-7.5", "(7.5)"),
    "prefixed headings": WIDE.replace(HEADER, "DATE,M120Q2,M120Q3,M120Q4"),
    "on its side": CLEAN.T.to_csv(),
    "long": LONG,
    "long, reordered": pd.read_csv(io.StringIO(LONG))
    .iloc[::-1, ::-1]
    .rename(columns=str.title)
    .to_csv(),
    "workbook": workbook(TABLE),
    "workbook with notes": workbook({"About": [["Made by us"]], "Data": [["Title"], [], *TABLE]}),
    "excel dates": workbook(
        [TABLE[0], *([dt.date(2020, 1 + 3 * i, 1), *row[1:]] for i, row in enumerate(TABLE[1:]))]
    ),
    "numbers as text": workbook([list(map(str, row)) for row in TABLE]),
    "parquet": CLEAN.set_axis(pd.PeriodIndex(CLEAN.index, freq="Q")).to_parquet(),
    "long parquet": pd.read_csv(io.StringIO(LONG)).to_parquet(),
    "zip": zipped({"README.txt": "about", "data.csv": WIDE}),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_give_the_clean_numbers(read, form):
    frame = read(SAVED[form]).to_pandas()
    assert [*frame.index.astype(str), *frame.columns] == [*CLEAN.index, *CLEAN.columns]
    np.testing.assert_array_equal(frame, CLEAN)


AMBIGUOUS = [
    (
        WIDE + "2020Q2,,-7.5,9\n",
        r"line 5, cell D5: 2020Q2 in vintage 2020Q4 is 9 here and 8 in line 3.*duplicates",
        {"duplicates": "first"},
    ),
    (LONG + "2020Q2,2020Q4,9\n", r"cell C8.*duplicates", {"duplicates": "first"}),
    (
        WIDE.replace("2020Q3,,,", "2020Q3,5,,"),
        r"cell B4.*dated after its vintage.*future_values",
        {"future_values": "drop"},
    ),
    (WIDE.replace("2020Q3,,,", "2020Q3,,-999,"), r"cell C4.*`missing`", {"missing": [-999]}),
    (
        WIDE.replace("2020Q3,,,", "2020Q3,,tbc,"),
        r"cell C4: 'tbc' is not a number.*`missing`",
        {"missing": "TBC"},
    ),
    (workbook({"a": TABLE, "b": TABLE[:2]}), r"sheets 'a' and 'b'.*`sheet`", {"sheet": "A"}),
]


@pytest.mark.parametrize(("content", "message", "setting"), AMBIGUOUS, ids=range(len(AMBIGUOUS)))
def test_an_ambiguity_names_its_place_and_the_setting_that_resolves_it(
    read, content, message, setting
):
    with pytest.raises(InputError, match=rf"data\.csv: .*{message}"):
        read(content)
    np.testing.assert_array_equal(read(content, **setting).to_pandas(), CLEAN)


@pytest.mark.parametrize("text", ["1,234", "1.234"])
def test_a_lone_separator_is_not_guessed_in_a_semicolon_file(read, text):
    content = f"period;2020Q2\n2020Q1;{text}\n"
    with pytest.raises(InputError, match=r"cell B2.*`decimal`"):
        read(content)
    values = {read(content, decimal=mark).release("final").item() for mark in ("point", "comma")}
    assert values == {1.234, 1234}


BROKEN = {
    "two decimal marks": (WIDE.replace(",", ";").replace("7.5", "7,5"), "another decimal mark"),
    "unquoted comma": (WIDE.replace("0.125", "0,125"), "cell E4: a value under no heading"),
    "mistyped period": (WIDE.replace("2020Q2,,", "2020Q7,,"), "cell A3: '2020Q7' is not a period"),
    "mistyped vintage": (
        WIDE.replace(",2020Q3,2020Q4", ",2020Q3,latest"),
        "'latest' is not a vintage",
    ),
    "infinite": (WIDE.replace("0.125", "1e999"), "cell D4"),
    "true": (workbook([TABLE[0], ["2020Q1", 1.0, True, 1.0]]), "cell C2"),
    "empty": ("", "no table"),
    "header only": (HEADER, "no table"),
    "web page": ("<!DOCTYPE html><html></html>", "web page"),
    "cut-off workbook": (workbook(TABLE)[:-200], "cut off"),
    "cut-off xls": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "cut off"),
    "cut-off parquet": (CLEAN.to_parquet()[:-20], "cut off"),
    "binary": (bytes(range(256)), "not a table"),
    "far cell": (rewritten(workbook(TABLE), b'r="D4"', b'r="XFD1048576"'), "beyond the limit"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_broken_files_are_refused(read, fault):
    content, message = BROKEN[fault]
    with pytest.raises(InputError, match=message):
        read(content)


def test_sizes_are_limited_before_unpacking(read, monkeypatch):
    monkeypatch.setattr("rtdsm.reading.limits.MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to 4 MB"):
        read(zipped({"xl/workbook.xml": bytes(4 * 2**20)}))
    monkeypatch.setattr("rtdsm.reading.limits.MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read(WIDE)


INTERVALS = """date,value,realtime_start,realtime_end
2019-07-01,5,2019-10-30,9999-12-31
2019-10-01,1,2020-01-30,2020-02-26
2019-10-01,2,2020-02-27,2020-03-25
2019-10-01,3,2020-03-26,
2019-04-01,7,2019-10-30,2020-02-26
"""


def test_an_as_of_query_gives_one_value_keeps_the_unchanged_and_drops_the_withdrawn(read):
    vintages = read(INTERVALS)
    assert vintages.as_of("2020-02-26").tolist() == [7, 5, 1]
    assert vintages.as_of("2020-02-27").rename(str).to_dict() == {"2019Q3": 5, "2019Q4": 2}
    assert vintages.as_of(dt.date(2021, 1, 1)).tolist() == [5, 3]
    with pytest.raises(InputError, match="before the first vintage"):
        vintages.as_of("2019-10-29")


def test_a_long_table_of_changes_must_be_declared(read):
    content = "period,vintage,value\n2020Q1,2020Q2,1\n2020Q2,2020Q3,2\n2020Q3,2020Q4,3\n"
    content += "2020Q1,2020Q4,NA\n"
    with pytest.raises(InputError, match="rows: changes"):
        read(content)
    changes = read(content, rows="changes")
    assert (changes.as_of("2020Q3").tolist(), changes.as_of("2020Q4").tolist()) == ([1, 2], [2, 3])
    assert read(content, rows="complete").as_of("2020Q3").tolist() == [2]


def test_one_of_several_series_must_be_chosen(read):
    plain = "year,quarter,gdp,CPI\n2020,4,1,10\n2021,1,2,20\n"
    with pytest.raises(InputError, match=r"gdp and CPI.*`column`"):
        read(plain)
    assert read(plain, column="cpi").release("final").rename(str).to_dict() == {
        "2020Q4": 10,
        "2021Q1": 20,
    }
    stacked = (
        "variable,date,vintage,value\na,2020Q1,2020Q2,1\na,2020Q1,2020Q3,2\nb,2020Q1,2020Q2,3\n"
    )
    assert read(stacked, column="b").release(1).tolist() == [3]


def test_a_folder_of_vintages_is_dated_by_its_names(tmp_path):
    for name, last in [("2024-02-MD.csv", ""), ("FRED-MD_2024m03.csv", "2/1/2024,3,4\n")]:
        (tmp_path / name).write_text(
            f"sasdate,A,B\nTransform:,5,2\n12/1/2023,1,2\n1/1/2024,2,3\n{last}"
        )
    vintages = rtdsm.read(tmp_path, column="B")
    assert vintages.as_of("2024-03-30").tolist() == [2, 3]
    assert vintages.as_of("2024-03-31").tolist() == [2, 3, 4]
    (tmp_path / "spring.csv").write_text("sasdate,A,B\n12/1/2023,1,2\n1/1/2024,2,3\n")
    with pytest.raises(InputError, match=r"spring\.csv.*Rename"):
        rtdsm.read(tmp_path, column="B")


def test_split_files_join_and_must_agree(tmp_path):
    CLEAN.iloc[:, :2].to_csv(tmp_path / "a.csv")
    CLEAN.iloc[:, 1:].to_csv(tmp_path / "b.csv")
    np.testing.assert_array_equal(rtdsm.read(tmp_path / "*.csv").to_pandas(), CLEAN)
    (CLEAN.iloc[:, 1:] + 1).to_csv(tmp_path / "b.csv")
    with pytest.raises(InputError, match="disagree on 2020Q1 in vintage 2020Q3"):
        rtdsm.read(tmp_path)


def test_what_read_prints_reads_back_exactly(tmp_path, read):
    frame = economy()["y"]
    frame.iloc[:8, 5:9] = np.nan
    frame.to_csv(tmp_path / "y.csv")
    printed = invoke("read", tmp_path / "y.csv", "--csv").stdout
    assert printed.count("\n") == 1 + frame.count().sum()
    np.testing.assert_array_equal(read(printed).to_pandas(), frame)


def test_the_command_line_names_flags_where_a_study_would_name_keys(tmp_path):
    (tmp_path / "a.csv").write_text(AMBIGUOUS[2][0])
    refused = invoke("read", tmp_path / "a.csv")
    assert (refused.exit_code, "`--future-values drop`" in refused.stderr) == (2, True)
    assert (
        "3 vintages (2020Q2 to 2020Q4)"
        in invoke("read", tmp_path / "a.csv", "--future-values", "drop").stdout
    )


def test_releases_and_revisions():
    vintages = rtdsm.Vintages.from_pandas(CLEAN)
    assert vintages.release(1).tolist() == [1234.5, -7.5, 0.125]
    assert vintages.revisions(1, 2).tolist() == [0.75, 15.5]
    # The first release of a period from before the first vintage is not known.
    assert rtdsm.Vintages.from_pandas(CLEAN.iloc[:, 1:]).release(1).tolist() == [-7.5, 0.125]
    with pytest.raises(InputError, match="Periods go in the index"):
        rtdsm.Vintages.from_pandas(CLEAN.T)


def test_parquet_periods_are_read_by_a_process_that_never_wrote_any(tmp_path):
    economy()["y"].to_parquet(tmp_path / "y.parquet")
    assert "from 1990Q1 to 2012Q2" in command("read", tmp_path / "y.parquet").stdout
