"""Series that are seen further, or less far, than the target."""

import numpy as np
import pandas as pd
import pytest
from helpers import economy, rows, words

import rtdsm
from rtdsm import InputError

Y = economy()["y"]
AHEAD = {"publication_lag": 1, "data_lag": 0, "incomplete": "available"}
MODELS = {"ar": {"regressors": {"y": 1}}, "bridge": {"regressors": {"y": 1, "g": [-1, 0]}}}


def levels(step="MS"):
    index = pd.date_range("1989-01-01", "2012-12-31", freq=step)
    return pd.Series(
        100 * np.exp(np.random.default_rng(3).normal(0, 0.01, len(index)).cumsum()), index
    )


def nowcasts(m=None, series=AHEAD, **keys):
    keys = {
        "variables": {"g": "pct_change(m)"},
        "models": MODELS,
        "origins": ["2002Q1", None],
        "origin_day": "end",
    } | keys
    data = {"y": Y, "m": levels() if m is None else m}
    return rtdsm.forecast(data, target="y", series={"m": series}, **keys)


def plain_bridge(m, origin, is_out, method):
    quarters = m.index.to_period("Q")
    whole = m.groupby(quarters).agg(method)
    partial = m[is_out].groupby(quarters[is_out]).agg("mean" if method == "sum" else method)
    partial *= m.groupby(quarters).size() if method == "sum" else 1
    y = Y[origin].dropna().reindex(whole.index)
    x = pd.concat(
        [y.shift(), 100 * (partial / whole.shift() - 1), 100 * whole.pct_change().shift()], axis=1
    ).assign(constant=1)
    used = y.notna() & x.notna().all(axis=1)
    return x.loc[origin] @ np.linalg.lstsq(x[used], y[used])[0]


@pytest.mark.parametrize("method", ["mean", "sum", "last"])
@pytest.mark.parametrize(("day", "months"), [("end", 2), ({"month": 2, "day": 20}, 1)])
def test_estimation_rows_have_the_months_that_the_origin_has(method, day, months):
    found = nowcasts(series=AHEAD | {"aggregate": method}, origin_day=day).tidy()
    m = levels()
    for origin, value in found.query("model == 'bridge'")[["origin", "forecast"]].to_numpy()[::9]:
        assert value == pytest.approx(
            plain_bridge(m, origin, (m.index.month - 1) % 3 < months, method)
        )


@pytest.mark.parametrize("method", ["mean", "sum"])
def test_days_are_cut_at_the_origins_day(method):
    m = levels("B")
    found = nowcasts(m, AHEAD | {"aggregate": method}, origin_day="mid").tidy()
    # 14 February 2007 was a Wednesday, and 44 days into its quarter.
    is_out = (m.index - m.index.to_period("Q").start_time).days <= 44
    value = found.query("model == 'bridge' and origin == '2007Q1'")["forecast"].item()
    assert value == pytest.approx(plain_bridge(m, "2007Q1", is_out, method))


def test_a_series_own_day_is_a_studys_on_that_day():
    day = {"month": 2, "day": 20}
    own, whole = nowcasts(series=AHEAD | {"origin_day": day}), nowcasts(origin_day=day)
    np.testing.assert_array_equal(own.tidy()["forecast"], whole.tidy()["forecast"])


def test_a_bridge_is_tested_as_any_nested_model():
    made = nowcasts()
    tests = rows(made, "ar", "bridge")
    assert (tests.loc["placebo", "predictors"], tests["p_value"].isna().sum()) == ("g(t+1) | g", 0)
    check = rtdsm.compare(made, "ar", "bridge", only="placebo").check(rotations=3)
    assert "placebo" in set(check["test"])


def test_one_late_series_holds_no_other_back():
    late = {"publication_lag": 5, "data_lag": 2}
    made = nowcasts(
        series=late, models={"m": {"regressors": {"y": 1, "g": [1]}}, "r": {"rule": "g"}}
    )
    found = made.tidy().query("origin == '2007Q3'")
    growth = 100 * levels().resample("QS").mean().pct_change()
    assert (found["target"].tolist(), len(made.skipped())) == (["2007Q3"] * 2, 0)
    assert found["forecast"].iloc[1] == pytest.approx(growth["2007-01-01"])


def test_unused_months_are_mentioned_once():
    def said(series, lags):
        models = MODELS | {"bridge": {"regressors": {"g": lags}}}
        compared = rtdsm.compare(
            nowcasts(series=series, models=models), "ar", "bridge", only="track_record"
        )
        return words(compared).count("no model uses that")

    plain = {"publication_lag": 1, "incomplete": "available"}
    assert [said(plain, 1), said(AHEAD, 1), said(AHEAD, [-1])] == [1, 1, 0]
    assert said({"publication_lag": 3}, 1) == 0


@pytest.mark.parametrize(
    ("series", "keys", "message"),
    [
        ({"publication_lag": 1}, {}, "would look ahead.*the series m `data_lag: 0`"),
        ({"publication_lag": 1, "data_lag": 0}, {}, "`incomplete: available`"),
        (AHEAD, {"models": {"m": {"regressors": {"g": [-2]}}}}, "past the origin's own period"),
        (AHEAD | {"data_lag": 2}, {"models": {"m": {"regressors": ["g"]}}}, r"`g: \[1, 2\]`"),
        (AHEAD, {"variables": {"g": "hp_cycle(m, 1600)"}}, "two-sided"),
        (AHEAD | {"origin_day": "end"}, {"origin_day": "mid"}, "after the study's"),
        (AHEAD, {"origin_day": {"day": 20}}, "which month of the quarter"),
        (AHEAD, {"origin_day": {"month": 4, "day": 1}}, "3 months, not 4"),
        (AHEAD, {"models": {"m": MODELS["bridge"] | {"method": "iterated"}}}, "all end where"),
    ],
)
def test_what_cannot_be_seen_is_refused(series, keys, message):
    with pytest.raises(InputError, match=message):
        nowcasts(series=series, **keys)
