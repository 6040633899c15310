"""The out-of-sample block bootstrap of Calhoun (2013), Theorem 3, for the MSE difference."""

from dataclasses import dataclass

import numpy as np

from rtdsm.inference.blocks import Blocks
from rtdsm.inference.least_squares import SharedDesign
from rtdsm.inference.regression import Regression
from rtdsm.inference.result import Draws, Floats, Ints

_CELLS_PER_BLOCK = 2**17


@dataclass(frozen=True)
class Recipe:
    """Regressors (rows, k), and the rows ``first`` to ``stop − 1`` behind each forecast."""

    x: Floats
    first: Ints
    stop: Ints

    def errors(self, y: Floats, rows: Ints, targets: Ints) -> Floats:
        x = self.x[rows]
        design = SharedDesign(x, y, self.first, self.stop, x[..., targets, :])
        return np.asarray(y[..., targets] - design.forecasts())


def block_bootstrap(
    y: Floats, benchmark: Recipe, model: Recipe, targets: Ints, blocks: Blocks, draws: Draws
) -> Floats:
    """Draws of the MSE difference, from repeating the whole exercise on resampled rows.

    They are centred on the difference at the full-sample coefficients. That mean is taken over
    every row, as the resampling is: over the forecasts' rows alone it would miss the bootstrap's
    expectation by as much as the statistic varies.
    """
    fits = [Regression.fit(y, recipe.x) for recipe in (benchmark, model)]
    centre = np.mean(fits[0].residuals ** 2 - fits[1].residuals ** 2)
    at_most = max(
        _CELLS_PER_BLOCK // (len(y) * (1 + max(benchmark.x.shape[1], model.x.shape[1]))), 1
    )
    parts = []
    for rows in blocks.indices(len(y), draws, at_most):
        first, second = (recipe.errors(y[rows], rows, targets) for recipe in (benchmark, model))
        parts.append((first**2 - second**2).mean(axis=-1) - centre)
    return np.concatenate(parts)
