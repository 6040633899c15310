"""The wild bootstrap with fixed regressors, for any pair of least-squares forecasts.

Forecasts are linear in the target, so adding δ to the target of every vintage moves a model's
errors by δ(target) − Wδ. A block of draws is then one matrix product, and nothing is refitted.
"""

from dataclasses import dataclass

import numpy as np

from rtdsm.inference.longrun import Kernel
from rtdsm.inference.losses import ratio
from rtdsm.inference.result import Draws, Floats, Ints

_DRAWS_PER_BLOCK = 256
_ORIGINS_PER_BAND = 48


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
    # errors* = slopes @ [1, η], for the benchmark and then the model.
    slopes = np.stack([_slopes(one, targets, disturbance) for one in (benchmark, model)], axis=-3)
    # A forecast depends on no period after its target, so bands of them skip the later columns.
    bands = [slice(i, min(i + _ORIGINS_PER_BAND, n)) for i in range(0, n, _ORIGINS_PER_BAND)]
    generator = draws.generator()
    totals = np.empty((3, *batch, draws.count))
    done = 0
    for size in draws.blocks(_DRAWS_PER_BLOCK):
        eta = np.ones((size, periods + 1))
        eta[:, 1:] = generator.standard_normal((size, periods))
        losses = np.empty((2, size, n))
        for index in np.ndindex(batch):
            for band in bands:
                reach = targets[band.stop - 1] + 2
                np.matmul(eta[:, :reach], slopes[index][:, band, :reach].mT, out=losses[..., band])
            losses *= losses
            losses[0] -= losses[1]
            out = totals[(slice(None), *index, slice(done, done + size))]
            out[:2] = losses @ np.ones(n)
            out[2] = _square_sum(losses[0], out[0], span, kernel)
        done += size
    return Simulated.of(totals[0], totals[1], totals[2] / n, n)


def _square_sum(d: Floats, total: Floats, span: Ints, kernel: Kernel) -> Floats:
    n = len(span)
    if not kernel.bandwidth:
        return np.asarray(np.vecdot(d, d) - total**2 / n)
    d -= total[:, None] / n
    if span[-1] >= n:  # Skipped origins leave gaps.
        d, scored = np.zeros((len(d), span[-1] + 1)), d
        d[:, span] = scored
    return kernel.square_sum(d)


def _slopes(replay: Replay, targets: Ints, disturbance: Disturbance) -> Floats:
    response = -replay.weights
    response[..., np.arange(len(targets)), targets] += 1
    slopes = np.empty((*response.shape[:-1], response.shape[-1] + 1))
    slopes[..., 0] = replay.errors + (response @ disturbance.shift[..., None])[..., 0]
    slopes[..., 1:] = response
    for lag in range(1, disturbance.theta.shape[-1] + 1):
        slopes[..., 1:-lag] += disturbance.theta[..., lag - 1, None, None] * response[..., lag:]
    slopes[..., 1:] *= disturbance.innovations[..., None, :]
    return slopes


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
