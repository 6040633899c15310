"""One benchmark against several models at once (Hubrich and West, 2008; White, 2000).

Differentials are (..., models, consecutive periods), with NaN where any model was not scored.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rtdsm.inference.blocks import Blocks, counts
from rtdsm.inference.longrun import Kernel, centred, count, without_gaps
from rtdsm.inference.losses import Errors, usable_variance
from rtdsm.inference.result import (
    Draws,
    Floats,
    TestResult,
    against_draws,
    inapplicable,
    noted,
    rejects,
    tail_probability,
    upper_tail,
)
from rtdsm.text import listed

SetTest: TypeAlias = Literal["reality_check", "max_t", "chi2_adjusted", "chi2_unadjusted"]
MAX_T_DRAWS = 50_000  # Hubrich and West's.
_NO_MODEL_BETTER = "no model has a lower mean {} than the benchmark"
_NO_CONTENT = "no model's extra regressors have predictive content"
_SINGULAR = 1e-10


def standardised(differentials: Floats, kernel: Kernel) -> tuple[Floats, Floats]:
    """The t-statistics and their long-run correlations; NaN if a variance is not positive."""
    n = count(differentials)
    deviations = centred(differentials).mT
    covariance = kernel.cross_sum(deviations, deviations) / n[..., None]
    variance = np.diagonal(covariance, axis1=-2, axis2=-1)
    scale = np.sqrt(usable_variance(differentials, variance))
    t = np.sqrt(n) * np.nanmean(differentials, axis=-1) / scale
    return t, covariance / (scale[..., :, None] * scale[..., None, :])


def chi_squared(t: Floats, correlation: Floats) -> tuple[Floats, Floats, Floats]:
    """The statistic, its degrees of freedom and its p-value. Models that repeat count once."""
    from scipy.special import chdtrc

    values, vectors = np.linalg.eigh(correlation)
    kept = values > _SINGULAR
    components = (t[..., None, :] @ vectors)[..., 0, :]
    statistic = (components**2 / np.where(kept, values, np.inf)).sum(axis=-1)
    rank = kept.sum(axis=-1).astype(float)
    return statistic, rank, np.maximum(chdtrc(rank, statistic), np.finfo(float).tiny)


def max_of_two_tail(c: ArrayLike, rho: ArrayLike) -> Floats:
    """P(max(z₁, z₂) > c) for standard normals with correlation ρ, exactly, by Owen's T."""
    from scipy.special import owens_t

    rho = np.clip(rho, -1 + 1e-16, 1)
    tail = tail_probability(c, "model_better")
    return np.asarray(
        tail + 2 * owens_t(np.asarray(c, dtype=float), np.sqrt((1 - rho) / (1 + rho)))
    )


def max_of_two_critical_value(rho: float, level: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(lambda c: float(max_of_two_tail(c, rho)) - level, -10, 10))


def simulate_maxima(correlation: Floats, draws: Draws) -> Floats:
    """(..., draws) maxima of normals with these correlations, which may be singular."""
    values, vectors = np.linalg.eigh(correlation)
    # The symmetric root, unlike the eigenvectors, does not change sign with rounding.
    root = (vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ vectors.mT
    generator, models = draws.generator(), correlation.shape[-1]
    maxima, done = np.empty((*root.shape[:-2], draws.count)), 0
    for size in draws.blocks(2048):
        # One product for the whole batch is faster than one for each of its members.
        normal = root.reshape(-1, models) @ generator.standard_normal((size, models)).T
        normal.reshape(*root.shape[:-1], size).max(axis=-2, out=maxima[..., done : done + size])
        done += size
    return maxima


def reality_check(differentials: Floats, blocks: Blocks, draws: Draws) -> tuple[Floats, Floats]:
    """The largest √P × mean differential, and its recentred, unstudentised bootstrap draws."""
    d = without_gaps(differentials)
    n, mean = d.shape[-1], d.mean(axis=-1, keepdims=True)
    deviations = d - mean
    maxima = [(deviations @ counts(indices).T).max(axis=-2) for indices in blocks.indices(n, draws)]
    return np.sqrt(n) * mean[..., 0].max(axis=-1), np.concatenate(maxima, axis=-1) / np.sqrt(n)


def on_one_scale(statistics: Floats, simulated: Floats) -> tuple[Floats, Floats]:
    """Give every model's draws the median and upper decile of the model that stands out most."""
    median, decile = np.quantile(simulated, [0.5, 0.9], axis=1)
    spread = np.where(decile > median, decile - median, np.inf)
    scores = (np.column_stack([statistics, simulated]) - median[:, None]) / spread[:, None]
    best = np.argmax(scores[:, 0])
    rescaled = median[best] + (decile - median)[best] * scores
    return rescaled[:, 0], rescaled[:, 1:]


def step_down(statistics: Floats, simulated: Floats, level: float) -> tuple[Floats, Floats]:
    """Romano and Wolf's (2005) StepM: adjusted p-values, and the critical value that each met.

    A rejected hypothesis gets the critical value of the round that rejected it; the others get
    that of the last round.
    """
    order = np.argsort(-statistics, kind="stable")
    # A draw with no variance says nothing of its model, so the others' maximum stands.
    maxima = np.fmax.accumulate(simulated[order][::-1], axis=0)[::-1]
    p_values, critical = np.empty((2, len(order)))
    p_values[order] = np.maximum.accumulate(upper_tail(statistics[order], maxima))
    done = 0
    while done < len(order):
        critical[order[done:]] = np.nanquantile(maxima[done], 1 - level)
        rejected = int(rejects(upper_tail(statistics[order[done:]], maxima[done]), level).sum())
        done += rejected or len(order)
    return p_values, critical


def set_tests(
    errors: Errors,
    names: Sequence[str],
    wanted: Sequence[str],
    kernel: Kernel,
    blocks: Blocks,
    draws: Draws,
    level: float,
) -> Iterator[TestResult]:
    """The ``wanted`` tests on one sample of errors, (models, periods)."""
    reasons = [Errors(b, m).obstacle() for b, m in zip(errors.benchmark, errors.model, strict=True)]
    useful = np.array([reason is None for reason in reasons])
    if not useful.any():
        yield from (inapplicable(test, str(reasons[0]), "model_better") for test in wanted)
        return
    copies = [name for name, reason in zip(names, reasons, strict=True) if reason]
    remark = f"Left out as identical to the benchmark: {listed(copies)}." if copies else ""
    errors = Errors(errors.benchmark[useful], errors.model[useful], errors.loss)
    for test in wanted:
        if test == "reality_check":
            result = against_draws(
                test,
                *reality_check(errors.loss_differential, blocks, draws),
                null_hypothesis=_NO_MODEL_BETTER.format(errors.loss.noun),
                source=f"bootstrap of the loss differentials, {blocks}",
                seed=draws.seed,
                level=level,
            )
        else:
            result = _normal_test(test, errors, kernel, draws, level)
        yield noted(result, remark)


def _normal_test(
    test: str, errors: Errors, kernel: Kernel, draws: Draws, level: float
) -> TestResult:
    from scipy.special import chdtri

    adjusted = test != "chi2_unadjusted"
    differentials = errors.adjusted_differential if adjusted else errors.loss_differential
    t, correlation = standardised(differentials, kernel)
    if np.isnan(t).any() or np.linalg.eigvalsh(correlation)[0] < -_SINGULAR:
        return inapplicable(test, "the long-run covariance of the differentials is not positive")
    if test == "max_t":
        return _max_t(t, correlation, draws, level)
    statistic, rank, p_value = map(float, chi_squared(t, correlation))
    if rank >= errors.n[0] - 1:
        return inapplicable(test, "there are too few forecasts for so many models")
    return TestResult(
        test=test,
        statistic=statistic,
        p_value=p_value,
        null_hypothesis=_NO_CONTENT if adjusted else "every model is as accurate as the benchmark",
        critical_values=f"χ²({rank:.0f})",
        critical_value=float(chdtri(rank, level)),
        note="Models that repeat or combine others count once." if rank < len(t) else "",
    )


def _max_t(t: Floats, correlation: Floats, draws: Draws, level: float) -> TestResult:
    source = "maximum of correlated normals"
    if len(t) > 2:
        draws = replace(draws, count=max(draws.count, MAX_T_DRAWS))
        return against_draws(
            "max_t",
            t.max(),
            simulate_maxima(correlation, draws),
            null_hypothesis=_NO_CONTENT,
            source=f"{source}, simulated",
            seed=draws.seed,
            level=level,
        )
    rho = float(correlation[0, -1])
    return TestResult(
        test="max_t",
        statistic=float(t.max()),
        p_value=min(float(max_of_two_tail(t.max(), rho)), 1.0),
        null_hypothesis=_NO_CONTENT,
        alternative="model_better",
        critical_values=f"{source}, exact",
        critical_value=max_of_two_critical_value(rho, level),
    )
