"""Least squares at every origin again, after some columns move alike in every vintage.

The leading columns Z never move, and are partialled out once: Z = QR, and W is what they leave of
the others. With D the moves and M an origin's rows, the moments that remain are

    W'W + W'D + D'W + D'MD − (Q'D)'(Q'D)

Each term is one product over a band of origins and all draws. Beside the moments stands one more
column, the surprises: the values that a forecast is made from, less what Z predicts of them. A
Cholesky factor then gives the forecast of every leading set of regressors. Small matrices are entry
first: (k, k + 1, origins, draws).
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
        back = r.copy()  # From [Q W] to the columns.
        back[:, fixed:, fixed:] = np.eye(size)
        banded = bands(columns, origins, ORIGINS_PER_BAND)
        self._steps = [_Step.of(band, change, back, targets) for band in banded]

    def __call__(self, moves: Mapping[int, Floats]) -> Iterator[tuple[slice, Refitted]]:
        """``moves`` are (periods, draws), by column. Each band overwrites the one before it."""
        fixed, size = self._fixed, len(self._moments)
        moved = np.array(sorted(moves)) - fixed
        paths = [moves[fixed + column] for column in moved]
        count, draws, width = len(moved), paths[0].shape[1], fixed + size
        # For each row of the moments, the first move at or after it, and the columns from there.
        firsts = np.searchsorted(moved, np.arange(size)).tolist()
        later = [as_run(moved[first:]) for first in firsts]
        is_moved = np.isin(np.arange(size), moved)
        # At the origin before a band: [Q W]'D and D'MD.
        crossed, squared = np.zeros((count, width, draws)), np.zeros((count, count, draws))
        space = np.zeros((size, size + 1, ORIGINS_PER_BAND, draws))
        for step in self._steps:
            known = np.empty((count, step.crossing.shape[1], draws))
            known[:, :width] = crossed
            for path, changed in zip(paths, known[:, width:], strict=True):
                changed[...] = path[step.periods]
            products = (step.crossing @ known).reshape(count, width + 1, -1, draws)
            crossed, along = products[:, :-1, -1], products[:, :fixed]
            entering = known[:, width:][:, step.entering]
            moments, real = space[:, :, : products.shape[2]], self._moments[:, :, step.places]
            for i, (row, b) in enumerate(zip(moments, firsts, strict=True)):
                if is_moved[i]:
                    np.add(real[i, i:], products[b, fixed + i :], out=row[i:])
                    row[-1] += self._reach[i] * paths[b][step.targets]
                    own = step.squares(entering[b], entering[b:], squared[b, b:])
                    squared[b, b:] = own[:, -1]
                    own -= np.einsum("kod,bkod->bod", along[b], along[b:])
                    row[later[i]] += own
                else:
                    row[i:] = real[i, i:]
                row[later[i]] += products[b:, fixed + i]
            yield step.places, Refitted(moments, self._regressors)


@dataclass(frozen=True)
class _Step:
    """From the sums of the origin before a band to those of each origin in it."""

    places: slice
    targets: Places
    periods: Places  # Where any column has changed.
    crossing: Floats  # From the sums before, and the moves in those periods.
    entering: Places  # Among those, where a row has entered or left.
    adding: Floats  # From a sum before, and its terms in those periods.

    @classmethod
    def of(cls, band: Band, change: Floats, back: Floats, targets: Ints) -> "_Step":
        own, before = change[band.places].mT, back[max(band.places.start - 1, 0)].T
        crossing = np.concatenate([own @ before, own @ band.steps], axis=-1)
        entering = band.entering.any(axis=0)
        return cls(
            band.places,
            as_run(targets[band.places]),
            as_run(band.periods),
            crossing.transpose(1, 0, 2).reshape(-1, crossing.shape[-1]),
            as_run(np.flatnonzero(entering)),
            np.column_stack([np.ones(len(own)), band.entering[:, entering]]),
        )

    def squares(self, one: Floats, others: Floats, before: Floats) -> Floats:
        """D'MD of one move with others, as (others, origins, draws)."""
        terms = np.empty((len(others), 1 + len(one), one.shape[-1]))
        terms[:, 0] = before
        np.multiply(one, others, out=terms[:, 1:])
        return self.adding @ terms
