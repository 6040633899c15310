"""Why a forecast moved, against forecasts made from data that were edited directly."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from helpers import economy

import rtdsm
from rtdsm.workflow import bundled

DATA, OLD, NEW = economy(), "2012Q2", "2012Q3"


def own(data, steps):
    return data["y"].iloc[-3:].mean() * data["x"].iloc[-1] / 5 + np.arange(steps)


KINDS = {
    "direct": {"regressors": {"y": 2, "x": 1}},
    "fixed": {"regressors": {"y": 1, "x": 1}, "estimation": {"scheme": "fixed"}},
    "iterated": {"regressors": {"y": 2, "x": 1}, "method": "iterated"},
    "first releases": {"regressors": {"y": 1, "x": 1}, "estimation": {"data": "first_releases"}},
    "rule": {"rule": "y * hp_trend(x, 1600) / 5"},
    "python": {"python": own, "uses": ["y", "x"]},
    "pool": {"combine": "median", "of": ["fixed", "rule", "python"], "bounds": [0, 9]},
}


def run(data=DATA, models=KINDS, **keys):
    study = {"target": "y", "models": models, "origins": ["2002Q1", None], "horizons": [1, 4]}
    return rtdsm.run_study(study | {"tests": {"only": "track_record"}} | keys, data=data)


def with_hindsight(names):
    """The old vintage of these, replaced by the new one as far as the old one went."""
    data = {name: frame.copy() for name, frame in DATA.items()}
    for name in names:
        data[name][OLD] = data[name][NEW].where(data[name][OLD].notna())
    return data


def test_every_kind_of_forecaster():
    def at(origin, names=""):
        made = rtdsm.forecast(
            with_hindsight(names),
            target="y",
            models=KINDS,
            origins=["2002Q1", None],
            horizons=[1, 2, 3, 4, 5],
        )
        return made.tidy().query("origin == @origin").set_index(["model", "target"])["forecast"]

    found = run().forecast_changes().query("origin == @NEW")
    effects = found.pivot(index=["model", "target"], columns="series", values="effect")
    assert effects.loc["pool"].index.tolist() == ["2012Q3", "2013Q1", "2013Q2"]
    real, x, y, both = (at(OLD, names) for names in ("", "x", "y", "xy"))
    expected = {"x": (x - real + both - y) / 2, "y": (y - real + both - x) / 2, "": at(NEW) - both}
    for series, effect in expected.items():
        np.testing.assert_allclose(effects[series], effect[effects.index], atol=1e-10)
    assert (effects.abs() > 1e-6).groupby("model").any().all(axis=None)


@pytest.mark.parametrize("form", ["level", "change", "average", "average_change"])
def test_the_effects_add_up_and_one_end_is_a_published_forecast(form):
    results = run(target={"variable": "y", "form": form}, changes={"origins": 6})
    found, made = results.forecast_changes(), results.forecasts.tidy()
    moves = found.groupby(["model", "origin", "horizon"]).agg(
        {"effect": "sum", "earlier": "first", "later": "first"}
    )
    assert len(moves) == len(KINDS) * 6 * 3
    np.testing.assert_allclose(moves["effect"], moves["later"] - moves["earlier"], atol=1e-12)
    published = made.query("horizon == 4").pivot(index="model", columns="origin", values="forecast")
    if "change" in form:
        published += DATA["y"].ffill().iloc[-1]
    np.testing.assert_allclose(moves["later"][:, NEW, 4], published[NEW])
    np.testing.assert_allclose(moves["earlier"][:, NEW, 3], published[OLD])


def test_averages_are_compared_over_the_same_periods():
    model = {"var": KINDS["iterated"]}
    paths = run(models=model, horizons=[1, 2, 3, 4, 5]).forecasts.tidy()
    paths = paths.pivot(index="target", columns="origin", values="forecast")[[OLD, NEW]]
    paths.loc[OLD, NEW] = DATA["y"].loc[OLD, NEW]
    found = run(models=model, target={"variable": "y", "form": "average_change"}).forecast_changes()
    for row in found.query("origin == @NEW").itertuples():
        means = paths.loc[row.first_period : row.target].mean(skipna=False)
        assert (row.earlier, row.later) == pytest.approx(tuple(means))


def test_three_series_get_their_shapley_values_if_they_interact_in_pairs():
    def forecast(names):
        y, x, z = (with_hindsight(names)[name][OLD].dropna().iloc[-1] for name in "yxz")
        return y * x + x * z + z * y

    found = run(models={"m": {"rule": "y * x + x * z + z * y"}}).forecast_changes()
    for name in "xyz":
        before = ["".join(order).partition(name)[0] for order in permutations("xyz")]
        shapley = np.mean([forecast(some + name) - forecast(some) for some in before])
        assert found.query("origin == @NEW and series == @name")["effect"].iloc[0] == pytest.approx(
            shapley
        )


def test_new_months_of_a_partial_quarter_are_no_revision():
    months = pd.period_range("1990-01", "2012-09", freq="M")
    values = np.random.default_rng(0).normal(5, 1, (len(months), 1))
    ages = np.arange(90, len(months)) - np.arange(len(months))[:, None]
    monthly = pd.DataFrame(np.where(ages > 0, values, np.nan), months, months[90:].astype(str))
    found = run(
        {"y": DATA["y"], "m": monthly, "plain": DATA["z"].iloc[:, -1]},
        {"bridge": {"regressors": {"y": 1, "m": [-1, 0], "plain": 1}}},
        series={"m": {"data_lag": 0, "incomplete": "available"}, "plain": {"publication_lag": 1}},
        origin_day="end",
    ).forecast_changes()
    moved = found["effect"].ne(0).groupby(found["series"]).any()
    assert moved.to_dict() == {"": True, "m": False, "plain": False, "y": True}


def test_a_forecast_made_elsewhere_is_not_split_and_says_so():
    rounds = pd.period_range("2002Q1", NEW, freq="Q").astype(str)
    staff = pd.DataFrame({"origin": rounds, "h0": np.arange(43.0), "h1": 5.0})
    models = {"staff": {"forecasts": {"frame": staff, "horizons_from": 0}, "holds": "variable"}}
    (row,) = run(models=models, horizons=1).forecast_changes().query("origin == @NEW").itertuples()
    assert (row.earlier, row.later, row.effect, "cannot be split" in row.note) == (5, 42, 37, True)


def test_a_function_that_refuses_the_extra_step_keeps_its_other_targets():
    models = {"four": {"python": lambda data, steps: [data["y"].iloc[-1]] * 4}}
    assert set(run(models=models).forecast_changes()["horizon"]) == {1, 3}


def test_the_us_study_against_an_independent_recomputation(shared):
    folder = shared / "data/philfed/2024Q2"
    books = {
        name: pd.read_excel(folder / f"{file}QvQd.xlsx", index_col=0, engine="calamine").rename(
            columns=lambda c: c[-4:]
        )
        for name, file in [("P", "P"), ("GDP", "ROUTPUT")]
    }

    def average_inflation(prices, output, through, h):
        inflation = 400 * np.log(books["P"][prices][:through]).diff()
        x = pd.concat({lag: inflation.diff().shift(lag) for lag in range(4)}, axis=1)
        x = x.assign(growth=100 * np.log(books["GDP"][output][:through]).diff(4), one=1)
        y = (inflation.rolling(h).mean().shift(-h) - inflation)["1960:Q4":].dropna()
        return inflation.iloc[-1] + x.iloc[-1] @ np.linalg.lstsq(x.loc[y.index], y)[0]

    old, prices, output, both = (
        average_inflation(p, q, "2023:Q4", 4)
        for p, q in [("24Q1", "24Q1"), ("24Q2", "24Q1"), ("24Q1", "24Q2"), ("24Q2", "24Q2")]
    )
    first = 400 * np.log(books["P"]["24Q2"]).diff().dropna().iloc[-1]
    new = (first + 3 * average_inflation("24Q2", "24Q2", "2024:Q1", 3)) / 4
    results = rtdsm.run_study(
        bundled.example("us"), data_dir=folder, tests={"only": "track_record"}
    )
    found = results.forecast_changes().query("origin == '2024Q2' and target == '2024Q4'")
    assert found.query("model == 'ar2'")["series"].tolist() == ["P", ""]
    found = found.query("model == 'growth'").set_index("series")
    assert tuple(found[["earlier", "later"]].iloc[0]) == pytest.approx((old, new))
    assert found["effect"].to_dict() == pytest.approx(
        {
            "P": (prices - old + both - output) / 2,
            "GDP": (output - old + both - prices) / 2,
            "": new - both,
        }
    )
