"""Choosing the number of lags at each origin by an information criterion."""

from collections.abc import Mapping

import numpy as np

from rtdsm.forecasting.model import Model
from rtdsm.inference.least_squares import VintageDesign
from rtdsm.inference.regression import triangle_of
from rtdsm.vintages.calendar import Floats, Ints
from rtdsm.vintages.functions import shift


def choose_lags(
    design: VintageDesign, model: Model, variables: Mapping[str, Floats], horizon: int
) -> tuple[Floats, Ints]:
    """The forecasts, and the one lag order for all variables that each origin chose.

    Every order is judged on the rows that the longest can use. ``aic`` and ``bic`` judge the
    forecasting equation; ``var_aic`` and ``var_bic`` the vector autoregression of its variables.
    """
    orders = np.array(sorted({lag + 1 for _, lag in model.terms}))
    sizes = np.array([model.intercept + sum(lag < p for _, lag in model.terms) for p in orders])
    explained = design.y[..., None]
    if str(model.criterion).startswith("var"):
        following = [
            shift(variables[name][: len(design.y)], horizon - 1) for name in model.variables
        ]
        explained = np.stack(following, axis=-1)
    rows = design.rows & ~np.isnan(explained.sum(axis=-1))
    k, equations, n = design.x.shape[-1], explained.shape[-1], rows.sum(axis=-1)
    joined = np.concatenate([design.x, explained], axis=-1)
    r = triangle_of(np.where(rows[..., None], joined, 0.0)[:, rows.any(axis=0)])
    # Below its first `size` rows, R holds what those regressors leave unexplained.
    fit = [np.linalg.slogdet(r[:, size:, k:].mT @ r[:, size:, k:])[1] for size in sizes]
    penalty = np.log(n) if str(model.criterion).endswith("bic") else 2.0
    criterion = n * np.array(fit) + equations * sizes[:, None] * penalty
    best = np.broadcast_to(criterion.argmin(axis=0), len(design.now))
    candidates = np.array([design.forecasts(size) for size in sizes])
    return candidates[best, np.arange(len(best))], orders[best]
