"""Forecasts in the units that people quote: inflation and not its change, growth and not a log.

Arrays run over all of the calendar's origins, with NaN where one made no forecast.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rtdsm.errors import InputError
from rtdsm.forecasting.forecasts import Forecasts, scale_factors
from rtdsm.forecasting.information import Exercise, gather
from rtdsm.forecasting.model import Model, Target
from rtdsm.vintages.calendar import Floats, Ints
from rtdsm.vintages.formulas import Formulas
from rtdsm.vintages.functions import shift
from rtdsm.vintages.panel import Calendar


@dataclass(frozen=True)
class Growth(Target):
    """The mean change per period in the log of a level, which nobody quotes as it is."""

    def values(self, y: Floats, horizon: int) -> Floats:
        return (y - shift(y, horizon)) / horizon


def quoted_target(target: Target, formulas: Formulas) -> Target:
    if target.form == "change" and _is_a_log(target.variable, formulas):
        return Growth(target.variable, "average")
    return Target(target.variable, "average" if target.is_average else "level")


def _is_a_log(variable: str, formulas: Formulas) -> bool:
    """Whether other units for its series shift it by a constant."""
    names = formulas.series_for([variable])
    levels = 2 + np.sin(np.arange(len(names) * 400.0)).reshape(len(names), 1, -1)
    seen = {name: levels[i] * [[1], [2 + i]] for i, name in enumerate(names)}
    try:
        values = formulas.compute([variable], seen, lambda row, column: "")[variable]
    except InputError:
        return False
    shifts = (values[1] - values[0])[-3:]
    return bool(np.allclose(shifts, shifts[0]) and not np.allclose(shifts, 0))


def quoted(made: Forecasts, exercise: Exercise, quote: Target) -> Floats:
    """``quote`` is the exercise's ``quoted_target``."""
    calendar, units = exercise.panel.calendar, per_quoted_unit(made, exercise, quote)
    values = _by_origin(made.values / np.where(units, units, np.nan), made.origins, calendar)
    if exercise.target.is_change and not isinstance(quote, Growth):
        return values + newest_values(exercise, quote, made.horizon)
    return values


def per_quoted_unit(made: Forecasts, exercise: Exercise, quote: Target) -> Floats:
    """By forecast: how far the target moves when what is quoted moves by one."""
    return scale_factors(made, exercise) * (made.horizon if isinstance(quote, Growth) else 1)


def newest_values(exercise: Exercise, quote: Target, horizon: int = 1) -> Floats:
    """Of what is quoted, as each origin had it."""
    known = gather(exercise, Model(), horizon)
    values = known.lagged(quote.variable, 0)
    if isinstance(quote, Growth):
        values = values - known.lagged(quote.variable, 1)
    return _by_origin(values, known.origins, known.calendar)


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
