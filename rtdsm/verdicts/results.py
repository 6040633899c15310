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
    def warnings(self) -> list[str]:
        """What nobody may read the results without."""
        look_ahead = {
            "final": "every forecast was made from the last vintage",
            "target_vintage": "each forecast was estimated on the vintage of its target period",
        }.get(self.information)
        warnings = [
            "SIMULATED DATA: these results say nothing about any real economy."
        ] * self.simulated
        if look_ahead:
            warnings.append(
                f"LOOK-AHEAD (information: {self.information}): {look_ahead}. This is a "
                "diagnostic, not a real-time result."
            )
        return [*warnings, *self.pitfalls]

    @property
    def stamp(self) -> str:
        """The warnings in a few words, for a figure or a table that travels alone."""
        marks = ["Simulated data"] * self.simulated
        if self.information != "real_time":
            marks.append(f"Look-ahead: {self.information}")
        elif (self.tests["look_ahead"] != "").any():
            marks.append("Look-ahead at origins that borrow the next vintage")
        marks += dict.fromkeys(told.partition(":")[0].capitalize() for told in self.pitfalls)
        return ". ".join(marks)
