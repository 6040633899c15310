"""Normal tests that need only two sets of errors: Diebold-Mariano (1995), Clark-West (2007)."""

from dataclasses import replace

import numpy as np

from rtdsm.inference.longrun import Kernel
from rtdsm.inference.losses import Errors, t_test
from rtdsm.inference.result import (
    EQUAL_LOSS,
    NO_PREDICTABILITY,
    Alternative,
    TestResult,
    inapplicable,
    noted,
)


def diebold_mariano(
    errors: Errors,
    kernel: Kernel,
    alternative: Alternative,
    level: float,
    harvey_horizon: int | None = None,
) -> TestResult:
    """With ``harvey_horizon``, corrected as in Harvey, Leybourne and Newbold (1997)."""
    name, n, h = "diebold_mariano", int(errors.n), harvey_horizon
    variance = kernel.variance(errors.loss_differential)
    if h is not None:
        if n <= h:
            return inapplicable(name, f"the correction needs more than {h} forecasts", alternative)
        variance = np.asarray(variance * n / (n + 1 - 2 * h + h * (h - 1) / n))
    result = t_test(
        name,
        errors.loss_differential,
        variance,
        symbol="S_dd",
        null_hypothesis=EQUAL_LOSS.format(errors.loss.noun),
        alternative=alternative,
        level=level,
        degrees_of_freedom=None if h is None else n - 1,
    )
    return result if h is None else noted(result, "With the Harvey-Leybourne-Newbold correction.")


def clark_west(errors: Errors, kernel: Kernel, level: float) -> TestResult:
    result = t_test(
        "clark_west",
        errors.adjusted_differential,
        kernel.variance(errors.adjusted_differential),
        symbol="the adjusted differential's variance",
        null_hypothesis=NO_PREDICTABILITY,
        alternative="model_better",
        level=level,
    )
    # Its standard error is not that of the MSE difference.
    return replace(result, std_error=None)
