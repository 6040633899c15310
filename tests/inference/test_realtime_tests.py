"""Diebold-Mariano, Ω and the revision statistics, against other libraries and plain loops."""

import numpy as np
import pandas as pd
import pytest
import slow
import statsmodels.api as sm
from arch.covariance.kernel import Bartlett, Parzen, QuadraticSpectral
from helpers import MODELS, economy, forecasts, rows
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rtdsm
from rtdsm.inference.longrun import Kernel
from rtdsm.inference.realtime import scheme_weights

ACTUAL, FIRST, SECOND = np.random.default_rng(1).standard_normal((3, 60))
D = (ACTUAL - FIRST) ** 2 - (ACTUAL - SECOND) ** 2


@pytest.mark.parametrize(("name", "theirs"), [("bartlett", Bartlett), ("parzen", Parzen)])
def test_kernels_agree_with_arch(name, theirs):
    assert Kernel(name, 5).variance(D) == pytest.approx(theirs(D, bandwidth=5).cov.long_run.item())


def test_the_quadratic_spectral_kernel_agrees_with_arch():
    # arch's bandwidth divides the lag itself, where ours is one less.
    theirs = QuadraticSpectral(D, bandwidth=4).cov.long_run.item()
    assert Kernel("quadratic_spectral", 3).variance(D) == pytest.approx(theirs)


@pytest.mark.parametrize("horizon", [1, 4])
def test_diebold_mariano_is_a_hac_regression_on_a_constant(horizon):
    fit = sm.OLS(D, np.ones(60)).fit(
        cov_type="HAC", cov_kwds={"maxlags": 2 * horizon - 2, "use_correction": False}
    )
    result = rtdsm.diebold_mariano(ACTUAL, FIRST, SECOND, horizon=horizon)
    assert (result.statistic, result.p_value) == pytest.approx((fit.tvalues[0], fit.pvalues[0]))


def test_harveys_correction_at_one_step_is_students_t_test():
    result = rtdsm.diebold_mariano(ACTUAL, FIRST, SECOND, harvey_correction=True)
    assert (result.statistic, result.p_value) == pytest.approx(tuple(stats.ttest_1samp(D, 0)))
    plain, corrected = (
        rtdsm.diebold_mariano(ACTUAL, FIRST, SECOND, horizon=4, harvey_correction=c)
        for c in (False, True)
    )
    assert corrected.statistic / plain.statistic == pytest.approx(np.sqrt(53.2 / 60))


def test_clark_west_is_the_t_ratio_of_the_adjusted_loss():
    fit = sm.OLS(D + (FIRST - SECOND) ** 2, np.ones(60)).fit(cov_type="HC0")
    result = rtdsm.clark_west(ACTUAL, FIRST, SECOND)
    assert (result.statistic, result.p_value) == pytest.approx(
        (fit.tvalues[0], stats.norm.sf(fit.tvalues[0]))
    )


@pytest.mark.parametrize(
    "index",
    [pd.period_range("2000Q1", periods=60, freq="Q"), pd.date_range("2000", periods=60, freq="QS")],
)
def test_a_missing_value_or_year_is_a_gap_that_shifts_nothing(index):
    kept = np.r_[0:7, 8:20, 24:60]
    actual, first, second = (pd.Series(values, index) for values in (ACTUAL, FIRST, SECOND))
    result = rtdsm.diebold_mariano(
        actual.mask(index == index[7]), first[::-1], second.drop(index[20:24]), horizon=3
    )
    expected = slow.statistics((ACTUAL - FIRST)[kept], (ACTUAL - SECOND)[kept], 4, kept)
    assert result.statistic == pytest.approx(expected[1])


def test_a_negative_variance_is_said_and_not_papered_over():
    losses = np.tile([4.0, 0.0], 20)  # The differential alternates 3, −1.
    arguments = (np.zeros(40), np.sqrt(losses), np.ones(40))
    refused = rtdsm.diebold_mariano(*arguments, horizon=2, kernel="truncated", bandwidth=1)
    assert (refused.statistic, refused.p_value, "negative" in refused.note) == (None, None, True)
    assert rtdsm.diebold_mariano(*arguments, horizon=2).statistic == pytest.approx(
        slow.statistics(*arguments[1:], 2)[1]
    )


def test_degenerate_samples_say_why():
    assert "identical" in rtdsm.diebold_mariano(ACTUAL, FIRST, FIRST).note
    assert "zero" in rtdsm.diebold_mariano(ACTUAL, ACTUAL + 1, ACTUAL + 2).note
    assert "fewer than 3" in rtdsm.diebold_mariano([1, 2], [0, 0], [3, 1]).note
    assert rtdsm.diebold_mariano(0 * ACTUAL, 9 + FIRST / 1e4, 0 * ACTUAL).p_value > 0
    with pytest.raises(rtdsm.InputError, match="lengths differ"):
        rtdsm.diebold_mariano(ACTUAL, FIRST, SECOND[1:])
    with pytest.raises(rtdsm.InputError, match="Did you mean 'bartlett'"):
        rtdsm.diebold_mariano(ACTUAL, FIRST, SECOND, kernel="bartlet")


@pytest.mark.parametrize("scheme", ["recursive", "rolling", "fixed"])
@pytest.mark.parametrize("p", [500, 3000])
def test_scheme_weights_are_the_moments_of_the_estimation_windows(scheme, p):
    r = 1000
    weight = np.zeros(r + p)  # Of each observation, in the sum of all the estimates.
    for t in range(r, r + p):
        window = {"recursive": slice(t), "rolling": slice(t - r, t), "fixed": slice(r)}[scheme]
        weight[window] += 1 / len(weight[window])
    assert scheme_weights(scheme, p / r) == pytest.approx(
        (weight[r:].sum() / p, weight @ weight / p), abs=2e-3
    )


def omega_by_loop(data, names, horizon, scheme, nested):
    window = 25 if scheme == "rolling" else None
    lags, final = 2 * horizon - 2, {name: frame.iloc[:, -1] for name, frame in data.items()}
    errors, seen, scores, inverses = [{}, {}], [{}, {}], [], []
    designs = [slow.regressors(final, MODELS[name]) for name in names]
    y = slow.target(final["y"], horizon, "level").loc["1992Q4":].dropna()
    for i, name in enumerate(names):
        for origin, sample, now in slow.regressions(
            data, MODELS[name], horizon, scheme=scheme, window=window, start="1993Q1"
        ):
            s = pd.Period(origin) - 1 + horizon
            if str(s + 1) in data["y"]:
                errors[i][s.ordinal] = data["y"].loc[s, str(s + 1)] - now @ slow.ols(
                    sample.iloc[:, :-1], sample["target"]
                )
                seen[i][s.ordinal] = now
        x = designs[i].loc[y.index].to_numpy()
        scores.append((y.to_numpy() - x @ slow.ols(x, y))[:, None] * x)
        inverses.append(np.linalg.inv(x.T @ x / len(x)))
    dates = sorted(errors[0].keys() & errors[1].keys())
    d = np.array([errors[0][s] ** 2 - errors[1][s] ** 2 for s in dates])
    f = [2 * np.mean([errors[i][s] * seen[i][s] for s in dates], axis=0) for i in (0, 1)]
    fh, hh = scheme_weights(scheme, len(d) / (window or 28))
    if nested:
        j = np.eye(len(f[1]))[:, : len(f[0])]
        fb, h = f[1] @ (inverses[1] - j @ inverses[0] @ j.T), scores[1]
    else:
        fb, h = np.concatenate([-f[0] @ inverses[0], f[1] @ inverses[1]]), np.hstack(scores)
    h = {period.ordinal + horizon: row for period, row in zip(y.index, h, strict=True)}
    omega = hh * fb @ slow.long_run(h, h, lags) @ fb / len(h)
    if not nested:
        deviations = dict(zip(dates, d - d.mean(), strict=True))
        s_dh = slow.long_run(deviations, {s: h[s] for s in dates}, lags)[0] / len(d)
        omega += slow.long_run(deviations, deviations, lags).item() / len(d) + 2 * fh * fb @ s_dh
    return np.sqrt(omega / len(d))


@pytest.mark.parametrize("scheme", ["recursive", "rolling", "fixed"])
@pytest.mark.parametrize("horizon", [1, 3])
def test_omega_equals_a_plain_loop_with_a_skipped_origin(scheme, horizon):
    data = economy(periods=65)
    data["x"].loc["2002Q4", "2003Q1"] = np.nan
    estimation = {
        "scheme": scheme,
        "start": "1993Q1",
        "window": 25 if scheme == "rolling" else None,
    }
    made = forecasts(data, horizons=horizon, estimation=estimation)
    for test, benchmark in [
        ("realtime_nonnested", "with_z"),
        ("realtime_reverse_overlapping", "ar"),
        ("realtime_nested", "ar"),
    ]:
        expected = omega_by_loop(
            data, [benchmark, "with_x"], horizon, scheme, test == "realtime_nested"
        )
        assert rows(made, benchmark, only=test).loc[test, "std_error"] == pytest.approx(
            expected, rel=1e-9
        )


def test_the_saved_parts_rebuild_omega_and_pi_zero_scales_by_r():
    comparison = rtdsm.compare(forecasts(), "ar", "with_x", draws=99)
    tests = comparison.tidy().set_index("test")
    for test, saved in comparison.omega().groupby("test"):
        part = {name: one["value"].to_numpy() for name, one in saved.groupby("part")}
        k = len(part["F"])
        fb = part["F"] @ part["B"].reshape(k, k)
        quadratic = fb @ part["S_hh"].reshape(k, k) @ fb
        variance = (part["S_dd"] + 2 * part["Pi"] * (fb @ part["S_dh"] + quadratic)) / part["P"]
        variance = quadratic / part["R"] if test.endswith("pi0") else variance
        assert tests.loc[test, "std_error"] == pytest.approx(np.sqrt(variance.item()))


@settings(max_examples=6)
@given(st.integers(0, 99), st.tuples(*[st.sampled_from([1e-6, 1e6])] * 3), st.sampled_from([1, 2]))
def test_rescaling_the_data_changes_no_p_value(seed, scales, horizon):
    data = economy(seed)
    rescaled = {
        name: frame * scale for (name, frame), scale in zip(data.items(), scales, strict=True)
    }
    study = {
        "target": "y",
        "horizons": horizon,
        "models": MODELS
        | {"rolling": MODELS["with_x"] | {"estimation": {"scheme": "rolling", "window": 20}}},
        "comparisons": [
            {"benchmark": "ar", "models": ["with_x", "with_z", "rolling"]},
            {"benchmark": "with_z", "models": "with_x"},
        ],
        "tests": {"draws": 99},
    }
    before, after = (rtdsm.run_study(study, data=one) for one in (data, rescaled))
    assert before.tidy()["p_value"].count() > 50
    np.testing.assert_allclose(after.tidy()["p_value"], before.tidy()["p_value"], rtol=1e-6)
    np.testing.assert_allclose(
        after.revisions()["p_value"], before.revisions()["p_value"], rtol=1e-6
    )


def test_revision_statistics_agree_with_statsmodels():
    data = economy()
    table = rtdsm.run_study({"target": "y", "models": {"mean": {}}}, data=data).revisions()
    ours = table.query("earlier == '1' and later == '2'")
    vintages = rtdsm.Vintages.from_pandas(data["y"])
    revision = vintages.revisions(1, 2)["1997Q3":]
    first, second = (vintages.release(k)[revision.index] for k in (1, 2))
    hac = {"cov_type": "HAC", "cov_kwds": {"maxlags": 3, "use_correction": False}}
    found = ours.set_index("statistic")
    assert found.loc["mean", "p_value"] == pytest.approx(
        sm.OLS(revision, np.ones(len(revision))).fit(**hac).pvalues.item()
    )
    assert found.loc["mean_absolute", "value"] == pytest.approx(revision.abs().mean())
    for name, estimate in [("news", first), ("noise", second)]:
        fit = sm.OLS(revision, sm.add_constant(estimate)).fit(**hac)
        assert found.loc[f"{name}_slope", "std_error"] == pytest.approx(fit.bse.iloc[1])
        assert found.loc[f"{name}_wald", "p_value"] == pytest.approx(
            fit.wald_test(np.eye(2), scalar=True).pvalue
        )
    assert ours.query("against == '1'")["value"].item() == pytest.approx(revision.corr(first))
