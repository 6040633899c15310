"""Calhoun (2013): a recursive benchmark against models on windows of fixed length."""

from dataclasses import dataclass

import numpy as np

from rtdsm.inference.blocks import Blocks
from rtdsm.inference.least_squares import SharedDesign
from rtdsm.inference.longrun import Kernel, centred, count
from rtdsm.inference.losses import t_ratio
from rtdsm.inference.realtime import scheme_weights
from rtdsm.inference.regression import Regression
from rtdsm.inference.result import Draws, Floats

NO_INFORMATION = "the model's forecasts say nothing of the benchmark's errors"
_CELLS_PER_BLOCK = 2**17


def adjusted_loss(
    actual: Floats,
    benchmark: Floats,
    models: Floats,
    regressors: Floats,
    b: Floats,
    r: int,
    kernel: Kernel,
) -> tuple[Floats, Floats]:
    """f and σ² = S_ff + 2Π(S_fg + S_gg) of Theorem 1, for each model.

    ``actual`` and ``benchmark`` are (..., periods), ``models`` (..., models, periods) and the
    benchmark's ``regressors`` (..., periods, k), with NaN in the gaps; ``b`` is (X'X/T)⁻¹. The
    divisor is P − 1, as in the paper's Table 2, where its theorem prints P.
    """
    error, gap = (actual - benchmark)[..., None, :], benchmark[..., None, :] - models
    f = -2 * error * gap
    p = count(f)
    x = np.nan_to_num(regressors)
    slope = 2 * (np.where(np.isnan(f), 0.0, gap) @ x) / p[..., None]
    g = np.where(np.isnan(f), np.nan, (slope @ b @ x.mT) * error)
    weight = scheme_weights("recursive", float(p.flat[0]) / r)[0]
    f_centred, g_centred = centred(f), centred(g)
    # S_ff + 2Π(S_fg + S_gg), as a sum of two squares.
    total = kernel.square_sum(f_centred + weight * g_centred)
    total += (2 * weight - weight**2) * kernel.square_sum(g_centred)
    return f, total / (p - 1)


@dataclass(frozen=True)
class Benchmark:
    """A recursive least-squares benchmark, with the rows that come before the first forecast."""

    regressors: Floats  # (forecasts, k)
    early_x: Floats
    early_y: Floats
    r: int

    def fit(self, actual: Floats) -> Regression:
        y = np.concatenate([self.early_y, actual])
        return Regression.fit(y, np.concatenate([self.early_x, self.regressors]))


def stepm_draws(
    actual: Floats,
    benchmark: Benchmark,
    models: Floats,
    horizon: int,
    kernel: Kernel,
    blocks: Blocks,
    draws: Draws,
) -> Floats:
    """Algorithm 1: (models, draws) of the statistic, less its value at β̂_(T+1).

    The rows of the evaluation sample are resampled and the benchmark is estimated again on them.
    Theorem 2 centres f̄ before dividing by σ. Centring after, as here, is asymptotically the same
    under the null, and is what gives the paper's critical value.
    """
    p, early = len(actual), len(benchmark.early_y)
    fit = benchmark.fit(actual)
    fitted = actual - fit.residuals[early:]
    centre = t_ratio(
        *adjusted_loss(
            actual, fitted, models, benchmark.regressors, fit.inverse_moments, benchmark.r, kernel
        )
    )
    # Forecasts do not depend on the basis, and an orthonormal one keeps the moments accurate.
    x = np.linalg.qr(fit.x)[0]
    y = np.concatenate([benchmark.early_y, actual])
    stop = np.maximum(early + np.arange(p) - horizon + 1, 0)
    at_most = max(_CELLS_PER_BLOCK // (len(y) * (len(models) + x.shape[1] ** 2)), 1)
    parts = []
    for indices in blocks.indices(p, draws, at_most):
        rows = np.column_stack([np.tile(np.arange(early), (len(indices), 1)), early + indices])
        x_star, y_star = x[rows], y[rows]
        design = SharedDesign(x_star, y_star, np.zeros_like(stop), stop, x_star[:, early:])
        f, variance = adjusted_loss(
            y_star[:, early:],
            design.forecasts(),
            models[:, indices].transpose(1, 0, 2),
            design.now,
            np.linalg.pinv(x_star.mT @ x_star / len(y), hermitian=True),
            benchmark.r,
            kernel,
        )
        parts.append((t_ratio(f, variance) - centre).T)
    return np.concatenate(parts, axis=-1)
