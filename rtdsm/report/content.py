"""All that a report is made from, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from rtdsm.forecasting.model import Spans
from rtdsm.vintages.calendar import Floats, Frequency
from rtdsm.vintages.panel import Calendar


@dataclass(frozen=True)
class Account:
    """What changed since the last run, in sentences."""

    headline: str
    data: list[str] = field(default_factory=list)
    setup: list[str] = field(default_factory=list)
    conclusions: list[str] = field(default_factory=list)

    @property
    def sections(self) -> list[tuple[str, list[str]]]:
        sections = {
            "Data": self.data,
            "Study and software": self.setup,
            "Conclusions": self.conclusions,
        }
        return [(heading, sentences) for heading, sentences in sections.items() if sentences]

    @property
    def alarms(self) -> list[str]:
        return [sentence for sentence in self.data if "WARNING" in sentence]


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


@dataclass(frozen=True)
class Content:
    title: str
    horizons: list[int]
    releases: list[str]
    samples: Mapping[str, Spans]
    results: Results
    tables: Mapping[str, pd.DataFrame]
    target: str  # In words.
    variable: str
    history: Floats  # The target's variable in every vintage of the calendar.
    calendar: Calendar
    models: Mapping[str, str]  # Each in words.
    facts: Mapping[str, str]
    provenance: pd.DataFrame
    remarks: list[str]  # On the data: credits, and what readers noted.
    account: Account
