"""Whether one set of forecasts is more accurate than another."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rtdsm.arrays.arguments import (
    as_columns,
    blocks_of,
    draws_of,
    errors_of,
    kernel_of,
    loss_of,
    named_columns,
    require_choice,
    require_level,
)
from rtdsm.errors import InputError
from rtdsm.inference import horizons, normal
from rtdsm.inference import track_record as record
from rtdsm.inference.blocks import BlockScheme
from rtdsm.inference.fluctuation import Fluctuation, Variance, usual_kernel
from rtdsm.inference.limits import simulate_limits
from rtdsm.inference.longrun import KernelName
from rtdsm.inference.losses import Errors, LossName
from rtdsm.inference.names import FLUCTUATION, RECORD
from rtdsm.inference.realtime import Scheme
from rtdsm.inference.result import SPELLS, Alternative, TestResult, inapplicable, noted
from rtdsm.inference.sets import SetTest, set_tests
from rtdsm.verdicts.sizes import with_size


def track_record(
    actual: ArrayLike,
    benchmark: ArrayLike,
    model: ArrayLike,
    *,
    horizon: int = 1,
    level: float = 0.05,
    loss: LossName = "squared",
    asymmetry: float | None = None,
) -> TestResult:
    """Test whether either side's forecasts were more accurate than luck explains. Two-sided.

    It is Diebold-Mariano with the cosine variance of Lazarus, Lewis, Stock and Watson (2018).
    """
    kernel_of(horizon, "bartlett", None, level)
    errors = errors_of(actual, benchmark, model, loss_of(loss, asymmetry))
    if reason := errors.obstacle():
        return inapplicable(RECORD, reason)
    result = record.track_record(errors, level)
    if result.p_value is not None and record.runs_in_spells(errors.loss_differential, horizon):
        result = noted(result, SPELLS)
    return with_size(result)


def fluctuation_test(
    actual: ArrayLike,
    benchmark: ArrayLike,
    model: ArrayLike,
    *,
    window: float = 0.3,
    horizon: int = 1,
    kernel: KernelName = "bartlett",
    bandwidth: int | None = None,
    variance: Variance = "sample",
    draws: int = 9999,
    seed: int = 0,
    level: float = 0.05,
    loss: LossName = "squared",
    asymmetry: float | None = None,
) -> TestResult:
    """Test whether either side was ahead in any window (Giacomini and Rossi, 2010).

    ``window`` is a share of the sample, or a number of forecasts. ``variance`` is the whole
    sample's or each window's own; the latter rejects too often if errors overlap.
    """
    kernel_of(horizon, kernel, bandwidth, level)
    require_choice("variance", variance, Variance)
    is_share = isinstance(window, float) and 0 < window < 1
    if not is_share and not (isinstance(window, int | np.integer) and window > 1):
        raise InputError(f"`window` is a share between 0 and 1, or a whole number, not {window!r}.")
    errors, drawn = (
        errors_of(actual, benchmark, model, loss_of(loss, asymmetry)),
        draws_of(draws, seed),
    )
    if reason := errors.obstacle():
        return inapplicable(FLUCTUATION, reason)
    n = int(errors.n)
    length = round(window * n if window < 1 else window)
    test = Fluctuation(length, usual_kernel(n, horizon, kernel, bandwidth), variance)
    return with_size(test.test(errors, drawn, level))


def across_horizons(
    actual: ArrayLike | Mapping[int, ArrayLike],
    benchmark: Mapping[int, ArrayLike],
    model: Mapping[int, ArrayLike],
    *,
    draws: int = 9999,
    seed: int = 0,
    level: float = 0.05,
    loss: LossName = "squared",
    asymmetry: float | None = None,
) -> TestResult:
    """Test the track record at several horizons at once, on the targets that all of them have.

    ``benchmark`` and ``model`` map each horizon to its forecasts, by target period, or are
    DataFrames with a column for each. So may ``actual``, if the outcomes differ by horizon.
    """
    require_level(level)
    cost, drawn = loss_of(loss, asymmetry), draws_of(draws, seed)
    given: dict[str, Any] = {"actual": actual, "benchmark": benchmark, "model": model}
    for name in ("benchmark", "model"):
        named_columns(name, given[name])
    keys = list(benchmark)
    if not hasattr(actual, "columns") and not isinstance(actual, Mapping):
        given["actual"] = dict.fromkeys(keys, actual)
    if any(set(side) != set(keys) for side in given.values()):
        raise InputError("`actual`, `benchmark` and `model` must have the same horizons.")
    named = {f"{name}[{key!r}]": side[key] for name, side in given.items() for key in keys}
    values = np.array(as_columns(named)).reshape(3, len(keys), -1)
    differentials = Errors.of(values[0], values[1], values[2], cost).loss_differential
    differentials = differentials[:, ~np.isnan(differentials).any(axis=0)]
    differentials = differentials[differentials.any(axis=1)]
    if len(differentials) < 2 or differentials.shape[1] < horizons.FEWEST:
        return inapplicable(horizons.NAME, horizons.TOO_FEW)
    return with_size(horizons.across_horizons(differentials, drawn, level)[0])


def diebold_mariano(
    actual: ArrayLike,
    benchmark: ArrayLike,
    model: ArrayLike,
    *,
    horizon: int = 1,
    kernel: KernelName = "bartlett",
    bandwidth: int | None = None,
    harvey_correction: bool = False,
    alternative: Alternative = "two_sided",
    level: float = 0.05,
    loss: LossName = "squared",
    asymmetry: float | None = None,
) -> TestResult:
    """Test for equal mean squared error (Diebold and Mariano, 1995).

    With d the benchmark's squared error less the model's, the statistic is √P d̄ / √S_dd.
    ``bandwidth`` defaults to 2(horizon − 1). ``harvey_correction`` applies the small-sample factor
    and Student's t of Harvey, Leybourne and Newbold (1997).
    """
    require_choice("alternative", alternative, Alternative)
    weights = kernel_of(horizon, kernel, bandwidth, level)
    errors = errors_of(actual, benchmark, model, loss_of(loss, asymmetry))
    if reason := errors.obstacle():
        return inapplicable("diebold_mariano", reason, alternative)
    return normal.diebold_mariano(
        errors, weights, alternative, level, horizon if harvey_correction else None
    )


def clark_west(
    actual: ArrayLike,
    benchmark: ArrayLike,
    model: ArrayLike,
    *,
    horizon: int = 1,
    kernel: KernelName = "bartlett",
    bandwidth: int | None = None,
    level: float = 0.05,
) -> TestResult:
    """Test whether a model that nests the benchmark adds to it (Clark and West, 2007). One-sided.

    It is the t-statistic of u₁² − u₂² + (ŷ₁ − ŷ₂)², which removes the cost of estimating zeros.
    """
    weights, errors = (
        kernel_of(horizon, kernel, bandwidth, level),
        errors_of(actual, benchmark, model),
    )
    if reason := errors.obstacle():
        return inapplicable("clark_west", reason, "model_better")
    return normal.clark_west(errors, weights, level)


def joint_test(
    actual: ArrayLike,
    benchmark: ArrayLike,
    models: Mapping[str, ArrayLike],
    *,
    test: SetTest = "reality_check",
    horizon: int = 1,
    kernel: KernelName = "bartlett",
    bandwidth: int | None = None,
    block_scheme: BlockScheme = "stationary",
    block_length: int | None = None,
    draws: int = 9999,
    seed: int = 0,
    level: float = 0.05,
    loss: LossName = "squared",
    asymmetry: float | None = None,
) -> TestResult:
    """Test a benchmark against several ``models`` (a mapping or a DataFrame) at once.

    ``reality_check`` is White's (2000), unstudentised; its blocks default to twice the horizon.
    ``max_t`` and ``chi2_adjusted`` (Hubrich and West, 2008) need every model to nest the benchmark;
    ``chi2_unadjusted`` is West and Cho's (1995).
    """
    require_choice("test", test, SetTest)
    weights = kernel_of(horizon, kernel, bandwidth, level)
    blocks = blocks_of(block_scheme, block_length, 2 * horizon)
    cost, named = loss_of(loss, asymmetry), named_columns("models", models)
    if test in ("max_t", "chi2_adjusted") and not cost.is_squared:
        return inapplicable(test, f"it is for squared loss, not {loss}", "model_better")
    outcome, first, *others = as_columns({"actual": actual, "benchmark": benchmark, **named})
    errors = Errors.of(
        np.where(np.isnan(sum(others)), np.nan, outcome), first, np.array(others), cost
    )
    return next(
        set_tests(
            errors, list(map(str, models)), [test], weights, blocks, draws_of(draws, seed), level
        )
    )


def nested_critical_values(
    pi: float,
    extra: int | ArrayLike,
    *,
    scheme: Scheme = "recursive",
    level: float = 0.05,
    draws: int = 50_000,
    seed: int = 0,
) -> dict[str, float]:
    """Simulated upper critical values of ``mse_f``, ``mse_t``, ``enc_new`` and ``enc_t``.

    ``pi`` is P/R. ``extra`` is the number of extra regressors; for multi-step or heteroskedastic
    errors, give the nuisance eigenvalues of Clark and McCracken (2005) in its place.
    """
    require_choice("scheme", scheme, Scheme)
    require_level(level)
    if not 0 < pi <= 1000:
        raise InputError(f"`pi` is P/R, above 0 and at most 1000, not {pi!r}.")
    eigenvalues = (
        np.ones(max(extra, 0))
        if isinstance(extra, int | np.integer)
        else np.asarray(extra, dtype=float)
    )
    if eigenvalues.ndim != 1 or not len(eigenvalues) or not (eigenvalues > 0).all():
        raise InputError(
            "`extra` must be a whole number from 1, or a list of positive eigenvalues."
        )
    limits = simulate_limits(scheme, pi, eigenvalues, draws_of(draws, seed))
    return {name: float(np.quantile(values, 1 - level)) for name, values in vars(limits).items()}
