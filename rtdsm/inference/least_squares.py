"""Least squares at every origin at once. Leading axes are a batch of samples.

Small matrices are kept entry first, (k, k, ..., origins), so that each step of a solve is one
operation on every origin of every sample.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtdsm.inference.regression import COLLINEAR, triangle_of
from rtdsm.inference.result import Flags, Floats, Ints

_ORIGINS_PER_BAND = 40


class Design(ABC):
    """One regression per origin, with rows indexed by target period."""

    now: Floats  # (..., origins, k): the regressors that each forecast is made from.

    @property
    @abstractmethod
    def triangle(self) -> Floats:
        """The upper triangle R with R'R = [x y]'[x y], as (k + 1, k + 1, ..., origins)."""

    @abstractmethod
    def _times_rows(self, vectors: Floats) -> Floats:
        """x_s'v for each origin's vector (..., origins, k) and each of its estimation rows s."""

    def coefficients(self, leading: int | None = None) -> Floats:
        """(..., origins, k). With ``leading``, only that many regressors are used."""
        r = self.triangle
        return np.moveaxis(_solve_upper(r, r[:-1, -1][:leading]), 0, -1)

    def forecasts(self, leading: int | None = None) -> Floats:
        return np.asarray((self.now[..., :leading] * self.coefficients(leading)).sum(axis=-1))

    def weights(self) -> Floats:
        """W (..., origins, periods), such that each forecast is its row of W times the targets."""
        r = self.triangle
        half: list[Floats] = []
        for i in range(self.now.shape[-1]):
            known = sum(r[j, i] * half[j] for j in range(i))
            half.append(_over(self.now[..., i] - known, r[i, i]))
        right = np.array(half).reshape(len(half), *self.now.shape[:-1])
        return self._times_rows(np.moveaxis(_solve_upper(r, right), 0, -1))


@dataclass(frozen=True)
class VintageDesign(Design):
    """Every origin has its own version of all history."""

    x: Floats  # (..., origins, periods, k)
    y: Floats  # (..., origins, periods)
    rows: Flags  # (origins, periods): those that estimate each origin's coefficients.
    now: Floats

    @property
    def counts(self) -> Ints:
        return np.asarray(self.rows.sum(axis=-1))

    @cached_property
    def triangle(self) -> Floats:
        """By QR: users' regressors may be nearly collinear, and moments would square that."""
        return np.moveaxis(triangles([self.x, self.y[..., None]], self.rows), (-2, -1), (0, 1))

    def redundant(self) -> Flags:
        """(..., origins, k): the regressors that are a combination of those before them."""
        r = self.triangle[:-1, :-1]
        lengths = np.moveaxis(np.linalg.norm(r, axis=0), 0, -1)
        return np.asarray(np.abs(np.diagonal(r)) <= COLLINEAR * lengths)

    def _times_rows(self, vectors: Floats) -> Floats:
        return np.where(self.rows, (self.x @ vectors[..., None])[..., 0], 0.0)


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
            length = row[0].copy()
            for j in range(i):
                row -= r[j, i] * r[j, i:]
            # A regressor that a resample leaves without variation gets a coefficient of zero.
            pivot = np.sqrt(np.where(row[0] > 1e-13 * length, row[0], 0.0))
            r[i, i:] = row * _over(np.ones_like(pivot), pivot)
        return r

    def _times_rows(self, vectors: Floats) -> Floats:
        periods = np.arange(self.y.shape[-1])
        products = vectors @ self.x.mT
        products *= (periods >= self.first[:, None]) & (periods < self.stop[:, None])
        if self.recent is not None:
            origins = np.arange(len(self.stop))[:, None]
            own = self.stop[:, None] + np.arange(self.recent.shape[-2])
            products[..., origins, own] = np.einsum(
                "...dk,...k->...d", self.recent[..., :-1], vectors
            )
        return products


def triangles(parts: Sequence[Floats], rows: Flags) -> Floats:
    """R of each origin's ``rows`` of the columns in ``parts``, each (..., origins, periods, some).

    Most vintages leave most of history alone. What a band of origins shares is factorised once.
    """
    size, found = sum(part.shape[-1] for part in parts), []
    for start in range(0, len(rows), _ORIGINS_PER_BAND):
        band = slice(start, start + _ORIGINS_PER_BAND)
        used, shared = np.asarray(rows[band].any(axis=0)), np.asarray(rows[band].all(axis=0))
        span = slice(int(used.argmax()), len(used) - int(used[::-1].argmax()))
        columns = [part[..., band, span, :] for part in parts]
        used, shared = used[span], shared[span]
        for part in columns:
            same = (part == part[..., :1, :, :]).all(axis=-3).all(axis=-1)
            shared &= same.reshape(-1, len(shared)).all(axis=0)
        own = np.flatnonzero(used & ~shared)
        stacked = np.zeros((*columns[0].shape[:-2], size + len(own), size))
        if shared.any():
            common = triangle_of(
                np.concatenate([one[..., :1, shared, :] for one in columns], axis=-1)
            )
            stacked[..., : common.shape[-2], :] = common
        rest = np.concatenate([one[..., own, :] for one in columns], axis=-1)
        np.copyto(stacked[..., size:, :], rest, where=rows[band, span][:, own, None])
        found.append(triangle_of(stacked))
    return np.concatenate(found, axis=-3)


def _over(numerator: Floats, pivot: Floats) -> Floats:
    return numerator / np.where(pivot == 0, np.inf, pivot)


def _solve_upper(r: Floats, right: Floats) -> Floats:
    solution = right.copy()
    for i in reversed(range(len(right))):
        solution[i] = _over(solution[i], r[i, i])
        solution[:i] -= r[:i, i] * solution[i]
    return solution
