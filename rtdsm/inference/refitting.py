"""Least squares at every origin again, after some columns move alike in every vintage.

The leading columns Z never move, and are partialled out once: Z = QR, and W is what they leave of
the others. With D the moves and M an origin's rows, the moments that remain are

    W'W + W'D + D'W + D'MD − (Q'D)'(Q'D)

Each term is a matrix product over a band of origins and all draws, which adds to the origin before
the band (``bands.py``). Beside the moments stands one more column, the surprises: what a forecast
is made from, less what Z predicts of it. A Cholesky factor then gives the forecast of every leading
set of regressors. Small matrices are entry first: (k, k + 1, origins, draws).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.inference.bands import Band, bands
from rtdsm.inference.columns import Columns, Places, as_run
from rtdsm.inference.least_squares import cholesky, eliminate
from rtdsm.inference.result import Floats, Ints

ORIGINS_PER_BAND = 8


@dataclass(frozen=True)
class Refitted:
    """One band. Its moments are factorised in place, so ask for one of the two results."""

    moments: Floats  # Net of Z. The last row is the target's, and the last column the surprises.
    regressors: int  # Those after Z.

    def forecasts(self) -> Floats:
        """(origins, draws)"""
        u = self.moments[: self.regressors]
        added = np.einsum("j...,j...,j...->...", eliminate(u), u[:, -2], u[:, -1])
        return np.asarray(added - self.moments[-1, -1])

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
        # The columns times ``change`` are Q, W, and the weights of a move in its own surprise.
        change = np.tile(np.eye(fixed + size, fixed + size + 1), (len(r), 1, 1))
        change[:, :fixed] = np.concatenate([inverse, -inverse @ projections, -inverse @ half], -1)
        banded = bands(columns, origins, ORIGINS_PER_BAND)
        self._steps = [_Step.of(band, change, r[:, :fixed], moments, targets) for band in banded]

    def __call__(self, moves: Mapping[int, Floats]) -> Iterator[tuple[slice, Refitted]]:
        """``moves`` are (periods, draws), by column. Each band overwrites the one before it."""
        fixed, size = self._fixed, len(self._reach)
        moved = np.array(sorted(moves)) - fixed
        paths = [moves[fixed + column] for column in moved]
        draws = paths[0].shape[1]
        # Row i of the upper half meets the moves from firsts[i] on, in the columns later[i].
        firsts = np.searchsorted(moved, np.arange(size)).tolist()
        later = [as_run(moved[first:]) for first in firsts]
        # Each row has its moments, its surprise, and then its Q'D.
        space = np.zeros((size, size + 1 + fixed, 0, draws))
        before = np.zeros((size, size + 1 + fixed, draws))
        for step in self._steps:
            if space.shape[2] != (origins := step.to_w.shape[1]):
                space = np.zeros((size, size + 1 + fixed, origins, draws))
            moments, along = space[:, : size + 1], space[:, size + 1 :]
            terms, width = step.terms(before[later[0], size + 1 :], paths), step.width
            entering, squares = terms[:, 1 + fixed : width][:, step.entering], terms[:, width:]
            for i in reversed(range(size)):  # A row needs the Q'D of those after it.
                row, b = moments[i], firsts[i]
                if is_moved := fixed + i in moves:
                    out = space[i, i:].reshape(-1, draws)
                    np.matmul(step.to_row(i), terms[b, :width], out=out)  # W'W + D'W, and Q'D
                    np.multiply(entering[b], entering[b:], out=squares[b:])
                    row[later[i]] += step.to_w[i] @ terms[b:, 1:]  # W'D + D'MD
                else:
                    row[i:] = step.real[i, i:, :, None]  # W'W
                    row[later[i]] += step.to_w[i, :, : width - 1] @ terms[b:, 1:width]  # W'D
                row[i:-1] += before[i, i:size, None]
                before[i, i:] = space[i, i:, -1]
                row[i:, -1] += step.last_real[i, i:, None]
                if is_moved:
                    row[later[i]] -= np.einsum("kod,bkod->bod", along[i], along[later[i]])
                    row[-1] += self._reach[i] * paths[b][step.targets]
            yield step.places, Refitted(moments, self._regressors)


@dataclass(frozen=True)
class _Step:
    """A band's matrices. They multiply a move's ``terms``, and give what each sum gains."""

    places: slice
    targets: Places
    periods: Places  # Where any column has changed.
    entering: Places  # Among those, where a row has entered or left.
    real: Floats  # (k, k + 1, origins): W'W and the surprises, with zeros for the last origin.
    last_real: Floats  # Not to be carried: after a change of units its rounding would swamp W'W.
    to_any_row: Floats  # (a row's entries, origins, the first ``width`` terms)
    to_w: Floats  # (W's columns, origins, the terms after the first)

    @classmethod
    def of(cls, band: Band, change: Floats, on_q: Floats, real: Floats, targets: Ints) -> "_Step":
        """``on_q`` is each origin's coefficients of the columns on its Q."""
        own, before = change[band.places].mT, on_q[max(band.places.start - 1, 0)].T
        matrices = np.concatenate([own @ before, own @ band.steps], axis=-1).transpose(1, 0, 2)
        to_q, to_w = np.split(matrices, [before.shape[1]])
        entering = np.flatnonzero(band.entering.any(axis=0))
        adding = np.broadcast_to(band.entering[:, entering], (*to_w.shape[:2], len(entering)))
        real = real[band.places].transpose(1, 2, 0)
        return cls(
            band.places,
            as_run(targets[band.places]),
            as_run(band.periods),
            as_run(entering),
            real * (np.arange(len(own)) < len(own) - 1),
            real[..., -1],
            np.pad(np.concatenate([to_w, to_q]), [(0, 0), (0, 0), (1, 0)]),
            np.concatenate([to_w[:-1], adding[:-1]], axis=-1),
        )

    @property
    def width(self) -> int:
        return int(self.to_any_row.shape[2])

    def to_row(self, i: int) -> Floats:
        """Rows differ only in what multiplies the 1. So they share a matrix, and take turns."""
        self.to_any_row[i : len(self.real) + 1, :, 0] = self.real[i, i:]
        return self.to_any_row[i:].reshape(-1, self.width)

    def terms(self, along: Floats, paths: Sequence[Floats]) -> Floats:
        """For each move: 1, its Q'D at the origin before, and its values in ``periods``.

        Then comes room for its products with another move, where rows are ``entering``.
        """
        count, fixed, draws = along.shape
        terms = np.empty((count, 1 + self.to_w.shape[2], draws))
        terms[:, 0], terms[:, 1 : 1 + fixed] = 1, along
        for path, changed in zip(paths, terms[:, 1 + fixed : self.width], strict=True):
            changed[...] = path[self.periods]
        return terms
