"""The out-of-sample block bootstrap of Calhoun (2013), Theorem 3, for the MSE difference."""

from dataclasses import dataclass

import numpy as np

from rtdsm.inference.blocks import Blocks
from rtdsm.inference.least_squares import cholesky
from rtdsm.inference.regression import Regression
from rtdsm.inference.result import Draws, Floats, Ints

_CELLS_PER_BLOCK = 2**18


@dataclass(frozen=True)
class Windows:
    """Regressors (rows, k), and the rows ``first`` to ``stop − 1`` behind each forecast."""

    x: Floats
    first: Ints
    stop: Ints

    def errors(self, y: Floats, rows: Ints, targets: Ints) -> Floats:
        """(forecasts, draws), where ``rows`` (periods, draws) are resampled."""
        columns = np.vstack([self.x.T, y])
        k, (upper, right) = len(columns) - 1, np.triu_indices(len(columns))
        # Periods come first, so that each step of the running sums adds whole rows of draws.
        sums = np.zeros((len(rows) + 1, len(upper), rows.shape[1]))
        products = columns[upper] * columns[right]
        for period in range(self.stop.max()):
            np.add(sums[period], products.take(rows[period], axis=1), out=sums[period + 1])
        moments = np.empty((k + 1, k + 1, len(targets), rows.shape[1]))
        for place, (i, j) in enumerate(zip(upper.tolist(), right.tolist(), strict=True)):
            moments[i, j] = sums[self.stop, place]
            if self.first.any():
                moments[i, j] -= sums[self.first, place]
        # What the regressors leave of each later column of the row that is forecast.
        r, left = cholesky(moments), columns.take(rows[targets], axis=1)
        for i in range(k):
            left[i + 1 :] -= r[i, i + 1 :] * (left[i] / np.where(r[i, i] > 0, r[i, i], np.inf))
        return np.asarray(left[k])


def block_bootstrap(
    y: Floats, benchmark: Windows, model: Windows, targets: Ints, blocks: Blocks, draws: Draws
) -> Floats:
    """Draws of the MSE difference, from repeating the whole exercise on resampled rows.

    They are centred on the difference at the full-sample coefficients. That mean is taken over
    every row, as the resampling is: over the forecasts' rows alone it would miss the bootstrap's
    expectation by as much as the statistic varies.
    """
    fits = [Regression.fit(y, one.x) for one in (benchmark, model)]
    centre = np.mean(fits[0].residuals ** 2 - fits[1].residuals ** 2)
    at_most = max(
        _CELLS_PER_BLOCK // (len(y) * (1 + max(benchmark.x.shape[1], model.x.shape[1]))), 1
    )
    parts = []
    for rows in blocks.indices(len(y), draws, at_most):
        first, second = (one.errors(y, rows.T.copy(), targets) for one in (benchmark, model))
        parts.append((first**2 - second**2).mean(axis=0) - centre)
    return np.concatenate(parts)
