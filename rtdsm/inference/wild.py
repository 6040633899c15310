"""The wild bootstrap with fixed regressors, for any pair of least-squares forecasts.

Errors are linear in the target (``replay.py``). A block of draws is then one matrix product for
each band of forecasts, and nothing is refitted. Nulls that have the same v* share those products.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.inference import streams
from rtdsm.inference.columns import as_run
from rtdsm.inference.lag_sums import LagSums
from rtdsm.inference.longrun import Kernel
from rtdsm.inference.losses import ratio
from rtdsm.inference.moving_average import fit_moving_average
from rtdsm.inference.replay import Replay
from rtdsm.inference.result import Draws, Floats, Ints, Member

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

    def noise(self) -> Callable[[Floats, Member], Floats]:
        """From η (periods, draws) to one member's v*."""
        if not self.theta.shape[-1]:
            return lambda eta, member: self.innovations[member][:, None] * eta
        by_lag = np.concatenate([np.ones_like(self.theta[..., :1]), self.theta], axis=-1)
        return LagSums.of(by_lag, np.arange(self.shift.shape[-1]), self.innovations)

    def errors_without_noise(self, replay: Replay, targets: Ints) -> Floats:
        moves = replay.moves(self.shift[..., None])[..., 0]
        return np.asarray(replay.errors + moves + self.passthrough * self.shift[..., targets])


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


def wild_bootstraps(
    replays: Sequence[Replay],
    targets: Ints,
    nulls: Sequence[Disturbance],
    kernel: Kernel,
    draws: Draws,
) -> list[Simulated]:
    """For the benchmark's and the model's ``replays``, under each null. A batch shares its η.

    The nulls must have one v*. ``targets`` are the forecasts' places among the periods.
    """
    assert all(np.array_equal(one.innovations, nulls[0].innovations, True) for one in nulls)
    *batch, periods = nulls[0].shift.shape
    n, noise, square_sum = len(targets), nulls[0].noise(), kernel.square_sum_over(targets)
    centres = np.array([[one.errors_without_noise(r, targets) for r in replays] for one in nulls])
    passing = [np.broadcast_to(one.passthrough, (*batch, 1)) for one in nulls]
    totals, scored, done = np.empty((len(nulls), 3, *batch, draws.count)), as_run(targets), 0
    for eta in streams.kept(_variates, periods, draws):
        block = slice(done, done + eta.shape[1])
        d, loss = both = np.empty((2, n, eta.shape[1]))
        for member in np.ndindex(*batch):
            v = noise(eta, member)
            moves = [replay.moves(v, member) for replay in replays]
            for total, centre, share in zip(totals, centres, passing, strict=True):
                outcomes = v[scored] if share[member] == 1 else share[member] * v[scored]
                for errors, move in zip(both, moves, strict=True):
                    np.add(move, outcomes, out=errors)
                both += centre[:, *member, :, None]
                both *= both
                d -= loss
                out = total[:, *member, block]
                out[:2] = np.ones(n) @ both
                d -= out[0] / n
                out[2] = square_sum(d)
        done = block.stop
    return [Simulated.of(difference, loss, squares / n, n) for difference, loss, squares in totals]


def _variates(periods: int, draws: Draws) -> Iterator[Floats]:
    """Blocks of η, as (periods, draws)."""
    return (block.T.copy() for block in streams.normals(periods, draws, _DRAWS_PER_BLOCK))
