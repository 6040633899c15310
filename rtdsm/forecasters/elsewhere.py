"""Forecasts made elsewhere: a matrix whose vintages are rounds, and whose periods are targets."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from rtdsm.errors import InputError
from rtdsm.forecasters.base import Forecaster, Task
from rtdsm.forecasting.forecasts import Forecasts, scaled
from rtdsm.forecasting.information import Exercise
from rtdsm.vintages.calendar import DayRule, Floats, Frequency, Ints
from rtdsm.vintages.matrix import Matrix
from rtdsm.vintages.panel import Calendar

Round: TypeAlias = Literal["before", "first", "last", "nearest"]
_ROUNDS = {
    "before": "the newest round by the origin's day",
    "first": "the first round of the origin's {noun}",
    "last": "the last round of the origin's {noun}",
    "nearest": "the round of the origin's {noun} that is nearest its day",
}


@dataclass(frozen=True)
class Elsewhere(Forecaster):
    source: str
    holds: str  # target, variable, or the name of a series.
    round: Round = "before"
    round_day: DayRule | None = None

    def forecast(self, task: Task) -> Forecasts:
        assert task.file
        exercise, horizon = task.exercise, task.horizon
        matrix = task.file.redated(self.round_day) if self.round_day else task.file
        calendar = exercise.panel.calendar
        frequency, origins = calendar.frequency, calendar.origins
        if matrix.unrevised or matrix.frequency is not frequency:
            raise InputError(
                "its file must have the columns origin, target and forecast, with "
                f"{frequency} targets."
            )
        rounds, newest = self._rounds(matrix, calendar), origins - calendar.data_lag
        first, last = min(matrix.first_period, int(newest[0])), int(newest[-1]) + horizon
        held = matrix.on_periods(first, last, rounds)
        held[rounds < 0] = np.nan
        if self.holds not in ("target", "variable"):
            held = self._variable_in(held, first, exercise)
        paths = np.take_along_axis(held, (newest - first)[:, None] + np.arange(horizon + 1), axis=1)
        values = paths[:, -1] if self.holds == "target" else self._in_form(paths, exercise)
        made = ~np.isnan(values)
        if not made.any():
            raise InputError(self._none_made(calendar, horizon))
        reasons = np.where(rounds < 0, "there is no round", "its round has no such forecast")
        skipped = dict(zip(origins[~made].tolist(), reasons[~made].tolist(), strict=True))
        origins, rounds = origins[made], rounds[made]
        days = (matrix.dates[rounds] - frequency.day(origins, calendar.day)).astype(np.int64)
        notes = {
            origin: f"its round is of {date}, " + ("after its day" if late > 0 else "a period old")
            for origin, date, late in zip(origins.tolist(), matrix.dates[rounds], days, strict=True)
            if late > 0 or frequency.containing(date) < origin
        }
        forecasts = Forecasts.unestimated(horizon, origins, values[made], origins, notes, skipped)
        forecasts = replace(forecasts, days_late=days)
        return forecasts if self.holds == "target" else scaled(forecasts, exercise)

    def _rounds(self, matrix: Matrix, calendar: Calendar) -> Ints:
        """Each origin's row; −1 for none."""
        frequency, origins, dates = calendar.frequency, calendar.origins, matrix.dates
        days = frequency.day(origins, calendar.day)
        if self.round == "before":
            rows = np.searchsorted(dates, days, side="right") - 1
            return np.where(dates[rows] > frequency.day(origins - 1, calendar.day), rows, -1)
        own = frequency.containing(dates) == origins[:, None]
        after = (dates - days[:, None]).astype(np.int64)
        distance = {"first": after, "last": -after, "nearest": np.abs(after)}[self.round]
        return np.where(own.any(axis=1), np.where(own, distance, np.inf).argmin(axis=1), -1)

    def _variable_in(self, levels: Floats, first: int, exercise: Exercise) -> Floats:
        """Base years change, so the formulas see each round's own levels and nothing else."""
        calendar, name = exercise.panel.calendar, exercise.target.variable

        def place(row: int, column: int) -> str:
            period, origin = calendar.frequency.labels([first + column, calendar.origins[row]])
            return f"{period} in the round for origin {origin}"

        return exercise.formulas.compute([name], {self.holds: levels}, place)[name]

    @staticmethod
    def _in_form(paths: Floats, exercise: Exercise) -> Floats:
        """A change starts from the origin's own latest value, as every model's does."""
        calendar, target = exercise.panel.calendar, exercise.target
        origins, newest = calendar.origins, calendar.origins - calendar.data_lag
        known = exercise.panel.variables(exercise.formulas, [target.variable], origins, newest)
        latest = known[target.variable][np.arange(len(origins)), newest - calendar.first_period]
        return target.of_path(np.column_stack([latest, paths[:, 1:]]))

    def _none_made(self, calendar: Calendar, horizon: int) -> str:
        origin = calendar.first_origin
        first, target = calendar.frequency.labels([origin, origin - calendar.data_lag + horizon])
        causes = [f"At origin {first} that horizon's target is {target}."]
        if self.round == "before":
            causes.append(
                "Rounds dated after the origin's day count for the next origin: see `round` and "
                "`origin_day`."
            )
        if self.holds not in ("target", "variable"):
            causes.append(f"A round must hold all the {self.holds} that the formulas look back to.")
        return f"its file has no forecast at horizon {horizon} for any origin. {' '.join(causes)}"

    def describe(self, frequency: Frequency) -> str:
        which = _ROUNDS[self.round].format(noun=frequency.noun)
        return f"Forecasts made elsewhere, from {self.source}; {which}"

    @property
    def follows_information(self) -> bool:
        return False
