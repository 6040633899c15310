"""What is forecast, and with what."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from rtdsm.inference.realtime import Scheme
from rtdsm.vintages.calendar import Flags, Floats, Ints
from rtdsm.vintages.functions import rolling_sum, shift

Form: TypeAlias = Literal["level", "change", "average", "average_change"]
Criterion: TypeAlias = Literal["aic", "bic", "var_aic", "var_bic"]


@dataclass(frozen=True)
class Target:
    variable: str
    form: Form = "level"
    scale: str | None = None  # A variable whose value at the origin multiplies the target.

    def values(self, y: Floats, horizon: int) -> Floats:
        """By target period: column ``s`` is what a forecast made with ``s − h`` aims at."""
        value = rolling_sum(y, horizon) / horizon if self.form.startswith("average") else y
        return value - shift(y, horizon) if self.form.endswith("change") else value


@dataclass(frozen=True)
class Window:
    """Which rows estimate a model. The first has its regressors in period ``start − 1``."""

    scheme: Scheme = "recursive"
    start: int | None = None
    length: int | None = None

    def rows(self, targets: Ints, horizon: int, through: Ints) -> Flags:
        """For each origin, whose data end at ``through``, the target periods that it may use."""
        rows = targets <= through[:, None]
        if self.start is not None:
            rows &= targets >= self.start + horizon - 1
        if self.length is not None:
            rows &= targets > through[:, None] - self.length
        return rows


@dataclass(frozen=True)
class Model:
    """A linear model. ``terms`` are (variable, lag), lag 0 being an origin's newest period.

    With a ``criterion`` the terms are in order of lag, so that each candidate is a leading part.
    """

    terms: tuple[tuple[str, int], ...] = ()
    intercept: bool = True
    window: Window = Window()
    criterion: Criterion | None = None  # Chooses the number of lags at each origin.

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(variable for variable, _ in self.terms))

    @property
    def labels(self) -> list[str]:
        lags = [f"{name}(t-{lag})" if lag else f"{name}(t)" for name, lag in self.terms]
        return ["intercept", *lags] if self.intercept else lags

    def regressors(
        self, variables: Mapping[str, Floats], shape: tuple[int, ...], lead: int
    ) -> Floats:
        """An array (..., periods, k) whose row ``s`` has the regressors of period ``s − lead``."""
        x = np.ones((*shape, len(self.labels)))
        for column, (name, lag) in enumerate(self.terms, start=self.intercept):
            x[..., column] = shift(variables[name], lag + lead)
        return x
