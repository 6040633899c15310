"""Least squares at every origin again, after some columns move alike in every vintage.

The leading columns Z never move, and are partialled out once: Z = QR, and W is what they leave of
the others. With D the moves and M an origin's rows, the moments that remain are

    W'W + W'D + D'W + D'MD − (Q'D)'(Q'D)

Each term is one matrix product over a band of origins and all draws. Neighbouring vintages differ
in few rows, so a band takes over the sums of the origin before it, and adds only what has changed.
A Cholesky factor then gives the forecast of every leading set of regressors. Small matrices are
entry first: (k, k, origins, draws).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.inference.least_squares import cholesky, triangles
from rtdsm.inference.result import Flags, Floats, Ints

ORIGINS_PER_BAND = 16


@dataclass(frozen=True)
class Refitted:
    triangle: Floats  # R'R is the moments of the columns after Z, net of Z.
    forecasts: Floats  # (1 + regressors after Z, origins, draws): each row takes in one more.


class Refit:
    """``parts`` (origins, periods, some) hold the regressors, any others, and last the target.

    Origins that share one estimation, as on a fixed window, give ``parts`` and ``rows`` a first
    axis of 1. ``now`` (origins, k) is what each forecast is made from, and ``targets`` its period.
    ``reach`` (k) is how much of a regressor's move reaches ``now``.
    """

    def __init__(
        self,
        parts: Sequence[Floats],
        rows: Flags,
        now: Floats,
        targets: Ints,
        fixed: int,
        reach: Floats,
    ):
        self._fixed, self._targets, self._reach = fixed, targets, reach
        self._now = now[:, fixed:].T[..., None]
        r = triangles(parts, rows)
        inverse, projections, left = (
            np.linalg.inv(r[:, :fixed, :fixed]),
            r[:, :fixed, fixed:],
            r[:, fixed:, fixed:],
        )
        # now'(Z'Z)⁻¹Z'w = half'Q'w is what Z alone predicts of any column w.
        half = inverse.mT @ now[:, :fixed, None]
        self._half = half.transpose(1, 0, 2)
        self._predicted = (half.mT @ projections).transpose(2, 0, 1)
        self._moments = (left.mT @ left).transpose(1, 2, 0)[..., None]
        # [Q W] is the columns times this.
        change = np.broadcast_to(np.eye(r.shape[-1]), r.shape).copy()
        change[:, :fixed] = np.concatenate([inverse, -inverse @ projections], axis=-1)
        self._bands = list(_bands(parts, rows, change))

    def __call__(self, moves: Mapping[int, Floats]) -> Iterator[tuple[slice, Refitted]]:
        """For each band of origins. ``moves`` are (periods, draws), by column."""
        columns, fixed, size = sorted(moves), self._fixed, len(self._moments)
        stacked = np.array([moves[column] for column in columns])
        count, draws = len(columns), stacked.shape[-1]
        # The last origin's columns times the moves, and its moves times each other.
        crossed, squared = np.zeros((count, fixed + size, draws)), np.zeros((count, count, draws))
        for band in self._bands:
            changed = stacked[:, band.periods]
            products = band.basis @ np.concatenate([crossed, changed], axis=1)
            products = products.reshape(count, fixed + size, -1, draws)
            crossed += band.last @ changed
            origins = band.origins
            moments = np.repeat(self._moments[:, :, origins], draws, axis=-1)
            predicted = np.repeat(self._predicted[:, origins], draws, axis=-1)
            along = products[:, :fixed]
            for b, j in enumerate(column - fixed for column in columns):
                predicted[j] += (self._half[:, origins] * along[b]).sum(axis=0)
                moments[: j + 1, j] += products[b, fixed : fixed + j + 1]
                moments[j, j:] += products[b, fixed + j :]
                own = band.rows @ (changed[: b + 1] * changed[b])
                own += squared[: b + 1, b, None]
                squared[: b + 1, b] = own[:, -1]
                own -= np.einsum("akod,kod->aod", along[: b + 1], along[b])
                for a in range(b + 1):
                    moments[columns[a] - fixed, j] += own[a]
            yield origins, self._solved(cholesky(moments), predicted, moves, origins)

    def _solved(
        self, triangle: Floats, predicted: Floats, moves: Mapping[int, Floats], origins: slice
    ) -> Refitted:
        fixed, regressors = self._fixed, len(self._now)
        surprises = self._now[:, origins] - predicted[:regressors]
        forecasts = np.empty((regressors + 1, *predicted.shape[1:]))
        forecasts[0] = predicted[-1]
        for j in range(regressors):
            if j + fixed in moves:
                surprises[j] += self._reach[j + fixed] * moves[j + fixed][self._targets[origins]]
            if j:
                surprises[j] -= np.einsum("j...,j...->...", triangle[:j, j], surprises[:j])
            surprises[j] /= np.where(triangle[j, j] > 0, triangle[j, j], np.inf)
            forecasts[j + 1] = forecasts[j] + surprises[j] * triangle[j, -1]
        return Refitted(triangle, forecasts)


@dataclass(frozen=True)
class _Band:
    """How some origins differ from the one before them, in the ``periods`` where any does."""

    origins: slice
    periods: Ints
    rows: Floats  # (origins, periods): 1 for a row that enters, and −1 for one that leaves.
    last: Floats  # (columns, periods): the change in the last origin's columns.
    basis: Floats  # From the sums before and the moves in those periods, to [Q W]'D.


def _bands(parts: Sequence[Floats], rows: Flags, change: Floats) -> Iterator[_Band]:
    size = change.shape[-1]
    before, rows_before = np.zeros((size, rows.shape[1])), np.zeros(rows.shape[1])
    for start in range(0, len(rows), ORIGINS_PER_BAND):
        band = slice(start, start + ORIGINS_PER_BAND)
        columns = np.concatenate([part[band].transpose(2, 0, 1) for part in parts])
        np.copyto(columns, 0.0, where=~rows[band])
        entering = rows[band] - rows_before
        differs = (columns != before[:, None]).any(axis=(0, 1)) | entering.any(axis=0)
        periods = np.flatnonzero(differs)
        steps = (columns[..., periods] - before[:, None, periods]).transpose(1, 0, 2)
        basis = np.concatenate([change[band].mT, change[band].mT @ steps], axis=-1)
        flat = basis.transpose(1, 0, 2).reshape(-1, basis.shape[-1])
        origins = band if len(rows) > 1 else slice(None)
        yield _Band(origins, periods, entering[:, periods], steps[-1].copy(), flat)
        before, rows_before = columns[:, -1], rows[band][-1].astype(float)
