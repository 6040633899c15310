"""Least squares at every origin at once. Leading axes are a batch of samples.

Small matrices are kept entry first, (k, k, ..., origins), so that each step of a solve is one
operation on every origin of every sample.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtdsm.inference.bands import Versioned
from rtdsm.inference.columns import Column, Columns
from rtdsm.inference.regression import COLLINEAR
from rtdsm.inference.result import Flags, Floats, Ints

_UNVARYING = 1e-13


class Design(ABC):
    """One regression per origin, with rows indexed by target period."""

    now: Floats  # (..., origins, k): the regressors that each forecast is made from.

    @property
    @abstractmethod
    def triangle(self) -> Floats:
        """The upper triangle R with R'R = [x y]'[x y], as (k + 1, k + 1, ..., origins)."""

    @property
    @abstractmethod
    def regressors(self) -> Versioned:
        """x, as each origin estimates on it."""

    @property
    def estimations(self) -> Ints:
        """Which of the estimations each origin uses: its own, or a fixed window's only one."""
        return np.minimum(np.arange(self.now.shape[-2]), len(self.regressors.rows) - 1)

    def coefficients(self, leading: int | None = None) -> Floats:
        """(..., origins, k). With ``leading``, only that many regressors are used."""
        r = self.triangle
        return np.moveaxis(_solve_upper(r, r[:-1, -1][:leading]), 0, -1)

    def forecasts(self, leading: int | None = None) -> Floats:
        return np.asarray((self.now[..., :leading] * self.coefficients(leading)).sum(axis=-1))

    def loadings(self) -> Floats:
        """(x'x)⁻¹now, as (..., origins, k): each forecast is its loadings times x'y."""
        r = self.triangle
        half: list[Floats] = []
        for i in range(self.now.shape[-1]):
            known = sum(r[j, i] * half[j] for j in range(i))
            half.append(_over(self.now[..., i] - known, r[i, i]))
        right = np.array(half).reshape(len(half), *self.now.shape[:-1])
        return np.moveaxis(_solve_upper(r, right), 0, -1)


@dataclass(frozen=True)
class VintageDesign(Design):
    """Every origin has its own version of all history."""

    x: Sequence[Column]
    y: Column
    rows: Flags  # (origins, periods): those that estimate each origin's coefficients.
    now: Floats

    @property
    def counts(self) -> Ints:
        return np.asarray(self.rows.sum(axis=-1))

    @cached_property
    def triangle(self) -> Floats:
        """By QR: users' regressors may be nearly collinear, and moments would square that."""
        return np.moveaxis(Columns([*self.x, self.y], self.rows).triangles(), 0, -1)

    @cached_property
    def regressors(self) -> Columns:
        return Columns(self.x, self.rows)

    def redundant(self) -> Flags:
        """(origins, k): the regressors that are a combination of those before them."""
        r = self.triangle[:-1, :-1]
        lengths = np.moveaxis(np.linalg.norm(r, axis=0), 0, -1)
        return np.asarray(np.abs(np.diagonal(r)) <= COLLINEAR * lengths)


@dataclass(frozen=True)
class SharedDesign(Design):
    """Origins share the settled rows ``first`` to ``stop − 1``; an unusable row is all zeros.

    ``recent`` holds each origin's own version of the rows that follow, as (..., origins, depth,
    k + 1) with the target last. Running sums then serve all origins, which suits resampled and
    simulated data.
    """

    x: Floats  # (..., periods, k)
    y: Floats  # (..., periods)
    first: Ints
    stop: Ints
    now: Floats
    recent: Floats | None = None

    @cached_property
    def triangle(self) -> Floats:
        columns = np.concatenate([np.moveaxis(self.x, -1, 0), self.y[None]])
        size = len(columns)
        r = np.zeros((size, size, *self.y.shape[:-1], len(self.stop)))
        sums = np.zeros((size, *self.y.shape[:-1], self.y.shape[-1] + 1))
        own = None if self.recent is None else np.moveaxis(self.recent, (-1, -2), (0, 1))
        for i in range(size):
            np.cumsum(columns[i] * columns[i:], axis=-1, out=sums[i:, ..., 1:])
            row = sums[i:].take(self.stop, axis=-1)
            if self.first.any():
                row -= sums[i:].take(self.first, axis=-1)
            if own is not None:
                row += np.einsum("d...,jd...->j...", own[i], own[i:])
            r[i, i:] = row
        return cholesky(r)

    @property
    def regressors(self) -> "SharedDesign":
        return self

    @cached_property
    def rows(self) -> Flags:
        periods, depth = np.arange(self.y.shape[-1]), self._depth
        return np.asarray((periods >= self.first[:, None]) & (periods < self.stop[:, None] + depth))

    @cached_property
    def changed(self) -> Flags:
        own = self.rows & (np.arange(self.y.shape[-1]) >= self.stop[:, None])
        return np.asarray((self.rows[1:] != self.rows[:-1]) | own[1:] | own[:-1])

    def at(self, origins: Ints, periods: Ints) -> Floats:
        used = self.rows[origins][:, periods]
        found = np.where(used[:, None], self.x[..., None, periods, :].mT, 0.0)
        if self.recent is not None:
            ages = periods - self.stop[origins, None]
            row, column = np.nonzero(used & (ages >= 0))
            found.mT[..., row, column, :] = self.recent[..., origins[row], ages[row, column], :-1]
        return found

    @property
    def _depth(self) -> int:
        return 0 if self.recent is None else int(self.recent.shape[-2])


def eliminate(moments: Floats) -> Floats:
    """Gauss's elimination in place, on the upper half alone, and on any columns beyond the square.

    Returns the pivots' reciprocals, with zero for a column that a draw leaves without variation.
    """
    reciprocals = np.empty((len(moments), *moments.shape[2:]))
    for i in range(len(moments)):
        row, rounding = moments[i, i:], _UNVARYING * np.abs(moments[i, i])
        if i:
            row -= np.einsum("j...,jk...->k...", moments[:i, i] * reciprocals[:i], moments[:i, i:])
        varies = row[0] > rounding
        reciprocals[i] = 1 / (row[0] if varies.all() else np.where(varies, row[0], np.inf))
    return reciprocals


def cholesky(moments: Floats) -> Floats:
    """As ``eliminate``, but it leaves and returns the factor R."""
    for i, scale in enumerate(np.sqrt(eliminate(moments))):
        moments[i, i:] *= scale
    return moments


def _over(numerator: Floats, pivot: Floats) -> Floats:
    return numerator / np.where(pivot == 0, np.inf, pivot)


def _solve_upper(r: Floats, right: Floats) -> Floats:
    solution = right.copy()
    for i in reversed(range(len(right))):
        solution[i] = _over(solution[i], r[i, i])
        solution[:i] -= r[:i, i] * solution[i]
    return solution
