"""The bootstraps and simulated limits for nested models, on one case."""

from collections.abc import Iterator, Mapping

import numpy as np

from rtdsm.comparison.case import Case
from rtdsm.inference import nested
from rtdsm.inference.blocks import Blocks
from rtdsm.inference.limits import simulate_limits
from rtdsm.inference.regression import Regression
from rtdsm.inference.replay import Replay
from rtdsm.inference.result import (
    EQUAL_IN_SAMPLE,
    NEGLIGIBLE,
    NO_PREDICTABILITY,
    Floats,
    NotApplicableError,
    TestResult,
    against_draws,
    noted,
)
from rtdsm.inference.wild import Disturbance, Simulated, wild_bootstraps

FIXED_REGRESSOR = "fixed-regressor wild bootstrap"
OWN_TEST = "This is rtdsm's own test: it has simulation evidence and no proof."
_ON_REVISIONS = {
    "scaled_revision_bootstrap": "wild bootstrap whose revisions follow its shocks",
    "revision_bootstrap": "wild bootstrap that keeps each observed revision",
}


def revision_bootstrap(case: Case) -> Iterator[TestResult]:
    smaller, larger = _fits(case)
    plain = nested.no_predictability(smaller, larger, case.pair.horizon)
    revisions = np.nan_to_num(case.actual - case.final.y)[case.scored]
    scaled = nested.with_scaled_revisions(plain, revisions, larger.residuals[case.targets])
    nulls = _wanted(case, scaled_revision_bootstrap=scaled, revision_bootstrap=plain)
    for test, simulated in draw(case, case.real_time_replays, nulls).items():
        for result in _both(case, test, simulated, NO_PREDICTABILITY, _ON_REVISIONS[test]):
            yield noted(result, OWN_TEST)


def no_predictability_bootstrap(case: Case) -> Iterator[TestResult]:
    test = "no_predictability_bootstrap"
    yield from _both(case, test, _on_final(case)[test], NO_PREDICTABILITY, FIXED_REGRESSOR)


def finite_sample_bootstrap(case: Case) -> Iterator[TestResult]:
    pair, (smaller, larger), test = case.pair, _fits(case), "finite_sample_bootstrap"
    several = larger.x.shape[1] - smaller.x.shape[1] > 1
    for result in _both(case, test, _on_final(case)[test], EQUAL_IN_SAMPLE, FIXED_REGRESSOR):
        if several:
            remark = (
                "With several extra regressors it is proved only for homoskedastic one-step errors."
            )
            result = noted(result, remark, breaks_assumption=pair.horizon > 1)
        if pair.window.scheme == "fixed":
            result = noted(
                result, "The paper does not cover fixed windows; its rolling null is used."
            )
        yield result


def nonparametric_bootstrap(case: Case) -> Iterator[TestResult]:
    pair = case.pair
    blocks = pair.settings.blocks(Blocks("stationary", 2 * pair.horizon))
    simulated = nested.nonparametric_bootstrap(
        case.errors, pair.kernel, blocks, pair.settings.draws
    )
    source = f"bootstrap of the forecast errors, {blocks}"
    for result in _both(case, "nonparametric_bootstrap", simulated, EQUAL_IN_SAMPLE, source):
        remark = "Not valid for nested models in general; shown for comparison."
        yield noted(result, remark, breaks_assumption=True)


def limit_tests(case: Case) -> Iterator[TestResult]:
    pair, errors, (smaller, larger) = case.pair, case.errors, _fits(case)
    variance = np.vecdot(larger.residuals, larger.residuals) / larger.n
    eigenvalues = nested.nuisance_eigenvalues(smaller, larger, pair.kernel) / variance
    if eigenvalues[0] < -NEGLIGIBLE or eigenvalues[-1] < NEGLIGIBLE:
        raise NotApplicableError("S_hh is not positive; try the bartlett kernel")
    scheme, pi = pair.window.scheme, case.p / case.r
    limits = case.once(
        "limits", lambda: simulate_limits(scheme, pi, eigenvalues, pair.settings.draws)
    )
    source = f"simulated limit: {scheme}, π = {pi:.2f}, {len(eigenvalues)} extra, estimated S_hh"
    for test, statistic, simulated in [
        ("mse_f", errors.mse_f, limits.mse_f),
        ("mse_t", errors.mse_t(pair.kernel), limits.mse_t),
        ("enc_new", errors.enc_new, limits.enc_new),
        ("enc_t", errors.enc_t(pair.kernel), limits.enc_t),
    ]:
        yield judge(case, test, statistic, simulated, NO_PREDICTABILITY, source)


def _on_final(case: Case) -> dict[str, Simulated]:
    """The two bootstraps of the 2015 paper, which share their shocks."""

    def simulate() -> dict[str, Simulated]:
        (smaller, larger), horizon = _fits(case), case.pair.horizon
        none = nested.no_predictability(smaller, larger, horizon)
        scheme = case.pair.window.scheme
        equal = nested.equal_finite_sample(none, smaller, larger, horizon, scheme, case.r, case.p)
        nulls = _wanted(case, no_predictability_bootstrap=none, finite_sample_bootstrap=equal)
        return draw(case, case.final_replays, nulls)

    return case.once("nested", simulate)


def _wanted(case: Case, **nulls: Disturbance) -> dict[str, Disturbance]:
    wants = case.pair.settings.wants
    return {test: null for test, null in nulls.items() if wants(test) or wants(f"{test}_t")}


def draw(
    case: Case, replays: list[Replay], nulls: Mapping[str, Disturbance]
) -> dict[str, Simulated]:
    kernel, draws = case.pair.kernel, case.pair.settings.draws
    simulated = wild_bootstraps(replays, case.targets, list(nulls.values()), kernel, draws)
    return dict(zip(nulls, simulated, strict=True))


def judge(
    case: Case,
    test: str,
    statistic: Floats,
    simulated: Floats,
    null_hypothesis: str,
    source: str,
    two_sided: bool = False,
) -> TestResult:
    settings = case.pair.settings
    return against_draws(
        test,
        statistic,
        simulated,
        null_hypothesis=null_hypothesis,
        source=source,
        seed=settings.draws.seed,
        level=settings.level,
        two_sided=two_sided,
    )


def _fits(case: Case) -> tuple[Regression, Regression]:
    smaller, larger = case.fits
    if np.abs(larger.residuals).max() <= NEGLIGIBLE * np.abs(case.final_y).max():
        raise NotApplicableError("the larger model fits the last vintage exactly")
    return smaller, larger


def _both(
    case: Case, test: str, simulated: Simulated, null_hypothesis: str, source: str
) -> Iterator[TestResult]:
    yield judge(case, test, case.errors.mse_f, simulated.mse_f, null_hypothesis, source)
    mse_t = case.errors.mse_t(case.pair.kernel)
    yield judge(case, f"{test}_t", mse_t, simulated.mse_t, null_hypothesis, source)
