"""Least squares at every origin again, after some columns move alike in every vintage.

The leading columns Z never move, and are partialled out once: Z = QR, and W is what they leave of
the others. With D the moves and M an origin's rows, the moments that remain are

    W'W + W'D + D'W + D'MD − (Q'D)'(Q'D)

Each term is a matrix product over a band of origins and all draws, which adds to the origin before
the band (``bands.py``). Beside the moments stands one more column, the surprises: what a forecast
is made from, less what Z predicts of it. A Cholesky factor then gives the forecast of every leading
set of regressors. Small matrices are entry first: (k, k + 1, origins, draws).
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from rtdsm.inference.bands import Band, bands
from rtdsm.inference.columns import Columns, Places, as_run
from rtdsm.inference.least_squares import cholesky
from rtdsm.inference.result import Floats, Ints

ORIGINS_PER_BAND = 8


@dataclass(frozen=True)
class Refitted:
    """One band. Its moments are factorised in place, so ask for one of the two results."""

    moments: Floats  # Net of Z. The last row is the target's, and the last column the surprises.
    regressors: int  # Those after Z.

    def forecasts(self) -> Floats:
        """(origins, draws)"""
        r = cholesky(self.moments[: self.regressors])
        return np.asarray(np.einsum("j...,j...->...", r[:, -2], r[:, -1]) - self.moments[-1, -1])

    def candidates(self) -> tuple[Floats, Floats]:
        """R of the moments, and the forecasts as each regressor after Z is taken in."""
        of_z = -self.moments[-1:, -1]
        r = cholesky(self.moments)
        added = r[: self.regressors, -2] * r[: self.regressors, -1]
        return r[:, :-1], np.concatenate([of_z, added]).cumsum(axis=0)


class Refit:
    """``columns`` are the regressors, any others, and last the target.

    Each forecast has an estimation in ``origins``, regressors in ``now`` (forecasts, k), and a
    period in ``targets``. ``reach`` (k) is how much of a regressor's move reaches ``now``.
    """

    def __init__(
        self, columns: Columns, origins: Ints, now: Floats, targets: Ints, fixed: int, reach: Floats
    ):
        r = columns.triangles()[origins]
        inverse, projections, left = (
            np.linalg.inv(r[:, :fixed, :fixed]),
            r[:, :fixed, fixed:],
            r[:, fixed:, fixed:],
        )
        self._fixed, self._regressors, size = fixed, len(reach) - fixed, left.shape[-1]
        self._reach = np.pad(reach[fixed:], (0, size - self._regressors))
        # now'(Z'Z)⁻¹Z'w = half'Q'w is what Z alone predicts of any column w.
        half = inverse.mT @ now[:, :fixed, None]
        surprises = -projections.mT @ half
        surprises[:, : self._regressors, 0] += now[:, fixed:]
        moments = np.concatenate([left.mT @ left, surprises], axis=-1)
        self._moments = moments.transpose(1, 2, 0)[..., None].copy()
        # The columns times ``change`` are Q, W, and the weights of a move in its own surprise.
        change = np.tile(np.eye(fixed + size, fixed + size + 1), (len(r), 1, 1))
        change[:, :fixed] = np.concatenate([inverse, -inverse @ projections, -inverse @ half], -1)
        banded = bands(columns, origins, ORIGINS_PER_BAND)
        self._steps = [_Step.of(band, change, r[:, :fixed], targets) for band in banded]

    def __call__(self, moves: Mapping[int, Floats]) -> Iterator[tuple[slice, Refitted]]:
        """``moves`` are (periods, draws), by column. Each band overwrites the one before it."""
        fixed, size = self._fixed, len(self._moments)
        moved = np.array(sorted(moves)) - fixed
        paths = [moves[fixed + column] for column in moved]
        count, draws = len(moved), paths[0].shape[1]
        # Row i of the upper half meets the moves from firsts[i] on, in the columns later[i].
        firsts = np.searchsorted(moved, np.arange(size)).tolist()
        later = [as_run(moved[first:]) for first in firsts]
        along = np.zeros((count, fixed, 1, draws))  # Q'D
        before = np.zeros((size, size, 1, draws))  # W'D + D'W + D'MD
        space = np.zeros((size, size + 1, ORIGINS_PER_BAND, draws))
        for step in self._steps:
            origins, width = step.to_w.shape[1], step.to_q.shape[1]
            terms = np.empty((count, step.to_w.shape[2], draws))
            known, squares = terms[:, :width], terms[:, width:]
            known[:, :fixed] = along[:, :, -1]
            for path, changed in zip(paths, known[:, fixed:], strict=True):
                changed[...] = path[step.periods]
            entering = known[:, fixed:][:, step.entering]
            along = (step.to_q @ known).reshape(count, fixed, origins, draws)
            moments, real = space[:, :, :origins], self._moments[:, :, step.places]
            for i, (row, b) in enumerate(zip(moments, firsts, strict=True)):
                if is_moved := fixed + i in moves:
                    np.matmul(step.to_w[i:, :, :width], known[b], out=row[i:])  # D'W
                    np.multiply(entering[b], entering[b:], out=squares[b:])
                    row[later[i]] += step.to_w[i] @ terms[b:]  # W'D + D'MD
                else:
                    row[i:] = 0
                    row[later[i]] += step.to_w[i, :, :width] @ known[b:]
                row[i:-1] += before[i, i:]
                before[i, i:] = row[i:-1, -1:]
                row[i:] += real[i, i:]
                if is_moved:
                    row[later[i]] -= np.einsum("kod,bkod->bod", along[b], along[b:])
                    row[-1] += self._reach[i] * paths[b][step.targets]
            yield step.places, Refitted(moments, self._regressors)


@dataclass(frozen=True)
class _Step:
    """A band's matrices, which multiply a move's terms.

    Those are its Q'D at the origin before, and its values in ``periods``. ``to_w`` also takes its
    products with another move, where rows are ``entering``.
    """

    places: slice
    targets: Places
    periods: Places  # Where any column has changed.
    entering: Places  # Among those, where a row has entered or left.
    to_q: Floats  # (Z's columns × origins, terms)
    to_w: Floats  # (the later columns and the surprise, origins, terms): what each sum gains.

    @classmethod
    def of(cls, band: Band, change: Floats, on_q: Floats, targets: Ints) -> "_Step":
        """``on_q`` is each origin's coefficients of the columns on its Q."""
        own, before = change[band.places].mT, on_q[max(band.places.start - 1, 0)].T
        matrices = np.concatenate([own @ before, own @ band.steps], axis=-1).transpose(1, 0, 2)
        to_q, to_w = np.split(matrices, [before.shape[1]])
        entering = np.flatnonzero(band.entering.any(axis=0))
        adding = np.broadcast_to(band.entering[:, entering], (*to_w.shape[:2], len(entering)))
        return cls(
            band.places,
            as_run(targets[band.places]),
            as_run(band.periods),
            as_run(entering),
            to_q.reshape(len(to_q) * len(own), matrices.shape[-1]),
            np.concatenate([to_w, adding], axis=-1),
        )
