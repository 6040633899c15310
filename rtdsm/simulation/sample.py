"""A batch of simulated real-time exercises: the arrays that a study would hand to the tests."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rtdsm.forecasting.model import Model
from rtdsm.inference.least_squares import SharedDesign
from rtdsm.inference.losses import Errors
from rtdsm.inference.realtime import RealTimeModel, Scheme
from rtdsm.inference.regression import Regression
from rtdsm.inference.replay import Replay
from rtdsm.simulation.process import Data
from rtdsm.vintages.calendar import Floats, Ints


@dataclass(frozen=True)
class Layout:
    """Row 0 is the first estimation target. R and P count as they do in a study."""

    target: str
    models: Sequence[Model]  # The benchmark first. A rolling window has R rows.
    horizon: int
    r: int
    p: int

    @property
    def scheme(self) -> Scheme:
        return self.models[-1].window.scheme

    @property
    def lead_in(self) -> int:
        """The periods before row 0, which only its regressors use."""
        return self.horizon + max([0, *(lag for model in self.models for _, lag in model.terms)])

    @property
    def newest(self) -> Ints:
        """Each origin's newest row."""
        first = self.r - (1 if self.scheme == "rolling" else self.horizon)
        return np.arange(first, first + self.p)

    @property
    def targets(self) -> Ints:
        return self.newest + self.horizon

    @property
    def rows(self) -> int:
        return int(self.targets[-1]) + 1


@dataclass(frozen=True)
class Sample:
    """Forecasts are scored against the first release."""

    layout: Layout
    data: Data
    _designs: dict[tuple[int, bool], SharedDesign] = field(default_factory=dict)

    def _values(self, name: str, age: int, rows: Ints) -> Floats:
        """Over consecutive rows."""
        start = self.layout.lead_in + int(rows[0])
        return self.data.at(name, age)[:, start : start + len(rows)]

    def regressors(self, model: Model, rows: Ints, age: int) -> Floats:
        """For target periods ``rows``, as known when those are ``age`` periods old."""
        x = np.ones((len(model.labels), len(self.data.error), len(rows)))
        for column, (name, lag) in enumerate(model.terms, start=model.intercept):
            back = lag + self.layout.horizon
            x[column] = self._values(name, age + back, rows - back)
        return np.moveaxis(x, 0, -1)

    @cached_property
    def final_y(self) -> Floats:
        return self._values(self.layout.target, self.data.final_age, np.arange(self.layout.rows))

    def final_x(self, model: Model) -> Floats:
        return self.regressors(model, np.arange(self.layout.rows), self.data.final_age)

    @cached_property
    def actual(self) -> Floats:
        return self._values(self.layout.target, 0, self.layout.targets)

    def design(self, index: int, *, real_time: bool = True) -> SharedDesign:
        key = (index, real_time or not self.data.final_age)
        if key not in self._designs:
            self._designs[key] = self._design(self.layout.models[index], real_time)
        return self._designs[key]

    def _design(self, model: Model, real_time: bool) -> SharedDesign:
        layout, final_age = self.layout, self.data.final_age
        depth = final_age * real_time
        now = self.regressors(model, layout.targets, -layout.horizon if real_time else final_age)
        newest = layout.newest[:1] if model.window.scheme == "fixed" else layout.newest
        recent = None
        if depth:
            recent = np.empty((len(model.labels) + 1, depth, len(now), layout.p))
            for place, age in enumerate(range(depth - 1, -1, -1)):
                recent[:-1, place] = np.moveaxis(self.regressors(model, newest - age, age), -1, 0)
                recent[-1, place] = self._values(layout.target, age, newest - age)
            recent = recent.transpose(2, 3, 1, 0)
        stop = np.broadcast_to(newest + 1, layout.p)
        first = stop - layout.r if model.window.scheme == "rolling" else np.zeros_like(stop)
        return SharedDesign(self.final_x(model), self.final_y, first, stop - depth, now, recent)

    @cached_property
    def forecasts(self) -> Floats:
        """(draws, models, P)"""
        return np.stack(
            [self.design(index).forecasts() for index in range(len(self.layout.models))], axis=1
        )

    def errors(self, benchmark: int = 0, model: int = 1) -> Errors:
        return Errors(
            self.actual - self.forecasts[:, benchmark], self.actual - self.forecasts[:, model]
        )

    @cached_property
    def fits(self) -> list[Regression]:
        """The first two models on final data, over every row."""
        return [
            Regression.fit(self.final_y, self.final_x(model)) for model in self.layout.models[:2]
        ]

    def replays(self, *, real_time: bool) -> list[Replay]:
        actual = self.actual if real_time else self.final_y[:, self.layout.targets]
        designs = [self.design(index, real_time=real_time) for index in (0, 1)]
        return [Replay.of(actual - design.forecasts(), design) for design in designs]

    @cached_property
    def real_time_replays(self) -> list[Replay]:
        return self.replays(real_time=True)

    def spread(self, values: Floats) -> Floats:
        """(draws, P, ...) moved to their targets' rows, with NaN before."""
        spread = np.full((len(values), self.layout.rows, *values.shape[2:]), np.nan)
        spread[:, self.layout.targets[0] :] = values
        return spread

    @cached_property
    def real_time_models(self) -> list[RealTimeModel]:
        """As in a study, B and the scores use the rows up to the last origin."""
        fits = self.fits
        if self.layout.horizon > 1:
            y = np.where(
                np.arange(self.layout.rows) <= self.layout.newest[-1] + 1, self.final_y, np.nan
            )
            fits = [Regression.fit(y, fit.x) for fit in fits]
        return [
            RealTimeModel(self.spread(self.design(index).now), fit)
            for index, fit in enumerate(fits)
        ]
