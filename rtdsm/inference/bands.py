"""How each origin's estimation rows differ from an earlier origin's.

The bootstraps need X'δ at every origin, for thousands of δ. Neighbouring vintages differ in few
rows, so a band of origins takes over the sums of the origin before it, and adds what has changed:

    X'δ = (the sums before) + steps × δ[periods]

Where a vintage rewrites all history, its band has every period, and the product is the plain one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rtdsm.inference.result import Flags, Floats, Ints


class Versioned(Protocol):
    """As ``Columns``, with any leading batch axes in what ``at`` returns."""

    @property
    def rows(self) -> Flags: ...

    @property
    def changed(self) -> Flags: ...

    def at(self, origins: Ints, periods: Ints) -> Floats: ...


@dataclass(frozen=True)
class Band:
    places: slice  # Among the origins that were asked for.
    periods: Ints
    steps: Floats  # (..., origins, columns, periods): each origin's columns, less those before.
    entering: Floats  # (origins, periods): 1 for a row that has entered, and −1 for one that left.


def bands(columns: Versioned, origins: Ints, size: int) -> Iterator[Band]:
    """``origins`` never go back. They may skip some, or repeat one, as a fixed window does."""
    for start in range(0, len(origins), size):
        some = origins[max(start - 1, 0) : start + size]
        differs = columns.changed[some[0] : some[-1]].any(axis=0)
        periods = np.flatnonzero(differs if start else differs | columns.rows[some[0]])
        values, rows = columns.at(some, periods), columns.rows[some][:, periods].astype(float)
        if start:
            values, rows = values[..., 1:, :, :] - values[..., :1, :, :], rows[1:] - rows[0]
        yield Band(slice(start, start + len(rows)), periods, values, rows)
