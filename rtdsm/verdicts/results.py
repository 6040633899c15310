"""The table of tests, and the little else that a verdict needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from rtdsm.vintages.calendar import Frequency


class View(NamedTuple):
    horizon: int
    release: str
    sample: str


class Group(NamedTuple):
    """The models that one comparison sets against a benchmark."""

    benchmark: str
    models: tuple[str, ...]


@dataclass(frozen=True)
class Results:
    """The tests, and the little that is needed to put them in words."""

    tests: pd.DataFrame
    frequency: Frequency
    level: float
    information: str
    simulated: bool
    sets: Sequence[Group] = ()  # Those of several models.
    pitfalls: Sequence[str] = ()
    notes: Sequence[str] = ()

    @cached_property
    def choices(self) -> dict[str, list[Any]]:
        """In the study's order, so the first release and sample are those of the headline."""
        return {column: self.tests[column].unique().tolist() for column in View._fields}

    @cached_property
    def views(self) -> list[View]:
        return [View(*view) for view in product(*self.choices.values())]

    @cached_property
    def pairs(self) -> list[tuple[str, str]]:
        rows = self.tests[self.tests["relation"] != "set"]
        return list(dict.fromkeys(zip(rows["benchmark"], rows["model"], strict=True)))

    @property
    def headline(self) -> list[View]:
        """The first release and sample, at each horizon."""
        return [self.views[0]._replace(horizon=horizon) for horizon in self.choices["horizon"]]
