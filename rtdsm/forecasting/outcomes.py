"""What forecasts are scored against, and the final data that the tests lean on."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rtdsm.forecasting.model import Target
from rtdsm.vintages.calendar import Floats, Ints
from rtdsm.vintages.formulas import Formulas
from rtdsm.vintages.functions import shift
from rtdsm.vintages.matrix import Release, pick_release
from rtdsm.vintages.panel import Panel


@dataclass(frozen=True)
class Outcomes:
    """Arrays over the calendar's periods. The whole target comes from one vintage."""

    panel: Panel
    formulas: Formulas
    target: Target
    _actuals: dict[tuple[int, Release], tuple[Floats, Ints]] = field(default_factory=dict)

    @cached_property
    def _in_vintages(self) -> dict[str, Floats]:
        vintages = self.panel.calendar.vintages
        return self.panel.variables(self.formulas, self.target.variables, vintages)

    @property
    def history(self) -> Floats:
        """The target's variable in every vintage."""
        return self._in_vintages[self.target.variable]

    @cached_property
    def series(self) -> list[str]:
        return self.formulas.series_for(self.target.variables)

    def by_vintage(self, horizon: int) -> Floats:
        """The target in every vintage."""
        return self.target_of(self._in_vintages, horizon)

    def target_of(self, variables: dict[str, Floats], horizon: int) -> Floats:
        values = self.target.values(variables[self.target.variable], horizon)
        scale = self.target.scale
        return values if scale is None else values * shift(variables[scale], horizon)

    def actual(self, horizon: int, release: Release) -> tuple[Floats, Ints]:
        """Each period's outcome, and the study's first vintage that could know it."""
        if (horizon, release) not in self._actuals:
            self._actuals[horizon, release] = self._released(horizon, release)
        return self._actuals[horizon, release]

    def _released(self, horizon: int, release: Release) -> tuple[Floats, Ints]:
        calendar = self.panel.calendar
        if release == "first":
            variables = self.panel.as_first_published(self.formulas, self.target.variables)
            rows = self.target_of(variables, horizon)
            values = np.full(len(calendar.periods), np.nan)
            values[-len(rows) :] = np.diagonal(rows[:, -len(rows) :])
            days = self.panel.first_days(self.series)
            known_at = calendar.frequency.first_on_or_after(days, calendar.day)
            return values, np.where(np.isnan(values), calendar.first_vintage - 1, known_at)
        rows = self.by_vintage(horizon)
        if release == "final":
            return rows[-1], np.full(rows.shape[1], calendar.last_vintage)
        # Period s from vintage s + release, or from the first later one that has it.
        values, used = pick_release(rows, calendar.periods + release - calendar.first_vintage)
        return values, used + calendar.first_vintage

    def sources(self, horizon: int, release: Release) -> list[str]:
        """Each outcome's vintage in words: for a first estimate, the day that it was public."""
        calendar, vintages = self.panel.calendar, self.actual(horizon, release)[1]
        first_real = self.panel.first_real_of(self.series)
        labels = calendar.frequency.labels(np.maximum(vintages, first_real))
        if release != "first":
            return labels
        days = self.panel.first_days(self.series).astype(str)
        return list(np.where(vintages < first_real, labels, days))

    def final(self, names: Collection[str], through: int | None = None) -> dict[str, Floats]:
        """Variables in the last vintage. What follows ``through`` is cut before any formula."""
        last = np.array([self.panel.calendar.last_vintage])
        cut = None if through is None else np.array([through])
        variables = self.panel.variables(self.formulas, names, last, cut)
        return {name: values[0] for name, values in variables.items()}

    def one_sided(self, name: str, through: int | None = None) -> Floats:
        """A variable in the last vintage, with each period computed as if it were the newest."""
        calendar = self.panel.calendar
        periods = (
            calendar.periods if through is None else calendar.periods[calendar.periods <= through]
        )
        last = np.full_like(periods, calendar.last_vintage)
        values = np.full(len(calendar.periods), np.nan)
        values[: len(periods)] = np.diagonal(
            self.panel.variables(self.formulas, [name], last, periods)[name]
        )
        return values
