"""Ways in which a well-formed study scores something other than what its author meant."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from rtdsm.errors import InputError
from rtdsm.forecasting.outcomes import Outcomes
from rtdsm.inference.revisions import is_revised
from rtdsm.vintages.calendar import Flags, Floats, Ints
from rtdsm.vintages.matrix import Release
from rtdsm.vintages.panel import Calendar
from rtdsm.vintages.rebasing import rebasing_factor

# Half a per cent is already as much as a quarter's growth.
_REBASED_BY = 0.005


@dataclass(frozen=True)
class Pitfalls:
    """Flags are by target period."""

    outcomes: Outcomes
    _rebasings: dict[str, Ints] = field(default_factory=dict)

    @property
    def calendar(self) -> Calendar:
        return self.outcomes.panel.calendar

    def origins(self, horizon: int) -> Ints:
        return self.calendar.periods - horizon + self.calendar.data_lag

    def already_published(self, horizon: int) -> Flags:
        """Whether the target was public on the day that it was forecast."""
        return np.asarray(self._first_known <= self.origins(horizon))

    def was_public(self, period: int, origin: int) -> bool:
        return bool((self._first_known[self.calendar.periods == period] <= origin).any())

    @cached_property
    def _first_known(self) -> Floats:
        """By period, the first origin that could know it; NaN if that is unknown."""
        series = self.outcomes.formulas.series_for([self.outcomes.target.variable])
        days = self.outcomes.panel.first_days(series)
        known, origins = ~np.isnat(days), np.full(len(days), np.nan)
        origins[known] = self.calendar.frequency.first_on_or_after(days[known], self.calendar.day)
        return origins

    def partly_published(self, horizon: int) -> Flags:
        """Whether that holds only for the first periods of an averaged target."""
        flags = np.zeros(len(self.calendar.periods), dtype=bool)
        if self.outcomes.target.is_average:
            flags[horizon - 1 :] = self.already_published(1)[: max(len(flags) - horizon + 1, 0)]
        return flags & ~self.already_published(horizon)

    def not_first(self, horizon: int) -> Flags:
        """Whether release 1 is a later estimate than the very first."""
        first, one = (self.outcomes.actual(horizon, release)[0] for release in ("first", 1))
        return np.asarray(~np.isnan(first + one) & ~np.isclose(first, one, rtol=1e-9, atol=0))

    def target_rebased(self, horizon: int, release: Release) -> Flags:
        """Whether the target's units changed between the origin's vintage and the outcome's."""
        vintages = self.outcomes.actual(horizon, release)[1]
        return self._between(self._target_rebasings, self.origins(horizon), vintages)

    def base(self, vintages: Ints) -> Ints:
        """The target's units in these vintages, numbered: equal numbers are comparable."""
        return np.searchsorted(self._target_rebasings, vintages, side="right")

    def regressors_rebased(self, names: Collection[str], estimated: int, horizon: int) -> Flags:
        """Whether these variables' units changed since a fixed window was ``estimated``."""
        rebasings = self._rebasings_of(names, as_target=False)
        origins = self.origins(horizon)
        return self._between(rebasings, np.full_like(origins, estimated), origins)

    @staticmethod
    def _between(rebasings: Ints, earlier: Ints, later: Ints) -> Flags:
        count = np.searchsorted(rebasings, [earlier, later], side="right")
        return np.asarray(count[1] > count[0])

    @cached_property
    def _target_rebasings(self) -> Ints:
        return self._rebasings_of(self.outcomes.target.variables, as_target=True)

    def _rebasings_of(self, names: Collection[str], *, as_target: bool) -> Ints:
        """The vintages that rebase a series on whose units these variables depend."""
        panel, formulas = self.outcomes.panel, self.outcomes.formulas
        series = formulas.series_for(names)

        def computed(rescaled: str | None) -> Floats:
            seen = {
                name: panel.series[name][-1:] * (1.25 if name == rescaled else 1) for name in series
            }
            variables = formulas.compute(names, seen, lambda row, column: "a rescaled series")
            if as_target:
                return np.asarray(self.outcomes.target_of(variables, 1)[0])
            return np.concatenate(list(variables.values())).T

        def depends_on_units(name: str) -> bool:
            try:
                return is_revised(computed(None), computed(name))
            except InputError:  # As log(100 − x), which is undefined in other units.
                return True

        found = [
            vintage
            for name in series
            if len(vintages := self._of_series(name)) and depends_on_units(name)
            for vintage in vintages
        ]
        return np.unique(np.array(found, dtype=np.int64))

    def _of_series(self, name: str) -> Ints:
        if name not in self._rebasings:
            values, frequency = self.outcomes.panel.series[name], self.calendar.frequency
            filled = np.flatnonzero(~np.isnan(values).all(axis=1))
            # Most vintages leave most of history alone, and need no closer look.
            kept = (values[filled[1:]] == values[filled[:-1]]).sum(axis=1)
            suspect = 2 * kept < (~np.isnan(values[filled[1:]])).sum(axis=1)
            rows = [
                after
                for (before, after), look in zip(pairwise(filled), suspect, strict=True)
                if look and rebasing_factor(values[before], values[after], frequency, _REBASED_BY)
            ]
            self._rebasings[name] = self.calendar.first_vintage + np.array(rows, dtype=np.int64)
        return self._rebasings[name]
