"""Clark and McCracken (2015), section 4."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rtdsm.forecasting.model import Model, Window
from rtdsm.inference.realtime import Scheme
from rtdsm.simulation import measures
from rtdsm.simulation.design import Cell
from rtdsm.simulation.experiment import (
    Experiment,
    Scaled,
    autoregression,
    diagonal,
    regression,
)
from rtdsm.simulation.process import Process

PAPER = "clark-mccracken-2015"
CELLS = [(40, 80), (40, 120), (80, 40), (80, 80), (80, 120), (120, 40), (120, 80)]
_MA = (0.95, 0.9, 0.8)
_AR2 = autoregression("y", -0.4, -0.1)
_X1 = {"x1": autoregression("x1", 0.7)}
_THREE = {"x1": 1, "x2": 1, "x3": 1}


def _dgp1(mu: float) -> Process:
    return Process({"y": {}}, diagonal(1), {"y": mu})


def _dgp2(b: float) -> Process:
    return Process({"y": {("x1", 1): b}, "x1": {}}, diagonal(1, 0.25), {"y": 1})


def _dgp3(b: float) -> Process:
    return Process({"y": _AR2 | {("x1", 1): b}, **_X1}, diagonal(0.8, 0.3))


def _three_predictors(b1: float, b2: float, b3: float) -> Process:
    """Equation 14."""
    return Process(
        {
            "y": _AR2 | {("x1", 1): b1, ("x2", 1): b2, ("x3", 1): b3},
            **_X1,
            "x2": autoregression("x2", 0.9, -0.2),
            "x3": autoregression("x3", 1.1, -0.3),
        },
        [[0.8, 0.0, -0.1, 0.5], [0.0, 0.3, 0.0, 0.1], [-0.1, 0.0, 2.2, 0.8], [0.5, 0.1, 0.8, 9.0]],
    )


def _dgp4(scale: float) -> Process:
    return _three_predictors(0.3 * scale, 0.1 * scale, 0.015 * scale)


def dgp5(b: float) -> Process:
    return Process({"y": {("x1", 4): b}, **_X1}, diagonal(0.2, 0.3), moving_average=_MA)


def _dgp6(scale: float) -> Process:
    return replace(_dgp4(scale), volatility="x1")


def _dgp7(scale: float) -> Process:
    y = {("x1", 4): 0.4 * scale, ("x2", 4): 0.2 * scale, ("x3", 4): 0.05 * scale}
    return Process(
        {"y": y, **_X1, "x2": autoregression("x2", 0.8), "x3": autoregression("x3", 0.8)},
        [
            [0.2, -0.01, 0.03, -0.2],
            [-0.01, 0.3, 0.03, 0.02],
            [0.03, 0.03, 2.2, 0.8],
            [-0.2, 0.02, 0.8, 9.0],
        ],
        moving_average=_MA,
    )


def _dgp8(b: float) -> Process:
    return _three_predictors(b, 0.1, 0.015)


@dataclass(frozen=True)
class Design:
    process: Callable[[float], Process]
    null: Mapping[str, int] | None  # None forecasts zero.
    extra: Mapping[str, int]
    power: float | None = None  # The scale in Table 4; without one, the null needs a search.
    horizon: int = 1

    def models(self, scheme: Scheme) -> tuple[Model, Model]:
        null = (
            Model(intercept=False, window=Window(scheme))
            if self.null is None
            else regression(self.null, scheme)
        )
        return null, regression({**(self.null or {}), **self.extra}, scheme)

    def equal_accuracy(self, scheme: Scheme, cell: Cell) -> float:
        """The scale at which β_w' F₁⁻¹ β_w = d/R (section 3.4)."""
        r, p = cell
        share = np.log1p(p / r) / (p / r) if scheme == "recursive" else 1.0
        signal, cost = self._signal_and_cost()
        return float(np.sqrt(share * cost / r / signal))

    def _signal_and_cost(self) -> tuple[float, float]:
        """β_w' F₁⁻¹ β_w at a scale of 1, and tr((B₁ − J B₀ J') V), with the limit's moments."""
        limit = self.process(0)
        variance = limit.covariance[0][0]
        if self.null is None:
            return 1.0, variance
        state, n = limit.state_covariance(), len(limit.names)
        w = [limit.names.index(name) for name in self.extra]
        own = [lag * n for lag in range(self.null.get("y", 0))]
        extra, cross = state[np.ix_(w, w)], state[np.ix_(own, w)]
        unexplained = extra - cross.T @ np.linalg.solve(state[np.ix_(own, own)], cross)
        beta = self.process(1).lag_matrices[self.horizon - 1, 0, w]
        theta = np.array([1, *limit.moving_average])
        cost = 0.0
        for lag in range(self.horizon):
            moved = (np.linalg.matrix_power(limit.companion, lag) @ state)[np.ix_(w, w)]
            overlap = variance * theta[lag:] @ theta[: len(theta) - lag]
            cost += (2 if lag else 1) * overlap * np.trace(np.linalg.solve(extra, moved))
        return float(beta @ unexplained @ beta), cost


DESIGNS = {
    1: Design(_dgp1, None, {}, 0.3),
    2: Design(_dgp2, {}, {"x1": 1}, 0.5),
    3: Design(_dgp3, {"y": 2}, {"x1": 1}, 0.3),
    4: Design(_dgp4, {"y": 2}, _THREE, 1.0),
    5: Design(dgp5, {}, {"x1": 1}, 0.4, horizon=4),
    6: Design(_dgp6, {"y": 2}, _THREE),
    7: Design(_dgp7, {}, _THREE, horizon=4),
    8: Design(_dgp8, {"y": 2}, {"x1": 1}),
}


def experiments() -> Iterator[Experiment]:
    tables: list[tuple[int, Scheme]] = [
        (1, "recursive"),
        (2, "recursive"),
        (3, "rolling"),
        (4, "recursive"),
    ]
    for table, scheme in tables:
        for number, design in DESIGNS.items():
            if (design.power is None) != (table == 2):
                continue
            null = Scaled(design.process, partial(design.equal_accuracy, scheme), search=table == 2)
            yield Experiment(
                paper=PAPER,
                table=table,
                design=f"DGP {number}",
                process=design.process(design.power) if table == 4 and design.power else null,
                models=design.models(scheme),
                cells=CELLS,
                measures=[measures.finite_sample],
                level=0.10,
                draws=5000,
                horizon=design.horizon,
                bootstrap=499,
                shard=2500,
                fewer_forecasts=True,
            )
