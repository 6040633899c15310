"""Forecasts in the units that people quote: the target's variable, and not its change.

Arrays run over all of the calendar's origins, with NaN where one made no forecast.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rtdsm.forecasting.forecasts import Forecasts, scale_factors
from rtdsm.forecasting.information import Exercise, gather
from rtdsm.forecasting.model import Model, Target
from rtdsm.vintages.calendar import Floats, Ints
from rtdsm.vintages.panel import Calendar


def quoted_target(target: Target) -> Target:
    return Target(target.variable, "average" if target.is_average else "level")


def quoted(made: Forecasts, exercise: Exercise) -> Floats:
    calendar, scale = exercise.panel.calendar, scale_factors(made, exercise)
    values = _by_origin(made.values / np.where(scale, scale, np.nan), made.origins, calendar)
    return values + newest_values(exercise, made.horizon) if exercise.target.is_change else values


def newest_values(exercise: Exercise, horizon: int = 1) -> Floats:
    """Of the target's variable, as each origin had it."""
    known = gather(exercise, Model(), horizon)
    return _by_origin(known.lagged(exercise.target.variable, 0), known.origins, known.calendar)


def _by_origin(values: Floats, origins: Ints, calendar: Calendar) -> Floats:
    spread = np.full(len(calendar.origins), np.nan)
    spread[origins - calendar.first_origin] = values
    return spread


@dataclass(frozen=True)
class SameTarget:
    """What one origin forecasts at ``horizon``, and the origin before at one more.

    Their averages differ by the period that has since been published. Either both leave it out,
    or, with ``earlier_span``, both take it in: the later origin at its published value.
    """

    horizon: int
    averaged: bool
    earlier_span: bool = False

    @property
    def periods(self) -> int:
        return self.horizon + self.earlier_span if self.averaged else 1

    @property
    def earlier_horizons(self) -> list[int]:
        return (
            [self.horizon + 1, 1] if self.averaged and not self.earlier_span else [self.horizon + 1]
        )

    def earlier(self, forecasts: Callable[[int], Floats]) -> Floats:
        whole = forecasts(self.horizon + 1)
        if not self.averaged or self.earlier_span:
            return whole
        return ((self.horizon + 1) * whole - forecasts(1)) / self.horizon

    def later(self, forecasts: Floats, newest: Floats) -> Floats:
        if self.averaged and self.earlier_span:
            return (newest + self.horizon * forecasts) / self.periods
        return forecasts
