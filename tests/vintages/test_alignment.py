"""Series of different calendars meet at each origin by what had been published."""

import numpy as np
import pandas as pd
import pytest
from helpers import economy, forecasts

import rtdsm
from rtdsm.vintages.aggregation import Aggregation
from rtdsm.vintages.alignment import Feed, Timing, align
from rtdsm.vintages.calendar import Frequency
from rtdsm.vintages.public import to_matrix

MONTHLY, QUARTERLY = Frequency.MONTHLY, Frequency.QUARTERLY
MONTHS = pd.period_range("2023-01", "2024-06", freq="M")
VALUES = pd.Series(np.arange(1.0, 19), MONTHS)


def cpi(day=12, values=VALUES):
    """Each month comes out on ``day`` of the next."""
    return pd.DataFrame({f"{month + 1}-{day}": values[:month] for month in MONTHS})


def known(feed, frequency, day, origin):
    panel = align({"p": feed}, Timing(frequency, day))
    calendar = panel.calendar
    row = panel.series["p"][frequency.labels(calendar.vintages).index(origin)]
    return pd.Series(row, frequency.labels(calendar.periods)).dropna()


def test_marchs_cpi_is_not_visible_on_31_march():
    feed = Feed(to_matrix(cpi()))
    assert known(feed, MONTHLY, "end", "2024-03").index[-1] == "2024-02"
    assert known(feed, QUARTERLY, "end", "2024Q1").index[-1] == "2023Q4"
    assert rtdsm.Vintages.from_pandas(cpi()).as_of("2024-03-31").index[-1] == pd.Period("2024-02")


@pytest.mark.parametrize(("published", "newest"), [(15, "2024-02"), (16, "2024-01")])
def test_a_release_counts_from_its_own_day(published, newest):
    assert known(Feed(to_matrix(cpi(published))), MONTHLY, "mid", "2024-03").index[-1] == newest


def test_a_month_named_vintage_of_monthly_data_counts_from_the_months_end():
    matrix = to_matrix(cpi().rename(columns=lambda day: day[:7]))
    assert known(Feed(matrix), MONTHLY, "mid", "2024-03").index[-1] == "2024-01"
    assert known(Feed(matrix.redated("mid")), MONTHLY, "mid", "2024-03").index[-1] == "2024-02"


@pytest.mark.parametrize(
    ("aggregation", "expected"),
    [
        (Aggregation(), [2, 5, 8, None, 14]),
        (Aggregation("sum"), [6, 15, 24, None, 42]),
        (Aggregation("last"), [3, 6, 9, 12, 15]),
        (Aggregation(holes="interpolate"), [2, 5, 8, 11, 14]),
        (Aggregation(incomplete="available"), [2, 5, 8, 11.5, 14]),
    ],
)
def test_months_make_quarters_by_the_stated_rule(aggregation, expected):
    feed = Feed(to_matrix(cpi(values=VALUES.mask(MONTHS == "2023-10"))), aggregation)
    assert known(feed, QUARTERLY, "mid", "2024Q2").tolist() == [v for v in expected if v]


def test_a_hole_is_bridged_only_from_what_was_published():
    feed = Feed(to_matrix(VALUES.mask(MONTHS == "2023-12")), Aggregation(holes="interpolate"), 1)
    assert known(feed, MONTHLY, "end", "2024-01").index[-1] == "2023-11"
    assert known(feed, MONTHLY, "end", "2024-02")["2023-12"] == 12


@pytest.mark.parametrize(("lag", "newest"), [(0, "2024-02"), (1, "2024-02"), (3, "2023-12")])
def test_a_plain_table_appears_after_its_publication_lag(lag, newest):
    assert (
        known(Feed(to_matrix(VALUES), publication_lag=lag), MONTHLY, "end", "2024-03").index[-1]
        == newest
    )


def test_an_absent_vintage_is_not_filled_with_an_older_one():
    data = economy()
    data["y"] = data["y"].drop(columns="2005Q3")
    table = forecasts(data, releases=[2]).tidy().query("model == 'ar'").set_index("target")
    assert "2005Q3" not in table["origin"].tolist()
    assert table.loc["2005Q1", "actual_2_vintage"] == "2005Q4"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"origins": ["1995Q1", None]},
            r"origin 1995Q1 is before the first vintage of series 'y'.*1997Q3",
        ),
        ({"origins": [None, "2030Q1"]}, "origin 2030Q1 is after 2012Q3"),
        ({"last_vintage": "2030Q1"}, "last_vintage is 2030Q1"),
        ({"frequency": "monthly", "origins": [None, None]}, "series 'y' is quarterly"),
        ({"series": {"y": {"publication_lag": 1}}}, "Remove `publication_lag`"),
    ],
)
def test_a_calendar_that_the_data_cannot_serve_is_refused(keys, message):
    with pytest.raises(rtdsm.InputError, match=message):
        forecasts(**keys)


def test_a_plain_table_is_never_assumed_to_be_timely():
    data = economy()
    with pytest.raises(rtdsm.InputError, match=r"series 'x' is a plain table.*publication_lag"):
        forecasts(data | {"x": data["x"].iloc[:, -1]})
