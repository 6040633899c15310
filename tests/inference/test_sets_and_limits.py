import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import SPA
from scipy import stats

import rtdsm
from rtdsm.inference import sets
from rtdsm.inference.limits import simulate_limits
from rtdsm.inference.result import Draws

GENERATOR = np.random.default_rng(2)
ACTUAL = GENERATOR.standard_normal(120)
BENCHMARK, *RIVALS = 0.5 * GENERATOR.standard_normal((4, 120))
MODELS = dict(zip("abc", RIVALS, strict=True))
TESTS = ["reality_check", "max_t", "chi2_adjusted", "chi2_unadjusted"]


def joint(models, test, **settings):
    return rtdsm.joint_test(ACTUAL, BENCHMARK, models, test=test, **settings)


@pytest.mark.parametrize(
    ("level", "printed"),
    [
        (0.05, [1.645, 1.846, 1.900, 1.929, 1.946, 1.955, 1.959, 1.960, 1.960, 1.960, 1.960]),
        (0.10, [1.282, 1.493, 1.556, 1.594, 1.617, 1.632, 1.640, 1.644, 1.645, 1.645, 1.645]),
    ],
)
def test_hubrich_and_wests_table_1(level, printed):
    ours = [sets.max_of_two_critical_value(rho, level) for rho in np.linspace(1, -1, 11)]
    assert np.round(ours, 3).tolist() == printed


def test_max_t_and_chi_squared_follow_their_formulas():
    plain = (ACTUAL - BENCHMARK) ** 2 - (ACTUAL - RIVALS) ** 2
    adjusted = plain + (BENCHMARK - RIVALS) ** 2
    for test, f in [("chi2_adjusted", adjusted), ("chi2_unadjusted", plain)]:
        statistic = 120 * f.mean(axis=1) @ np.linalg.solve(np.cov(f, ddof=0), f.mean(axis=1))
        result = joint(MODELS, test)
        assert (result.statistic, result.p_value) == pytest.approx(
            (statistic, stats.chi2(3).sf(statistic))
        )
    result = joint(pd.DataFrame(MODELS), "max_t", level=0.1)
    assert result.statistic == pytest.approx(
        np.max(np.sqrt(120) * adjusted.mean(axis=1) / adjusted.std(axis=1))
    )
    normal = stats.multivariate_normal(cov=np.corrcoef(adjusted), seed=0)
    assert normal.cdf([result.critical_value] * 3) == pytest.approx(0.9, abs=0.004)


@pytest.mark.parametrize("scheme", ["stationary", "circular", "moving"])
def test_the_reality_check_agrees_with_arch(scheme):
    theirs = SPA(
        (ACTUAL - BENCHMARK) ** 2,
        ((ACTUAL - RIVALS) ** 2).T,
        4,
        5000,
        scheme.replace("moving", "mbb"),
        studentize=False,
        seed=0,
    )
    theirs.compute()
    ours = joint(MODELS, "reality_check", block_scheme=scheme, block_length=4)
    assert ours.p_value == pytest.approx(theirs.pvalues["upper"], abs=0.01)
    assert ours.critical_value == pytest.approx(
        np.sqrt(120) * theirs.critical_values()["upper"], rel=0.05
    )


@pytest.mark.parametrize("test", TESTS)
def test_copies_of_the_benchmark_or_of_a_rival_change_nothing(test):
    two = {name: MODELS[name] for name in "ab"}
    plain, with_benchmark, with_twin = (
        joint(two | extra, test) for extra in ({}, {"copy": BENCHMARK}, {"twin": RIVALS[0]})
    )
    assert (with_benchmark.p_value, "identical to the benchmark: copy" in with_benchmark.note) == (
        plain.p_value,
        True,
    )
    assert with_twin.statistic == pytest.approx(plain.statistic)
    assert with_twin.p_value == pytest.approx(plain.p_value, abs=0.005)
    alone = joint({"copy": BENCHMARK}, test)
    assert (alone.p_value, "identical" in alone.note) == (None, True)


def test_exact_ties_in_mean_loss_are_no_evidence():
    errors = np.tile([1.0, 2.0], 30)
    for test in ("reality_check", "chi2_unadjusted"):
        result = rtdsm.joint_test(
            np.zeros(60), errors, {"a": errors[::-1], "b": -errors[::-1]}, test=test
        )
        assert (result.statistic, result.p_value > 0.5) == (0, True)


def test_a_bootstrap_p_value_is_never_zero_and_one_gap_is_everyones():
    assert joint({"perfect": ACTUAL}, "reality_check", draws=99).p_value == 0.01
    holed = MODELS | {"a": np.r_[np.nan, RIVALS[0][1:]]}
    shorter = rtdsm.joint_test(
        ACTUAL[1:], BENCHMARK[1:], {name: values[1:] for name, values in MODELS.items()}
    )
    assert joint(holed, "reality_check").p_value == shorter.p_value


@pytest.mark.parametrize("scheme", ["recursive", "rolling", "fixed"])
@pytest.mark.parametrize("pi", [0.4, 2.5])
def test_limits_are_those_of_a_long_sample_with_nuisance_parameters(scheme, pi):
    """Estimating two means that are zero, from shocks whose variances are the eigenvalues."""
    r, eigenvalues = 150, np.array([3.0, 0.5])
    shocks = (
        np.random.default_rng(0).standard_normal((5000, 2, r + int(pi * r)))
        * np.sqrt(eigenvalues)[:, None]
    )
    sums, t = (
        np.pad(shocks.cumsum(axis=-1), ((0, 0), (0, 0), (1, 0))),
        np.arange(r, shocks.shape[-1]),
    )
    estimate = {
        "recursive": sums[..., t] / t,
        "rolling": (sums[..., t] - sums[..., t - r]) / r,
        "fixed": sums[..., t * 0 + r] / r,
    }[scheme]
    cross, square = (estimate * shocks[..., t]).sum(axis=1), (estimate**2).sum(axis=1)
    limits = simulate_limits(scheme, pi, eigenvalues, Draws(20_000))
    d = 2 * cross - square
    for ours, direct in [
        (limits.mse_f, d.sum(axis=1)),
        (limits.enc_new, cross.sum(axis=1)),
        (limits.mse_t, d.sum(axis=1) / np.sqrt(len(t)) / d.std(axis=1)),
    ]:
        assert np.mean(direct > np.quantile(ours, 0.9)) == pytest.approx(0.1, abs=0.016)


def test_limits_agree_with_the_published_critical_values(shared):
    published = pd.concat(
        pd.read_csv(path) for path in (shared / "data/applications").glob("critical_values_*.csv")
    )
    chosen = published.query("k2 in (1, 3, 8) and pi in (0.1, 1.0, 2.0, 5.0)")
    assert len(chosen) > 150
    for (scheme, k2, pi), cells in chosen.groupby(["scheme", "k2", "pi"]):
        limits = simulate_limits(scheme, pi, np.ones(k2), Draws(40_000))
        for cell in cells.itertuples():
            tail = np.mean(getattr(limits, cell.statistic.lower().replace("-", "_")) > cell.value)
            assert tail == pytest.approx(
                1 - cell.quantile, abs={0.9: 0.012, 0.95: 0.009, 0.99: 0.006}[cell.quantile]
            ), cell


def test_critical_values_from_python():
    # On a fixed window ENC-t is exactly standard normal.
    assert rtdsm.nested_critical_values(1.0, 2, scheme="fixed")["enc_t"] == pytest.approx(
        1.645, abs=0.03
    )
    with pytest.raises(rtdsm.InputError, match="`extra`"):
        rtdsm.nested_critical_values(1.0, 0)
