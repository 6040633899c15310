"""Daily and weekly series, aggregated inside each vintage."""

import numpy as np
import pandas as pd
import pytest
from helpers import economy, forecasts
from hypothesis import given
from hypothesis import strategies as st

import rtdsm
from rtdsm.archive import snapshot
from rtdsm.vintages.aggregation import Aggregation
from rtdsm.vintages.alignment import Feed, Timing, align
from rtdsm.vintages.calendar import Frequency
from rtdsm.vintages.public import to_matrix


def series(step, start="1990-01-01", end="2012-08-20"):
    days = pd.date_range(start, end, freq=step)
    return pd.Series(np.random.default_rng(0).standard_normal(len(days)), days)


def seen(feed, origin, frequency=Frequency.QUARTERLY, day="mid"):
    panel = align({"x": feed}, Timing(frequency, day))
    calendar = panel.calendar
    row = panel.series["x"][frequency.labels(calendar.vintages).index(origin)]
    return pd.Series(row, frequency.labels(calendar.periods)).dropna()


@pytest.mark.parametrize("step", ["B", "D", "W-FRI"])
@pytest.mark.parametrize("method", ["mean", "sum", "last"])
def test_it_agrees_with_pandas_on_whole_periods(step, method):
    values = series(step, "2001-02-10", "2003-08-20")
    values = values.drop(values.index[40:43])
    found = seen(Feed(to_matrix(values), Aggregation(method), 1), "2003Q3")
    expected = values.groupby(values.index.to_period("Q").astype(str)).agg(method)
    pd.testing.assert_series_equal(found, expected["2001Q2":"2003Q2"])


@pytest.mark.parametrize(
    ("step", "lag", "newest"),
    [("B", 15, "2002-12"), ("B", 16, "2002-11"), ("W-FRI", 2, "2002-12"), ("W-FRI", 3, "2002-11")],
)
def test_a_period_waits_for_its_last_value(step, lag, newest):
    feed = Feed(to_matrix(series(step, "2001-01-01", "2003-08-20")), publication_lag=lag)
    assert seen(feed, "2003-01", Frequency.MONTHLY).index[-1] == newest


def test_an_incomplete_period_may_use_what_was_public():
    values = series("B", "2001-01-01", "2003-08-20")
    feed = Feed(to_matrix(values), Aggregation(incomplete="available"), 30)
    found = seen(feed, "2003-01", Frequency.MONTHLY)["2002-12"]
    assert found == pytest.approx(values["2002-12-01":"2002-12-16"].mean())


@given(st.integers(0, 3000))
def test_no_later_day_moves_a_forecast(place):
    values = series("B")
    changed = values.copy()
    changed.iloc[2600 + place :] += 9
    keys = {
        "series": {"x": {"publication_lag": 1, "incomplete": "available"}},
        "models": {"m": {"regressors": ["x"]}},
    }
    before, after = (
        forecasts({"y": economy()["y"], "x": one}, **keys).tidy() for one in (values, changed)
    )
    early = pd.PeriodIndex(before["origin"], freq="Q").start_time <= values.index[2600 + place]
    assert before["forecast"][early].tolist() == after["forecast"][early].tolist()
    assert (before["forecast"][~early] != after["forecast"][~early]).all()


def alfred_table(tmp_path):
    """Each day comes out the next, and is revised by 1 after fifty days."""
    first = (
        series("B", "2001-01-01", "2002-06-28").rename_axis("date").rename("value").reset_index()
    )
    day = pd.Timedelta(days=1)
    early = first.assign(
        realtime_start=first["date"] + day, realtime_end=(first["date"] + 49 * day).astype(str)
    )
    late = first.assign(
        value=first["value"] + 1, realtime_start=first["date"] + 50 * day, realtime_end="9999-12-31"
    )
    pd.concat([early, late]).to_csv(tmp_path / "daily.csv", index=False)
    return tmp_path / "daily.csv", first.set_index("date")["value"]


def test_each_vintage_of_a_daily_series_is_aggregated_as_it_stood(tmp_path, monkeypatch):
    path, first = alfred_table(tmp_path)
    matrix = to_matrix(rtdsm.read(path))
    quarter = first["2001-10":"2001-12"]
    expected = (quarter + (quarter.index + pd.Timedelta(days=50) <= "2002-02-15")).mean()
    assert seen(Feed(matrix), "2002Q1")["2001Q4"] == pytest.approx(expected)
    stored = snapshot.decode(snapshot.encode(matrix), "it")
    assert (snapshot.identify(stored), stored.frequency) == (snapshot.identify(matrix), "daily")

    whole = {day: seen(Feed(matrix), "2002-03", Frequency.MONTHLY, day) for day in ("mid", "end")}
    monkeypatch.setattr("rtdsm.vintages.matrix.MAX_CELLS", 100_000)
    thinned = to_matrix(rtdsm.read(path))
    assert len(thinned.dates) < len(matrix.dates) / 10
    for day, expected in whole.items():
        found = seen(Feed(thinned), "2002-03", Frequency.MONTHLY, day)
        pd.testing.assert_series_equal(found, expected)
