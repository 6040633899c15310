"""The target, regressed on the regressors of h periods before."""

from dataclasses import dataclass

from rtdsm.forecasters.base import Forecaster, Task
from rtdsm.forecasting.forecasts import Forecasts, make_forecasts, scaled
from rtdsm.forecasting.model import Model
from rtdsm.forecasting.specification import Specification
from rtdsm.vintages.calendar import Frequency
from rtdsm.words.models import regression_text


@dataclass(frozen=True)
class Direct(Forecaster):
    model: Model

    def forecast(self, task: Task) -> Forecasts:
        return scaled(make_forecasts(task.exercise, self.model, task.horizon), task.exercise)

    def describe(self, frequency: Frequency) -> str:
        if not self.model.labels:
            return "A forecast of zero"
        return f"Least squares on {regression_text(self.model, frequency)}"

    @property
    def variables(self) -> list[str]:
        return self.model.variables

    @property
    def specification(self) -> Specification:
        return Specification(self.model)
