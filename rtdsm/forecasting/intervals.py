"""The intervals around a model's forecasts, from those of its errors that each origin knew."""

from typing import TypeAlias

import numpy as np

from rtdsm.forecasting.forecasts import Forecasts
from rtdsm.forecasting.pitfalls import Pitfalls
from rtdsm.inference import intervals
from rtdsm.vintages.calendar import Floats, Ints
from rtdsm.vintages.matrix import Release

# By level, and the number of errors behind each forecast's.
HalfWidths: TypeAlias = tuple[dict[int, Floats], Ints]


def half_widths(
    made: Forecasts, pitfalls: Pitfalls, release: Release, window: int, wanted: slice = slice(None)
) -> HalfWidths:
    outcomes, calendar = pitfalls.outcomes, pitfalls.calendar
    places = made.targets(calendar) - calendar.first_period
    past = places < len(calendar.periods)
    places, origins = places[past], made.origins[wanted, None]
    if release == "final":  # No origin knew these, so each takes its own newest figures.
        actual = outcomes.by_vintage(made.horizon)[origins - calendar.first_vintage, places]
        vintages = origins
    else:
        actual, vintages = outcomes.actual(made.horizon, release)
        actual, vintages = actual[places], vintages[places]
    # An error across a rebasing measures the change of base year.
    alike = pitfalls.base(vintages) == pitfalls.base(made.vintages[past])
    usable = alike & (vintages <= origins) & (made.origins[past] < origins)
    return intervals.half_widths(np.where(usable, actual - made.values[past], np.nan), window)
