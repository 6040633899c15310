"""An experiment, and running one shard of it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.forecasting.model import Model, Window
from rtdsm.inference.realtime import Scheme
from rtdsm.inference.result import Draws
from rtdsm.simulation.design import Cell, Design
from rtdsm.simulation.measures import Measure
from rtdsm.simulation.process import News, Noise, Process, generate
from rtdsm.simulation.sample import Layout, Sample
from rtdsm.vintages.calendar import Floats

_PERIODS_IN_MEMORY = 2**18
_PERIODS_PER_BATCH = 2**13
# Samples of one batch share their bootstrap variates. Few enough keeps that from adding noise.
_MOST_SHARING = 25


@dataclass(frozen=True)
class Scaled:
    """Extra coefficients are scaled, in each cell, to make the models equally accurate."""

    process: Callable[[float], Process]
    theory: Callable[[Cell], float]
    search: bool = False  # Whether theory only starts a search by simulation.


@dataclass(frozen=True, kw_only=True)
class Experiment(Design):
    """Its samples are batches of arrays, which is fast enough for the papers' draws."""

    process: Process | Scaled
    models: Sequence[Model]
    measures: Sequence[Measure]
    revisions: Noise | News | None = None
    target: str = "y"
    horizon: int = 1
    bootstrap: int = 0  # Its draws, if any measure has one.
    fewer_forecasts: bool = False  # P counts periods, so there are P − h + 1 forecasts.

    @property
    def searches(self) -> bool:
        return isinstance(self.process, Scaled) and self.process.search

    def layout(self, cell: Cell) -> Layout:
        r, p = cell
        return Layout(
            self.target, self.models, self.horizon, r, p - (self.horizon - 1) * self.fewer_forecasts
        )

    def samples(
        self, cell: Cell, draws: int, generator: np.random.Generator, scale: float | None = None
    ) -> Iterator[Sample]:
        process, layout = self.process, self.layout(cell)
        if isinstance(process, Scaled):
            process = process.process(process.theory(cell) if scale is None else scale)
        periods = layout.lead_in + layout.rows
        batch = max(_PERIODS_PER_BATCH // periods, 1)
        if self.bootstrap:
            batch = min(batch, _MOST_SHARING)
        for size in Draws(draws).blocks(max(_PERIODS_IN_MEMORY // periods // batch, 1) * batch):
            data = generate(
                process, self.revisions, generator, size, periods, layout.lead_in + layout.rows // 2
            )
            for start in range(0, size, batch):
                yield Sample(layout, data.part(slice(start, start + batch)))

    def run(
        self, shard: int, draws: int, scales: Sequence[float] | None = None
    ) -> dict[str, Floats]:
        results: dict[str, list[Floats]] = defaultdict(list)
        for index, cell in enumerate(self.cells):
            generator = self.generator(*cell, shard)
            for sample in self.samples(cell, draws, generator, scales[index] if scales else None):
                bootstrap = Draws(self.bootstrap, int(generator.integers(2**62)))
                measured = {
                    name: values
                    for measure in self.measures
                    for name, values in measure(sample, bootstrap).items()
                }
                for name, values in measured.items():
                    results[name].append(values)
        return {name: np.concatenate(parts).reshape(-1, draws) for name, parts in results.items()}


def search_scale(experiment: Experiment, cell: Cell, draws: int) -> float:
    """The scale at which the two models' mean squared errors are equal on average.

    The paper searches grids. The gain is nearly linear in the squared scale, so secant steps on
    common random numbers find the same root. Scoring against the conditional mean drops the
    shock, which adds noise and no difference.
    """
    assert isinstance(experiment.process, Scaled)

    def gain(square: float) -> float:
        total = 0.0
        for sample in experiment.samples(cell, draws, experiment.generator(*cell), np.sqrt(square)):
            signal = sample.actual - sample.data.error[:, -sample.layout.p :]
            losses = ((signal[:, None] - sample.forecasts) ** 2).sum(axis=(0, 2))
            total += losses[0] - losses[1]
        return total

    start = experiment.process.theory(cell) ** 2
    (a, gain_a), (b, gain_b) = ((square, gain(square)) for square in (start, 1.5 * start))
    c = max(b - gain_b * (b - a) / (gain_b - gain_a), 0.0)
    if c not in (a, b):
        gain_c = gain(c)
        c = max(c - gain_c * (c - a) / (gain_c - gain_a), 0.0)
    return float(np.sqrt(c))


def regression(lags: Mapping[str, int], scheme: Scheme = "recursive") -> Model:
    """With an intercept, and the newest ``lags[name]`` values of each variable."""
    return Model(
        tuple((name, lag) for name, count in lags.items() for lag in range(count)),
        True,
        Window(scheme),
    )


def autoregression(name: str, *coefficients: float) -> dict[tuple[str, int], float]:
    return {(name, lag): coefficient for lag, coefficient in enumerate(coefficients, start=1)}


def diagonal(*variances: float) -> list[list[float]]:
    return list(np.diag(variances).tolist())
