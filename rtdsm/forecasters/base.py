"""What every kind of forecaster offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from rtdsm.forecasting.forecasts import Forecasts
from rtdsm.forecasting.information import Exercise
from rtdsm.forecasting.specification import Specification
from rtdsm.vintages.calendar import Floats, Frequency, Ints
from rtdsm.vintages.matrix import Matrix


@dataclass(frozen=True)
class Task:
    """One horizon to forecast, and all that a forecaster may use for it."""

    exercise: Exercise
    horizon: int
    members: Mapping[str, Forecasts]  # Those that the forecaster names, at this horizon.
    file: Matrix | None  # Its own source, if it has one.
    share: slice  # The origins for this job, if a slow one is spread over several.


@dataclass(frozen=True)
class Refitting:
    """How to test a forecaster that only its own code can estimate again."""

    extra: Sequence[str]  # The variables whose content is in question.
    draws: int
    # From a horizon, its targets and the real paths: what turns one draw's moves into forecasts.
    prepare: Callable[
        [Exercise, int, Ints, Mapping[str, Floats]], Callable[[Mapping[str, Floats]], Floats]
    ]


class Forecaster(ABC):
    @abstractmethod
    def forecast(self, task: Task) -> Forecasts:
        """Of the target in its final form, at every origin that can make one."""

    @abstractmethod
    def describe(self, frequency: Frequency) -> str:
        """For the report: a sentence without its full stop."""

    @property
    def variables(self) -> list[str]:
        """What it reads, besides the target."""
        return list(dict.fromkeys(v for one in self.members.values() for v in one.variables))

    @property
    def members(self) -> Mapping[str, "Forecaster"]:
        """The study's other forecasters that it is made from."""
        return {}

    @property
    def specification(self) -> Specification | None:
        """How tests can estimate it again on other data. Without one it has only a record."""
        return None

    @property
    def refitting(self) -> Refitting | None:
        return None

    def trial(self, exercise: Exercise) -> float:
        """For one that is not repeatable: try a single origin, and return the seconds it took."""
        return 0.0

    def reaches(self, horizon: int) -> bool:
        """Whether it can forecast a horizon that the study lacks, at no great cost."""
        return all(member.reaches(horizon) for member in self.members.values())

    @property
    def repeatable(self) -> bool:
        """Whether it is quick and safe to forecast again, as a trial or on final data."""
        return all(member.repeatable for member in self.members.values())

    @property
    def follows_information(self) -> bool:
        """Whether other data would give other forecasts."""
        return all(member.follows_information for member in self.members.values())
