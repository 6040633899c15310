"""The revision-adjusted variance Ω of Clark and McCracken (2007), Theorems 1 to 3.

    Ω = S_dd + 2 λ_fh F B S_dh + λ_hh F B S_hh B F'

For nested models S_dd and S_dh vanish, and B becomes B₂ − J B₁ J'. F is built from real-time
errors and regressors; B and the scores h from final data.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from rtdsm.inference.longrun import Kernel, centred
from rtdsm.inference.losses import Errors
from rtdsm.inference.regression import Regression
from rtdsm.inference.result import Floats

Scheme: TypeAlias = Literal["recursive", "rolling", "fixed"]
Moments: TypeAlias = Literal["sample", "study"]  # How far the final data behind B and h reach.


def scheme_weights(scheme: Scheme, pi: float) -> tuple[float, float]:
    """(λ_fh, λ_hh) for π = P/R. Recursively they are (Π, 2Π), with Π = 1 − ln(1 + π)/π.

    The paper covers the recursive scheme; the others are those of Calhoun (2013), equation 19.
    """
    if scheme == "recursive":
        weight = float(1 - np.log1p(pi) / pi)
        return weight, 2 * weight
    if scheme == "fixed":
        return 0.0, pi
    if pi <= 1:
        return pi / 2, pi - pi**2 / 3
    return 1 - 1 / (2 * pi), 1 - 1 / (3 * pi)


@dataclass(frozen=True)
class Omega:
    """Ω and its parts. Vectors are (..., k) and matrices (..., k, k)."""

    s_dd: Floats
    s_dh: Floats
    s_hh: Floats
    f: Floats
    b: Floats
    lambda_fh: float
    lambda_hh: float

    @property
    def _fb(self) -> Floats:
        return (self.f[..., None, :] @ self.b)[..., 0, :]

    @property
    def covariance_term(self) -> Floats:
        """2 λ_fh F B S_dh"""
        return np.asarray(2 * self.lambda_fh * (self._fb * self.s_dh).sum(axis=-1))

    @property
    def quadratic_form(self) -> Floats:
        """F B S_hh B F', which is Ω for nested models when π = 0."""
        fb = self._fb
        return np.asarray((fb[..., None, :] @ self.s_hh @ fb[..., None])[..., 0, 0])

    @property
    def total(self) -> Floats:
        return self.s_dd + self.covariance_term + self.lambda_hh * self.quadratic_form


@dataclass(frozen=True)
class RealTimeModel:
    """One model, over the same consecutive target periods as the errors."""

    regressors: Floats  # (..., periods, k), as each forecast's origin saw them.
    final: Regression


def nonnested_omega(
    errors: Errors,
    benchmark: RealTimeModel,
    model: RealTimeModel,
    kernel: Kernel,
    weights: tuple[float, float],
) -> Omega:
    """Theorem 1, and Theorem 3 for reverse-overlapping models."""
    f = np.concatenate(
        [-_moment(errors.benchmark, benchmark), _moment(errors.model, model)], axis=-1
    )
    k = benchmark.regressors.shape[-1]
    b = np.zeros((*f.shape, f.shape[-1]))
    b[..., :k, :k], b[..., k:, k:] = benchmark.final.inverse_moments, model.final.inverse_moments
    scores = np.concatenate([benchmark.final.scores, model.final.scores], axis=-1)
    d = errors.loss_differential
    scored = np.where(np.isnan(d)[..., None], 0.0, scores)
    s_dh = kernel.cross_sum(centred(d)[..., None], scored)[..., 0, :] / errors.n[..., None]
    s_hh = kernel.cross_sum(scores, scores) / model.final.n[..., None, None]
    return Omega(kernel.variance(d), s_dh, s_hh, f, b, *weights)


def nested_omega(
    larger_errors: Floats,
    smaller: RealTimeModel,
    larger: RealTimeModel,
    selection: Floats,
    kernel: Kernel,
    weights: tuple[float, float],
) -> Omega:
    """Theorem 2. ``selection`` is J, which picks the smaller model's regressors."""
    f = _moment(larger_errors, larger)
    b = larger.final.inverse_moments - selection @ smaller.final.inverse_moments @ selection.T
    scores = larger.final.scores
    s_hh = kernel.cross_sum(scores, scores) / larger.final.n[..., None, None]
    return Omega(np.zeros(f.shape[:-1]), np.zeros_like(f), s_hh, f, b, *weights)


def _moment(errors: Floats, model: RealTimeModel) -> Floats:
    """2 E[u x'] over the scored forecasts."""
    return np.asarray(2 * np.nanmean(errors[..., None] * model.regressors, axis=-2))
