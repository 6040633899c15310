"""A table of the report. Each is defined once, and shown as HTML, CSV and LaTeX."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from rtdsm.verdicts.results import View
from rtdsm.words import terms

Format = Callable[[float], str]
WHERE = {"horizon": "Horizon", "release": "Release", "sample": "Sample"}


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    frame: pd.DataFrame
    note: str = ""
    formats: Mapping[str, Format] = field(default_factory=dict)
    stars: pd.DataFrame | None = None  # True where a cell is significant.
    row_notes: "pd.Series[str] | None" = None  # Lines for the note, wherever their row is shown.

    @property
    def notes(self) -> str:
        own = [] if self.row_notes is None else self.row_notes[self.frame.index].tolist()
        return " ".join(
            dict.fromkeys([self.note, *(line for cell in own for line in cell.splitlines())])
        )

    @property
    def numeric(self) -> list[bool]:
        return [pd.api.types.is_numeric_dtype(kind) for kind in self.frame.dtypes]

    def text(self) -> list[list[str]]:
        columns = []
        for name, values in self.frame.items():
            usual = terms.digits(values.to_numpy()) if values.dtype.kind == "f" else str
            form = self.formats.get(str(name), usual)
            cells = ["" if pd.isna(value) else form(value) for value in values.tolist()]
            if self.stars is not None and name in self.stars:
                stars = self.stars[name]
                cells = [
                    f"{cell}*" if star else cell for cell, star in zip(cells, stars, strict=True)
                ]
            columns.append(cells)
        return [list(row) for row in zip(*columns, strict=True)]

    def at(self, **choices: object) -> Self:
        """The rows for a horizon, a release or a sample, without the columns that name them."""
        wanted = {WHERE[name]: value for name, value in choices.items()}
        chosen = np.all(
            [self.frame[name].to_numpy() == value for name, value in wanted.items()], axis=0
        )
        shown = [place for place, name in enumerate(self.frame.columns) if name not in wanted]
        return replace(self, frame=self.frame.iloc[np.flatnonzero(chosen), shown])


def where(view: View) -> dict[str, Any]:
    return {WHERE[name]: value for name, value in view._asdict().items()}


def titled(rows: pd.DataFrame, **titles: str) -> pd.DataFrame:
    """Some columns of a result table, under their headings."""
    return rows[list(titles)].rename(columns=titles)


def change(per_cent: float) -> str:
    return terms.percent(per_cent / 100, "+")
