"""The forecasts that a model would have made if some variables had taken another path.

A variable moves by the same amount in every vintage, so that its revisions are kept. But revisions
that are news shrink an early estimate towards the mean, and keeping them unchanged beside another
path would add noise. So, given the real path, a move reaches the newest estimates 1 + b times,
where b is the slope of their revisions on that path.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from rtdsm.forecasting import lag_choice
from rtdsm.forecasting.forecasts import Forecasts, build_design, scale_factors
from rtdsm.forecasting.information import Exercise, gather
from rtdsm.forecasting.model import Model
from rtdsm.forecasting.specification import Specification
from rtdsm.inference.columns import Columns, complete
from rtdsm.inference.refitting import ORIGINS_PER_BAND, Refit, Refitted
from rtdsm.vintages.calendar import Floats, Ints

# By variable, (periods, draws) from the calendar's first period to the last target.
Moves: TypeAlias = Mapping[str, Floats]

_CELLS_PER_BLOCK = 2**19
_FEWEST_DRAWS = 16
_FEWEST_REVISIONS = 8


class Counterfactual:
    """For ``targets``, which are places among the calendar's periods.

    ``moved`` has the variables that will move, each with its real path or with None.
    """

    def __init__(
        self,
        exercise: Exercise,
        specification: Specification,
        made: Forecasts,
        targets: Ints,
        moved: Mapping[str, Floats | None],
    ) -> None:
        self._specification = specification
        self._regressions = {
            model: _Regression(exercise, model, made.horizon, targets, moved)
            for model in specification.regressions
        }
        scale = made.by_period(scale_factors(made, exercise), exercise.panel.calendar)
        self.scale = scale[targets, None]

    def forecasts(self, moves: Moves) -> Floats:
        """(targets, draws)"""
        return self._specification.assemble(
            {model: self.scale * one.forecasts(moves) for model, one in self._regressions.items()}
        )


class _Regression:
    def __init__(
        self,
        exercise: Exercise,
        model: Model,
        horizon: int,
        targets: Ints,
        moved: Mapping[str, Floats | None],
    ) -> None:
        self._model, self._target, self._horizon = model, exercise.target, horizon
        self._count = len(targets)
        if not model.labels:
            return
        calendar, known = exercise.panel.calendar, gather(exercise, model, horizon)
        design = build_design(exercise, model, horizon, known)
        places = known.origins - calendar.data_lag + horizon - calendar.first_period
        origins = np.searchsorted(places, targets)

        # Each column as a variable and how far it lags the target; None for the intercept.
        terms = [None] * model.intercept + [(name, lag + horizon) for name, lag in model.terms]
        moving = [term is not None and term[0] in moved for term in terms]
        # Lag choice needs its own order. Otherwise all that stays can be partialled out.
        order = np.arange(len(terms)) if model.criterion else np.argsort(moving, kind="stable")
        self._terms = [terms[column] for column in order]
        self._fixed = [*(moving[column] for column in order), True].index(True)
        columns = [*(design.x[column] for column in order), design.y]
        if model.criterion:
            self._fixed = min(self._fixed, lag_choice.candidates(model)[1][0])
        if lag_choice.judges_var(model):
            self._terms += [(name, horizon - 1) for name in model.variables]
            columns[-1:-1] = lag_choice.explained_columns(design, model, known.variables, horizon)

        reach, so_far = np.ones(len(terms)), places <= targets[-1]
        revisions = {
            name: Revisions(known.variables[name][so_far], path)
            for name, path in moved.items()
            if path is not None and name in model.variables
        }
        for column, term in enumerate(self._terms[: len(terms)]):
            if term and term[0] in revisions:
                reach[column] += revisions[term[0]].slope(places[so_far] - term[1])

        now, estimating = design.now[origins][:, order], design.estimations[origins]
        rows = judged = design.rows
        if lag_choice.judges_var(model):
            explained = columns[len(terms) : -1]
            judged = complete(rows, explained)
            columns[len(terms) : -1] = [
                replace(one, values=np.nan_to_num(one.values)) for one in explained
            ]
        # The criterion may have rows of its own.
        self._refits = [
            Refit(Columns(columns, used), estimating, now, targets, self._fixed, reach)
            for used in ([rows] if (judged == rows).all() else [rows, judged])
        ]
        self._judged = judged.sum(axis=-1, keepdims=True)[estimating]

    def forecasts(self, moves: Moves) -> Floats:
        draws = next(iter(moves.values())).shape[1]
        forecasts = np.zeros((self._count, draws))
        if not self._model.labels:
            return forecasts
        columns = self._by_column(moves)
        if not columns:  # Nothing moves, as in a pool's member without the predictor.
            columns = {len(self._terms): np.zeros((len(next(iter(moves.values()))), 1))}
            draws = 1
        size = len(self._terms) + 1 - self._fixed
        at_most = max(_CELLS_PER_BLOCK // (ORIGINS_PER_BAND * size**2), _FEWEST_DRAWS)
        for block in _slices(draws, at_most):
            some = {column: move[:, block] for column, move in columns.items()}
            for bands in zip(*(refit(some) for refit in self._refits), strict=True):
                origins = bands[0][0]
                made = self._chosen([refitted for _, refitted in bands], self._judged[origins])
                forecasts[origins, block if draws > 1 else slice(None)] = made
        return forecasts

    def _by_column(self, moves: Moves) -> dict[int, Floats]:
        terms = {c: term for c, term in enumerate(self._terms) if term and term[0] in moves}
        longest = max((lag for _, lag in terms.values()), default=0)
        # Before the calendar begins, nothing moves.
        padded = {name: np.pad(move, [(longest, 0), (0, 0)]) for name, move in moves.items()}
        columns = {
            column: padded[name][longest - lag :][: len(moves[name])]
            for column, (name, lag) in terms.items()
        }
        if (move := moves.get(self._target.variable)) is not None:
            columns[len(self._terms)] = np.nan_to_num(self._target.values(move.T, self._horizon)).T
        return columns

    def _chosen(self, refits: list[Refitted], rows: Ints) -> Floats:
        """The first of ``refits`` forecasts, and the last chooses the lags."""
        model = self._model
        if not model.criterion:
            return refits[0].forecasts()
        triangle, forecasts = refits[0].candidates()
        if len(refits) > 1:
            triangle = refits[1].candidates()[0]
        regressors = len(model.labels) - self._fixed
        explained = triangle[:, regressors : -1 if lag_choice.judges_var(model) else None]
        best = lag_choice.best_candidate(model, explained, rows, self._fixed)
        sizes = lag_choice.candidates(model)[1][best] - self._fixed
        return np.asarray(np.take_along_axis(forecasts, sizes[None], axis=0)[0])


class Revisions:
    """How each origin's estimates of a variable differ from its real ``path``."""

    def __init__(self, estimates: Floats, path: Floats) -> None:
        gaps = estimates - path
        known = ~np.isnan(gaps)
        # What shifts all of a vintage's history is a change of base, and no revision.
        self._base = np.where(known, gaps, 0.0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        self._gaps, self._path = gaps, path

    def slope(self, periods: Ints) -> float:
        """Of each origin's revision of one of ``periods``, on the path."""
        revisions = self._gaps[np.arange(len(periods)), periods] - self._base
        values = self._path[periods][~np.isnan(revisions)]
        if len(values) < _FEWEST_REVISIONS or not np.ptp(values):
            return 0.0
        values = values - values.mean()
        return float(np.clip(values @ revisions[~np.isnan(revisions)] / (values @ values), -1, 1))


def lagged(move: Floats, periods: int) -> Floats:
    """Before the calendar begins, nothing moves."""
    shifted = np.zeros_like(move)
    shifted[periods:] = move[: max(len(move) - periods, 0)]
    return shifted


def _slices(count: int, at_most: int) -> Iterator[slice]:
    """Of nearly equal sizes."""
    size = -(-count // -(-count // at_most))
    return (slice(start, start + size) for start in range(0, count, size))
