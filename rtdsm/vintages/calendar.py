"""Periods as integers, counted from 1970 as pandas counts them."""

from enum import StrEnum
from functools import cache
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Days: TypeAlias = NDArray[np.datetime64]
NamedDay: TypeAlias = Literal["mid", "end"]
DayRule: TypeAlias = NamedDay | tuple[int, int]  # Or a month of the period, and its day.


class Frequency(StrEnum):
    ANNUAL = "annual"
    QUARTERLY = "quarterly"
    MONTHLY = "monthly"

    @property
    def months(self) -> int:
        return {"annual": 12, "quarterly": 3, "monthly": 1}[self]

    @property
    def per_year(self) -> int:
        return 12 // self.months

    @property
    def noun(self) -> str:
        return {"annual": "year", "quarterly": "quarter", "monthly": "month"}[self]

    @property
    def pandas_code(self) -> str:
        return self.noun[0].upper()

    @property
    def usual_day(self) -> NamedDay:
        """When an origin falls: mid-quarter as in the RTDSM, otherwise the period's last day."""
        return "mid" if self is Frequency.QUARTERLY else "end"

    def period(self, year: int, number: int = 1) -> int:
        """The ``number``-th period of ``year``."""
        return (year - 1970) * self.per_year + number - 1

    def label(self, period: int | np.integer) -> str:
        """``1970``, ``1970Q1`` or ``1970-01``."""
        years, index = divmod(int(period), self.per_year)
        if self is Frequency.ANNUAL:
            return str(1970 + years)
        if self is Frequency.QUARTERLY:
            return f"{1970 + years}Q{index + 1}"
        return f"{1970 + years}-{index + 1:02d}"

    def labels(self, periods: ArrayLike) -> list[str]:
        return [_remembered(self, period) for period in np.asarray(periods).tolist()]

    def years(self, periods: ArrayLike) -> Floats:
        """When each period begins, as 1970.25, for plotting."""
        return np.asarray(1970 + np.asarray(periods) / self.per_year)

    def containing(self, days: ArrayLike) -> Ints:
        """The periods in which ``days`` fall."""
        return np.asarray(days).astype("datetime64[M]").astype(np.int64) // self.months

    def first_day(self, periods: ArrayLike) -> Days:
        return _first_day(np.asarray(periods) * self.months)

    def day(self, periods: ArrayLike, rule: DayRule) -> Days:
        """``mid`` is the 15th of the middle month. A day that a month lacks is its last."""
        months = np.asarray(periods) * self.months
        if isinstance(rule, tuple):
            day = _first_day(months + rule[0] - 1) + np.timedelta64(rule[1] - 1, "D")
            return np.minimum(day, _first_day(months + rule[0]) - np.timedelta64(1, "D"))
        if rule == "end":
            return _first_day(months + self.months) - np.timedelta64(1, "D")
        return _first_day(months + self.months // 2) + np.timedelta64(14, "D")

    def day_text(self, rule: DayRule) -> str:
        if rule == "end":
            return f"the last day of the {self.noun}"
        day, month = ("the 15th", "middle month") if rule == "mid" else (f"day {rule[1]}", "")
        if self is Frequency.MONTHLY:
            return f"{day} of the month"
        return f"{day} of the {self.noun}'s {month or f'month {rule[0]}'}"

    def first_on_or_after(self, days: ArrayLike, rule: DayRule) -> Ints:
        """The first origins that can know what was published on ``days``."""
        periods = self.containing(days)
        return np.asarray(periods + (self.day(periods, rule) < np.asarray(days)))


class Dense(StrEnum):
    """Data that come more often than any study's origins. Their periods are days."""

    WEEKLY = "weekly"
    DAILY = "daily"

    @property
    def days(self) -> int:
        return 7 if self is Dense.WEEKLY else 1

    @property
    def months(self) -> int:
        return 0

    @property
    def per_year(self) -> int:
        return 365

    @property
    def noun(self) -> str:
        return "week" if self is Dense.WEEKLY else "day"

    @property
    def pandas_code(self) -> str:
        return "D"

    def label(self, period: int | np.integer) -> str:
        return str(self.first_day(period))

    def labels(self, periods: ArrayLike) -> list[str]:
        return list(self.first_day(periods).astype(str).tolist())

    def containing(self, days: ArrayLike) -> Ints:
        return np.asarray(days).astype("datetime64[D]").astype(np.int64)

    def first_day(self, periods: ArrayLike) -> Days:
        return np.asarray(periods, dtype=np.int64).astype("datetime64[D]")


Cadence: TypeAlias = Frequency | Dense  # How often a series has a value.


def cadence_named(name: str) -> Cadence:
    return Dense(name) if name in list(Dense) else Frequency(name)


_remembered = cache(Frequency.label)  # Tables repeat the same periods for every model.


def _first_day(months: ArrayLike) -> Days:
    return np.asarray(months, dtype=np.int64).astype("datetime64[M]").astype("datetime64[D]")
