"""A user's own experiment, from a file."""

from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, NonNegativeInt, PositiveInt, model_validator

from rtdsm.forecasting.model import Model, Window
from rtdsm.inference.realtime import Scheme
from rtdsm.settings import AnyCase, Lags, Strict, as_list
from rtdsm.simulation import measures
from rtdsm.simulation.experiment import Experiment
from rtdsm.simulation.process import News, Noise, Process, Revision
from rtdsm.text import suggestion

PAPER = "custom"
_Sizes = Annotated[
    tuple[Annotated[int, Field(ge=4, le=5000)], ...], BeforeValidator(as_list), Field(min_length=1)
]
_Age = Annotated[int, Field(ge=1, le=60)]


class _Revision(Strict):
    gamma: float = Field(0.0, gt=-1)
    noise: float = Field(0.0, ge=0)
    bias: float = 0.0
    loadings: dict[str, float] = Field({})


class _News(Strict):
    share: float = Field(gt=0, lt=1)
    age: _Age


class _Model(Strict):
    regressors: dict[str, Lags] = Field({})
    intercept: bool = True

    def build(self, scheme: Scheme) -> Model:
        terms = tuple((name, lag) for name, lags in self.regressors.items() for lag in lags)
        return Model(terms, self.intercept, Window(scheme))


class ExperimentFile(Strict):
    """docs/monte-carlo.md describes the keys."""

    name: str = Field(min_length=1, max_length=80)
    equations: dict[str, dict[str, Annotated[list[float], BeforeValidator(as_list)]]] = Field(
        min_length=1
    )
    intercepts: dict[str, float] = Field({})
    covariance: list[list[float]]
    noise: dict[_Age, dict[str, _Revision]] = Field({})
    news: _News | None = None
    target: str
    horizon: PositiveInt = Field(1, le=60)
    benchmark: _Model
    model: _Model
    scheme: Annotated[Scheme, AnyCase] = "recursive"
    R: _Sizes
    P: _Sizes
    draws: PositiveInt = 1000
    bootstrap_draws: int = Field(499, ge=19, le=100_000)
    level: float = Field(0.05, gt=0, le=0.5)
    seed: NonNegativeInt = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names, steps = list(self.equations), list(self.noise.values())
        loadings = [revision.loadings for step in steps for revision in step.values()]
        regressors = [self.benchmark.regressors, self.model.regressors]
        for used in (
            [self.target],
            self.intercepts,
            *self.equations.values(),
            *steps,
            *loadings,
            *regressors,
        ):
            for name in used:
                if name not in names:
                    raise ValueError(f"'{name}' has no equation. {suggestion(name, names)}")
        n = len(names)
        if [len(row) for row in self.covariance] != [n] * n:
            raise ValueError(
                f"covariance must have {n} rows of {n} numbers, in the equations' order."
            )
        covariance = np.array(self.covariance)
        if (
            not np.allclose(covariance, covariance.T, atol=0)
            or np.linalg.eigvalsh(covariance)[0] <= 0
        ):
            raise ValueError("covariance must be symmetric and positive definite.")
        if (root := self._process().persistence) > 0.999:
            raise ValueError(f"the equations are not stationary: their largest root is {root:.3f}.")
        if self.noise and self.news:
            raise ValueError("give `noise` or `news`, not both.")
        small, large = (set(one.build(self.scheme).labels) for one in (self.benchmark, self.model))
        if large <= small:
            raise ValueError(
                "`model` must have a regressor that `benchmark` lacks. Put the smaller first."
            )
        unsettled = max([0, *self.noise, self.news.age if self.news else 0])
        if min(self.R) < (least := len(small | large) + unsettled + self.horizon + 1):
            raise ValueError(
                f"R must be at least {least} for these models, this horizon and these revisions."
            )
        return self

    def _process(self) -> Process:
        equations = {
            name: {
                (other, lag): c
                for other, lags in terms.items()
                for lag, c in enumerate(lags, start=1)
            }
            for name, terms in self.equations.items()
        }
        return Process(equations, self.covariance, self.intercepts)

    def experiment(self) -> Experiment:
        benchmark, model = (one.build(self.scheme) for one in (self.benchmark, self.model))
        tests: list[measures.Measure] = [measures.realtime_nonnested, measures.overlapping]
        if set(benchmark.labels) < set(model.labels):
            tests = [
                measures.realtime_nested,
                measures.reverse_overlapping,
                measures.revision_bootstrap,
            ]
        steps = {
            age: {name: Revision(**one.model_dump()) for name, one in step.items()}
            for age, step in self.noise.items()
        }
        noise = Noise(steps) if steps else None
        return Experiment(
            paper=PAPER,
            table=1,
            design=self.name,
            process=self._process(),
            models=[benchmark, model],
            cells=list(dict.fromkeys((r, p) for r in self.R for p in self.P)),
            measures=tests,
            level=self.level,
            draws=self.draws,
            revisions=News(**self.news.model_dump()) if self.news else noise,
            target=self.target,
            horizon=self.horizon,
            bootstrap=self.bootstrap_draws,
            shard=500,
            seed=self.seed,
        )
