"""Rules, iterated models and estimation on first releases, against plain refits."""

import numpy as np
import pandas as pd
import pytest
from helpers import economy, forecasts
from statsmodels.tsa.api import VAR, AutoReg

from rtdsm import InputError

DATA = economy()
ORIGINS = ["2002Q1", "2007Q3", "2012Q3"]


def paths(model, **keys):
    keys = {"horizons": [1, 2, 5], "origins": [ORIGINS[0], None]} | keys
    made = forecasts(models={"m": model}, **keys).tidy()
    return made.pivot(index="origin", columns="horizon", values="forecast")


def known(origin, names="y", data=DATA):
    return np.column_stack([data[name][origin].dropna() for name in names])


@pytest.mark.parametrize("origin", ORIGINS)
@pytest.mark.parametrize("lags", [[0], [0, 1, 2], [0, 3]])
def test_an_iterated_autoregression_is_statsmodels(origin, lags):
    expected = AutoReg(known(origin)[:, 0], [lag + 1 for lag in lags]).fit().forecast(5)
    found = paths({"regressors": {"y": lags}, "method": "iterated"})
    np.testing.assert_allclose(found.loc[origin], expected[[0, 1, 4]])


@pytest.mark.parametrize("origin", ORIGINS)
@pytest.mark.parametrize("window", [None, 30])
def test_a_vector_autoregression_is_statsmodels(origin, window):
    values = known(origin, "yxz")[-window - 2 if window else 0 :]
    expected = VAR(values).fit(2).forecast(values, 5)[[0, 1, 4], 0]
    estimation = {"scheme": "rolling", "window": window} if window else {}
    model = {"regressors": dict.fromkeys("xyz", 2), "method": "iterated"}
    np.testing.assert_allclose(paths(model, estimation=estimation).loc[origin], expected)


def test_its_lags_are_chosen_as_statsmodels_would():
    model = {"regressors": {"y": 4, "x": 4}, "method": "iterated", "select_lags": "var_aic"}
    data = economy(seed=2, noise=1.5)
    found, orders = paths(model, data=data), set()
    for origin in found.index:
        order = 1 + np.argmin(VAR(known(origin, "yx", data)).select_order(4).ics["aic"][1:])
        values = known(origin, "yx", data)[4 - order :]
        expected = VAR(values).fit(order).forecast(values, 5)[[0, 1, 4], 0]
        np.testing.assert_allclose(found.loc[origin], expected)
        orders.add(order)
    assert len(orders) > 1


@pytest.mark.parametrize("origin", ORIGINS)
def test_first_releases_estimate_each_row_as_it_was_forecast(origin):
    horizon, rows = 2, []
    for earlier in pd.period_range(DATA["y"].columns[0], pd.Period(origin) - horizon, freq="Q"):
        outcome = DATA["y"].loc[earlier - 1 + horizon, str(earlier + horizon)]
        rows.append([1, *known(str(earlier), "yx")[-1], known(str(earlier))[-2, 0], outcome])
    slopes = np.linalg.lstsq(np.array(rows)[:, :-1], np.array(rows)[:, -1])[0]
    expected = slopes @ [1, *known(origin, "yx")[-1], known(origin)[-2, 0]]
    found = paths({"regressors": {"y": 2, "x": 1}, "estimation": {"data": "first_releases"}})
    assert found.loc[origin, horizon] == pytest.approx(expected)


def test_rules():
    average = paths({"rule": "rolling_mean(y, 4)"}).loc["2007Q3"]
    np.testing.assert_allclose(average, known("2007Q3")[-4:].mean())
    change = paths({"rule": 2}, target={"variable": "y", "form": "average_change"}).loc["2007Q3"]
    np.testing.assert_allclose(change, 2 - known("2007Q3")[-1, 0])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"regressors": {"x": 1}, "method": "iterated"}, "must include the target's variable, y"),
        ({"rule": "mean(y)"}, "the rule of m"),
        ({"rule": "y", "regressors": {"y": 1}}, "only one of them"),
        ({"rule": "y", "estimation": {"start": "1995Q1"}}, "only one of them"),
        (
            {"regressors": ["y"], "method": "iterated", "estimation": {"data": "first_releases"}},
            "one direct equation",
        ),
        (
            {"regressors": {"y": 16}, "estimation": {"data": "first_releases"}},
            "first releases begin with vintage 1997Q3.*too short",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(model, message):
    with pytest.raises(InputError, match=message):
        paths(model)
