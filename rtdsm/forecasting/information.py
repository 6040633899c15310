"""Which data each origin may use."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from rtdsm.errors import InputError
from rtdsm.forecasting.model import Model, Target
from rtdsm.vintages.calendar import Flags, Floats, Ints
from rtdsm.vintages.formulas import Formulas
from rtdsm.vintages.panel import Calendar, Panel
from rtdsm.vintages.views import viewed

Information: TypeAlias = Literal["real_time", "final", "target_vintage"]
ShortVintage: TypeAlias = Literal["skip", "borrow_next"]
_MOST_KEPT = 2  # A benchmark's and a model's.


@dataclass(frozen=True)
class Exercise:
    """All that forecasts depend on, besides the model."""

    panel: Panel
    formulas: Formulas
    target: Target
    information: Information = "real_time"
    short_vintage: ShortVintage = "skip"
    origins: tuple[int, ...] | None = None  # If only some of the calendar's are wanted.

    def variables(self, names: Sequence[str], vintages: Ints, through: Ints) -> dict[str, Floats]:
        """The panel's, to be read only. The last few are kept, since horizons ask for the same."""
        key = (tuple(names), vintages.tobytes(), through.tobytes())
        if key not in self._computed:
            found = self.panel.variables(self.formulas, names, vintages, through)
            for values in found.values():
                values.flags.writeable = False
            for older in list(self._computed)[: 1 - _MOST_KEPT]:
                del self._computed[older]
            self._computed[key] = found
        return dict(self._computed[key])

    @cached_property
    def _computed(self) -> dict[Hashable, dict[str, Floats]]:
        return {}


@dataclass(frozen=True)
class InformationSet:
    """A model's variables at the origins that can make a forecast."""

    calendar: Calendar
    origins: Ints
    vintages: Ints  # The newest vintage that each origin draws on.
    through: Ints  # The newest period that it sees.
    variables: dict[str, Floats]
    borrowed: dict[int, str]  # Why an origin uses the next vintage.
    skipped: dict[int, str]  # Why an origin makes no forecast.

    @property
    def newest(self) -> Ints:
        """The place of each origin's lag 0 among the calendar's periods."""
        return self.origins - self.calendar.data_lag - self.calendar.first_period

    def some(self, rows: slice | Ints) -> "InformationSet":
        return replace(
            self,
            origins=self.origins[rows],
            vintages=self.vintages[rows],
            through=self.through[rows],
            variables={name: values[rows] for name, values in self.variables.items()},
        )

    def lagged(self, name: str, lag: int) -> Floats:
        return self.variables[name][np.arange(len(self.origins)), self.newest - lag]

    def regressors(self, model: Model) -> Floats:
        """(origins, k): what each forecast starts from."""
        now = np.ones((len(self.origins), len(model.labels)))
        for column, term in enumerate(model.terms, start=model.intercept):
            now[:, column] = self.lagged(*term)
        return now


def gather(
    exercise: Exercise, model: Model, horizon: int, also: Sequence[str] = ()
) -> InformationSet:
    """``also`` names variables that are wanted, though an origin can do without their newest."""
    panel, formulas = exercise.panel, exercise.formulas
    calendar = panel.calendar
    label = calendar.frequency.label
    origins = calendar.origins if exercise.origins is None else np.array(exercise.origins)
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
    names = list(dict.fromkeys([*(name for name, _ in needs), *also]))
    variables = exercise.variables(names, vintages, through)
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
            name, lag = viewed(absent[0][0]) or absent[0]
            reason = f"{name} is missing for {label(newest[row] - lag)}"
        may_borrow = (
            exercise.short_vintage == "borrow_next" and vintages[row] < calendar.last_vintage
        )
        if short and may_borrow:
            # Only the short series look ahead; the others keep the origin's own vintage.
            mended = panel.variables(formulas, names, vintages[one], through[one], short)
            if not _lacking(mended, needs, newest[one] - calendar.first_period).any():
                if not borrowed:
                    variables = {name: values.copy() for name, values in variables.items()}
                for name, values in mended.items():
                    variables[name][one] = values
                vintages[row] += 1
                borrowed[origin] = f"{reason}, so it borrows vintage {label(vintages[row])}"
                continue
        skipped[origin] = reason

    kept = ~np.isin(origins, list(skipped))
    if skipped:
        variables = {name: values[kept] for name, values in variables.items()}
    skipped = dict(sorted(skipped.items()))
    if not kept.any():
        origin, reason = next(iter(skipped.items()))
        raise InputError(
            f"no origin can make a forecast at horizon {horizon}. At origin {label(origin)}: "
            f"{reason}. If the data come out later than the origins assume, set "
            "`origin_day: end` or raise `data_lag`, the study's or the late series' own. A period "
            "that is not complete needs `incomplete: available`, and one of its months to be out."
        )
    return InformationSet(
        calendar, origins[kept], vintages[kept], through[kept], variables, borrowed, skipped
    )


def _lacking(variables: dict[str, Floats], needs: list[tuple[str, int]], newest: Ints) -> Flags:
    """(origins, needs): which of the values that a forecast starts from are missing."""
    rows = np.arange(len(newest))
    return np.column_stack(
        [
            (newest < lag) | np.isnan(variables[name][rows, np.maximum(newest - lag, 0)])
            for name, lag in needs
        ]
    )
