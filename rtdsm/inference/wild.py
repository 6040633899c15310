"""The wild bootstrap with fixed regressors, for any pair of least-squares forecasts.

Errors are linear in the target (``replay.py``), and an artificial target is linear in its variates.
A block of draws is then one matrix product for each band of forecasts, and nothing is refitted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.inference import streams
from rtdsm.inference.columns import Places, as_run
from rtdsm.inference.longrun import Kernel
from rtdsm.inference.losses import ratio
from rtdsm.inference.moving_average import fit_moving_average
from rtdsm.inference.replay import Replay, Stage
from rtdsm.inference.result import Draws, Floats, Ints

_DRAWS_PER_BLOCK = 256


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
    n, square_sum = len(targets), kernel.square_sum_over(targets)
    both = [
        [_Product.of(stage, replay.errors, targets, disturbance) for stage in replay.stages]
        for replay in (benchmark, model)
    ]
    totals = np.empty((*batch, 3, draws.count))
    done = 0
    for eta in streams.kept(_variates, periods, draws):
        size = eta.shape[1]
        for index in np.ndindex(batch):
            d, loss = (_squared_errors(products, index, eta) for products in both)
            d -= loss
            out = totals[index][:, done : done + size]
            out[0], out[1] = np.ones(n) @ d, np.ones(n) @ loss
            d -= out[0] / n
            out[2] = square_sum(d)
        done += size
    return Simulated.of(totals[..., 0, :], totals[..., 1, :], totals[..., 2, :] / n, n)


@dataclass(frozen=True)
class _Product:
    """A stage in terms of η: from [the sums before, 1, η in ``periods``] to its errors and sums."""

    places: slice
    periods: Places
    matrix: Floats

    @classmethod
    def of(cls, stage: Stage, errors: Floats, targets: Ints, null: Disturbance) -> "_Product":
        targets, order = targets[stage.places], null.theta.shape[-1]
        # δ in a period has the shocks of the ``order`` periods before it too.
        reached = np.zeros(order + null.shift.shape[-1], dtype=bool)
        reached[np.concatenate([stage.periods, targets])[:, None] + np.arange(order + 1)] = True
        periods, forecasts = np.flatnonzero(reached[order:]), np.arange(len(targets))
        on_delta = np.zeros((*stage.on_periods.shape[:-1], len(periods)))
        on_delta[..., periods.searchsorted(stage.periods)] = stage.on_periods
        on_delta[..., forecasts, periods.searchsorted(targets)] += null.passthrough
        constant = on_delta @ null.shift[..., periods, None]
        constant[..., : len(targets), 0] += errors[..., stage.places]
        on_eta = on_delta.copy()
        for lag in range(1, order + 1):
            on_eta[..., :-lag] += null.theta[..., lag - 1, None, None] * on_delta[..., lag:]
        on_eta *= null.innovations[..., None, periods]
        matrix = np.concatenate([stage.on_sums, constant, on_eta], axis=-1)
        return cls(stage.places, as_run(periods), matrix)


def _squared_errors(products: Sequence[_Product], index: tuple[int, ...], eta: Floats) -> Floats:
    """(forecasts, draws), for one member of the batch."""
    n, k = products[-1].places.stop, products[0].matrix.shape[-2] - products[0].places.stop
    # A band leaves its sums in the rows after its own, until the next one has read them.
    found, ones = np.empty((n + k, eta.shape[1])), np.ones((1, eta.shape[1]))
    found[:k] = 0
    for product in products:
        start, stop = product.places.start, product.places.stop
        known = np.concatenate([found[start : start + k], ones, eta[product.periods]])
        np.matmul(product.matrix[index], known, out=found[start : stop + k])
    return np.square(found[:n], out=found[:n])


def _variates(periods: int, draws: Draws) -> Iterator[Floats]:
    """Blocks of η, as (periods, draws)."""
    return (block.T.copy() for block in streams.normals(periods, draws, _DRAWS_PER_BLOCK))
