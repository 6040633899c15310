"""A regression estimated as it will be used: Koenig, Dolmas and Piger (2003).

Each row has its regressors as the origin that forecast it saw them, and release 1 of its target.
"""

from dataclasses import dataclass, replace

import numpy as np

from rtdsm.errors import InputError, concerning
from rtdsm.forecasters.base import Forecaster, Task
from rtdsm.forecasters.direct import Direct
from rtdsm.forecasting.forecasts import Forecasts, estimated, scaled
from rtdsm.forecasting.information import Exercise, gather
from rtdsm.forecasting.model import Model
from rtdsm.forecasting.outcomes import Outcomes
from rtdsm.inference.columns import Column
from rtdsm.inference.least_squares import VintageDesign
from rtdsm.vintages.calendar import Floats, Frequency
from rtdsm.words.models import regression_text


@dataclass(frozen=True)
class FirstReleases(Forecaster):
    model: Model

    def forecast(self, task: Task) -> Forecasts:
        exercise, model, horizon = task.exercise, self.model, task.horizon
        if exercise.information == "final":  # Every release is then the same.
            return Direct(model).forecast(task)
        if exercise.information != "real_time":
            raise InputError(f"first releases cannot estimate it under {exercise.information}.")
        calendar, known = exercise.panel.calendar, gather(exercise, model, horizon)
        unscaled = replace(exercise.target, scale=None)
        y, released = Outcomes(exercise.panel, exercise.formulas, unscaled).actual(horizon, 1)
        x = self._as_first_seen(exercise, horizon)
        estimating = slice(1 if model.window.scheme == "fixed" else None)
        rows = model.window.rows(calendar.periods, horizon, known.through[estimating])
        # Where a vintage lacks a period, its release 1 comes later than the calendar says.
        rows &= (released <= known.origins[estimating, None]) & ~np.isnan(y + x.sum(axis=-1))
        columns = [Column(column[None]) for column in x.T]
        design = VintageDesign(columns, Column(y[None]), rows, known.regressors(model))
        first = calendar.frequency.label(calendar.first_vintage)
        with concerning(f"first releases begin with vintage {first}"):
            made = estimated(design, model, known, horizon)
        return scaled(made, exercise)

    def _as_first_seen(self, exercise: Exercise, horizon: int) -> Floats:
        """By target period, the regressors that a forecast of it would have started from."""
        calendar = exercise.panel.calendar
        every_vintage = replace(calendar, first_origin=calendar.first_vintage)
        earlier = replace(
            exercise, panel=replace(exercise.panel, calendar=every_vintage), origins=None
        )
        seen = gather(earlier, self.model, horizon)
        x = np.full((len(calendar.periods) + horizon, len(self.model.labels)), np.nan)
        x[seen.newest + horizon] = seen.regressors(self.model)
        return x[:-horizon]

    def describe(self, frequency: Frequency) -> str:
        return f"Least squares, on first releases, with {regression_text(self.model, frequency)}"

    @property
    def variables(self) -> list[str]:
        return self.model.variables
