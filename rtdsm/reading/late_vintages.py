"""The one RTDSM vintage from 1992 to 2024 that holds figures published after its day."""

from collections.abc import Iterator, Mapping

import numpy as np

from rtdsm.vintages.calendar import Frequency
from rtdsm.vintages.matrix import Matrix

# The national accounts for 2018Q4 came out late, after a shutdown of the US government.
_VINTAGES, _QUARTER, _PUBLISHED = (
    ("2019Q1", "2019-02"),
    Frequency.QUARTERLY.period(2018, 4),
    "2019-02-28",
)


def of(matrix: Matrix) -> dict[str, str]:
    """By vintage, the day that it was truly public."""
    if matrix.frequency is not Frequency.QUARTERLY:
        return {}
    held = ~np.isnan(matrix.on_periods(_QUARTER, _QUARTER)[:, 0])
    labels = zip(matrix.labels, held, strict=True)
    return {label: _PUBLISHED for label, holds in labels if holds and label in _VINTAGES}


def notes(late: Mapping[str, str]) -> Iterator[str]:
    for label, day in late.items():
        yield (
            f"Vintage {label} holds 2018Q4, which was published only on {day}. A study takes it "
            "as the publisher dates it, so a mid-quarter origin sees it 13 days early."
        )
