"""Least squares at every origin again, after some columns move alike in every vintage.

The leading columns Z never move, and are partialled out once: Z = QR, and W is what they leave of
the others. With D the moves and M an origin's rows, the moments that remain are

    W'W + W'D + D'W + D'MD − (Q'D)'(Q'D)

Each term is one matrix product over all origins and draws. A Cholesky factor then gives the
forecast of every leading set of regressors. Small matrices are entry first: (k, k, origins, draws).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rtdsm.inference.result import Flags, Floats, Ints

_UNVARYING = 1e-13


@dataclass(frozen=True)
class Refitted:
    triangle: Floats  # R'R is the moments of the columns after Z, net of Z.
    forecasts: Floats  # (1 + regressors after Z, origins, draws): each row takes in one more.


class Refit:
    """``columns`` (origins, periods, n) are the regressors, any others, and last the target.

    Origins that share one estimation, as on a fixed window, give ``columns`` and ``rows`` a first
    axis of 1. ``now`` (origins, k) is what each forecast is made from, and ``targets`` its period.
    ``reach`` (k) is how much of a regressor's move reaches ``now``.
    """

    def __init__(
        self, columns: Floats, rows: Flags, now: Floats, targets: Ints, fixed: int, reach: Floats
    ):
        used = np.flatnonzero(rows.any(axis=0))
        self._span = slice(used[0], used[-1] + 1)
        self._fixed, self._targets, self._reach = fixed, targets, reach
        self._rows = rows[:, self._span].astype(float)
        columns = np.where(rows[:, self._span, None], columns[:, self._span], 0.0)
        q, r = np.linalg.qr(columns[..., :fixed])
        projections = q.mT @ columns[..., fixed:]
        left = columns[..., fixed:] - q @ projections
        # now'(Z'Z)⁻¹Z'w = half'Q'w is what Z alone predicts of any column w.
        half = np.linalg.solve(r.mT, now[:, :fixed, None])
        self._half = half.transpose(1, 0, 2)
        self._predicted = (half.mT @ projections).transpose(2, 0, 1)
        self._now = now[:, fixed:].T[..., None]
        self._moments = (left.mT @ left).transpose(1, 2, 0)[..., None]
        self._basis = np.concatenate([q, left], axis=-1).transpose(2, 0, 1).copy()

    def __call__(self, moves: Mapping[int, Floats]) -> Refitted:
        """``moves`` are (periods, draws), by column."""
        fixed, size, draws = self._fixed, len(self._moments), next(iter(moves.values())).shape[1]
        moved = {column - fixed: move[self._span] for column, move in sorted(moves.items())}
        moments = np.repeat(self._moments, draws, axis=-1)
        predicted = np.repeat(self._predicted, draws, axis=-1)
        flat, along = self._basis.reshape(-1, self._basis.shape[-1]), {}
        for j, move in moved.items():
            products = (flat @ move).reshape(len(self._basis), -1, draws)
            along[j], crossed = products[:fixed], products[fixed:]
            predicted[j] += (self._half * along[j]).sum(axis=0)
            moments[: j + 1, j] += crossed[: j + 1]
            moments[j, j:] += crossed[j:]
            for i in along:
                moments[i, j] += self._rows @ (moved[i] * move)
                moments[i, j] -= np.einsum("kod,kod->od", along[i], along[j])
        triangle = _cholesky(moments)

        regressors = len(self._now)
        surprises = self._now - predicted[:regressors]
        for j in range(regressors):
            if j in moved:
                surprises[j] += self._reach[j + fixed] * moves[j + fixed][self._targets]
            if j:
                surprises[j] -= (triangle[:j, j] * surprises[:j]).sum(axis=0)
            surprises[j] /= np.where(triangle[j, j] > 0, triangle[j, j], np.inf)
        forecasts = np.empty((regressors + 1, *predicted.shape[1:]))
        forecasts[0] = predicted[-1]
        for j in range(regressors):
            forecasts[j + 1] = forecasts[j] + surprises[j] * triangle[j, size - 1]
        return Refitted(triangle, forecasts)


def _cholesky(moments: Floats) -> Floats:
    """Of the upper half, in place. A column that a draw leaves without variation gets zeros."""
    for i in range(len(moments)):
        row, length = moments[i, i:], moments[i, i].copy()
        if i:
            row -= np.einsum("jod,jkod->kod", moments[:i, i], moments[:i, i:])
        row /= np.sqrt(np.where(row[0] > _UNVARYING * np.abs(length), row[0], np.inf))
        moments[i, :i] = 0
    return moments
