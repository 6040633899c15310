"""The wild bootstrap with fixed regressors, for any pair of least-squares forecasts.

Forecasts are linear in the target, so adding δ to the target of every vintage moves a model's
errors by δ(target) − Wδ. A block of draws is then one matrix product, and nothing is refitted.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rtdsm.inference.longrun import Kernel
from rtdsm.inference.losses import ratio
from rtdsm.inference.result import Draws, Floats, Ints

_DRAWS_PER_BLOCK = 256
_FORECASTS_PER_BAND = 24
_MOST_VARIATES_KEPT = 1_600_000


@dataclass(frozen=True)
class Replay:
    """A model's errors and how they depend on the targets."""

    errors: Floats  # (..., forecasts)
    weights: Floats  # (..., forecasts, periods)


@dataclass(frozen=True)
class Disturbance:
    """Artificial targets y* = m + v*, where v* is a moving average of ε_s η_s and η is N(0, 1)."""

    shift: Floats  # (..., periods): m − y
    innovations: Floats  # (..., periods): ε
    theta: Floats  # (..., horizon − 1)
    passthrough: Floats | float = 1.0  # (..., 1): how much of δ reaches the outcomes.

    @classmethod
    def around(cls, shift: Floats, residuals: Floats, horizon: int) -> "Disturbance":
        """Keep the heteroskedasticity of ``residuals``, and their MA(h − 1) dependence."""
        theta = np.zeros((*residuals.shape[:-1], horizon - 1))
        innovations = residuals.copy()
        if horizon > 1:
            for index in np.ndindex(residuals.shape[:-1]):
                theta[index], innovations[index] = fit_moving_average(residuals[index], horizon - 1)
        return cls(shift, innovations, theta)


@dataclass(frozen=True)
class Simulated:
    """Statistics (..., draws)."""

    mse_f: Floats
    mse_t: Floats
    variance: Floats  # S_dd

    @classmethod
    def of(cls, difference: Floats, model_loss: Floats, variance: Floats, n: int) -> "Simulated":
        """From the sums of the loss differential and of the model's loss."""
        deviation = np.sqrt(np.where(variance > 0, variance * n, np.nan))
        return cls(ratio(n * difference, model_loss), difference / deviation, variance)


def wild_bootstrap(
    benchmark: Replay,
    model: Replay,
    targets: Ints,
    disturbance: Disturbance,
    kernel: Kernel,
    draws: Draws,
) -> Simulated:
    """``targets`` are the forecasts' places among the periods. A batch shares its η."""
    batch, periods = disturbance.shift.shape[:-1], disturbance.shift.shape[-1]
    n, span = len(targets), targets - targets[0]
    # errors* = slopes @ [1, η], with each forecast's two models on neighbouring rows.
    slopes = np.empty((*batch, 2 * n, periods + 1))
    for first, replay in enumerate((benchmark, model)):
        _fill_slopes(slopes[..., first::2, :], replay, targets, disturbance)
    totals = np.empty((*batch, 3, draws.count))
    done = 0
    kept = periods * draws.count <= _MOST_VARIATES_KEPT
    for eta in (_kept_variates if kept else _variates)(periods, draws):
        size = len(eta)
        losses = np.empty((2 * n, size))
        for index in np.ndindex(batch):
            # A forecast depends on no period after its target, so bands skip the later columns.
            for start in range(0, n, _FORECASTS_PER_BAND):
                stop = min(start + _FORECASTS_PER_BAND, n)
                band, reach = slice(2 * start, 2 * stop), targets[stop - 1] + 2
                np.matmul(slopes[index][band, :reach], eta[:, :reach].T, out=losses[band])
            losses *= losses
            d, out = losses[::2] - losses[1::2], totals[index][:, done : done + size]
            out[0], out[1] = d.sum(axis=0), losses[1::2].sum(axis=0)
            out[2] = _square_sum(d, out[0], span, kernel)
        done += size
    return Simulated.of(totals[..., 0, :], totals[..., 1, :], totals[..., 2, :] / n, n)


def _variates(periods: int, draws: Draws) -> Iterator[Floats]:
    """Blocks of (draws, 1 + periods), which hold a one and then η."""
    generator = draws.generator()
    for size in draws.blocks(_DRAWS_PER_BLOCK):
        eta = np.ones((size, periods + 1))
        eta[:, 1:] = generator.standard_normal((size, periods))
        yield eta


@lru_cache(maxsize=4)
def _kept_variates(periods: int, draws: Draws) -> list[Floats]:
    """Every test starts from the same seed, so a pair's bootstraps and releases share them."""
    return list(_variates(periods, draws))


def _square_sum(d: Floats, total: Floats, span: Ints, kernel: Kernel) -> Floats:
    """P × S_dd of loss differentials (forecasts, draws)."""
    n = len(span)
    if not kernel.bandwidth:
        return np.asarray(np.einsum("ij,ij->j", d, d) - total**2 / n)
    by_date = np.zeros((len(total), span[-1] + 1))  # Skipped origins leave gaps.
    by_date[:, span if span[-1] >= n else slice(None)] = (d - total / n).T
    return kernel.square_sum(by_date)


def _fill_slopes(slopes: Floats, replay: Replay, targets: Ints, disturbance: Disturbance) -> None:
    moved = disturbance.passthrough * disturbance.shift[..., targets]
    slopes[..., 0] = replay.errors + moved - (replay.weights @ disturbance.shift[..., None])[..., 0]
    innovations, forecasts = disturbance.innovations, np.arange(len(targets))
    weights = replay.weights.copy() if disturbance.theta.size else replay.weights
    for lag in range(1, disturbance.theta.shape[-1] + 1):
        weights[..., :-lag] += (
            disturbance.theta[..., lag - 1, None, None] * replay.weights[..., lag:]
        )
    np.multiply(weights, -innovations[..., None, :], out=slopes[..., 1:])
    for lag in range(disturbance.theta.shape[-1] + 1):
        reach = disturbance.passthrough * (disturbance.theta[..., lag - 1, None] if lag else 1.0)
        slopes[..., forecasts, 1 + targets - lag] += reach * innovations[..., targets - lag]


def fit_moving_average(v: Floats, order: int) -> tuple[Floats, Floats]:
    """θ and ε of v_s = ε_s + θ₁ε_(s−1) + ..., by Gauss-Newton least squares from ε = 0."""
    from scipy.linalg.lapack import dtbtrs

    def unwound(theta: Floats, series: Floats) -> Floats:
        bands = np.empty((order + 1, len(series)), order="F")
        bands[0], bands[1:] = 1, theta[:, None]
        return np.asarray(dtbtrs(bands, series, uplo="L", diag="U")[0], dtype=float)

    theta, epsilon = np.zeros(order), v
    loss = v @ v
    for _ in range(100):
        twice = unwound(theta, epsilon)
        gradient = np.zeros((len(v), order))
        for lag in range(1, min(order + 1, len(v))):
            gradient[lag:, lag - 1] = twice[:-lag]
        step = np.linalg.lstsq(gradient, epsilon)[0]
        # A step to an explosive θ raises the loss, and is halved until it does not.
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(30):
                trial = unwound(theta + step, v)
                if (trial_loss := trial @ trial) <= loss:
                    break
                step /= 2
            else:
                break
        gain, loss, theta, epsilon = loss - trial_loss, trial_loss, theta + step, trial
        if gain <= 1e-9 * loss:
            break
    return theta, epsilon
