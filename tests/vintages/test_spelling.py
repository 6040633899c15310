import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtdsm import InputError
from rtdsm.vintages.calendar import Frequency
from rtdsm.vintages.labels import read_periods, read_vintages
from rtdsm.vintages.spelling import parse_period, spell

QUARTER_STARTS = [
    dt.date(1970, 1, 1),
    dt.date(1970, 4, 1),
    dt.date(1970, 7, 1),
    dt.date(1970, 10, 1),
    dt.date(1971, 1, 1),
]


def labels(cells, **options):
    periods = read_periods(cells, **options)
    return periods.frequency.labels(periods.numbers)


@pytest.mark.parametrize(
    "pattern",
    [
        *"{y}Q{q} {y}q{q} {y}:Q{q} {y}-Q{q} {y}_Q{q} {y}/Q{q}".split(),
        *"Q{q}-{y} Q{q}/{y} {q}Q{y} {q}Q{yy} {yy}Q{q}".split(),
        *"{y}:{q} {y}:0{q} {y}.{q} {y}{q} {y}T{q}".split(),
        *"{y}-{m:02}-01 {y}{m:02}01 {m}/1/{y} 1/{m}/{y}".split(),
        *[
            "01.{m:02}.{y}",
            " {y} Q{q} ",
            "Q{q} {y}",
            "Q{q} '{yy}",
            "{y}\u00a0Q{q}",
            "{y}-{m:02}-01 00:00:00",
        ],
        *["{y}-{m:02}-01T00:00:00Z", "{m}/1/{yy}", "1-{d:%b}-{yy}", "{d:%B} 1, {y}", "{y}/{m}/28"],
    ],
)
def test_quarters_in_any_usual_spelling(pattern):
    cells = [
        pattern.format(y=d.year, yy=d.year % 100, q=d.month // 3 + 1, m=d.month, d=d)
        for d in QUARTER_STARTS
    ]
    assert labels(cells) == ["1970Q1", "1970Q2", "1970Q3", "1970Q4", "1971Q1"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([25569, 25659.0, 25750], ["1970Q1", "1970Q2", "1970Q3"]),
        ([1970.0, 1970.25, 1970.5], ["1970Q1", "1970Q2", "1970Q3"]),
        (QUARTER_STARTS[:2], ["1970Q1", "1970Q2"]),
        (["1970 III", "1970-IV"], ["1970Q3", "1970Q4"]),
        (["1970:11", "1970:12", "1971:01"], ["1970-11", "1970-12", "1971-01"]),
        (["1970M1", "Feb-70", "März 1970", "04/1970", 197005], [f"1970-0{m}" for m in range(1, 6)]),
        ([1970.09, 1970.1, 1970.11], ["1970-09", "1970-10", "1970-11"]),
        (["1970-01-31", "1970-02-28"], ["1970-01", "1970-02"]),
        (["1970-12-31", "1971-12-31"], ["1970", "1971"]),
        ([1970.0, "1971"], ["1970", "1971"]),
    ],
)
def test_other_spellings(cells, expected):
    assert labels(cells) == expected


@given(st.sampled_from(Frequency), st.integers(-100, 100))
def test_a_label_reads_back(frequency, period):
    assert parse_period(frequency.label(period), frequency) == period


@given(st.one_of(st.text(max_size=12), st.text("0123456789QqMm:-/. ²", max_size=12), st.floats()))
def test_no_cell_breaks_the_reader(cell):
    spelling = spell(cell)
    assert spelling is None or spelling.year > 0


@pytest.mark.parametrize(
    "cell", ["1970Q5", "1970-13", "31/02/1970", "total", "1970Q0", "12", "-1970"]
)
def test_what_is_no_period_is_refused(cell):
    with pytest.raises(InputError, match="is not a period"):
        labels(["1970Q1", cell])


def test_day_and_month_are_never_guessed():
    cells = ["01/02/2024", "01/05/2024"]
    with pytest.raises(InputError, match=r"01/02/2024.*date_order"):
        read_vintages(cells, Frequency.QUARTERLY)
    assert str(read_vintages(cells, Frequency.QUARTERLY, "day_first")[1][0]) == "2024-02-01"
    assert str(read_vintages([*cells, "01/25/2024"], Frequency.QUARTERLY)[1][0]) == "2024-01-02"
    with pytest.raises(InputError, match="one way"):
        read_vintages(["25/01/2024", "01/25/2024"], Frequency.QUARTERLY)


def test_days_are_read_as_days():
    assert labels(["2024-01-02", "2024-01-03"]) == ["2024-01-02", "2024-01-03"]


def test_mixed_frequencies_are_refused():
    with pytest.raises(InputError, match="'2024-03' is monthly"):
        labels(["2024Q1", "2024Q2", "2024-03"])
