"""From a table's cells to a matrix, refusing what could be read in two ways."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from rtdsm.errors import InputError
from rtdsm.reading.options import ReadOptions
from rtdsm.reading.sheets import Sheet
from rtdsm.text import counted
from rtdsm.vintages.calendar import Cadence, Days, Flags, Floats, Frequency, Ints
from rtdsm.vintages.matrix import Matrix, blank, dated_after_vintage

# A note that starts so is repeated above a study's verdicts.
MAY_LOOK_AHEAD = "MAY LOOK AHEAD:"
_FEWEST_FILLED = 20


@dataclass(frozen=True)
class Reading:
    """What was understood of one or more files."""

    matrix: Matrix
    layout: str
    name: str | None = None  # The series, where the file names it.
    notes: tuple[str, ...] = ()
    unusable: str | None = None  # Why a study must not take these values for whole vintages.
    parts: Mapping[str, str] = field(default_factory=dict)  # Which column played each.
    late: Mapping[str, str] = field(default_factory=dict)  # Vintages that came late, and when.

    def usable(self) -> "Reading":
        if self.unusable:
            raise InputError(self.unusable)
        return self


@dataclass
class Cells:
    """Values with their labels, which broadcast against them: a block, or a list of rows."""

    sheet: Sheet
    values: Floats
    frequency: Cadence
    periods: Ints
    dates: Days
    vintage_frequency: Frequency | None
    position: Callable[..., tuple[int, int]]  # From an index of ``values`` to the sheet's cell.
    notes: list[str] = field(default_factory=list)

    def future(self) -> Flags:
        return dated_after_vintage(
            self.values, self.frequency, self.periods, self.dates, self.vintage_frequency
        )

    def _describe(self, index: tuple[int, ...]) -> str:
        period = np.broadcast_to(self.periods, self.values.shape)[index]
        date = np.broadcast_to(self.dates, self.values.shape)[index]
        vintage = Matrix(blank(1, 1), self.frequency, 0, np.array([date]), self.vintage_frequency)
        where = "" if vintage.unrevised else f" in vintage {vintage.labels[0]}"
        return f"{self.frequency.label(period)}{where}"

    def drop_future(self, options: ReadOptions) -> None:
        future = self.future()
        usual = "keep" if options.of_forecasts else None
        if (options.future_values or usual) == "keep" or not future.any():
            return
        self._refuse_a_filler(future)
        if options.future_values != "drop":
            index = tuple(np.argwhere(future)[0])
            raise self.sheet.error(
                *self.position(*index),
                f"a value for {self._describe(index)} is dated after its vintage. Check the "
                "labels, or set `future_values: drop` if such values are projections.",
            )
        self.values[future] = np.nan
        self.notes.append(
            f"Left out {counted(int(future.sum()), 'value')} dated after their vintage."
        )

    def _refuse_a_filler(self, future: Flags) -> None:
        """One number in all the cells that cannot be known yet also fills those just before."""
        fillers = np.unique(self.values[future])
        if len(fillers) == 1 and future.sum() >= _FEWEST_FILLED:
            raise self.sheet.error(
                *self.position(*np.argwhere(future)[0]),
                f"every cell dated after its vintage holds {fillers[0]:g}. If that marks a "
                f"missing value, set `missing: [{fillers[0]:g}]`, or else empty those cells.",
            )

    def grid(self, options: ReadOptions) -> tuple[Floats, Ints, Days]:
        """One value per distinct vintage and period, with those periods and vintages."""
        self.drop_future(options)
        periods, columns = np.unique(self.periods, return_inverse=True)
        dates, rows = np.unique(self.dates, return_inverse=True)
        grid = blank(len(dates), len(periods))
        slots = rows.reshape(self.dates.shape) * len(periods) + columns.reshape(self.periods.shape)
        filled = np.flatnonzero(~np.isnan(self.values))
        slots, values = slots.ravel()[filled], self.values.ravel()[filled]
        grid.flat[slots] = values
        clashing = grid.flat[slots] != values
        if clashing.any():
            if options.duplicates is None:
                same = np.flatnonzero(slots == slots[clashing.argmax()])
                other = same[values[same] != values[same[0]]][0]
                raise self._clash(filled[same[0]], filled[other])
            order = slice(None, None, 1 if options.duplicates == "first" else -1)
            kept, first = np.unique(slots[order], return_index=True)
            grid.flat[kept] = values[order][first]
            self.notes.append(f"Of conflicting duplicates, kept the {options.duplicates}.")
        return grid, periods, dates

    def matrix(self, options: ReadOptions) -> Matrix:
        grid, periods, dates = self.grid(options)
        return Matrix.build(grid, self.frequency, periods, dates, self.vintage_frequency)

    def _clash(self, first: int, second: int) -> InputError:
        a, b = (tuple(map(int, np.unravel_index(i, self.values.shape))) for i in (first, second))
        return self.sheet.error(
            *self.position(*b),
            f"{self._describe(b)} is {self.values[b]:.15g} here and {self.values[a]:.15g} in "
            f"{self.sheet.place(*self.position(*a))}. Delete one, or set `duplicates` to first "
            "or last.",
        )
