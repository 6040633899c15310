"""Why a forecast moved from one origin to the next: revisions, by series, and new data.

The earlier origin forecasts again on the later vintage, cut where its own ended. What that changes
is the revisions' doing, and the rest is the new data's. Series are revised one after another in
both alphabetical orders, and each gets the mean of its two effects.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from rtdsm.analysis.core import Analysis
from rtdsm.analysis.frames import table
from rtdsm.errors import InputError
from rtdsm.forecasting.quoting import SameTarget, newest_values, quoted
from rtdsm.verdicts.outlook import ChangeRow
from rtdsm.vintages.calendar import Floats
from rtdsm.vintages.panel import Panel
from rtdsm.words import cautions as say


def change_table(analysis: Analysis, hindsight: Panel, names: list[str]) -> pd.DataFrame:
    """Forecasts that all look ahead have no vintage of their own to be revised."""
    names = names if analysis.study.information == "real_time" else []
    return table(ChangeRow, (row for name in names for row in _of_model(analysis, hindsight, name)))


def _of_model(analysis: Analysis, hindsight: Panel, name: str) -> Iterator[ChangeRow]:
    study, averaged = analysis.study, analysis.outcomes.target.is_average
    made = analysis.forecasts(name, min(study.horizons)).origins
    origins = made[np.isin(made - 1, made)][::-1][: study.changes.origins][::-1].tolist()
    # Every target that either origin forecasts at one of the study's horizons.
    horizons = sorted({h - back for h in study.horizons for back in (0, 1)} - {0})
    targets = [SameTarget(h, averaged, earlier_span=h not in study.horizons) for h in horizons]
    wanted = {origin - back for origin in origins for back in (0, 1)}
    real = _Forecaster.on(analysis, name, analysis.panel, wanted)
    for origin in origins:
        yield from _at_origin(real, hindsight, origin, targets)


@dataclass(frozen=True)
class _Forecaster:
    """One model on one version of the data, at a few origins."""

    analysis: Analysis
    name: str
    _quoted: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def on(cls, whole: Analysis, name: str, panel: Panel, origins: set[int]) -> "_Forecaster":
        study = whole.study
        for member in study.with_members([name]):
            if study.models[member].is_regression and study.estimation_of(member).scheme == "fixed":
                # It is estimated at its first origin, whichever others are wanted.
                origins = origins | {int(whole.forecasts(member, min(study.horizons)).origins[0])}
        made = dict(whole.made) if panel is whole.panel else {}
        some = replace(whole, panel=panel, made=made, origins=tuple(sorted(origins)))
        return cls(replace(some, share=slice(None)), name)

    def __call__(self, horizon: int) -> Floats:
        """NaN where it cannot forecast a horizon that the study lacks."""
        if horizon not in self._quoted:
            analysis = self.analysis
            try:
                values = quoted(
                    analysis.forecasts(self.name, horizon), analysis.exercise("real_time")
                )
            except InputError:
                values = np.full(len(analysis.panel.calendar.origins), np.nan)
            self._quoted[horizon] = values
        return self._quoted[horizon]


def _at_origin(
    real: _Forecaster, hindsight: Panel, origin: int, targets: list[SameTarget]
) -> Iterator[ChangeRow]:
    analysis, name = real.analysis, real.name
    study, panel, label = analysis.study, analysis.panel, analysis.study.frequency.label
    place, exercise = origin - panel.calendar.first_origin, analysis.exercise("real_time")
    elsewhere = [bool(study.models[one].forecasts) for one in study.with_members([name])]
    variables = [*exercise.target.variables, *analysis.forecasters[name].variables]
    series = [] if elsewhere[-1] else sorted(analysis.formulas.series_for(variables))
    revised = [one for one in series if panel.differs(origin - 1, hindsight, one)]
    orders = [
        [frozenset(order[:n]) for n in range(len(order) + 1)] for order in (revised, revised[::-1])
    ]
    versions = {frozenset[str](): real}
    for some in {some for order in orders for some in order if some}:
        mixed = panel.with_vintage(origin - 1, hindsight, some)
        versions[some] = _Forecaster.on(analysis, name, mixed, {origin - 1})

    one = analysis.contender(name, min(study.horizons))
    both = np.isin(one.forecasts.origins, [origin - 1, origin])
    ahead = one.vintages[both & (one.vintages > one.forecasts.origins)]
    newest = newest_values(exercise) if any(t.earlier_span for t in targets) else np.zeros(1)
    for same in targets:
        later = float(same.later(real(same.horizon), newest)[place])
        earlier = {some: float(same.earlier(made)[place - 1]) for some, made in versions.items()}
        start, target = earlier[frozenset()], origin - panel.calendar.data_lag + same.horizon
        if np.isnan(later + start):
            continue
        row: ChangeRow = {
            "model": name,
            "target": label(target),
            "origin": label(origin),
            "earlier": start,
            "later": later,
            "horizon": same.horizon,
            "first_period": label(target - same.periods + 1),
            "look_ahead": say.uses_vintage(label(ahead.max()), False) if len(ahead) else "",
        }
        if elsewhere[-1] or np.isnan(sum(earlier.values())):
            why = say.A_NEW_ROUND if elsewhere[-1] else say.NO_COUNTERFACTUAL
            yield row | {"cause": "new_data", "effect": later - start, "note": why}
            continue
        effects = dict.fromkeys(series, 0.0)
        for before, after in (step for order in orders for step in pairwise(order)):
            (added,) = after - before
            effects[added] += (earlier[after] - earlier[before]) / len(orders)
        for source, effect in effects.items():
            yield row | {"cause": "revision", "series": source, "effect": effect}
        rest, note = (
            later - earlier[frozenset(revised)],
            say.WITH_A_NEW_ROUND if any(elsewhere) else "",
        )
        yield row | {"cause": "new_data", "effect": rest, "note": note}
