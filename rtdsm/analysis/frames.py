"""From typed rows to a result table. The columns are a contract with users' programs."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import get_type_hints

import numpy as np
import pandas as pd

from rtdsm.study.schema import Study

_TYPES = {str: "str", int: "Int64"}  # Numbers and flags are numpy's, which are quicker to make.


def table(kind: type, rows: Iterable[Mapping[str, object]]) -> pd.DataFrame:
    """``kind`` is the rows' TypedDict, which gives the columns their order and types."""
    rows, columns = list(rows), dict[str, object]()
    for column, holds in _columns(kind).items():
        cells = [row.get(column) for row in rows]
        if holds is str:
            cells = ["" if cell is None else str(cell) for cell in cells]
        columns[column] = (
            pd.Series(cells, dtype=_TYPES[holds]) if holds in _TYPES else np.array(cells, holds)
        )
    return pd.DataFrame(columns, copy=False)


@cache
def _columns(kind: type) -> dict[str, type]:
    return get_type_hints(kind)


def labelled(frame: pd.DataFrame, study: Study, *, forecast_based: bool = True) -> pd.DataFrame:
    """A table may travel alone, so each says itself if it looks ahead or is simulated."""
    frame = frame.assign(information=study.information) if forecast_based else frame.copy()
    frame["data"] = "simulated" if study.simulated else "real"
    if "look_ahead" in frame:
        warning = ("Look-ahead: " + frame["look_ahead"] + ". ").where(frame["look_ahead"] != "", "")
        if "warning" in frame:
            warning += (frame["warning"] + " ").str.lstrip()
        frame["note"] = (warning + frame["note"]).str.strip()
    return frame
