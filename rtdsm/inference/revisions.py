"""The size of revisions, and whether they are news or noise (Mankiw, Runkle and Shapiro, 1984)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rtdsm.inference.longrun import Kernel
from rtdsm.inference.regression import Regression, is_collinear
from rtdsm.inference.result import NEGLIGIBLE, Floats, tail_probability

FEWEST = 8


@dataclass(frozen=True)
class Measure:
    statistic: str
    value: float | None = None
    std_error: float | None = None
    p_value: float | None = None
    note: str = ""


def is_revised(earlier: Floats, later: Floats) -> bool:
    """Whether two readings of the same data differ by more than rounding, column by column."""
    both = ~np.isnan(earlier + later)
    change = np.abs(np.where(both, later - earlier, 0.0)).max(axis=0, initial=0.0)
    size = np.abs(np.where(both, later, 0.0)).max(axis=0, initial=0.0)
    return bool(np.any(change > NEGLIGIBLE * size))


def correlation(a: Floats, b: Floats) -> Measure:
    both = ~np.isnan(a + b)
    if both.sum() < FEWEST or np.ptp(a[both]) == 0 or np.ptp(b[both]) == 0:
        return Measure("correlation", note="Does not apply: too few periods, or no variation.")
    return Measure("correlation", float(np.corrcoef(a[both], b[both])[0, 1]))


def describe(earlier: Floats, later: Floats) -> Iterator[Measure]:
    """Measure ``later − earlier`` over consecutive periods; NaN is a gap.

    A revision that is news cannot be predicted from the earlier estimate. One that is noise is
    unrelated to the later estimate. Each is a joint test of the intercept and the slope.
    """
    revision = later - earlier
    present = ~np.isnan(revision)
    n = int(present.sum())
    if n < FEWEST:
        yield Measure("mean", note=f"Does not apply: fewer than {FEWEST} periods have both.")
        return
    if not is_revised(earlier, later):
        yield Measure("mean", 0.0, note="Never revised between these releases.")
        return
    kernel = Kernel.by_rule(n)
    values = revision[present]
    constant = values.std() <= NEGLIGIBLE * np.abs(values).max()
    if constant:
        yield Measure("mean", float(values.mean()), note="Every revision is the same.")
    else:
        yield _estimate("mean", values.mean(), kernel.variance(revision) / n)
    yield Measure("mean_absolute", float(np.abs(values).mean()))
    yield Measure("root_mean_square", float(np.sqrt((values**2).mean())))
    yield Measure("std", float(values.std(ddof=1)))
    if signal := later[present].std():
        yield Measure("noise_to_signal", float(values.std() / signal))
    if not constant:
        yield from _regress("news", revision, earlier, kernel)
        yield from _regress("noise", revision, later, kernel)


def _estimate(name: str, value: float, variance: float | Floats) -> Measure:
    std_error = float(np.sqrt(variance))
    p_value = float(tail_probability(value / std_error, "two_sided"))
    return Measure(name, float(value), std_error, p_value)


def _regress(name: str, revision: Floats, estimate: Floats, kernel: Kernel) -> Iterator[Measure]:
    present = ~np.isnan(revision)
    x = np.column_stack([np.ones_like(estimate), estimate])
    if is_collinear(np.column_stack([x, revision])[present]):
        reason = "the estimate is constant, or fixes the revision exactly"
        yield Measure(f"{name}_wald", note=f"Does not apply: {reason}.")
        return
    fit = Regression.fit(revision, x)
    b = fit.inverse_moments
    covariance = b @ kernel.cross_sum(fit.scores, fit.scores) @ b / fit.n**2
    for index, term in enumerate(["intercept", "slope"]):
        yield _estimate(f"{name}_{term}", fit.coefficients[index], covariance[index, index])
    wald = float(fit.coefficients @ np.linalg.solve(covariance, fit.coefficients))
    # exp(−x/2) is the upper tail of χ² with two degrees of freedom.
    yield Measure(f"{name}_wald", wald, p_value=max(float(np.exp(-wald / 2)), np.finfo(float).tiny))
