"""What the workflow needs to know of any Monte Carlo design."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtdsm.text import slug
from rtdsm.vintages.calendar import Floats

Cell = tuple[int, int]  # R and P
STRESS = "stress"
# Results whose keys begin so hold quantities, not p-values.
QUANTITY = "quantity: "
LEADS = f"{QUANTITY}leads: "


@dataclass(frozen=True, kw_only=True)
class Design(ABC):
    paper: str
    table: int
    design: str
    cells: Sequence[Cell]
    level: float
    draws: int
    shard: int = 1000
    null: str | None = None  # The design that sets critical values for size-adjusted power.
    reading_of: str | None = None  # The printed design that this reads in another way.
    seed: int = 0

    @property
    def key(self) -> str:
        return f"{self.paper}/{self.table}-{slug(self.design)}"

    @property
    def searches(self) -> bool:
        return False

    def generator(self, *where: int) -> np.random.Generator:
        """A stream of its own for each place, so that no result depends on which jobs ran where."""
        return np.random.default_rng([self.seed, zlib.crc32(self.key.encode()), *where])

    @abstractmethod
    def run(
        self, shard: int, draws: int, scales: Sequence[float] | None = None
    ) -> dict[str, Floats]:
        """Each test's p-values, as (cells, draws)."""
