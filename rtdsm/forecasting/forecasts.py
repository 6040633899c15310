"""One model's forecasts at one horizon."""

from dataclasses import dataclass

import numpy as np

from rtdsm.errors import InputError
from rtdsm.forecasting.information import Exercise, Knowledge, gather
from rtdsm.forecasting.lag_choice import choose_lags
from rtdsm.forecasting.model import Model
from rtdsm.inference.least_squares import VintageDesign
from rtdsm.text import counted
from rtdsm.vintages.calendar import Floats, Ints
from rtdsm.vintages.panel import Calendar


@dataclass(frozen=True)
class Forecasts:
    """Arrays with one entry per origin that made a forecast."""

    horizon: int
    origins: Ints
    values: Floats
    regressors: Floats  # (origins, k), as each origin saw them.
    vintages: Ints  # The newest vintage behind each forecast; after its origin, it looks ahead.
    n_estimation: Ints
    first_estimation: Ints  # The first target period among the estimation rows.
    lags: Ints  # The number that a criterion chose; 0 where none did.
    notes: dict[int, str]
    skipped: dict[int, str]

    def targets(self, calendar: Calendar) -> Ints:
        return self.origins - calendar.data_lag + self.horizon

    def by_period(self, values: Floats | Ints, calendar: Calendar) -> Floats:
        """Entries moved to their target's place among the calendar's periods; NaN elsewhere."""
        places = self.targets(calendar) - calendar.first_period
        spread = np.full((len(calendar.periods), *values.shape[1:]), np.nan)
        inside = places < len(spread)
        spread[places[inside]] = values[inside]
        return spread

    @classmethod
    def unestimated(
        cls,
        horizon: int,
        origins: Ints,
        values: Floats,
        vintages: Ints,
        notes: dict[int, str],
        skipped: dict[int, str],
    ) -> "Forecasts":
        """Forecasts with no regression of their own."""
        none = np.zeros_like(origins)
        empty = np.empty((len(origins), 0))
        return cls(horizon, origins, values, empty, vintages, none, none, none, notes, skipped)


def make_forecasts(exercise: Exercise, model: Model, horizon: int) -> Forecasts:
    """Forecast directly: regress the target on the regressors of ``horizon`` periods before."""
    calendar = exercise.panel.calendar
    known = gather(exercise, model, horizon)
    if not len(known.origins):
        origin, reason = next(iter(known.skipped.items()))
        raise InputError(
            f"no origin can make a forecast at horizon {horizon}. At origin "
            f"{calendar.frequency.label(origin)}: {reason}. If the data come out later than the "
            "origins assume, set `origin_day: end` or raise `data_lag`."
        )
    design = build_design(exercise, model, horizon, known)
    if model.labels:
        _check(design, model, horizon, known.origins, calendar)
    vintages, notes = known.vintages, dict(known.borrowed)
    if model.window.scheme == "fixed":
        vintages = np.maximum(vintages, vintages[0])
    if length := model.window.length:
        for row in np.flatnonzero(design.counts < length):
            note = f"estimated on {design.counts[row]} of the window's {length} rows"
            origin = int(known.origins[row])
            notes[origin] = f"{notes[origin]}; {note}" if origin in notes else note
    shape = known.origins.shape
    values, lags = np.zeros(shape), np.zeros_like(known.origins)
    if model.criterion:
        values, lags = choose_lags(design, model, known.variables, horizon)
    elif model.labels:
        values = design.forecasts()
    return Forecasts(
        horizon=horizon,
        origins=known.origins,
        values=values,
        regressors=design.now,
        vintages=vintages,
        n_estimation=np.broadcast_to(design.counts, shape),
        first_estimation=np.broadcast_to(calendar.first_period + design.rows.argmax(axis=1), shape),
        lags=lags,
        notes=notes,
        skipped=known.skipped,
    )


def build_design(exercise: Exercise, model: Model, horizon: int, known: Knowledge) -> VintageDesign:
    calendar = exercise.panel.calendar
    newest = known.origins - calendar.data_lag - calendar.first_period
    now = np.ones((len(newest), len(model.labels)))
    for column, (name, lag) in enumerate(model.terms, start=model.intercept):
        now[:, column] = known.variables[name][np.arange(len(newest)), newest - lag]
    # A fixed window is estimated once, on the first origin's vintage.
    estimating = slice(1 if model.window.scheme == "fixed" else None)
    variables = {name: values[estimating] for name, values in known.variables.items()}
    y = exercise.target.values(variables[exercise.target.variable], horizon)
    x = model.regressors(variables, y.shape, horizon)
    rows = model.window.rows(calendar.periods, horizon, known.through[estimating])
    return VintageDesign(x, y, rows & ~np.isnan(y + x.sum(axis=-1)), now)


def _check(
    design: VintageDesign, model: Model, horizon: int, origins: Ints, calendar: Calendar
) -> None:
    def place(row: int) -> str:
        return f"at origin {calendar.frequency.label(origins[row])} and horizon {horizon}"

    k = len(model.labels)
    if (too_short := design.counts <= k).any():
        row = int(too_short.argmax())
        raise InputError(
            f"the estimation sample is too short {place(row)}: "
            f"{counted(int(design.counts[row]), 'complete row')} for {counted(k, 'coefficient')}. "
            "Start `origins` later, give `estimation` an earlier start or a longer window, "
            f"{'exclude less, ' if model.window.exclude else ''}or use fewer regressors."
        )
    if (redundant := design.redundant()).any():
        row, column = np.argwhere(redundant)[0]
        raise InputError(
            f"the regressors are collinear {place(row)}: over the estimation sample, "
            f"{model.labels[column]} is constant or a combination of the others. Drop it, or "
            "lengthen the sample."
        )
