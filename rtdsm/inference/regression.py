"""One least-squares regression over a whole sample, with what the tests need of it."""

from dataclasses import dataclass

import numpy as np

from rtdsm.inference.result import Floats

# Below this share of its length, what a column adds to the others is rounding.
COLLINEAR = 1e-8


@dataclass(frozen=True)
class Regression:
    """Arrays are (..., periods, ·), with zeros in the periods that were left out."""

    x: Floats
    residuals: Floats
    coefficients: Floats
    inverse_moments: Floats  # B = (X'X / n)⁻¹
    n: Floats

    @classmethod
    def fit(cls, y: Floats, x: Floats) -> "Regression":
        """Regress on the periods where ``y`` and every column of ``x`` are present."""
        used = ~np.isnan(y + x.sum(axis=-1))
        y, x = np.where(used, y, 0.0), np.where(used[..., None], x, 0.0)
        q, r = np.linalg.qr(x)
        r_inverse = np.linalg.inv(r)
        coefficients = (r_inverse @ (q.mT @ y[..., None]))[..., 0]
        n = used.sum(axis=-1).astype(float)
        residuals = y - (x @ coefficients[..., None])[..., 0]
        return cls(x, residuals, coefficients, n[..., None, None] * r_inverse @ r_inverse.mT, n)

    @property
    def scores(self) -> Floats:
        """The orthogonality conditions, h = u x."""
        return self.residuals[..., None] * self.x


def triangle_of(x: Floats) -> Floats:
    """R of the QR decomposition of each matrix in a stack."""
    return np.asarray(np.linalg.qr(x, mode="r"))


def is_collinear(x: Floats) -> bool:
    """Whether a column of one complete matrix is a combination of the others."""
    if len(x) < x.shape[1]:
        return True
    new_part = np.abs(np.diagonal(triangle_of(x)))
    return bool((new_part <= COLLINEAR * np.linalg.norm(x, axis=0)).any())


def embedding(small: Floats, large: Floats) -> Floats | None:
    """J with ``small = large @ J``, or ``None`` if the larger matrix does not nest the smaller.

    Judged on the numbers, so that it also finds a model nested under other names, as
    Δx(t) is in x(t) and x(t−1).
    """
    q, r = np.linalg.qr(large)
    left_over = np.linalg.norm(small - q @ (q.T @ small), axis=0)
    if (left_over > COLLINEAR * np.linalg.norm(small, axis=0)).any():
        return None
    return np.asarray(np.linalg.solve(r, q.T @ small), dtype=float)
