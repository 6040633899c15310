"""A user's own function, called at each origin on a copy of what that origin knew."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from rtdsm.errors import InputError, concerning
from rtdsm.forecasters import user_code
from rtdsm.forecasters.base import Forecaster, Refitting, Task
from rtdsm.forecasting.counterfactual import Revisions
from rtdsm.forecasting.forecasts import Forecasts, from_paths
from rtdsm.forecasting.information import Exercise, InformationSet, gather
from rtdsm.forecasting.model import Model
from rtdsm.text import counted, listed
from rtdsm.vintages.calendar import Floats, Frequency, Ints
from rtdsm.vintages.views import viewed

_QUIET_SECONDS = 3
_HUGE = 1e100  # Squared errors would overflow.


@dataclass(frozen=True)
class Python(Forecaster):
    reference: str  # file.py:function
    source: Callable[..., Any] | str | None  # The function, or its file's text.
    uses: Sequence[str]
    edges: Sequence[tuple[str, int]]  # The newest terms of ``uses``, which an origin must have.
    options: Mapping[str, Any]
    steps: int
    seed: int
    extra: Sequence[str] = ()
    refits: int = 0
    _paths: dict[tuple[int, int], Floats] = field(default_factory=dict, compare=False)

    def forecast(self, task: Task) -> Forecasts:
        if not self.reaches(task.horizon):
            return replace(self, steps=task.horizon, _paths={}).forecast(task)
        known = self._gather(task.exercise, task.horizon).some(task.share)
        keys = list(zip(known.origins.tolist(), known.vintages.tolist(), strict=True))
        # One call serves every horizon.
        rows = [row for row, key in enumerate(keys) if key not in self._paths]
        shown = tqdm(rows, self.reference, delay=_QUIET_SECONDS, leave=False, unit="origin")
        with user_code.own_random_state():
            for row, data in zip(shown, self._frames(known, rows), strict=True):
                self._paths[keys[row]] = self._call(data, known, row)
        paths = np.array([self._paths[key] for key in keys]).reshape(-1, self.steps)
        return from_paths(paths[:, : task.horizon], known, task.exercise)

    def trial(self, exercise: Exercise) -> float:
        known = self._gather(exercise, 1).some(slice(1))
        data, _ = next(self._frames(known, [0])), self._function
        started = perf_counter()
        with user_code.own_random_state():
            self._call(data, known, 0)
        return perf_counter() - started

    def _gather(self, exercise: Exercise, horizon: int) -> InformationSet:
        return gather(exercise, Model(tuple(self.edges)), horizon, self.uses)

    def _frames(self, known: InformationSet, rows: Sequence[int]) -> Iterator[pd.DataFrame]:
        calendar, newest = known.calendar, known.newest
        ahead = [(name, *view) for name, _ in self.edges if (view := viewed(name)) and view[1] < 0]
        beyond = max((-lag for _, _, lag in ahead), default=0)
        index = pd.PeriodIndex.from_ordinals(
            calendar.first_period + np.arange(len(calendar.periods) + beyond),
            freq=calendar.frequency.pandas_code,
            name="period",
        )
        columns = pd.Index(self.uses)
        for row in rows:
            stop = newest[row] + 1
            values = np.full((stop + beyond, len(columns)), np.nan)
            for column, name in enumerate(self.uses):
                values[:stop, column] = known.variables[name][row, :stop]
            for key, name, lag in ahead:
                values[stop - 1 - lag, self.uses.index(name)] = known.variables[key][row, stop - 1]
            start = int(np.argmin(np.isnan(values).all(axis=1)))
            yield pd.DataFrame(values[start:], index[start : len(values)].copy(deep=True), columns)

    @cached_property
    def _function(self) -> Callable[..., Any]:
        assert self.source is not None
        file, _, name = self.reference.rpartition(":")
        return self.source if callable(self.source) else user_code.load(file, self.source, name)

    @cached_property
    def _definition(self) -> tuple[str, int, str | None]:
        """The function's file and first line, and the file's text if rtdsm loaded it."""
        code = getattr(inspect.unwrap(self._function), "__code__", None)
        file, line = (code.co_filename, code.co_firstlineno) if code else (self.reference, 0)
        if isinstance(self.source, str):
            own = self.reference.rpartition(":")[0]
            return own, line if file == own else 0, self.source
        return file, line, None

    @cached_property
    def _takes_seed(self) -> bool:
        return "seed" in inspect.signature(self._function).parameters and "seed" not in self.options

    def _call(self, data: pd.DataFrame, known: InformationSet, row: int) -> Floats:
        (file, line, text), origin = self._definition, int(known.origins[row])
        seed = user_code.seed_origin(self.seed, origin)
        options = deepcopy(dict(self.options)) | ({"seed": seed} if self._takes_seed else {})
        with concerning(f"at origin {known.calendar.frequency.label(origin)}"):
            with user_code.blamed_on(file, text):
                returned = self._function(data, self.steps, **options)
            if problem := self._problem(returned, origin - known.calendar.data_lag + 1):
                where = f" {user_code.place(file, line, text)}" if line else ""
                raise InputError(f"the function returned {problem}{where}.")
        return np.array(returned, dtype=float).reshape(self.steps)

    def _problem(self, returned: Any, first_target: int) -> str | None:
        wanted = f"where {counted(self.steps, 'number')} should be, one for each step"
        try:
            values = (
                returned.filled(np.nan) if np.ma.isMaskedArray(returned) else np.asarray(returned)
            )
        except (TypeError, ValueError):
            values = np.array(None)
        if values.dtype.kind not in "iuf":
            return f"a {type(returned).__name__} that is not numbers, {wanted}"
        if values.size != self.steps or values.squeeze().ndim > 1:
            found = f"the shape {values.shape}" if values.ndim > 1 else f"{values.size}"
            return f"{found} {wanted}"
        if not (finite := np.abs(values.ravel()) < _HUGE).all():
            return f"{values.ravel()[finite.argmin()]} for step {finite.argmin() + 1}"
        index = getattr(returned, "index", None)
        if isinstance(index, pd.PeriodIndex) and index[0].ordinal != first_target:
            expected = index[0] + (first_target - index[0].ordinal)
            return f"forecasts that start in {index[0]}, where the first step is {expected}"
        return None

    def describe(self, frequency: Frequency) -> str:
        options = ", ".join(f"{key}={value!r}" for key, value in self.options.items())
        text = f"The Python function {self.reference} on {listed(self.uses, 20)}"
        return f"{text}, with {options}" if options else text

    @property
    def variables(self) -> list[str]:
        return list(self.uses)

    def reaches(self, horizon: int) -> bool:
        return horizon <= self.steps

    @property
    def repeatable(self) -> bool:
        return False

    @property
    def refitting(self) -> Refitting | None:
        return Refitting(self.extra, self.refits, self._refit) if self.extra else None

    def _refit(
        self, exercise: Exercise, horizon: int, targets: Ints, paths: Mapping[str, Floats]
    ) -> Callable[[Mapping[str, Floats]], Floats]:
        whole = self._gather(exercise, horizon)
        so_far, rows = whole.newest + horizon <= targets[-1], np.arange(len(targets))
        known = whole.some(np.searchsorted(whole.newest + horizon, targets))
        slopes = {
            name: Revisions(whole.variables[name][so_far], path).slope(whole.newest[so_far])
            for name, path in paths.items()
        }

        def forecasts(moves: Mapping[str, Floats]) -> Floats:
            variables = dict(known.variables)
            for name, move in moves.items():
                variables[name] = variables[name].copy()
                variables[name][:, : len(move)] += move
                variables[name][rows, known.newest] += slopes[name] * move[known.newest]
            frames = self._frames(replace(known, variables=variables), rows.tolist())
            with user_code.own_random_state(), concerning(f"{self.reference} on a placebo"):
                made = [self._call(data, known, row) for row, data in enumerate(frames)]
            return from_paths(np.array(made)[:, :horizon], known, exercise).values

        return forecasts
