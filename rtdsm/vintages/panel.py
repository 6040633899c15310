"""A study's series on one calendar: what each origin knew of each."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rtdsm.vintages.calendar import DayRule, Days, Floats, Frequency, Ints
from rtdsm.vintages.formulas import Formulas
from rtdsm.vintages.functions import shift
from rtdsm.vintages.matrix import differ
from rtdsm.vintages.views import viewed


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
class Edge:
    """A series with a data lag of its own. Its periods go on through the last vintage's own."""

    data_lag: int
    whole: Floats  # (vintages, periods)
    partial: Floats  # Each period from the months that its vintage has of its newest.


@dataclass(frozen=True)
class Panel:
    """Each series as an array of the calendar's vintages by its periods."""

    calendar: Calendar
    series: Mapping[str, Floats]
    first: Mapping[str, FirstEstimates] = field(default_factory=dict)  # Of outcomes' series.
    edges: Mapping[str, Edge] = field(default_factory=dict)
    # For the series whose earlier vintages are pseudo-vintages.
    first_real: Mapping[str, int] = field(default_factory=dict)

    def first_real_of(self, series: Collection[str]) -> int:
        """The first vintage in which none of these is a pseudo-vintage."""
        return max(self.first_real.get(name, self.calendar.first_vintage) for name in series)

    def with_vintage(self, vintage: int, other: "Panel", names: Collection[str]) -> "Panel":
        """With one vintage of some series taken from another panel on the same calendar."""
        row = vintage - self.calendar.first_vintage

        def mixed(own: Floats, theirs: Floats) -> Floats:
            values = own.copy()
            values[row] = theirs[row]
            return values

        series, edges = dict(self.series), dict(self.edges)
        for name in names:
            series[name] = mixed(series[name], other.series[name])
            if edge := edges.get(name):
                whole, partial = other.edges[name].whole, other.edges[name].partial
                edges[name] = Edge(
                    edge.data_lag, mixed(edge.whole, whole), mixed(edge.partial, partial)
                )
        return replace(self, series=series, edges=edges)

    def differs(self, vintage: int, other: "Panel", name: str) -> bool:
        row, pairs = (
            vintage - self.calendar.first_vintage,
            [(self.series[name], other.series[name])],
        )
        if edge := self.edges.get(name):
            pairs += [
                (edge.whole, other.edges[name].whole),
                (edge.partial, other.edges[name].partial),
            ]
        return any(differ(own[row], theirs[row]).any() for own, theirs in pairs)

    def lateness(self, name: str) -> int:
        """How many periods before the target's newest a series ends; negative if after."""
        return self.edges[name].data_lag - self.calendar.data_lag if name in self.edges else 0

    def holds(self, name: str, vintage: int, period: int) -> bool:
        """Whether a vintage has what it should of a series, if the target ends in ``period``."""
        calendar, period = self.calendar, period - max(self.lateness(name), 0)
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
        newest = vintages - calendar.data_lag if through is None else through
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
        for name, values in seen.items():
            if self.lateness(name) > 0 and name not in borrowed:
                values[calendar.periods > newest[:, None] - self.lateness(name)] = np.nan

        def place(row: int, column: int) -> str:
            label = calendar.frequency.label
            return f"{label(calendar.first_period + column)} in vintage {label(vintages[row])}"

        computed = formulas.compute(names, seen, place)
        for name in names:
            if view := viewed(name):
                computed[name] = self._view(formulas, *view, rows, newest, place)
        return {name: np.where(unseen, np.nan, values) for name, values in computed.items()}

    def _view(
        self,
        formulas: Formulas,
        name: str,
        lag: int,
        rows: Ints,
        newest: Ints,
        place: Callable[[int, int], str],
    ) -> Floats:
        """For every period, a variable as it would be with that period at the series' edge."""
        calendar = self.calendar
        periods = np.arange(calendar.first_period, calendar.last_vintage + 1)
        whole, partial = {}, {}
        for series in formulas.series_for([name]):
            unseen = periods > newest[:, None] - self.lateness(series)
            if edge := self.edges.get(series):
                values = edge.whole[rows]
                if self.lateness(series) == lag:
                    partial[series] = np.where(unseen, np.nan, edge.partial[rows])
            else:
                beyond = [(0, 0), (0, calendar.outcome_lag)]
                values = np.pad(self.series[series][rows], beyond, constant_values=np.nan)
            whole[series] = np.where(unseen, np.nan, values)
        found = formulas.compute([name], whole, place)[name].copy()
        if any(differ(values, whole[series]).any() for series, values in partial.items()):
            # Periods further apart than the formula looks back can be made partial at once.
            stride = formulas.memory(name) + 1
            for start in range(min(stride, len(periods))):
                at_edge = np.arange(len(periods)) % stride == start
                mixed = {s: np.where(at_edge, values, whole[s]) for s, values in partial.items()}
                found[:, at_edge] = formulas.compute([name], whole | mixed, place)[name][:, at_edge]
        return shift(found, lag)[:, : len(calendar.periods)]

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
