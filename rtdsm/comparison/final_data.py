"""The last vintage, as far as one sample's tests may see it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rtdsm.comparison.contenders import Contender
from rtdsm.forecasting.model import Model
from rtdsm.inference.regression import Regression, is_collinear
from rtdsm.inference.result import NotApplicableError
from rtdsm.vintages.calendar import Flags, Floats


@dataclass(frozen=True)
class FinalData:
    """Arrays are by target period, and NaN after ``through``."""

    contenders: tuple[Contender, Contender]
    through: int | None
    _regressors: dict[tuple[Model, int], Floats] = field(default_factory=dict)

    @property
    def _horizon(self) -> int:
        return self.contenders[0].forecasts.horizon

    @cached_property
    def variables(self) -> dict[str, Floats]:
        outcomes = self.contenders[0].outcomes
        names = [name for one in self.contenders for name in one.variables]
        return outcomes.final([*outcomes.target.variables, *names], self.through)

    @cached_property
    def y(self) -> Floats:
        return self.contenders[0].outcomes.target_of(self.variables, self._horizon)

    def x(self, model: Model, lead: int | None = None) -> Floats:
        key = (model, lead or self._horizon)
        if key not in self._regressors:
            self._regressors[key] = model.regressors(self.variables, self.y.shape, key[1])
        return self._regressors[key]

    def own_rows(self, one: Contender) -> Flags:
        """The rows that a linear model could estimate on."""
        allowed = one.model.window.allows(one.calendar.periods, self._horizon)
        return np.asarray(allowed & ~np.isnan(self.y + self.x(one.model).sum(axis=1)))

    @cached_property
    def rows(self) -> Flags:
        first, second = self.contenders
        return self.own_rows(first) & self.own_rows(second)

    def fit(self, x: Floats, rows: Flags, span: slice = slice(None)) -> Regression:
        """Regress the target on ``x`` over ``rows``, and keep ``span``."""
        used = x[span][rows[span]]
        if len(used) <= x.shape[1] or is_collinear(used):
            raise NotApplicableError("the last vintage has too few rows, or collinear regressors")
        return Regression.fit(np.where(rows, self.y, np.nan)[span], x[span])
