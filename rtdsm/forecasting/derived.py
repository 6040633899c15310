"""Forecasts that are not one regression's: bounded, combined, or made elsewhere."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

import numpy as np

from rtdsm.errors import InputError
from rtdsm.forecasting.forecasts import Forecasts
from rtdsm.forecasting.information import Exercise
from rtdsm.forecasting.specification import Bounds, Pooling, clip, pool
from rtdsm.vintages.calendar import DayRule, Floats
from rtdsm.vintages.matrix import Matrix


def bounded(forecasts: Forecasts, bounds: Bounds) -> Forecasts:
    return replace(forecasts, values=clip(forecasts.values, bounds))


def scaled(forecasts: Forecasts, exercise: Exercise) -> Forecasts:
    return replace(forecasts, values=forecasts.values * scale_factors(forecasts, exercise))


def scale_factors(forecasts: Forecasts, exercise: Exercise) -> Floats:
    """The target's scale, as each origin knew it."""
    if (name := exercise.target.scale) is None:
        return np.ones_like(forecasts.values)
    calendar, origins = exercise.panel.calendar, forecasts.origins
    newest = origins - calendar.data_lag
    known = exercise.panel.variables(exercise.formulas, [name], forecasts.vintages, newest)[name]
    factors = known[np.arange(len(origins)), newest - calendar.first_period]
    if np.isnan(factors).any():
        origin = calendar.frequency.label(origins[np.isnan(factors).argmax()])
        raise InputError(
            f"the target's scale, {name}, is missing at origin {origin}. Start `origins` later."
        )
    return np.asarray(factors)


def combined(members: Mapping[str, Forecasts], pooling: Pooling) -> Forecasts:
    """Only where every member forecasts, so that the combination is always the same one."""
    parts = list(members.values())
    origins = reduce(np.intersect1d, [part.origins for part in parts])
    if not len(origins):
        raise InputError("its members have no origin in common.")
    kept = [np.isin(part.origins, origins) for part in parts]
    values = [part.values[rows] for part, rows in zip(parts, kept, strict=True)]
    vintages = [part.vintages[rows] for part, rows in zip(parts, kept, strict=True)]
    return Forecasts.unestimated(
        parts[0].horizon,
        origins,
        pool(values, pooling),
        np.max(vintages, axis=0),
        {
            origin: f"{name}: {note}"
            for name, p in members.items()
            for origin, note in p.notes.items()
        },
        dict(
            sorted(
                (o, f"{name}: {why}") for name, p in members.items() for o, why in p.skipped.items()
            )
        ),
    )


def made_elsewhere(
    matrix: Matrix, exercise: Exercise, horizon: int, day: DayRule, of_variable: bool
) -> Forecasts:
    """From a matrix whose vintages are forecast rounds and whose periods are their targets.

    An origin takes the newest round since the origin before it. If the rounds forecast the
    target's variable, its form is applied here, with the origin's own latest value.
    """
    calendar, target = exercise.panel.calendar, exercise.target
    frequency, origins = calendar.frequency, calendar.origins
    if matrix.unrevised or matrix.frequency is not frequency:
        raise InputError(
            f"its file must have the columns origin, target and forecast, with {frequency} targets."
        )
    rounds = matrix.rows_known_at(frequency, origins, day)
    fresh = (rounds >= 0) & (matrix.dates[rounds] > frequency.day(origins - 1, day))
    newest = origins - calendar.data_lag
    first, last = int(newest[0]), int(newest[-1]) + horizon
    steps = (newest - first)[:, None] + np.arange(horizon + 1)
    paths = matrix.on_periods(first, last)[rounds[:, None], steps]
    if of_variable:
        known = exercise.panel.variables(exercise.formulas, [target.variable], origins, newest)
        paths[:, 0] = known[target.variable][
            np.arange(len(origins)), newest - calendar.first_period
        ]
        paths = target.values(paths, horizon)
    made = fresh & ~np.isnan(paths[:, -1])
    if not made.any():
        raise InputError(
            f"its file has no forecast at horizon {horizon} for any origin. At origin "
            f"{frequency.label(origins[0])} that horizon's target is "
            f"{frequency.label(first + horizon)}; rounds dated after the origin's day count for "
            "the next origin (see `origin_day`)."
        )
    skipped = dict.fromkeys(origins[~made].tolist(), "the file has no such forecast")
    return Forecasts.unestimated(
        horizon, origins[made], paths[made, -1], origins[made], {}, skipped
    )
