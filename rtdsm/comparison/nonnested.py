"""The tests for overlapping models and the block bootstrap, on one case."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rtdsm.comparison.case import Case
from rtdsm.comparison.nested import FIXED_REGRESSOR, draw, judge
from rtdsm.inference import block_bootstrap as resampling
from rtdsm.inference.blocks import Blocks
from rtdsm.inference.nested import no_predictability
from rtdsm.inference.normal import diebold_mariano
from rtdsm.inference.overlapping import OverlapPValues
from rtdsm.inference.regression import Regression, embedding
from rtdsm.inference.result import (
    EQUAL_ACCURACY,
    EQUAL_LOSS_IN_SAMPLE,
    NotApplicableError,
    TestResult,
    noted,
)
from rtdsm.inference.wild import Simulated

_OVERLAP = "only the regressors that the models share have predictive content"
_SMALL_PI = 0.1


def overlap_tests(case: Case) -> Iterator[TestResult]:
    pair, errors = case.pair, case.errors
    normal = _normal(case, "overlap_two_step")
    if normal.statistic is None:
        raise NotApplicableError("S_dd is not positive")

    def simulate() -> dict[str, Simulated]:
        replays = case.final_replays
        null = no_predictability(*_shared_and_union(case), pair.horizon)
        return draw(case, replays, {"overlap": null})

    simulated = case.once("overlap", simulate)["overlap"]
    variance = pair.kernel.variance(errors.loss_differential)
    result = judge(
        case, "overlap_variance", variance, simulated.variance, _OVERLAP, FIXED_REGRESSOR
    )
    # A large variance says that the models differ, not which is better.
    yield noted(replace(result, alternative="two_sided"), "The statistic is S_dd.")
    mse_t = errors.mse_t(pair.kernel)
    bootstrap = judge(
        case, "overlap_bootstrap", mse_t, simulated.mse_t, _OVERLAP, FIXED_REGRESSOR, two_sided=True
    )
    yield bootstrap
    p_values = OverlapPValues.of(errors, pair.kernel, simulated)
    normal = replace(normal, draws=pair.settings.draws.count, seed=pair.settings.draws.seed)
    yield replace(
        normal,
        p_value=float(p_values.two_step),
        critical_values=f"{FIXED_REGRESSOR} for S_dd, then standard normal",
        note="Conservative: both steps must reject.",
    )
    bounds = [
        bound
        for one in (normal, bootstrap)
        for bound in (one.critical_value_lower, one.critical_value)
        if bound is not None
    ]
    yield replace(
        normal,
        test="overlap_one_step",
        p_value=float(p_values.one_step),
        critical_values=f"the wider of standard normal and {FIXED_REGRESSOR}",
        critical_value=max(bounds),
        critical_value_lower=min(bounds),
        note="Conservative.",
    )


def overlap_exact(case: Case) -> Iterator[TestResult]:
    pi = case.p / case.r
    if case.pair.window.scheme != "fixed" and pi > _SMALL_PI:
        raise NotApplicableError(f"it needs a fixed window or P/R near 0, and P/R is {pi:.2f}")
    yield _normal(case, "overlap_exact")


def giacomini_white(case: Case) -> Iterator[TestResult]:
    null_hypothesis = EQUAL_LOSS_IN_SAMPLE.format(case.errors.loss.noun)
    yield replace(_normal(case, "giacomini_white"), null_hypothesis=null_hypothesis)


def block_bootstrap(case: Case) -> Iterator[TestResult]:
    pair = case.pair
    # Only complete rows are resampled, so places among the periods become places among those.
    rows = case.final.rows[case.span]
    place = np.concatenate([[0], np.cumsum(rows)])
    benchmark, model = (
        resampling.Windows(windows.x[rows], place[windows.first], place[windows.stop])
        for windows in case.final_windows
    )
    usual = Blocks("stationary", max(2 * pair.horizon, round(case.p ** (1 / 3))))
    blocks = pair.settings.blocks(usual)
    simulated = case.once(
        "blocks",
        lambda: resampling.block_bootstrap(
            case.final_y[rows], benchmark, model, place[case.targets], blocks, pair.settings.draws
        ),
    )
    source = f"bootstrap that estimates both models again, {blocks}"
    result = judge(
        case,
        "block_bootstrap",
        case.errors.mse_difference,
        simulated,
        EQUAL_ACCURACY,
        source,
        two_sided=True,
    )
    yield noted(
        replace(result, std_error=float(simulated.std())), "The statistic is the MSE difference."
    )


def _normal(case: Case, test: str) -> TestResult:
    pair = case.pair
    return replace(
        diebold_mariano(case.errors, pair.kernel, pair.side, pair.settings.level), test=test
    )


def _shared_and_union(case: Case) -> tuple[Regression, Regression]:
    """Regressions on what lies in both models' spans, and on all that either has."""
    rows = case.final.rows
    first, second = (case.final.x(one.model) for one in case.pair.both)
    shared, union = first[:, :0], first[:, :0]
    for column in np.column_stack([first, second]).T:
        values = column[rows, None]
        if embedding(values, union[rows]) is None:
            union = np.column_stack([union, column])
        inside_both = all(embedding(values, x[rows]) is not None for x in (first, second))
        if inside_both and embedding(values, shared[rows]) is None:
            shared = np.column_stack([shared, column])
    return case.fit(shared), case.fit(union)
