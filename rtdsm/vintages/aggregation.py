"""Days, weeks and months to a study's periods, inside each vintage."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rtdsm.vintages.calendar import Days, Dense, Floats, Frequency, Ints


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
            values = interpolate(values)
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

    def apply_to_days(
        self,
        values: Floats,
        days: Days,
        dense: Dense,
        periods: Ints,
        frequency: Frequency,
        *,
        partial: bool = False,
    ) -> Floats:
        """Combine columns of consecutive ``days``, which reach a period beyond each end.

        Markets close, so days may be absent. A period is complete once the values pass both its
        ends or reach its first and last weekday, if it has half as many as its weekdays or weeks.
        """
        present = ~np.isnan(values)
        edges = np.searchsorted(days, frequency.first_day(np.append(periods, periods[-1] + 1)))
        inside = slice(edges[0], edges[-1])
        starts = edges[:-1] - edges[0]
        count = np.add.reduceat(present[:, inside], starts, axis=1, dtype=np.int64)
        total = np.add.reduceat(np.nan_to_num(values[:, inside]), starts, axis=1)

        oldest = days[present.argmax(axis=1)][:, None]
        newest = days[len(days) - 1 - present[:, ::-1].argmax(axis=1)][:, None]
        begin, beyond = days[edges[:-1]], days[edges[1:]]
        if dense is Dense.WEEKLY:
            week = np.timedelta64(dense.days, "D")
            before, after, usual = oldest - week, newest + week, np.diff(edges) / dense.days
        else:
            # New Year's Day is a holiday everywhere, so a series may start on the 2nd.
            before = np.busday_offset(oldest, -2, roll="forward")
            after, usual = (
                np.busday_offset(newest, 1, roll="backward"),
                np.busday_count(begin, beyond).astype(float),
            )
            if present[:, ~np.is_busday(days)].sum() > present.sum() / 5:
                after, usual = newest + np.timedelta64(1, "D"), np.diff(edges).astype(float)
        complete = (before < begin) & (after >= beyond) & (2 * count >= usual) & (not partial)

        if self.method == "last":
            latest = np.maximum.accumulate(np.where(present, np.arange(len(days)), 0), axis=1)
            result = np.take_along_axis(values, latest[:, edges[1:] - 1], axis=1)
        else:
            result = total / np.maximum(count, 1)
            if self.method == "sum":
                result = np.where(complete, total, result * usual)
        result = np.where(complete if self.incomplete == "missing" else count > 0, result, np.nan)
        return interpolate(result) if self.holes == "interpolate" else result


def interpolate(values: Floats) -> Floats:
    filled = values.copy()
    for row in filled:
        known = np.flatnonzero(~np.isnan(row))
        if len(known):
            holes = known[0] + np.flatnonzero(np.isnan(row[known[0] : known[-1]]))
            row[holes] = np.interp(holes, known, row[known])
    return filled
