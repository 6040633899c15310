"""Which data each origin may use."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from rtdsm.forecasting.model import Model, Target
from rtdsm.vintages.calendar import Flags, Floats, Ints
from rtdsm.vintages.formulas import Formulas
from rtdsm.vintages.panel import Panel

Information: TypeAlias = Literal["real_time", "final", "target_vintage"]
ShortVintage: TypeAlias = Literal["skip", "borrow_next"]


@dataclass(frozen=True)
class Exercise:
    """All that forecasts depend on, besides the model."""

    panel: Panel
    formulas: Formulas
    target: Target
    information: Information = "real_time"
    short_vintage: ShortVintage = "skip"


@dataclass(frozen=True)
class Knowledge:
    """A model's variables at the origins that can make a forecast."""

    origins: Ints
    vintages: Ints  # The newest vintage that each origin draws on.
    through: Ints  # The newest period that it sees.
    variables: dict[str, Floats]
    borrowed: dict[int, str]  # Why an origin uses the next vintage.
    skipped: dict[int, str]  # Why an origin makes no forecast.


def gather(exercise: Exercise, model: Model, horizon: int) -> Knowledge:
    panel, formulas = exercise.panel, exercise.formulas
    calendar = panel.calendar
    label = calendar.frequency.label
    origins = calendar.origins
    vintages, through = origins.copy(), origins - calendar.data_lag
    skipped: dict[int, str] = {}
    if exercise.information == "final":
        vintages[:] = calendar.last_vintage
    elif exercise.information == "target_vintage":
        vintages, through = vintages + horizon - 1, through + horizon - 1
        exists = vintages <= calendar.last_vintage
        for origin, vintage in zip(origins[~exists].tolist(), vintages[~exists], strict=True):
            skipped[origin] = f"target_vintage needs vintage {label(vintage)}, after the last"
        origins, vintages, through = origins[exists], vintages[exists], through[exists]

    newest = origins - calendar.data_lag
    needs = list(dict.fromkeys([(exercise.target.variable, 0), *model.terms]))
    names = list(dict.fromkeys(name for name, _ in needs))
    variables = panel.variables(formulas, names, vintages, through)
    lacking = _lacking(variables, needs, newest - calendar.first_period)

    borrowed: dict[int, str] = {}
    for row in np.flatnonzero(lacking.any(axis=1)):
        origin, one = int(origins[row]), slice(row, row + 1)
        absent = [need for need, lacks in zip(needs, lacking[row], strict=True) if lacks]
        short = [
            name
            for name in formulas.series_for(name for name, _ in absent)
            if not panel.holds(name, vintages[row], newest[row])
        ]
        if short:
            reason = f"short vintage: {label(vintages[row])} lacks {label(newest[row])} for "
            reason += " and ".join(short)
        else:
            name, lag = absent[0]
            reason = f"{name} is missing for {label(newest[row] - lag)}"
        may_borrow = (
            exercise.short_vintage == "borrow_next" and vintages[row] < calendar.last_vintage
        )
        if short and may_borrow:
            # Only the short series look ahead; the others keep the origin's own vintage.
            mended = panel.variables(formulas, names, vintages[one], through[one], short)
            if not _lacking(mended, needs, newest[one] - calendar.first_period).any():
                for name, values in mended.items():
                    variables[name][one] = values
                vintages[row] += 1
                borrowed[origin] = f"{reason}, so it borrows vintage {label(vintages[row])}"
                continue
        skipped[origin] = reason

    kept = ~np.isin(origins, list(skipped))
    variables = {name: values[kept] for name, values in variables.items()}
    skipped = dict(sorted(skipped.items()))
    return Knowledge(origins[kept], vintages[kept], through[kept], variables, borrowed, skipped)


def _lacking(variables: dict[str, Floats], needs: list[tuple[str, int]], newest: Ints) -> Flags:
    """(origins, needs): which of the values that a forecast starts from are missing."""
    rows = np.arange(len(newest))
    return np.column_stack(
        [
            (newest < lag) | np.isnan(variables[name][rows, np.maximum(newest - lag, 0)])
            for name, lag in needs
        ]
    )
