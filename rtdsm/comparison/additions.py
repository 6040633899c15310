"""What a larger model adds to the benchmark that it nests, and so which null can be simulated."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtdsm.comparison.final_data import FinalData
from rtdsm.forecasting.model import Model, Spans, within
from rtdsm.inference import placebo
from rtdsm.inference.regression import embedding, is_collinear
from rtdsm.vintages.calendar import Flags, Floats
from rtdsm.vintages.formulas import Formulas

_FILTER_YEARS = 3
_MOST_KEPT = 1 / 3  # Of the periods. Longer gaps are no mere episodes.


@dataclass(frozen=True)
class Additions:
    final: FinalData  # The smaller model first.
    aside: Spans = ()

    @property
    def target(self) -> str:
        return self.final.contenders[0].outcomes.target.variable

    @property
    def _formulas(self) -> Formulas:
        return self.final.contenders[0].outcomes.formulas

    @cached_property
    def filters(self) -> dict[str, Floats]:
        """The variables that are weighted sums of the target's lags, as its change is."""
        values, found = self.final.variables, {self.target: np.ones(1)}
        most_lags = _FILTER_YEARS * self.final.contenders[0].calendar.frequency.per_year
        for name in {name for one in self.final.contenders for name in one.variables} - {*found}:
            # A percentage change of the target's own series is such a sum nearly, not exactly.
            nearly = self._formulas.is_made_from(name, self.target)
            weights = placebo.linear_filter(values[name], values[self.target], most_lags, nearly)
            if weights is not None:
                found[name] = weights
        return found

    @cached_property
    def entangled(self) -> list[str]:
        """The other variables made from the target's own history, as its trend or gap is."""
        names = dict.fromkeys(name for one in self.final.contenders for name in one.variables)
        return [
            name
            for name in names
            if name not in self.filters and self._formulas.is_made_from(name, self.target)
        ]

    @cached_property
    def given(self) -> list[str]:
        """What a placebo must keep its relation to: the target and the benchmark's predictors."""
        smaller = self.final.contenders[0]
        return [self.target, *(name for name in smaller.variables if name not in self.filters)]

    @cached_property
    def candidates(self) -> list[str]:
        """The added variables that are not made from the benchmark's."""
        return [
            name
            for name in self.final.contenders[1].variables
            if name not in self.filters
            and not any(self._formulas.is_made_from(name, source) for source in self.given)
        ]

    @cached_property
    def paths(self) -> dict[str, Floats]:
        """The variables of the predictors' equations, in which nothing may depend on the future."""
        outcomes, final = self.final.contenders[0].outcomes, self.final
        return {
            name: outcomes.one_sided(name, final.through)
            if self._formulas.is_two_sided(name)
            else final.variables[name]
            for name in [*self.given, *self.candidates]
        }

    @cached_property
    def predictors(self) -> dict[str, placebo.Equation]:
        """The outside predictors, each with its equation. None, if the benchmark needs one."""
        found, rows = {}, self.estimated_periods & ~self.kept_periods
        for name in self.candidates:
            given = [self.paths[other] for other in self.given]
            if equation := placebo.predictor_equation(self.paths[name], given, rows):
                found[name] = equation
        return found if self._nested_without(found) else {}

    @cached_property
    def kept_periods(self) -> Flags:
        """Those that a study sets aside, with those that forecast them or have them as lags.

        They are apt to hold outliers, which would bend the equations. They keep their shocks, so
        that every placebo meets them as the real predictor did.
        """
        larger = self.final.contenders[1]
        before, after = larger.forecasts.horizon, placebo.MOST_LAGS
        excluded = [span for model in larger.regressions for span in model.window.exclude]
        widened = tuple(
            (None if first is None else first - before, None if last is None else last + after)
            for first, last in (*excluded, *self.aside)
        )
        kept = within(larger.calendar.periods, widened)
        history = self.estimated_periods & ~np.isnan(self.final.variables[self.target])
        return kept & ((kept & history).sum() <= _MOST_KEPT * history.sum())

    @property
    def estimated_periods(self) -> Flags:
        """The periods whose values enter the larger model's estimation."""
        larger = self.final.contenders[1]
        periods = larger.calendar.periods
        return np.asarray(np.any([m.window.allows(periods, 1) for m in larger.regressions], axis=0))

    def _nested_without(self, names: Iterable[str]) -> bool:
        """Not so if the benchmark has a + b, and the larger model a and b."""
        smaller, larger = self.final.contenders
        for big in larger.regressions:
            rest = Model(tuple(term for term in big.terms if term[0] not in names), big.intercept)
            for small in smaller.regressions:
                if set(small.labels) <= set(rest.labels):
                    continue
                small_x, rest_x = self.final.x(small), self.final.x(rest)
                rows = ~np.isnan(small_x.sum(axis=1) + rest_x.sum(axis=1))
                if is_collinear(rest_x[rows]) or embedding(small_x[rows], rest_x[rows]) is None:
                    return False
        return True
