"""The mean or median of other forecasters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from rtdsm.errors import InputError
from rtdsm.forecasters.base import Forecaster, Task
from rtdsm.forecasting.forecasts import Forecasts
from rtdsm.forecasting.specification import Pooling, Specification, pool
from rtdsm.text import listed
from rtdsm.vintages.calendar import Frequency


@dataclass(frozen=True)
class Combination(Forecaster):
    pooling: Pooling
    parts: Mapping[str, Forecaster]

    def forecast(self, task: Task) -> Forecasts:
        """Only where every member forecasts, so that the combination is always the same one."""
        made = list(task.members.values())
        origins = reduce(np.intersect1d, [one.origins for one in made])
        if not len(origins):
            raise InputError("its members have no origin in common.")
        kept = [(one, np.isin(one.origins, origins)) for one in made]
        notes, skipped = dict[int, str](), dict[int, str]()
        for name, one in task.members.items():
            notes |= {origin: f"{name}: {note}" for origin, note in one.notes.items()}
            skipped |= {origin: f"{name}: {why}" for origin, why in one.skipped.items()}
        pooled = Forecasts.unestimated(
            task.horizon,
            origins,
            pool([one.values[rows] for one, rows in kept], self.pooling),
            np.max([one.vintages[rows] for one, rows in kept], axis=0),
            notes,
            dict(sorted(skipped.items())),
        )
        late = np.max([one.days_late[rows] for one, rows in kept], axis=0)
        return replace(pooled, days_late=late.clip(0))

    def describe(self, frequency: Frequency) -> str:
        return f"The {self.pooling} of {listed(self.parts)}"

    @property
    def members(self) -> Mapping[str, Forecaster]:
        return self.parts

    @property
    def specification(self) -> Specification | None:
        known = tuple(filter(None, (one.specification for one in self.parts.values())))
        return Specification(None, known, self.pooling) if len(known) == len(self.parts) else None
