import numpy as np
import pandas as pd
import pytest
import slow
import statsmodels.api as sm
from helpers import MODELS, economy, forecasts, rows
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.filters.hp_filter import hpfilter

import rtdsm
from rtdsm import InputError

ESTIMATIONS = [
    {"scheme": "recursive"},
    {"scheme": "recursive", "start": "1993Q1"},
    {"scheme": "rolling", "window": 25},
    {"scheme": "fixed", "window": 30},
]
GAP = {
    "variables": {"gap": "hp_cycle(x, 1600)"},
    "models": {"gap": {"regressors": {"y": 2, "gap": 1}}},
}


def values(made, model):
    return made.tidy().query("model == @model").set_index("origin")["forecast"]


def short(data, name, vintage):
    data[name].loc[pd.Period(vintage) - 1, vintage] = np.nan
    return data


@pytest.mark.parametrize("estimation", ESTIMATIONS, ids=str)
@pytest.mark.parametrize(
    ("form", "horizon"), [("level", 1), ("change", 2), ("average", 3), ("average_change", 4)]
)
def test_forecasts_equal_a_plain_loop(estimation, form, horizon):
    data = short(economy(periods=60), "x", "2002Q1")
    data["y"].iloc[:9, 14:17] = np.nan  # Vintages that start late.
    model = {"regressors": {"y": [0, 3], "x": 2}}
    made = forecasts(
        data,
        target={"variable": "y", "form": form},
        models={"m": model},
        horizons=horizon,
        estimation=estimation,
    )
    expected = slow.forecasts(data, model, horizon, form=form, **estimation)
    pd.testing.assert_series_equal(values(made, "m"), expected, check_names=False, rtol=1e-10)


def test_the_whole_outcome_comes_from_one_vintage_and_the_newest_are_unscored():
    data = short(economy(), "y", "2006Q1")
    made = forecasts(
        data, target={"variable": "y", "form": "change"}, horizons=2, releases=[1, 3, "final"]
    )
    table, y = made.tidy().query("model == 'ar'").set_index("target"), data["y"]
    for period, release, vintage in [
        ("2004Q1", 1, "2004Q2"),
        ("2004Q1", 3, "2004Q4"),
        ("2005Q4", 1, "2006Q2"),
        ("2004Q1", "final", "2012Q3"),
    ]:
        assert table.loc[period, f"actual_{release}"] == y[vintage].diff(2)[period]
        assert table.loc[period, f"actual_{release}_vintage"] == vintage
    assert table.tail(3)["actual_1"].isna().tolist() == [False, True, True]
    assert (table.index[-1], table["origin"].iloc[-1]) == ("2012Q4", "2012Q3")


@given(st.integers(2, 50), st.sampled_from(ESTIMATIONS), st.integers(0, 99))
def test_later_vintages_never_move_earlier_forecasts(step, estimation, seed):
    data = short(economy(), "y", "2003Q1")
    cut = str(pd.Period("2000Q1") + step)
    noise = np.random.default_rng(seed).standard_normal(data["y"].shape)
    changed = {name: frame + noise * (frame.columns >= cut) for name, frame in data.items()}
    before, after = (
        forecasts(one, **GAP, horizons=[1, 4], estimation=estimation).tidy()
        for one in (data, changed)
    )
    earlier = before["origin"] < cut
    assert before["forecast"][earlier].tolist() == after["forecast"][earlier].tolist()
    assert (before["forecast"][~earlier] != after["forecast"][~earlier]).all()


def test_final_information_cuts_the_last_vintage_before_filtering_and_says_so():
    data = economy(periods=55)
    made = forecasts(data, **GAP, information="final")
    final = {name: frame.iloc[:, -1] for name, frame in data.items()}
    cuts = {origin: pd.Period(origin) - 1 for origin in data["y"].columns}
    pseudo = {
        "y": pd.DataFrame({origin: final["y"][:t] for origin, t in cuts.items()}),
        "gap": pd.DataFrame(
            {origin: hpfilter(final["x"][:t], 1600)[0] for origin, t in cuts.items()}
        ),
    }
    np.testing.assert_allclose(values(made, "gap"), slow.forecasts(pseudo, GAP["models"]["gap"], 1))
    assert made.tidy()["note"][:-1].str.startswith("Look-ahead").all()


def test_target_vintage_is_real_time_at_one_step_only():
    real, ahead = (
        forecasts(horizons=[1, 4], information=one).tidy()
        for one in ("real_time", "target_vintage")
    )
    both = real.merge(ahead, on=["model", "horizon", "origin"])
    assert ((both["forecast_x"] == both["forecast_y"]) == (both["horizon"] == 1)).all()
    assert ((both["look_ahead_y"] != "") == (both["horizon"] == 4)).all()


def test_one_models_borrowing_does_not_reach_another_model_or_horizon():
    data, only_x = short(economy(), "x", "2005Q1"), {"regressors": {"y": 1, "x": 1}}
    models = MODELS | {"same_variables": only_x}
    together = forecasts(data, models=models, horizons=[1, 2], short_vintage="borrow_next").tidy()
    for (name, horizon), found in together.groupby(["model", "horizon"]):
        keys = {"models": {name: models[name]}, "horizons": int(horizon)}
        alone = forecasts(data, **keys, short_vintage="borrow_next").tidy()
        for column in ("forecast", "look_ahead"):
            assert found[column].tolist() == alone[column].tolist()


def test_a_short_vintage_is_skipped_or_borrowed_and_pairs_share_their_dates():
    data = short(economy(), "x", "2005Q1")
    skipping, borrowing = (forecasts(data, short_vintage=rule) for rule in ("skip", "borrow_next"))
    assert skipping.skipped()[["model", "origin", "reason"]].to_numpy().tolist() == [
        ["with_x", "2005Q1", "short vintage: 2005Q1 lacks 2004Q4 for x"]
    ]
    whole, skipped, borrowed = rows(forecasts()), rows(skipping), rows(borrowing)
    assert (set(skipped["n"]), set(borrowed["n"])) == ({49}, {50})
    assert skipped["mse_benchmark"].iloc[0] != whole["mse_benchmark"].iloc[0]
    assert borrowed["note"].str.startswith("Look-ahead: origin 2005Q1 borrows").all()
    mended = data | {"x": data["x"].assign(**{"2005Q1": data["x"]["2005Q2"]})}
    np.testing.assert_allclose(
        values(borrowing, "with_x"), slow.forecasts(mended, MODELS["with_x"], 1)
    )


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_lags_are_chosen_as_statsmodels_would(criterion):
    data, longest = economy(periods=60, effect=0.2), {"regressors": {"y": 4, "x": 4}}
    made = forecasts(data, models={"m": longest | {"select_lags": criterion}}).tidy()
    expected = []
    for _, sample, now in slow.regressions(data, longest, 1):
        columns = [[0, *range(1, 1 + p), *range(5, 5 + p)] for p in range(1, 5)]
        fits = [sm.OLS(sample["target"], sample.iloc[:, kept]).fit() for kept in columns]
        best = np.argmin([getattr(fit, criterion) for fit in fits])
        expected.append((best + 1, now[columns[best]] @ fits[best].params))
    np.testing.assert_allclose(made[["lags", "forecast"]].astype(float), expected)


def test_the_var_criterion_is_that_of_statsmodels():
    data = economy(seed=3, periods=60)
    made = forecasts(
        data, models={"m": {"regressors": {"y": 4, "x": 4}, "select_lags": "var_aic"}}
    ).tidy()
    for origin, lags in zip(made["origin"], made["lags"], strict=True):
        system = sm.tsa.VAR(np.column_stack([data[name][origin].dropna() for name in "yx"]))
        assert lags == 1 + np.argmin(system.select_order(4).ics["aic"][1:])


def test_bounds_combinations_and_zero():
    derived = {
        "zero": {"intercept": False},
        "capped": MODELS["ar"] | {"bounds": [4.8, 5.2]},
        **{
            how: {"combine": how, "of": ["capped", "with_x", "with_z"]}
            for how in ("mean", "median")
        },
    }
    table = (
        forecasts(models=MODELS | derived)
        .tidy()
        .pivot(index="origin", columns="model", values="forecast")
    )
    members = table[["capped", "with_x", "with_z"]]
    expected = [
        0 * table["ar"],
        table["ar"].clip(4.8, 5.2),
        members.mean(axis=1),
        members.median(axis=1),
    ]
    np.testing.assert_allclose(table[list(derived)].T, expected)


def test_forecasts_made_elsewhere_count_from_when_they_were_made(tmp_path):
    path = tmp_path / "survey.csv"
    path.write_text(
        "origin,target,forecast\n2005-02-10,2005Q1,7\n2005-02-10,2005Q2,9\n2005-05-20,2005Q2,1\n2005-05-20,2005Q3,2\n2005-05-20,2005Q4,4\n"
    )
    survey = {"forecasts": str(path), "holds": "variable"}
    made = forecasts(
        models={"survey": survey}, target={"variable": "y", "form": "average_change"}, horizons=2
    )
    y = economy()["y"]
    # The round of 20 May missed the origin of 15 May.
    assert values(made, "survey").to_dict() == {
        "2005Q1": 8 - y.loc["2004Q4", "2005Q1"],
        "2005Q3": 3 - y.loc["2005Q2", "2005Q3"],
    }
    with pytest.raises(InputError, match="no forecast at horizon 4"):
        forecasts(models={"survey": survey}, horizons=4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"variables": {"d": "diff(y)"}, "models": {"m": {"regressors": {"y": 2, "d": 1}}}},
            r"model 'm': the regressors are collinear at origin 2000Q1.*d\(t\).*Drop it",
        ),
        (
            {"estimation": {"start": "1999Q3"}},
            r"model 'ar': the estimation sample is too short at origin 2000Q1.*2 complete rows",
        ),
        ({"variables": {"v": "log(y - 5)"}, "target": "v"}, r"variable 'v'.* in vintage 2000Q1"),
        (
            {"variables": {"v": "lag(x, 200)"}, "models": {"m": {"regressors": ["v"]}}},
            "no origin can make a forecast",
        ),
    ],
)
def test_bad_input_names_the_model_and_the_origin(keys, message):
    with pytest.raises(InputError, match=message):
        forecasts(**keys)


def test_an_empty_sample_is_an_error_but_a_release_still_to_come_is_a_row():
    with pytest.raises(InputError, match=r"sample 'old' is empty.*2000Q1 to 2012Q2"):
        rows(forecasts(), samples={"old": ["1980Q1", "1989Q4"]})
    tests = rtdsm.compare(
        forecasts(), "ar", "with_x", samples={"new": ["2011Q1", None]}, releases=[1, 13], draws=99
    ).tidy()
    waiting = tests[tests["release"] == "13"]
    assert set(waiting["n"]) == {0}
    assert waiting["note"].str.contains("no forecast in this sample has an outcome").all()
