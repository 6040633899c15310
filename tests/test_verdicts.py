"""The words follow the tests."""

import pytest
from helpers import MODELS, economy, forecasts

import rtdsm
from rtdsm.report.content import Results
from rtdsm.report.verdicts import Verdicts
from rtdsm.vintages.calendar import Frequency

LEAD = "scaled_revision_bootstrap"


@pytest.fixture(scope="module")
def tests():
    samples = {"whole": [None, None], "late": ["2006Q1", None]}
    found = rtdsm.compare(
        forecasts(), "ar", "with_x", releases=[1, 5], samples=samples, draws=99
    ).tidy()
    return found.assign(p_value=0.01, mse_benchmark=4.0, mse_model=1.0)


def verdict(tests, where=None, **changes):
    tests = tests.copy()
    for column, value in changes.items():
        tests.loc[tests.eval(where), column] = value
    (one,) = Verdicts(Results(tests, Frequency.QUARTERLY, 0.05, "real_time", False)).headline()
    return f"{one.label}. {one.answer} {one.evidence} {' '.join(one.caveats)}"


def test_when_all_agree(tests):
    words = verdict(tests)
    for phrase in (
        "with_x is better",
        "by 50.0% (RMSE 1.000 against 2.000",
        "did not change the answer",
        "same for all 4",
    ):
        assert phrase in words
    assert "disagree" not in words


@pytest.mark.parametrize(
    ("where", "changes", "phrases"),
    [
        (
            f"test == '{LEAD}'",
            {"p_value": 0.4},
            ["no clear difference", "changed the answer", "Valid tests disagree"],
        ),
        (f"test == '{LEAD}'", {"p_value": 0.07}, ["The evidence is weak"]),
        (
            "test == 'realtime_nested'",
            {"p_value": 0.4},
            ["with_x is better", "Valid tests disagree"],
        ),
        ("test == 'realtime_reverse_overlapping'", {"p_value": 0.4}, ["stricter test"]),
        ("release == '5'", {"p_value": 0.4}, ["with_x is better", "depends on the release:"]),
        ("sample == 'late'", {"p_value": 0.4}, ["depends on the sample:"]),
        (
            "release == '1' and sample == 'whole'",
            {"p_value": 0.4},
            ["no clear difference", "differs for 3 of the 3"],
        ),
        (
            "horizon == 1",
            {"mse_model": 5.0},
            ["informative, but no gain", "ar had the smaller errors"],
        ),
    ],
)
def test_the_headline_is_not_the_best_p_value_and_says_what_it_depends_on(
    tests, where, changes, phrases
):
    words = verdict(tests, where, **changes)
    assert [phrase for phrase in phrases if phrase not in words] == []


def test_many_models_are_judged_together():
    models = {"ar": MODELS["ar"]} | {
        f"z{lags}": {"regressors": {"y": 1, "z": lags}} for lags in range(1, 7)
    }
    made = forecasts(economy(seed=4, noise=0), models=models)
    words = " ".join(rtdsm.compare(made, "ar", list(models)[1:], draws=99).summary().split())
    assert "6 models against ar, 1 quarter ahead: no clear difference" in words
    assert "Adjusted max-t" in words


@pytest.mark.parametrize("information", ["final", "target_vintage"])
def test_look_ahead_is_the_first_thing_said(information):
    comparison = rtdsm.compare(forecasts(information=information), "ar", "with_x", draws=99)
    assert comparison.summary().startswith("LOOK-AHEAD")
    assert comparison.tidy()["note"].str.startswith("Look-ahead").all()
