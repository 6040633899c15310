"""Putting Series on one run of consecutive periods, oldest first."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rtdsm.errors import InputError
from rtdsm.vintages.calendar import Frequency
from rtdsm.vintages.labels import read_periods
from rtdsm.vintages.spelling import YEARS


def matched(arguments: Mapping[str, ArrayLike]) -> Mapping[str, ArrayLike]:
    """Plain arrays among them take the Series' index, if that is one of dates."""
    series = _dated({n: a for n, a in arguments.items() if isinstance(a, pd.Series)})
    first = next(iter(series.values())).index
    if plain := {name: one for name, one in arguments.items() if name not in series}:
        if not all(one.index.equals(first) for one in series.values()):
            raise InputError("Series with different indexes cannot be mixed with plain arrays.")
        fit = all(np.shape(np.asarray(one, dtype=object)) == first.shape for one in plain.values())
        if not fit or not isinstance(first, pd.DatetimeIndex | pd.PeriodIndex):
            return arguments
        series |= {name: pd.Series(np.asarray(one), first) for name, one in plain.items()}
    frame = pd.concat(series, axis=1, sort=False)
    if not plain and frame.dropna().empty:
        raise InputError("The Series have no date in common. Check that their indexes are alike.")
    if frame.index.inferred_type != "string":
        frame = _without_holes(frame.sort_index())
    elif len(frame) > len(first) and not all(
        np.all(np.diff(frame.index.get_indexer(one.index)) > 0) for one in series.values()
    ):
        raise InputError(
            "The Series' labels are not periods or dates, so their order in time is unknown. "
            "Write them like 2000Q1 or 2000-01, or give every Series the same index."
        )
    return {name: frame[name] for name in arguments}


def _dated(series: dict[str, pd.Series]) -> dict[str, pd.Series]:
    zones = {name: getattr(one.index, "tz", None) for name, one in series.items()}
    if len({zone is None for zone in zones.values()}) > 1:
        name = next(name for name, zone in zones.items() if zone is not None)
        raise InputError(
            f"The dates of `{name}` have a time zone, and those of another Series have none. Drop "
            "it with `.tz_localize(None)`."
        )
    if len(set(map(str, zones.values()))) > 1:  # Each dates a period by its own midnight.
        series = {name: one.tz_localize(None) for name, one in series.items()}
    series = {
        name: one.set_axis(pd.DatetimeIndex(one.index))
        if one.index.inferred_type == "date"
        else one
        for name, one in series.items()
    }
    if all(
        one.index.inferred_type == "string" or _holds_years(one.index) for one in series.values()
    ):
        series = _labels_read(series)
    for name, one in series.items():
        if one.index.has_duplicates:
            raise InputError(f"The index of `{name}` has a date twice.")
    return series


def _holds_years(index: pd.Index) -> bool:
    return index.inferred_type == "integer" and bool(index.isin(YEARS).all())


def _labels_read(series: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """Years, and text such as 2000Q1, as periods. Other text stays, and its order is the user's."""
    labels = list(dict.fromkeys(label for one in series.values() for label in one.index))
    try:
        periods = read_periods(list(map(str, labels)))
    except InputError:
        return series
    cadence = periods.frequency
    dates = pd.DatetimeIndex(cadence.first_day(periods.numbers))
    read = dates.to_period(cadence.pandas_code) if isinstance(cadence, Frequency) else dates
    return {
        n: one.set_axis(read[pd.Index(labels).get_indexer(one.index)]) for n, one in series.items()
    }


def _without_holes(frame: pd.DataFrame) -> pd.DataFrame:
    index = frame.index
    if isinstance(index, pd.PeriodIndex):
        return frame.reindex(pd.period_range(index[0], index[-1]))
    if isinstance(index, pd.DatetimeIndex):
        months = index.year * 12 + index.month
        if months.is_unique and len(months) > 1:
            steps = (months - months[0]) // np.gcd.reduce(np.diff(months))
            return frame.set_axis(steps).reindex(range(steps[-1] + 1))
    return frame
