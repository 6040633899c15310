"""Months to quarters or years, inside each vintage."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rtdsm.vintages.calendar import Floats


@dataclass(frozen=True)
class Aggregation:
    """By default a period that lacks any of its parts is missing.

    ``holes="interpolate"`` first draws a straight line across gaps inside a vintage.
    ``incomplete="available"`` then uses whichever parts there are, at the ragged edge too.
    """

    method: Literal["mean", "sum", "last"] = "mean"
    holes: Literal["missing", "interpolate"] = "missing"
    incomplete: Literal["missing", "available"] = "missing"

    def apply(self, values: Floats, parts: int) -> Floats:
        """Combine each run of ``parts`` columns into one."""
        if self.holes == "interpolate":
            values = _interpolate(values)
        if parts == 1:
            return values
        grouped = values.reshape(len(values), -1, parts)
        present = ~np.isnan(grouped)
        if self.method == "last":
            if self.incomplete == "missing":
                return grouped[..., -1]
            newest = parts - 1 - present[..., ::-1].argmax(axis=-1)
            return np.take_along_axis(grouped, newest[..., None], axis=-1)[..., 0]
        count = present.sum(axis=-1)
        mean = np.nansum(grouped, axis=-1) / np.maximum(count, 1)
        mean[count < (parts if self.incomplete == "missing" else 1)] = np.nan
        return np.asarray(mean * parts if self.method == "sum" else mean)


def _interpolate(values: Floats) -> Floats:
    filled = values.copy()
    for row in filled:
        known = np.flatnonzero(~np.isnan(row))
        if len(known):
            holes = known[0] + np.flatnonzero(np.isnan(row[known[0] : known[-1]]))
            row[holes] = np.interp(holes, known, row[known])
    return filled
