"""Data-generating processes: a vector autoregression, and how its values are revised."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rtdsm.vintages.calendar import Floats
from rtdsm.vintages.functions import shift

# variable: {(regressor, lag): coefficient}
Equations = Mapping[str, Mapping[tuple[str, int], float]]


@dataclass(frozen=True)
class Process:
    """The options after ``covariance`` shape the first variable's equation only."""

    equations: Equations
    covariance: Sequence[Sequence[float]]
    intercepts: Mapping[str, float] = field(default_factory=dict)
    moving_average: tuple[float, ...] = ()
    garch: tuple[float, float, float] | None = None  # Weights of 1, the last variance and u².
    volatility: str | None = None  # The shock is scaled by this variable's last |value| / its s.d.
    after_break: "Process | None" = None  # Its coefficients hold in the sample's second half.
    total: str | None = None  # A further variable: the sum of all the others.

    @property
    def names(self) -> list[str]:
        return list(self.equations)

    @cached_property
    def lag_matrices(self) -> Floats:
        """(lags, variables, variables)"""
        order = max([1, *(lag for terms in self.equations.values() for _, lag in terms)])
        matrices = np.zeros((order, len(self.names), len(self.names)))
        for row, terms in enumerate(self.equations.values()):
            for (name, lag), coefficient in terms.items():
                matrices[lag - 1, row, self.names.index(name)] = coefficient
        return matrices

    @cached_property
    def companion(self) -> Floats:
        order, n, _ = self.lag_matrices.shape
        return np.vstack([np.hstack(list(self.lag_matrices)), np.eye(order * n)[:-n]])

    @cached_property
    def persistence(self) -> float:
        return float(np.abs(np.linalg.eigvals(self.companion)).max())

    def state_covariance(self) -> Floats:
        """The population covariance of (z_t, z_(t−1), ...), for shocks with no moving average."""
        from scipy.linalg import solve_discrete_lyapunov

        n, shocks = len(self.names), np.zeros_like(self.companion)
        shocks[:n, :n] = self.covariance
        return np.asarray(solve_discrete_lyapunov(self.companion, shocks), dtype=float)

    def shocks(self, generator: np.random.Generator, draws: int, periods: int) -> Floats:
        """(periods, variables, draws)"""
        normal = generator.standard_normal((periods, len(self.names), draws))
        return np.asarray(np.linalg.cholesky(self.covariance) @ normal)

    @property
    def burn_in(self) -> int:
        """Long enough for the starting values to shrink ten-thousandfold."""
        return 30 + int(np.log(1e-4) / np.log(max(self.persistence, 0.9 if self.garch else 0.5)))

    def propagate(self, shocks: Floats, break_at: int) -> tuple[Floats, Floats]:
        """The variables, shaped as their shocks, and the first one's unpredictable part."""
        order = len(self.lag_matrices)
        error = self._error(shocks[:, 0])
        z = np.concatenate([np.zeros((order, *shocks.shape[1:])), shocks])
        z[order:, 0] = error
        scale = self.names.index(self.volatility) if self.volatility else None
        deviation = 1.0 if scale is None else np.sqrt(self.state_covariance()[scale, scale])
        regimes = [
            (
                np.hstack(list(one.lag_matrices[::-1])),
                np.array([[one.intercepts.get(n, 0.0)] for n in self.names]),
            )
            for one in (self, self.after_break or self)
        ]
        for t in range(len(shocks)):
            if scale is not None:
                error[t] *= np.abs(z[order + t - 1, scale]) / deviation
                z[order + t, 0] = error[t]
            slopes, intercept = regimes[t >= break_at]
            z[order + t] += intercept + slopes @ z[t : order + t].reshape(-1, z.shape[-1])
        return z[order:], error

    def _error(self, shock: Floats) -> Floats:
        shock = shock.copy()
        if self.garch:
            constant, persistence, reaction = self.garch
            variance = np.ones(shock.shape[1])
            for row in shock:
                row *= np.sqrt(variance)
                variance = constant + persistence * variance + reaction * row**2
        error = shock.copy()
        for lag, theta in enumerate(self.moving_average, start=1):
            error[lag:] += theta * shock[:-lag]
        return error


@dataclass(frozen=True)
class Revision:
    """later − earlier = bias + γ earlier + Σ loading × (a variable's last value) + noise"""

    gamma: float = 0.0
    noise: float = 0.0
    bias: float = 0.0
    loadings: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Noise:
    """Predictable revisions, by the age at which each comes. Built backwards from the truth."""

    steps: Mapping[int, Mapping[str, Revision]]


@dataclass(frozen=True)
class News:
    """Each shock has a ``share`` of its variance that is learnt only at ``age``.

    Estimates are the best guesses until then, so no revision can be predicted.
    """

    share: float
    age: int


@dataclass(frozen=True)
class Data:
    """Each variable's estimates by age, (draws, periods) each; the last age is final."""

    by_age: Mapping[str, Sequence[Floats]]
    error: Floats  # The first variable's unpredictable part.

    @property
    def final_age(self) -> int:
        return max(len(ages) for ages in self.by_age.values()) - 1

    def at(self, name: str, age: int) -> Floats:
        ages = self.by_age[name]
        return ages[min(age, len(ages) - 1)]

    def part(self, draws: slice) -> "Data":
        return Data(
            {n: [one[draws] for one in ages] for n, ages in self.by_age.items()}, self.error[draws]
        )


def generate(
    process: Process,
    revisions: Noise | News | None,
    generator: np.random.Generator,
    draws: int,
    periods: int,
    break_at: int = 0,
) -> Data:
    burn = process.burn_in
    shocks = process.shocks(generator, draws, burn + periods)
    if isinstance(revisions, News):
        news = np.sqrt(revisions.share) * process.shocks(generator, draws, burn + periods)
        shocks = np.sqrt(1 - revisions.share) * shocks + news
    z, error = process.propagate(shocks, burn + break_at)
    final = dict(zip(process.names, np.ascontiguousarray(z.transpose(1, 2, 0)), strict=True))
    by_age = {name: [values] for name, values in final.items()}
    if isinstance(revisions, Noise):
        by_age = {name: _noisy(name, final, revisions, generator) for name in final}
    elif isinstance(revisions, News):
        by_age = _best_guesses(process, final, news, revisions.age)
    if process.total:
        by_age[process.total] = [
            np.sum(parts, axis=0) for parts in zip(*by_age.values(), strict=True)
        ]
    return Data(
        {name: [one[:, burn:] for one in ages] for name, ages in by_age.items()}, error[burn:].T
    )


def _noisy(
    name: str, final: Mapping[str, Floats], noise: Noise, generator: np.random.Generator
) -> list[Floats]:
    estimate = final[name]
    ages = [estimate] * (max(noise.steps) + 1)
    for age in sorted(noise.steps, reverse=True):
        if revision := noise.steps[age].get(name):
            predictable = revision.bias + sum(
                w * shift(final[other], 1) for other, w in revision.loadings.items()
            )
            surprise = revision.noise * generator.standard_normal(estimate.shape)
            estimate = (estimate - predictable - surprise) / (1 + revision.gamma)
            ages[:age] = [estimate] * age
    return ages


def _best_guesses(
    process: Process, final: Mapping[str, Floats], news: Floats, age: int
) -> dict[str, list[Floats]]:
    """The truth, less the effect so far of the news that is still to come."""
    n = len(final)
    by_age = {name: [values] for name, values in final.items()}
    for lag in range(age):
        response = np.linalg.matrix_power(process.companion, lag)[:n, :n]
        effect = shift((response @ news).transpose(1, 2, 0), lag)
        for ages, part in zip(by_age.values(), effect, strict=True):
            ages.insert(0, ages[0] - part)
    return by_age
