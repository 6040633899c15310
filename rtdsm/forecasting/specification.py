"""How a model that rtdsm estimates turns data into forecasts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from rtdsm.forecasting.model import Model
from rtdsm.vintages.calendar import Floats

Pooling: TypeAlias = Literal["mean", "median"]
Bounds: TypeAlias = tuple[float | None, float | None]


@dataclass(frozen=True)
class Specification:
    """One regression, or a pool of members; either may be bounded."""

    regression: Model | None = None
    members: tuple["Specification", ...] = ()
    pooling: Pooling = "mean"
    bounds: Bounds | None = None

    @property
    def regressions(self) -> tuple[Model, ...]:
        if self.regression:
            return (self.regression,)
        return tuple(dict.fromkeys(model for one in self.members for model in one.regressions))

    @property
    def is_plain(self) -> bool:
        """One regression, with fixed lags and no bounds."""
        return bool(self.regression and not self.regression.criterion and not self.bounds)

    def rewritten(self, rewrite: Callable[[Model], Model]) -> "Specification":
        members = tuple(one.rewritten(rewrite) for one in self.members)
        return replace(
            self, regression=self.regression and rewrite(self.regression), members=members
        )

    def assemble(self, forecasts: dict[Model, Floats]) -> Floats:
        """The model's forecasts, from those of its regressions."""
        values = (
            forecasts[self.regression]
            if self.regression
            else pool([one.assemble(forecasts) for one in self.members], self.pooling)
        )
        return clip(values, self.bounds) if self.bounds else values


def pool(members: list[Floats], pooling: Pooling) -> Floats:
    return np.asarray((np.mean if pooling == "mean" else np.median)(members, axis=0))


def clip(values: Floats, bounds: Bounds) -> Floats:
    lower, upper = bounds
    return np.clip(values, -np.inf if lower is None else lower, np.inf if upper is None else upper)
