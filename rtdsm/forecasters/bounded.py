"""Any forecaster, held between a lowest and a highest forecast."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from rtdsm.forecasters.base import Forecaster, Task
from rtdsm.forecasting.forecasts import Forecasts
from rtdsm.forecasting.information import Exercise
from rtdsm.forecasting.specification import Bounds, Specification, clip
from rtdsm.vintages.calendar import Frequency


@dataclass(frozen=True)
class Bounded(Forecaster):
    free: Forecaster
    bounds: Bounds

    def forecast(self, task: Task) -> Forecasts:
        made = self.free.forecast(task)
        return replace(made, values=clip(made.values, self.bounds))

    def describe(self, frequency: Frequency) -> str:
        sides = zip(["below", "above"], self.bounds, strict=True)
        limits = [f"bounded {side} at {bound:g}" for side, bound in sides if bound is not None]
        return "; ".join([self.free.describe(frequency), *limits])

    @property
    def variables(self) -> list[str]:
        return self.free.variables

    @property
    def members(self) -> Mapping[str, Forecaster]:
        return self.free.members

    @property
    def specification(self) -> Specification | None:
        free = self.free.specification
        return free and replace(free, bounds=self.bounds)

    def trial(self, exercise: Exercise) -> float:
        return self.free.trial(exercise)

    def reaches(self, horizon: int) -> bool:
        return self.free.reaches(horizon)

    @property
    def repeatable(self) -> bool:
        return self.free.repeatable

    @property
    def follows_information(self) -> bool:
        return self.free.follows_information
