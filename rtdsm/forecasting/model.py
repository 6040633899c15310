"""What is forecast, and with what."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from rtdsm.inference.columns import Column
from rtdsm.inference.realtime import Scheme
from rtdsm.vintages.calendar import Flags, Floats, Ints
from rtdsm.vintages.functions import rolling_sum, shift
from rtdsm.vintages.views import term_name, viewed

Form: TypeAlias = Literal["level", "change", "average", "average_change"]
Criterion: TypeAlias = Literal["aic", "bic", "var_aic", "var_bic"]
Spans: TypeAlias = tuple[tuple[int | None, int | None], ...]  # None leaves an end open.


def within(periods: Ints, spans: Spans) -> Flags:
    inside = np.zeros(periods.shape, dtype=bool)
    for first, last in spans:
        inside |= (periods >= (-np.inf if first is None else first)) & (
            periods <= (np.inf if last is None else last)
        )
    return inside


def as_spans(periods: Ints) -> Spans:
    runs = np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1)
    return tuple((int(run[0]), int(run[-1])) for run in runs if len(run))


@dataclass(frozen=True)
class Target:
    variable: str
    form: Form = "level"
    scale: str | None = None  # A variable whose value at the origin multiplies the target.

    @property
    def variables(self) -> list[str]:
        return [self.variable, *filter(None, [self.scale])]

    @property
    def is_average(self) -> bool:
        return self.form.startswith("average")

    @property
    def is_change(self) -> bool:
        return self.form.endswith("change")

    def values(self, y: Floats, horizon: int) -> Floats:
        """By target period: column ``s`` is what a forecast made with ``s − h`` aims at."""
        value = rolling_sum(y, horizon) / horizon if self.is_average else y
        return value - shift(y, horizon) if self.is_change else value

    def of_path(self, paths: Floats) -> Floats:
        """From rows that hold the variable's newest value and then each later period's."""
        return self.values(paths, paths.shape[1] - 1)[:, -1]


@dataclass(frozen=True)
class Window:
    """Which rows estimate a model. The first has its regressors in period ``start − 1``."""

    scheme: Scheme = "recursive"
    start: int | None = None
    length: int | None = None
    exclude: Spans = ()  # By target period. A window still counts them among its periods.

    def allows(self, targets: Ints, horizon: int) -> Flags:
        """The target periods that some origin could use."""
        allowed = ~within(targets, self.exclude)
        return allowed if self.start is None else allowed & (targets >= self.start + horizon - 1)

    def rows(self, targets: Ints, horizon: int, through: Ints) -> Flags:
        """For each origin, whose data end at ``through``, the target periods that it may use."""
        rows = self.allows(targets, horizon) & (targets <= through[:, None])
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
    def lags_by_variable(self) -> dict[str, list[int]]:
        """As a study gives them."""
        found: dict[str, list[int]] = {}
        for variable, lag in (viewed(term[0]) or term for term in self.terms):
            found.setdefault(variable, []).append(lag)
        return found

    @property
    def labels(self) -> list[str]:
        lags = [name if viewed(name) else term_name(name, lag) for name, lag in self.terms]
        return ["intercept", *lags] if self.intercept else lags

    def columns(self, variables: Mapping[str, Floats], periods: int, lead: int) -> list[Column]:
        """As ``regressors``, for variables with a row per origin, and without copying them."""
        lags = [Column(variables[name], lag + lead) for name, lag in self.terms]
        return [Column(np.ones((1, periods)))] * self.intercept + lags

    def regressors(
        self, variables: Mapping[str, Floats], shape: tuple[int, ...], lead: int
    ) -> Floats:
        """An array (..., periods, k) whose row ``s`` has the regressors of period ``s − lead``."""
        lags = [shift(variables[name], lag + lead) for name, lag in self.terms]
        columns = [np.ones(shape)] * self.intercept + lags
        return np.moveaxis(np.reshape(columns, (len(columns), *shape)), 0, -1)
