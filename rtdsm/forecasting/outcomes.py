"""What forecasts are scored against, and the final data that the tests lean on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtdsm.forecasting.model import Model, Target
from rtdsm.vintages.calendar import Floats, Ints
from rtdsm.vintages.formulas import Formulas
from rtdsm.vintages.functions import shift
from rtdsm.vintages.matrix import Release, pick_release
from rtdsm.vintages.panel import Calendar, Panel


@dataclass(frozen=True)
class Outcomes:
    """Arrays over the calendar's periods. The whole target comes from one vintage."""

    panel: Panel
    formulas: Formulas
    target: Target

    @cached_property
    def history(self) -> Floats:
        """The target's variable in every vintage."""
        name, vintages = self.target.variable, self.panel.calendar.vintages
        return self.panel.variables(self.formulas, [name], vintages)[name]

    def by_vintage(self, horizon: int) -> Floats:
        """The target in every vintage."""
        values = self.target.values(self.history, horizon)
        if (scale := self.target.scale) is None:
            return values
        vintages = self.panel.calendar.vintages
        return values * shift(
            self.panel.variables(self.formulas, [scale], vintages)[scale], horizon
        )

    def actual(self, horizon: int, release: Release) -> tuple[Floats, Ints]:
        """Each period's outcome, and the vintage that it comes from."""
        return released(self.by_vintage(horizon), release, self.panel.calendar)

    def final_regressors(self, model: Model, horizon: int) -> Floats:
        """A model's regressors in the last vintage, by target period."""
        last = np.array([self.panel.calendar.last_vintage])
        names = [self.target.variable, *model.variables]
        variables = self.panel.variables(self.formulas, names, last)
        return np.asarray(model.regressors(variables, variables[names[0]].shape, horizon)[0])


def released(values: Floats, release: Release, calendar: Calendar) -> tuple[Floats, Ints]:
    """Period ``s`` from vintage ``s + release``, or from the first later one that has it."""
    if release == "final":
        return values[-1], np.full(values.shape[1], calendar.last_vintage)
    picked, rows = pick_release(values, calendar.periods + release - calendar.first_vintage)
    return picked, rows + calendar.first_vintage
