import numpy as np
import pandas as pd
import pytest
from helpers import MODELS, economy, words

import rtdsm
from rtdsm import InputError

DATA = economy()
LATE = DATA | {"x": DATA["x"].loc[:, "2004Q1":]}


def run(data=LATE, **keys):
    study = {"target": "y", "models": MODELS, "origins": ["2000Q1", None], "pseudo_vintages": True}
    return rtdsm.run_study(study | {"tests": {"draws": 99}} | keys, data=data)


def test_they_are_the_first_vintage_cut_at_each_origin():
    edited = DATA["x"].copy()
    for vintage in edited.loc[:, :"2003Q4"]:
        edited[vintage] = edited["2004Q1"].where(edited[vintage].notna())
    ours, theirs = run(), run(DATA | {"x": edited}, pseudo_vintages=False)
    assert ours.forecasts.tidy()["forecast"].equals(theirs.forecasts.tidy()["forecast"])
    assert ours.tidy()["p_value"].equals(theirs.tidy()["p_value"])


def test_just_what_looks_ahead_is_labelled():
    results = run(samples={"all": [None, None], "real": ["2004Q1", None]})
    made = results.forecasts.tidy()
    marked = made[made["look_ahead"] == "uses vintage 2004Q1 as a pseudo-vintage"]
    assert marked.equals(made.query("model == 'with_x' and origin < '2004Q1'"))
    for table in (results.tidy(), results.rationality(), results.coverage()):
        rivals = table.get("rival", "")
        uses_x = (table["model"] + rivals).str.contains("with_x") & (table["sample"] == "all")
        assert table["note"].str.contains("Look-ahead: .* pseudo-vintages").equals(uses_x)
    assert words(results).startswith("LOOK-AHEAD (pseudo-vintages): origins before 2004Q1 see x")
    assert "pseudo-vintages" in repr(results.forecasts)


def test_a_targets_outcomes_name_their_true_vintage_and_count_as_no_revisions():
    results = run(DATA | {"y": DATA["y"].loc[:, "2004Q1":]}, releases=[1, "first"])
    early = results.forecasts.tidy().query("target < '2003Q4'")
    assert {*early["actual_1_vintage"], *early["actual_first_vintage"], *early["vintage"]} == {
        "2004Q1"
    }
    assert results.revisions().query("variable == 'y'")["first_period"].min() == "2004Q1"


def test_a_monthly_series_keeps_its_usual_delay():
    months = pd.period_range("1990-01", "2012-09", freq="M")
    values = np.random.default_rng(0).normal(5, 1, (len(months), 1))
    ages = np.arange(90, len(months)) - np.arange(len(months))[:, None]
    monthly = pd.DataFrame(np.where(ages > 1, values, np.nan), months, months[90:].astype(str))
    real, pseudo = (
        run(
            {"y": DATA["y"], "m": frame},
            models={"bridge": {"regressors": {"y": 1, "m": [-1]}}},
            series={"m": {"data_lag": 0, "incomplete": "available"}},
            origin_day="end",
        ).forecasts.tidy()
        for frame in (monthly, monthly.loc[:, "2005-02":])
    )
    assert pseudo["forecast"].equals(real["forecast"])
    assert ((real["look_ahead"] != "").sum(), (pseudo["look_ahead"] != "").sum()) == (0, 20)


def test_they_are_never_used_unasked():
    with pytest.raises(
        InputError, match=r"before the first vintage of series 'x'.*pseudo_vintages"
    ):
        run(pseudo_vintages=False)
    with pytest.raises(InputError, match="needs a first origin"):
        run(origins=[None, None])
