"""The non-standard limits of tests of nested models, by simulation.

From Clark and McCracken (2001, 2005) and McCracken (2007). With X the estimation error as a
function of Brownian motion W, and λ the nuisance eigenvalues over σ²:

    Γ₁ = Σ λ ∫ X dW     Γ₂ = Σ λ ∫ X² ds     Γ₃ = Σ λ² ∫ X² ds,     s from 1 to 1 + π
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rtdsm.inference import streams
from rtdsm.inference.realtime import Scheme
from rtdsm.inference.result import Draws, Floats

_STEPS = 64
_CELLS_PER_BLOCK = 2**17


@dataclass(frozen=True)
class Limits:
    mse_f: Floats
    mse_t: Floats
    enc_new: Floats
    enc_t: Floats


def simulate_limits(scheme: Scheme, pi: float, eigenvalues: Floats, draws: Draws) -> Limits:
    """``eigenvalues`` has one per extra regressor: ones, for homoskedastic one-step errors."""
    blocks = streams.kept(_integrals, 2 * len(eigenvalues), draws, scheme, pi)
    parts = [
        [cross @ eigenvalues, square @ eigenvalues, square @ eigenvalues**2]
        for cross, square in blocks
    ]
    gamma1, gamma2, gamma3 = np.concatenate(parts, axis=-1)
    root = np.sqrt(gamma3)
    return Limits(2 * gamma1 - gamma2, (gamma1 - gamma2 / 2) / root, gamma1, gamma1 / root)


def _integrals(width: int, draws: Draws, scheme: Scheme, pi: float) -> Iterator[Floats]:
    """Blocks of ∫ X dW and ∫ X² ds, as (2, draws, extra regressors)."""
    integrate = {"recursive": _recursive, "rolling": _rolling, "fixed": _fixed}[scheme]
    generator, extra = draws.generator(), width // 2
    per_path = _STEPS * (2 + int(pi) * (scheme == "rolling"))
    for size in draws.blocks(max(_CELLS_PER_BLOCK // (extra * per_path), 1)):
        yield np.reshape(integrate(generator, size * extra, pi), (2, size, extra))


def _trapezium(path: Floats, step: float) -> Floats:
    return np.asarray(step * (np.vecdot(path, path) - (path[:, 0] ** 2 + path[:, -1] ** 2) / 2))


def _recursive(generator: np.random.Generator, paths: int, pi: float) -> tuple[Floats, Floats]:
    """X = W(s)/s. On a grid even in ln s, Itô's lemma gives ∫ X dW from ∫ X² with no more error."""
    length = np.log1p(pi)
    times = np.exp(np.linspace(0, length, _STEPS + 1))
    increments = generator.standard_normal((paths, _STEPS + 1)) * np.sqrt(np.diff(times, prepend=0))
    standardised = increments.cumsum(axis=1) / np.sqrt(times)
    square = _trapezium(standardised, length / _STEPS)
    return (standardised[:, -1] ** 2 - standardised[:, 0] ** 2 - length + square) / 2, square


def _rolling(generator: np.random.Generator, paths: int, pi: float) -> tuple[Floats, Floats]:
    """X = W(s) − W(s − 1): each step's increment enters the window, and an older one leaves."""
    if pi <= 1:
        steps, step = _STEPS, pi / _STEPS
        normal = generator.standard_normal((paths, 2 * steps + 1))
        leaving, entering = np.sqrt(step) * normal[:, :steps], np.sqrt(step) * normal[:, steps:-1]
        start = leaving.sum(axis=1) + np.sqrt(1 - pi) * normal[:, -1]
    else:
        steps, step = round(pi * _STEPS), 1 / _STEPS
        increments = np.sqrt(step) * generator.standard_normal((paths, _STEPS + steps))
        leaving, entering = increments[:, :steps], increments[:, _STEPS:]
        start = increments[:, :_STEPS].sum(axis=1)
    window = np.column_stack([start, entering - leaving]).cumsum(axis=1)
    # The midpoint rule, less Itô's correction.
    cross = np.vecdot(window[:, :-1] + window[:, 1:], entering) / 2 - steps * step / 2
    return cross, _trapezium(window, step)


def _fixed(generator: np.random.Generator, paths: int, pi: float) -> tuple[Floats, Floats]:
    """X = W(1) throughout."""
    error, later = generator.standard_normal((paths, 2)).T
    return np.sqrt(pi) * error * later, pi * error**2
