"""Choosing the number of lags at each origin by an information criterion.

Every order is judged on the rows that the longest can use. ``aic`` and ``bic`` judge the
forecasting equation; ``var_aic`` and ``var_bic`` the vector autoregression of its variables.
"""

from collections.abc import Mapping

import numpy as np

from rtdsm.forecasting.model import Model
from rtdsm.inference.columns import Column, Columns, complete
from rtdsm.inference.least_squares import VintageDesign
from rtdsm.vintages.calendar import Floats, Ints


def choose_lags(
    design: VintageDesign, model: Model, variables: Mapping[str, Floats], horizon: int
) -> tuple[Floats, Ints]:
    """The forecasts, and the one lag order for all variables that each origin chose."""
    orders, sizes = candidates(model)
    explained = explained_columns(design, model, variables, horizon)
    rows = complete(design.rows, explained)
    r = Columns([*design.x, *explained], rows).triangles()
    unexplained = np.moveaxis(r[..., len(design.x) :], 0, -1)
    best = np.broadcast_to(best_candidate(model, unexplained, rows.sum(axis=-1)), len(design.now))
    forecasts = np.array([design.forecasts(size) for size in sizes])
    return forecasts[best, np.arange(len(best))], orders[best]


def candidates(model: Model) -> tuple[Ints, Ints]:
    """Each lag order, and its number of regressors."""
    orders = sorted({lag + 1 for _, lag in model.terms})
    sizes = [model.intercept + sum(lag < order for _, lag in model.terms) for order in orders]
    return np.array(orders), np.array(sizes)


def judges_var(model: Model) -> bool:
    return str(model.criterion).startswith("var")


def explained_columns(
    design: VintageDesign, model: Model, variables: Mapping[str, Floats], horizon: int
) -> list[Column]:
    """What the criterion asks the regressors to explain."""
    if not judges_var(model):
        return [design.y]
    return [Column(variables[name][: len(design.rows)], horizon - 1) for name in model.variables]


def best_candidate(model: Model, explained: Floats, n: Ints, partialled: int = 0) -> Ints:
    """From the explained columns of a triangle R, (rows, equations, ...), less its first rows.

    Below a candidate's regressors, R holds what they leave unexplained.
    """
    sizes, equations = candidates(model)[1], explained.shape[1]
    penalty = np.log(n) if str(model.criterion).endswith("bic") else 2.0
    criteria, left, stop = [], np.zeros(()), len(explained)
    for size in sizes[::-1]:
        part, stop = explained[size - partialled : stop], size - partialled
        left = left + np.einsum("ri...,rj...->...ij", part, part)
        criteria.append(n * np.linalg.slogdet(left)[1] + equations * size * penalty)
    return np.asarray(np.argmin(criteria[::-1], axis=0))
