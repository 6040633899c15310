"""All that a report is made from, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from rtdsm.forecasting.model import Spans
from rtdsm.verdicts.results import Results
from rtdsm.vintages.calendar import Floats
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
