"""Intervals from the errors that each origin knew."""

import numpy as np
import pandas as pd
import pytest
from helpers import MODELS, economy, forecasts
from hypothesis import given, settings
from hypothesis import strategies as st

import rtdsm

DATA, AR = economy(), {"ar": MODELS["ar"]}
BOUNDS = ["lower_68", "upper_68", "lower_90", "upper_90"]


def run(**keys):
    return rtdsm.run_study(
        {"target": "y", "models": AR, "origins": ["2000Q1", None]} | keys, data=DATA
    )


@pytest.mark.parametrize("release", [1, 5, "final"])
def test_against_a_plain_loop(release):
    made = forecasts(models=AR, horizons=2, intervals={"release": release, "window": 20}).tidy()
    for row in made.itertuples():
        origin, errors = pd.Period(row.origin), []
        for past in made.itertuples():
            target = pd.Period(past.target)
            vintage = origin if release == "final" else target + release
            if target < vintage <= origin:
                errors.append(abs(DATA["y"].loc[target, str(vintage)] - past.forecast))
        assert row.n_errors == len(errors[-20:])
        if len(errors) < 9:
            assert np.isnan(row.lower_68)
            assert f"the origin knew {len(errors)}" in row.interval_note
        else:
            widths = np.quantile(errors[-20:], [0.68, 0.9], method="weibull")
            assert (row.forecast - row.lower_68, row.upper_90 - row.forecast) == pytest.approx(
                widths
            )


@settings(max_examples=30)
@given(
    last=st.integers(25, 58),
    release=st.sampled_from(["first", 1, 3, "final"]),
    form=st.sampled_from(["level", "average_change"]),
    data_lag=st.integers(1, 2),
)
def test_later_vintages_never_move_an_earlier_interval(last, release, form, data_lag):
    keys = {"target": {"variable": "y", "form": form}, "releases": release, "data_lag": data_lag}
    frame = DATA["y"].copy()
    frame.iloc[48, 19:21] = np.nan  # Its release 1 comes two vintages late.
    spoilt = frame + (np.arange(frame.shape[1]) > last) * np.random.default_rng(0).normal(
        size=frame.shape
    )
    short, *longer = (
        forecasts({"y": one}, models=AR, horizons=[1, 3], **keys)
        .tidy()
        .set_index(["horizon", "origin"])
        for one in (frame.iloc[:, : last + 1], frame, spoilt)
    )
    assert short["lower_90"].notna().any()
    for other in longer:
        np.testing.assert_allclose(other.loc[short.index, BOUNDS], short[BOUNDS], rtol=1e-10)


@pytest.mark.parametrize("horizon", [1, 4])
def test_they_cover_as_they_say_on_stationary_data(horizon):
    generator, inside = np.random.default_rng(0), []
    for _ in range(150):
        errors = np.convolve(generator.standard_t(5, 119 + horizon), np.ones(horizon), "valid")
        found = rtdsm.forecast_intervals(errors, np.zeros(120), horizon=horizon).dropna()
        inside.append(
            found[["upper_68", "upper_90"]].ge(np.abs(errors)[found.index], axis=0).mean()
        )
    assert np.mean(inside, axis=0) == pytest.approx([0.68, 0.9], abs=0.04)


def test_coverage_and_the_score_are_those_of_the_published_intervals():
    results = run(
        releases=[1, "final"], samples={"late": ["2005Q1", None], "early": [None, "2001Q4"]}
    )
    made = results.forecasts.tidy().query("target >= '2005Q1'").dropna(subset="actual_final")
    y, low, high = made["actual_final"], made["lower_90"], made["upper_90"]
    score = high - low + 20 * ((low - y).clip(0) + (y - high).clip(0))
    found = results.coverage().set_index(["release", "sample", "level"])
    expected = (len(y), y.between(low, high).mean(), score.mean())
    assert tuple(
        found.loc["final", "late", 90][["n", "coverage", "interval_score"]]
    ) == pytest.approx(expected)
    assert "both an interval and an outcome" in found.loc["1", "early", 68]["note"]


def test_the_outlook_is_in_the_variables_units_whatever_the_form():
    plain, change = (
        run(target={"variable": "y", "form": form}, horizons=[1, 4]).outlook()
        for form in ("average", "average_change")
    )
    pd.testing.assert_frame_equal(change, plain)
    assert plain[["first_period", "target"]].iloc[1].tolist() == ["2012Q3", "2013Q2"]


def test_the_most_accurate_leads_unless_the_study_names_another():
    for report, leader in [({}, "with_x"), ({"forecaster": "ar"}, "ar")]:
        outlook = run(models=MODELS, report=report, tests={"only": "track_record"}).outlook()
        assert outlook.query("leads")["model"].tolist() == [leader]
