"""What an error costs, and two sets of forecast errors on the same dates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from rtdsm.inference.longrun import Kernel, count
from rtdsm.inference.result import (
    NEGLIGIBLE,
    Alternative,
    Floats,
    TestResult,
    critical_bounds,
    inapplicable,
    tail_probability,
)

LossName: TypeAlias = Literal["squared", "absolute", "asymmetric"]
NOTHING_SCORED = "no forecast in this sample has an outcome in this release yet"
_FEWEST = 3


@dataclass(frozen=True)
class Loss:
    """Of e = outcome − forecast. The asymmetric one is 2α|e| if e > 0, else 2(1 − α)|e|."""

    name: LossName = "squared"
    asymmetry: float | None = None  # α. At one half, the loss is the absolute error.

    def __call__(self, errors: Floats) -> Floats:
        return errors * self.slope(errors)

    def slope(self, errors: Floats) -> Floats:
        """Its derivative, up to a factor. An optimal forecast leaves this unpredictable."""
        if self.is_squared:
            return errors
        return np.asarray(np.sign(errors) + (2 * (self.asymmetry or 0.5) - 1) * (errors != 0))

    def problem(self) -> str | None:
        if self.name != "asymmetric":
            return None if self.asymmetry is None else "`asymmetry` goes with `loss: asymmetric`."
        if self.asymmetry is None or not 0 < self.asymmetry < 1:
            return (
                "an asymmetric loss needs `asymmetry`, between 0 and 1. At 0.75, forecasting too "
                "low costs three times as much as forecasting too high."
            )
        return None

    @property
    def is_squared(self) -> bool:
        return self.name == "squared"

    @property
    def share_above(self) -> float:
        """Of the outcomes, above the best forecast under a linear loss."""
        return 1 - (self.asymmetry or 0.5)

    @property
    def noun(self) -> str:
        return "asymmetric loss" if self.name == "asymmetric" else f"{self.name} error"

    def __str__(self) -> str:
        return f"{self.name} {self.asymmetry:g}" if self.asymmetry else self.name


@dataclass(frozen=True)
class Errors:
    """Arrays (..., consecutive target periods), NaN in both where either was not scored."""

    benchmark: Floats
    model: Floats
    loss: Loss = Loss()

    @classmethod
    def of(cls, actual: Floats, benchmark: Floats, model: Floats, loss: Loss = Loss()) -> "Errors":
        actual = np.where(np.isnan(actual + benchmark + model), np.nan, actual)
        return cls(actual - benchmark, actual - model, loss)

    @cached_property
    def loss_differential(self) -> Floats:
        return self.loss(self.benchmark) - self.loss(self.model)

    @cached_property
    def n(self) -> Floats:
        return count(self.loss_differential)

    @cached_property
    def mse_benchmark(self) -> Floats:
        return np.asarray(np.nanmean(self.benchmark**2, axis=-1))

    @cached_property
    def mse_model(self) -> Floats:
        return np.asarray(np.nanmean(self.model**2, axis=-1))

    @cached_property
    def loss_benchmark(self) -> Floats:
        return np.asarray(np.nanmean(self.loss(self.benchmark), axis=-1))

    @cached_property
    def loss_model(self) -> Floats:
        return np.asarray(np.nanmean(self.loss(self.model), axis=-1))

    @property
    def loss_f(self) -> Floats:
        """MSE-F, in any loss."""
        return ratio(self.n * (self.loss_benchmark - self.loss_model), self.loss_model)

    @property
    def mse_difference(self) -> Floats:
        return self.mse_benchmark - self.mse_model

    @cached_property
    def adjusted_differential(self) -> Floats:
        """Clark and West's: the loss differential plus the squared gap between the forecasts."""
        return 2 * self.benchmark * (self.benchmark - self.model)

    @property
    def mse_f(self) -> Floats:
        return ratio(self.n * self.mse_difference, self.mse_model)

    @property
    def enc_new(self) -> Floats:
        return ratio(np.nansum(self.adjusted_differential, axis=-1) / 2, self.mse_model)

    def mse_t(self, kernel: Kernel) -> Floats:
        return t_ratio(self.loss_differential, kernel.variance(self.loss_differential))

    def enc_t(self, kernel: Kernel) -> Floats:
        return t_ratio(self.adjusted_differential, kernel.variance(self.adjusted_differential))

    def swapped(self) -> "Errors":
        return Errors(self.model, self.benchmark, self.loss)

    def obstacle(self) -> str | None:
        """Why no test can use this one sample, if none can."""
        if self.n == 0:
            return NOTHING_SCORED
        size = np.sqrt(self.mse_benchmark + self.mse_model)
        if np.nanmax(np.abs(self.benchmark - self.model)) <= NEGLIGIBLE * size:
            return "the two forecasts are identical"
        if self.n < _FEWEST:
            return f"fewer than {_FEWEST} forecasts have an outcome"
        return None


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def usable_variance(series: Floats, long_run_variance: Floats) -> Floats:
    """NaN where the variance is negative or mere rounding."""
    positive = long_run_variance > NEGLIGIBLE**2 * np.nanmean(series**2, axis=-1)
    return np.where(positive, long_run_variance, np.nan)


def t_ratio(series: Floats, long_run_variance: Floats) -> Floats:
    """√P × mean / √variance; NaN where the variance is not usable."""
    deviation = np.sqrt(usable_variance(series, long_run_variance) / count(series))
    return np.asarray(np.nanmean(series, axis=-1) / deviation)


def t_test(
    test: str,
    series: Floats,
    long_run_variance: Floats,
    *,
    symbol: str,
    null_hypothesis: str,
    alternative: Alternative,
    level: float,
    degrees_of_freedom: int | None = None,
) -> TestResult:
    """Whether one series of loss differentials has a mean of zero."""
    statistic = float(t_ratio(series, long_run_variance))
    if np.isnan(statistic):
        negative = long_run_variance < -(NEGLIGIBLE**2) * np.nanmean(series**2)
        cause = "negative; try the bartlett kernel or another bandwidth" if negative else "zero"
        return inapplicable(test, f"{symbol} is not positive: its estimate is {cause}", alternative)
    lower, upper = critical_bounds(level, alternative, degrees_of_freedom)
    return TestResult(
        test=test,
        statistic=statistic,
        std_error=float(np.sqrt(long_run_variance / count(series))),
        p_value=float(tail_probability(statistic, alternative, degrees_of_freedom)),
        null_hypothesis=null_hypothesis,
        alternative=alternative,
        critical_values=(
            "standard normal" if degrees_of_freedom is None else f"Student t({degrees_of_freedom})"
        ),
        critical_value=upper,
        critical_value_lower=lower,
    )
