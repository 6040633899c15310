"""The releases and samples that a study scores, and the rows that describe each."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rtdsm.comparison import cautions
from rtdsm.comparison.case import Case, Pair
from rtdsm.comparison.contenders import Contender, Settings
from rtdsm.forecasting.model import Spans, as_spans, within
from rtdsm.inference.losses import Errors
from rtdsm.inference.names import SET_SEPARATOR
from rtdsm.vintages.calendar import Floats
from rtdsm.vintages.matrix import Release

Row = dict[str, object]


@dataclass(frozen=True)
class Cell:
    """One horizon, release and sample."""

    horizon: int
    release: Release
    sample: str
    actual: Floats  # NaN outside the sample.
    gaps: Spans  # Between the sample's spans.

    def case(self, pair: Pair) -> Case:
        return Case(pair, self.actual, self.gaps)

    @property
    def labels(self) -> Row:
        return {"horizon": self.horizon, "release": str(self.release), "sample": self.sample}

    def describe(self, errors: Errors, contenders: Sequence[Contender]) -> Row:
        calendar, scored = contenders[0].calendar, ~np.isnan(errors.model)
        warnings = cautions.warnings(contenders, self.release, scored)
        row = self.labels | {
            "n": int(scored.sum()),
            "look_ahead": cautions.look_ahead(contenders, scored),
            "warning": " ".join(sentence for _, sentence in warnings),
        }
        if scored.any():
            first, last = calendar.frequency.labels(calendar.periods[scored][[0, -1]])
            row |= {
                "mse_benchmark": float(errors.mse_benchmark),
                "mse_model": float(errors.mse_model),
                "first_target": first,
                "last_target": last,
            }
        return row


@dataclass(frozen=True)
class Scoring:
    releases: Sequence[Release]
    samples: Mapping[str, Spans]  # By target period.
    settings: Settings

    def cells(self, one: Contender) -> Iterator[Cell]:
        horizon, periods = one.forecasts.horizon, one.calendar.periods
        for release in self.releases:
            actual = one.outcomes.actual(horizon, release)[0]
            for sample, spans in self.samples.items():
                inside = within(periods, spans)
                between = np.maximum.accumulate(inside) & np.maximum.accumulate(inside[::-1])[::-1]
                gaps = as_spans(periods[between & ~inside])
                yield Cell(horizon, release, sample, np.where(inside, actual, np.nan), gaps)


@dataclass
class Rows:
    tests: list[Row] = field(default_factory=list)
    omega: list[Row] = field(default_factory=list)
    not_run: list[Row] = field(default_factory=list)

    def extend(self, other: "Rows") -> None:
        self.tests += other.tests
        self.omega += other.omega
        self.not_run += [row for row in other.not_run if row not in self.not_run]


def names_of(benchmarks: Sequence[Contender], models: Sequence[Contender]) -> Row:
    return {
        "benchmark": SET_SEPARATOR.join(one.name for one in benchmarks),
        "model": SET_SEPARATOR.join(one.name for one in models),
    }
