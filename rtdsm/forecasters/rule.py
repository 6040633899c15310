"""A formula whose newest value is the forecast of every later period."""

from dataclasses import dataclass

import numpy as np

from rtdsm.forecasters.base import Forecaster, Task
from rtdsm.forecasting.forecasts import Forecasts, from_paths
from rtdsm.forecasting.information import gather
from rtdsm.forecasting.model import Model
from rtdsm.vintages.calendar import Frequency


@dataclass(frozen=True)
class Rule(Forecaster):
    formula: str | float
    newest: tuple[str, int] | None  # The variable and lag of its newest value; a number has none.

    def forecast(self, task: Task) -> Forecasts:
        known = gather(task.exercise, Model((self.newest,) if self.newest else ()), task.horizon)
        value = known.lagged(*self.newest)[:, None] if self.newest else self.formula
        paths = np.full((len(known.origins), task.horizon), value, dtype=float)
        return from_paths(paths, known, task.exercise)

    def describe(self, frequency: Frequency) -> str:
        what = f"The newest value of {self.formula}" if self.variables else f"{self.formula:g}"
        return f"{what}, for every later {frequency.noun}"

    @property
    def variables(self) -> list[str]:
        return [self.newest[0]] if self.newest else []
