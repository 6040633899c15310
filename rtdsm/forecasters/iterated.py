"""An autoregression or a vector autoregression, run forward one period at a time."""

from dataclasses import dataclass, replace

import numpy as np

from rtdsm.forecasters.base import Forecaster, Task
from rtdsm.forecasting.forecasts import Forecasts, build_design, estimated, scaled
from rtdsm.forecasting.information import gather
from rtdsm.forecasting.lag_choice import candidates
from rtdsm.forecasting.model import Model, Target
from rtdsm.inference.least_squares import VintageDesign
from rtdsm.vintages.calendar import Floats, Frequency, Ints
from rtdsm.words.models import regression_text


@dataclass(frozen=True)
class Iterated(Forecaster):
    """Each of the model's variables has an equation with all its terms, on the same rows."""

    model: Model

    def forecast(self, task: Task) -> Forecasts:
        exercise, model, horizon = task.exercise, self.model, task.horizon
        # A lag that the model skips now is one that it needs a step later.
        needed = [(name, lag - step) for name, lag in model.terms for step in range(horizon)]
        needed = [term for term in dict.fromkeys(needed) if term[1] >= 0]
        known = gather(exercise, Model(tuple(needed)), horizon)
        one_step = {
            name: build_design(replace(exercise, target=Target(name)), model, 1, known)
            for name in model.variables
        }
        rows = np.all([design.rows for design in one_step.values()], axis=0)
        designs = {name: replace(design, rows=rows) for name, design in one_step.items()}
        made = estimated(designs[exercise.target.variable], model, known, horizon, spacing=1)
        slopes = {name: self._coefficients(design, made.lags) for name, design in designs.items()}

        values = {term: known.lagged(*term) for term in needed}  # Lag −1 is the first forecast.
        for step in range(horizon):
            columns = [values[name, lag - step] for name, lag in model.terms]
            now = np.column_stack([np.ones(len(known.origins))] * model.intercept + columns)
            values |= {(name, -step - 1): (now * b).sum(axis=1) for name, b in slopes.items()}
        path = [values[exercise.target.variable, -step] for step in range(horizon + 1)]
        return scaled(replace(made, values=exercise.target.of_path(np.array(path).T)), exercise)

    def _coefficients(self, design: VintageDesign, orders: Ints) -> Floats:
        """(origins, k), with zeros beyond the lags that an origin chose."""
        if not self.model.criterion:
            return design.coefficients()
        chosen = np.zeros(design.now.shape)
        for order, size in zip(*candidates(self.model), strict=True):
            chosen[:, :size] += (orders == order)[:, None] * design.coefficients(size)
        return chosen

    def describe(self, frequency: Frequency) -> str:
        kind = "autoregression" if len(self.variables) == 1 else "vector autoregression"
        return f"An iterated {kind} with {regression_text(self.model, frequency)}"

    @property
    def variables(self) -> list[str]:
        return self.model.variables
