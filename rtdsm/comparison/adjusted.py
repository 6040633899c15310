"""The revision-adjusted t-tests of Clark and McCracken (2007) on one case."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rtdsm.comparison.case import Case
from rtdsm.comparison.rows import OmegaRow
from rtdsm.inference.losses import t_test
from rtdsm.inference.realtime import (
    Omega,
    RealTimeModel,
    nested_omega,
    nonnested_omega,
    scheme_weights,
)
from rtdsm.inference.regression import embedding
from rtdsm.inference.result import (
    EQUAL_ACCURACY,
    NO_PREDICTABILITY,
    Alternative,
    NotApplicableError,
    TestResult,
    noted,
)


def nonnested(case: Case) -> Iterator[TestResult]:
    yield _joint(case, "realtime_nonnested", "two_sided")


def reverse_overlapping(case: Case) -> Iterator[TestResult]:
    _require_revisions(case, "nested models cannot be reverse-overlapping")
    result = _joint(case, "realtime_reverse_overlapping", "model_better")
    yield noted(result, "Almost never rejects if the extra regressors have no content.")


def nested(case: Case) -> Iterator[TestResult]:
    _require_revisions(case, "the nested Ω is zero; use the bootstrap")
    smaller, larger = _models(case)
    selection = embedding(smaller.final.x, larger.final.x)
    if selection is None:
        raise NotApplicableError("the models are not nested in the last vintage")
    omega = nested_omega(
        case.errors.model, smaller, larger, selection, case.pair.kernel, _weights(case)
    )
    labels = case.pair.model.model.labels
    yield _test(case, "realtime_nested", omega, labels, NO_PREDICTABILITY, "model_better")
    # Theorem 2(ii) scales by √R, which is √P with λ_hh = P/R.
    omega = replace(omega, lambda_fh=0.0, lambda_hh=case.p / case.r)
    result = _test(case, "realtime_nested_pi0", omega, labels, NO_PREDICTABILITY, "model_better")
    remark = f"Assumes that P/R is near 0; here it is {case.p / case.r:.2f}."
    yield noted(result, remark, breaks_assumption=case.p > case.r / 4)


def _require_revisions(case: Case, consequence: str) -> None:
    if not case.revised:
        raise NotApplicableError(f"these data were never revised, so {consequence}")


def _weights(case: Case) -> tuple[float, float]:
    return scheme_weights(case.pair.window.scheme, case.p / case.r)


def _models(case: Case) -> list[RealTimeModel]:
    """The paper takes B and the scores from the rows up to the last origin, for every sample."""
    final, calendar, rows = case.final, case.pair.model.calendar, case.final.rows
    if case.pair.settings.moments == "study":
        rows = rows & (calendar.periods <= calendar.last_origin)
    return [
        RealTimeModel(one.regressors, final.fit(final.x(one.model), rows)) for one in case.pair.both
    ]


def _joint(case: Case, test: str, alternative: Alternative) -> TestResult:
    benchmark, model = _models(case)
    omega = nonnested_omega(case.errors, benchmark, model, case.pair.kernel, _weights(case))
    labels = [f"{one.name}: {label}" for one in case.pair.both for label in one.model.labels]
    return _test(case, test, omega, labels, EQUAL_ACCURACY, alternative)


def _test(
    case: Case,
    test: str,
    omega: Omega,
    labels: list[str],
    null_hypothesis: str,
    alternative: Alternative,
) -> TestResult:
    case.omegas[test] = (omega, labels)
    result = t_test(
        test,
        case.errors.loss_differential,
        np.asarray(omega.total),
        symbol="Ω",
        null_hypothesis=null_hypothesis,
        alternative=alternative,
        level=case.pair.settings.level,
    )
    scheme = case.pair.window.scheme
    extension = f"The paper covers recursive estimation; Ω for {scheme} windows is an extension."
    return result if scheme == "recursive" else noted(result, extension)


def omega_rows(case: Case) -> Iterator[OmegaRow]:
    """Ω's parts, one number a row."""
    for test, (omega, labels) in case.omegas.items():
        scalars = {
            "omega": omega.total,
            "S_dd": omega.s_dd,
            "covariance_term": omega.covariance_term,
            "estimation_term": omega.lambda_hh * omega.quadratic_form,
            "P": case.p,
            "R": case.r,
            "Pi": scheme_weights("recursive", case.p / case.r)[0],
            "lambda_fh": omega.lambda_fh,
            "lambda_hh": omega.lambda_hh,
        }
        parts = {"F": omega.f, "S_dh": omega.s_dh, "B": omega.b, "S_hh": omega.s_hh}
        for part, values in (scalars | parts).items():
            for index, value in np.ndenumerate(np.asarray(values, dtype=float)):
                row, column = [*(labels[i] for i in index), "", ""][:2]
                yield {"test": test, "part": part, "row": row, "column": column, "value": value}
