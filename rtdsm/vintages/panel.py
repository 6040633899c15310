"""A study's series on one calendar: what each origin knew of each."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from rtdsm.vintages.calendar import DayRule, Days, Floats, Frequency, Ints
from rtdsm.vintages.formulas import Formulas


@dataclass(frozen=True)
class Calendar:
    """Vintage ``v`` is what was public at origin ``v``.

    Forecasts use it through period ``v − data_lag``, and outcomes through ``v − outcome_lag``.
    """

    frequency: Frequency
    first_period: int
    first_vintage: int
    last_vintage: int
    first_origin: int
    last_origin: int
    data_lag: int = 1
    outcome_lag: int = 1
    day: DayRule = "mid"

    @property
    def periods(self) -> Ints:
        return np.arange(self.first_period, self.last_vintage - self.outcome_lag + 1)

    @property
    def vintages(self) -> Ints:
        return np.arange(self.first_vintage, self.last_vintage + 1)

    @property
    def origins(self) -> Ints:
        return np.arange(self.first_origin, self.last_origin + 1)


@dataclass(frozen=True)
class FirstEstimates:
    """How a series first published each of the calendar's last periods, whatever the day."""

    values: Floats  # (those periods, all periods): the whole vintage that first held each.
    days: Days  # When it was public; NaT if it is not yet.


@dataclass(frozen=True)
class Panel:
    """Each series as an array of the calendar's vintages by its periods."""

    calendar: Calendar
    series: Mapping[str, Floats]
    first: Mapping[str, FirstEstimates] = field(default_factory=dict)  # Of outcomes' series.

    def holds(self, name: str, vintage: int, period: int) -> bool:
        calendar = self.calendar
        value = self.series[name][vintage - calendar.first_vintage, period - calendar.first_period]
        return not np.isnan(value)

    def variables(
        self,
        formulas: Formulas,
        names: Collection[str],
        vintages: Ints,
        through: Ints | None = None,
        borrowed: Collection[str] = (),
    ) -> dict[str, Floats]:
        """Compute variables inside each of ``vintages``, cut at the period in ``through``.

        The cut comes before the formulas, so that a two-sided filter cannot see past it, and again
        after, so that a lag cannot reach past it. ``borrowed`` series come from the next vintage,
        whose variables are computed over all that its own origin uses, and only then cut.
        Without ``through``, the vintages hold all that an outcome may come from.
        """
        calendar = self.calendar
        if through is None:
            through = vintages - calendar.outcome_lag
        unseen, rows = calendar.periods > through[:, None], vintages - calendar.first_vintage
        beyond_next = calendar.periods > vintages[:, None] + 1 - calendar.data_lag
        seen = {
            name: np.where(beyond_next, np.nan, self.series[name][rows + 1])
            if name in borrowed
            else np.where(unseen, np.nan, self.series[name][rows])
            for name in formulas.series_for(names)
        }

        def place(row: int, column: int) -> str:
            label = calendar.frequency.label
            return f"{label(calendar.first_period + column)} in vintage {label(vintages[row])}"

        computed = formulas.compute(names, seen, place)
        return {name: np.where(unseen, np.nan, values) for name, values in computed.items()}

    def as_first_published(self, formulas: Formulas, names: Collection[str]) -> dict[str, Floats]:
        """Variables with a row for each of the last periods, from the vintage that first had it."""
        calendar, label = self.calendar, self.calendar.frequency.label
        seen = {name: self.first[name].values for name in formulas.series_for(names)}
        start = calendar.periods[-len(next(iter(seen.values())))]

        def place(row: int, column: int) -> str:
            period = label(calendar.first_period + column)
            return f"{period} in the vintage that first published {label(start + row)}"

        return formulas.compute(names, seen, place)

    def first_days(self, series: Collection[str]) -> Days:
        """By period, the day by which all of ``series`` had published it; NaT if unknown."""
        days = np.full(len(self.calendar.periods), np.datetime64("NaT", "D"))
        known = np.max([self.first[name].days for name in series], axis=0)
        days[-len(known) :] = known
        return days
