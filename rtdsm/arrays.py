"""The tests that need only forecasts and outcomes, on arrays or Series.

Arrays run over consecutive periods; Series are matched by their index. A period that any argument
lacks is a gap for all. These tests take the forecasts as given, and know nothing of revisions.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from rtdsm.errors import InputError
from rtdsm.inference import normal
from rtdsm.inference.arguments import as_columns, require_choice, require_level, require_whole
from rtdsm.inference.blocks import Blocks, BlockScheme
from rtdsm.inference.limits import simulate_limits
from rtdsm.inference.longrun import Kernel, KernelName
from rtdsm.inference.losses import Errors
from rtdsm.inference.realtime import Scheme
from rtdsm.inference.result import Alternative, Draws, TestResult, inapplicable
from rtdsm.inference.sets import SetTest, set_tests

_MOST_LAGS = 10_000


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
) -> TestResult:
    """Test for equal mean squared error (Diebold and Mariano, 1995).

    With d the benchmark's squared error less the model's, the statistic is √P d̄ / √S_dd.
    ``bandwidth`` defaults to 2(horizon − 1). ``harvey_correction`` applies the small-sample factor
    and Student's t of Harvey, Leybourne and Newbold (1997).
    """
    require_choice("alternative", alternative, Alternative)
    weights, errors = _kernel(horizon, kernel, bandwidth, level), _errors(actual, benchmark, model)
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
    weights, errors = _kernel(horizon, kernel, bandwidth, level), _errors(actual, benchmark, model)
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
) -> TestResult:
    """Test a benchmark against several ``models`` (a mapping or a DataFrame) at once.

    ``reality_check`` is White's (2000), unstudentised; its blocks default to twice the horizon.
    ``max_t`` and ``chi2_adjusted`` (Hubrich and West, 2008) need every model to nest the benchmark;
    ``chi2_unadjusted`` is West and Cho's (1995).
    """
    require_choice("test", test, SetTest)
    require_choice("block_scheme", block_scheme, BlockScheme)
    weights = _kernel(horizon, kernel, bandwidth, level)
    length = 2 * horizon if block_length is None else block_length
    require_whole("block_length", length, 1)
    if not hasattr(models, "items") or not (
        named := {f"models[{n!r}]": v for n, v in models.items()}
    ):
        raise InputError("`models` must map one or more names to forecasts, or be a DataFrame.")
    outcome, first, *others = as_columns({"actual": actual, "benchmark": benchmark, **named})
    errors = Errors.of(np.where(np.isnan(sum(others)), np.nan, outcome), first, np.array(others))
    blocks = Blocks(block_scheme, length)
    return next(
        set_tests(
            errors, list(map(str, models)), [test], weights, blocks, _draws(draws, seed), level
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
    limits = simulate_limits(scheme, pi, eigenvalues, _draws(draws, seed))
    return {name: float(np.quantile(values, 1 - level)) for name, values in vars(limits).items()}


def _errors(actual: ArrayLike, benchmark: ArrayLike, model: ArrayLike) -> Errors:
    return Errors.of(*as_columns({"actual": actual, "benchmark": benchmark, "model": model}))


def _kernel(horizon: int, kernel: KernelName, bandwidth: int | None, level: float) -> Kernel:
    require_whole("horizon", horizon, 1, _MOST_LAGS)
    require_whole("bandwidth", bandwidth or 0, 0, _MOST_LAGS)
    require_choice("kernel", kernel, KernelName)
    require_level(level)
    return Kernel.for_horizon(horizon, kernel, bandwidth)


def _draws(draws: int, seed: int) -> Draws:
    require_whole("draws", draws, 19)
    require_whole("seed", seed, 0)
    return Draws(draws, seed)
