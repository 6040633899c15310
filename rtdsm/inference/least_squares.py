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
_OFTEN_REVISED = 8  # Of the newest rows.
_UNVARYING = 1e-13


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
            r[i, i:] = row
        return cholesky(r)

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

    Most vintages leave old history alone. So the older rows of a band's first origin are factorised
    once, for the origins that have them unchanged. Not even rounding depends on a later vintage.
    """
    size, batch = sum(part.shape[-1] for part in parts), parts[0].shape[:-3]
    found = np.empty((*batch, len(rows), size, size))

    def stacked(start: int, used: Flags, chosen: Flags, above: Floats) -> Floats:
        origins, periods = start + np.flatnonzero(chosen), np.flatnonzero(used.any(axis=0))
        span = slice(periods[0], periods[-1] + 1) if len(periods) else slice(0)
        below = np.concatenate([part[..., origins, span, :] for part in parts], axis=-1)
        whole = np.zeros((*batch, len(origins), size + below.shape[-2], size))
        whole[..., : above.shape[-2], :] = above
        np.copyto(whole[..., size:, :], below, where=used[chosen, span, None])
        return triangle_of(whole)

    for start in range(0, len(rows), _ORIGINS_PER_BAND):
        band = slice(start, start + _ORIGINS_PER_BAND)
        used, older, own = rows[band], rows[start].copy(), found[..., band, :, :]
        older[np.flatnonzero(older)[-_OFTEN_REVISED:]] = False
        alike = np.asarray(used[:, older].all(axis=1))
        reach = slice(len(older) - int(older[::-1].argmax()))
        for part in parts if alike[1:].any() else ():
            values = part[..., band, reach, :]
            changed = (values != values[..., :1, :, :]).any(axis=-1) & older[reach]
            alike &= ~changed.any(axis=-1).reshape(-1, len(used)).any(axis=0)
        nothing = np.empty((0, size))
        shared = stacked(start, older[None], np.array([True]), nothing)
        own[..., alike, :, :] = stacked(start, used & ~older, alike, shared)
        if not alike.all():
            own[..., ~alike, :, :] = stacked(start, used, ~alike, nothing)
    return found


def cholesky(moments: Floats) -> Floats:
    """Of the upper half, in place. A column that a draw leaves without variation gets zeros."""
    for i in range(len(moments)):
        row, length = moments[i, i:], moments[i, i].copy()
        if i:
            row -= np.einsum("j...,jk...->k...", moments[:i, i], moments[:i, i:])
        row *= 1 / np.sqrt(np.where(row[0] > _UNVARYING * np.abs(length), row[0], np.inf))
        moments[i, :i] = 0
    return moments


def _over(numerator: Floats, pivot: Floats) -> Floats:
    return numerator / np.where(pivot == 0, np.inf, pivot)


def _solve_upper(r: Floats, right: Floats) -> Floats:
    solution = right.copy()
    for i in reversed(range(len(right))):
        solution[i] = _over(solution[i], r[i, i])
        solution[:i] -= r[:i, i] * solution[i]
    return solution
