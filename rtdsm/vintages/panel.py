"""A study's series on one calendar: what each origin knew of each."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from rtdsm.vintages.calendar import Floats, Frequency, Ints
from rtdsm.vintages.formulas import Formulas


@dataclass(frozen=True)
class Calendar:
    """Vintage ``v`` is what was public at origin ``v``, through period ``v − data_lag``."""

    frequency: Frequency
    first_period: int
    first_vintage: int
    last_vintage: int
    first_origin: int
    last_origin: int
    data_lag: int = 1

    @property
    def periods(self) -> Ints:
        return np.arange(self.first_period, self.last_vintage - self.data_lag + 1)

    @property
    def vintages(self) -> Ints:
        return np.arange(self.first_vintage, self.last_vintage + 1)

    @property
    def origins(self) -> Ints:
        return np.arange(self.first_origin, self.last_origin + 1)


@dataclass(frozen=True)
class Panel:
    """Each series as an array of the calendar's vintages by its periods."""

    calendar: Calendar
    series: Mapping[str, Floats]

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
        whose variables are computed over all its history and only then cut.
        """
        calendar = self.calendar
        if through is None:
            through = vintages - calendar.data_lag
        unseen, rows = calendar.periods > through[:, None], vintages - calendar.first_vintage
        seen = {
            name: self.series[name][rows + 1]
            if name in borrowed
            else np.where(unseen, np.nan, self.series[name][rows])
            for name in formulas.series_for(names)
        }

        def place(row: int, column: int) -> str:
            label = calendar.frequency.label
            return f"{label(calendar.first_period + column)} in vintage {label(vintages[row])}"

        computed = formulas.compute(names, seen, place)
        return {name: np.where(unseen, np.nan, values) for name, values in computed.items()}
