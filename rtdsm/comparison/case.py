"""One pair of models, scored on one release over one sample: what the tests draw on."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from rtdsm.comparison.additions import Additions
from rtdsm.comparison.contenders import Contender, Relation, Settings
from rtdsm.comparison.final_data import FinalData
from rtdsm.forecasting.model import Spans, Window
from rtdsm.inference.block_bootstrap import Windows
from rtdsm.inference.least_squares import SharedDesign
from rtdsm.inference.longrun import Kernel
from rtdsm.inference.losses import Errors
from rtdsm.inference.realtime import Omega
from rtdsm.inference.regression import Regression
from rtdsm.inference.replay import Replay
from rtdsm.inference.result import Alternative, NotApplicableError
from rtdsm.inference.revisions import is_revised
from rtdsm.vintages.calendar import Floats, Ints

_T = TypeVar("_T")


@dataclass(frozen=True)
class Pair:
    """If the models are nested, ``model`` is the larger."""

    benchmark: Contender
    model: Contender
    relation: Relation
    settings: Settings
    simulations: dict[Hashable, Any] = field(default_factory=dict)
    _finals: dict[int | None, FinalData] = field(default_factory=dict)
    _additions: dict[tuple[int | None, Spans], Additions] = field(default_factory=dict)

    @property
    def horizon(self) -> int:
        return self.model.forecasts.horizon

    @property
    def kernel(self) -> Kernel:
        return self.settings.kernel_at(self.horizon)

    @property
    def side(self) -> Alternative:
        """A larger model cannot be worse in population, so nested tests are one-sided."""
        return "model_better" if self.relation == "nested" else "two_sided"

    @property
    def both(self) -> tuple[Contender, Contender]:
        return self.benchmark, self.model

    @property
    def windows(self) -> set[Window]:
        return self.benchmark.windows | self.model.windows

    @property
    def window(self) -> Window:
        """The window of a pair that has only one."""
        return next(iter(self.windows), Window())

    @cached_property
    def smaller_first(self) -> "Pair":
        if self.relation != "benchmark_larger":
            return self
        return Pair(self.model, self.benchmark, "nested", self.settings)

    def final(self, through: int | None) -> FinalData:
        """The last vintage, cut at that period."""
        if through not in self._finals:
            self._finals[through] = FinalData(self.both, through)
        return self._finals[through]

    def additions(self, through: int | None = None, aside: Spans = ()) -> Additions:
        if (through, aside) not in self._additions:
            self._additions[through, aside] = Additions(self.final(through), aside)
        return self._additions[through, aside]


@dataclass(frozen=True)
class Case:
    """Arrays are over the calendar's periods, unless they are cut to ``span``."""

    pair: Pair
    actual: Floats  # NaN outside the sample.
    aside: Spans = ()  # The gaps between the sample's spans.
    omegas: dict[str, tuple[Omega, list[str]]] = field(default_factory=dict)

    @cached_property
    def errors(self) -> Errors:
        pair = self.pair
        return Errors.of(self.actual, pair.benchmark.values, pair.model.values, pair.settings.loss)

    @cached_property
    def scored(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.errors.model))

    @cached_property
    def smaller_first(self) -> "Case":
        pair = self.pair.smaller_first
        return self if pair is self.pair else Case(pair, self.actual, self.aside)

    @property
    def last_period(self) -> int | None:
        return int(self.pair.model.calendar.periods[self.scored[-1]]) if self.p else None

    @property
    def additions(self) -> Additions:
        return self.pair.additions(self.last_period, self.aside)

    @property
    def final(self) -> FinalData:
        return self.pair.final(None if self.pair.settings.moments == "study" else self.last_period)

    @cached_property
    def revised(self) -> bool:
        """Whether the outcomes, or the regressors that the origins saw, differ from final data."""
        rows = self.scored
        return is_revised(self.actual[rows], self.final.y[rows]) or any(
            is_revised(one.regressors[rows], self.final.x(one.model)[rows])
            for one in self.pair.both
            if one.specification and one.regressors.shape[1]
        )

    def once(self, name: str, simulate: Callable[[], _T]) -> _T:
        """A simulation on final data depends on the dates alone, so releases share it."""
        key = (name, self.scored.tobytes())
        if key not in self.pair.simulations:
            self.pair.simulations[key] = simulate()
        return cast(_T, self.pair.simulations[key])

    def size_of(self, contender: Contender) -> int:
        """R: a rolling window's length, or the periods from the start through the first origin."""
        forecasts = contender.forecasts
        window = contender.model.window
        if window.length:
            return window.length
        first = self.scored[0]
        if window.scheme == "fixed":
            first = forecasts.targets(contender.calendar)[0] - contender.calendar.first_period
        return int(first - contender.first_rows[self.scored[0]])

    @cached_property
    def r(self) -> int:
        return min(self.size_of(one) for one in self.pair.both if one.model.labels)

    @property
    def p(self) -> int:
        return len(self.scored)

    @cached_property
    def span(self) -> slice:
        """From the first row that any scored forecast was estimated on, to the last target."""
        firsts = [one.first_rows[self.scored].min() for one in self.pair.both if one.model.labels]
        return slice(int(min(firsts)), int(self.scored[-1]) + 1)

    @property
    def targets(self) -> Ints:
        return np.asarray(self.scored - self.span.start)

    def fit(self, x: Floats) -> Regression:
        return self.final.fit(x, self.final.rows, self.span)

    @cached_property
    def fits(self) -> list[Regression]:
        """Both models on the last vintage, over ``span``."""
        return [self.fit(self.final.x(one.model)) for one in self.pair.both]

    @cached_property
    def real_time_replays(self) -> list[Replay]:
        errors = (self.errors.benchmark, self.errors.model)
        return [
            one.replay(error, self.scored, self.span.start)
            for error, one in zip(errors, self.pair.both, strict=True)
        ]

    @cached_property
    def final_windows(self) -> list[Windows]:
        """How each model would forecast these targets from the last vintage, over ``span``."""
        if not self.final.rows[self.scored].all():
            raise NotApplicableError(
                "some of the periods that were scored are excluded from estimation, or missing "
                "from the last vintage"
            )
        found = []
        for one in self.pair.both:
            window, horizon = one.model.window, self.pair.horizon
            stop = self.targets - horizon + 1
            if window.scheme == "fixed":
                first_target = one.forecasts.targets(one.calendar)[0] - one.calendar.first_period
                stop = np.full_like(stop, first_target - self.span.start - horizon + 1)
            first = np.maximum(stop - window.length, 0) if window.length else np.zeros_like(stop)
            # Forecasts do not depend on the basis, and an orthonormal one keeps moments accurate.
            rows = self.final.own_rows(one)
            fit = self.final.fit(self.final.x(one.model), rows, self.span)
            basis = np.linalg.qr(fit.x)[0] * rows[self.span, None]
            found.append(Windows(basis, first, np.maximum(stop, 0)))
        return found

    @cached_property
    def final_y(self) -> Floats:
        return np.nan_to_num(self.final.y[self.span])

    @cached_property
    def final_replays(self) -> list[Replay]:
        """The exercise as the papers that ignore revisions see it."""
        y, replays = self.final_y, []
        for windows in self.final_windows:
            design = SharedDesign(
                windows.x, y, windows.first, windows.stop, windows.x[self.targets]
            )
            replays.append(Replay.of(y[self.targets] - design.forecasts(), design))
        return replays
