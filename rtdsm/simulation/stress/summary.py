"""What the stress suite's rejection rates say of each test."""

from collections.abc import Iterator

import pandas as pd

from rtdsm.inference.names import EVALUATIONS, TITLES
from rtdsm.simulation.design import STRESS
from rtdsm.simulation.stress.designs import SIZE_TABLES
from rtdsm.verdicts.sizes import HIGHEST, LOWEST


def nulls(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells in which a test's null is true."""
    true = (cells["paper"] == STRESS) & cells["table"].isin(SIZE_TABLES)
    return cells[true & cells["test"].isin([*TITLES, *EVALUATIONS])]


def sizes(cells: pd.DataFrame) -> pd.DataFrame:
    """A row per test. Studies read a copy of this table, to warn of the tests that fail."""
    rows = []
    for test, found in nulls(cells).groupby("test", sort=False):
        rates, worst = found["rate"], found.nlargest(1, "rate").iloc[0]
        on_target = int(rates.between(LOWEST, HIGHEST).sum())
        where = f"{worst['design']}, P = {worst['P']}"
        rows.append((test, len(rates), on_target, rates.min(), rates.max(), where))
    columns = ["test", "cells", "on_target", "lowest", "highest", "highest_in"]
    return pd.DataFrame(rows, columns=columns)


def findings(cells: pd.DataFrame) -> Iterator[str]:
    for row in sizes(cells[cells["leads"].fillna(False)]).to_dict("records"):
        yield (
            f"{row['test']}, where it leads: size from {row['lowest']:.3f} to "
            f"{row['highest']:.3f}; {row['on_target']} of {row['cells']} cells between "
            f"{LOWEST} and {HIGHEST}."
        )
    every = sizes(cells)
    if len(every):
        failing = (every["highest"] > HIGHEST).sum()
        yield f"{failing} of {len(every)} tests exceed {HIGHEST} in some design: see sizes.csv."
    power = cells.dropna(subset="size_adjusted")
    places = ["design", "P"]
    others = power[power["test"].isin(TITLES) & (power["test"] != "placebo")]
    best = others.groupby(places)["size_adjusted"].max()
    gaps = (best - power[power["test"] == "placebo"].set_index(places)["rate"]).dropna()
    if len(gaps):
        yield (
            f"placebo: its power is within 0.05 of the best other test's size-adjusted power in "
            f"{(gaps <= 0.05).sum()} of {len(gaps)} cells; it falls short by "
            f"{gaps.max():.2f} at most."
        )
