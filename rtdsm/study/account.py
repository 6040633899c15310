"""What changed since the last run, in the data and in the conclusions."""

import io
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rtdsm.archive.changes import compare
from rtdsm.archive.ledger import RunEntry
from rtdsm.archive.runs import LOCK_FILE, read_run_file, runs_of
from rtdsm.archive.store import Archive
from rtdsm.report.content import Account
from rtdsm.report.verdicts import CELL, describe_cell, outcomes
from rtdsm.report.wording import p_text
from rtdsm.text import counted, listed

_TOLD = 10


def since(archive: Archive, before: RunEntry | None, after: RunEntry) -> Account:
    if before is None:
        return Account("This is the study's first run in this archive.")
    old_lock, new_lock = (
        json.loads(read_run_file(archive, run, LOCK_FILE)) for run in (before, after)
    )
    old, new = (
        {
            name: pd.read_parquet(io.BytesIO(read_run_file(archive, run, f"{name}.parquet")))
            for name in ("tests", "forecasts")
        }
        for run in (before, after)
    )
    levels = [lock["study"]["tests"]["level"] for lock in (old_lock, new_lock)]
    return Account(
        f"Against run {before['run']} of {before['time'][:10]}.",
        data=list(_data(archive, before["snapshots"], after["snapshots"])) or ["No change."],
        setup=list(_setup(old_lock, new_lock)),
        conclusions=[
            *_verdicts(old["tests"], new["tests"], levels),
            *_statistics(old["tests"], new["tests"]),
            *_forecasts(old["forecasts"], new["forecasts"]),
        ],
    )


def reproduction(
    archive: Archive, wanted: dict[str, Any], used: dict[str, Any], tests_csv: bytes
) -> Account:
    """Whether a run from a lock file gave what the archive holds for that lock file."""
    setup = list(_setup(wanted | {"study": used["study"]}, used))
    for run in reversed(runs_of(archive, wanted["study"]["name"])):
        if json.loads(read_run_file(archive, run, LOCK_FILE)) == wanted:
            same = read_run_file(archive, run, "tests.csv") == tests_csv
            result = (
                "tests.csv is identical"
                if same
                else "WARNING: tests.csv differs from the archived one"
            )
            return Account(
                f"Reproduces run {run['run']} of {run['time'][:10]}: {result}.", setup=setup
            )
    return Account("Run from a lock file that matches no archived run.", setup=setup)


def _data(archive: Archive, before: Mapping[str, str], after: Mapping[str, str]) -> Iterator[str]:
    for name, snapshot in after.items():
        if before.get(name) != snapshot:
            old = archive.load(before[name]) if name in before else None
            yield from (
                f"{name}: {told}" for told in compare(old, archive.load(snapshot)).sentences()
            )


def _setup(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    if keys := [key for key, value in new["study"].items() if old["study"].get(key) != value]:
        yield f"The study file changed in {listed(keys)}."
    packages = old.get("packages", {})
    if moved := [
        f"{name} ({packages.get(name)} to {v})"
        for name, v in new["packages"].items()
        if packages.get(name) != v
    ]:
        yield f"The software changed: {listed(moved)}."


def _verdicts(old: pd.DataFrame, new: pd.DataFrame, levels: list[float]) -> Iterator[str]:
    sides = [
        tests[tests["leads"]].assign(outcome=outcomes(tests, level))
        for tests, level in zip((old, new), levels, strict=True)
    ]
    both = sides[0].merge(sides[1], on=CELL, suffixes=("_old", ""))
    flipped = both[both["outcome_old"] != both["outcome"]]
    yield f"{counted(len(flipped), 'verdict')} of {len(both):,} flipped."
    for row in flipped.head(_TOLD).to_dict("records"):
        yield (
            f"Flipped: {describe_cell(row)}: from '{row['outcome_old']}' "
            f"({p_text(row['p_value_old'])}) to '{row['outcome']}' ({p_text(row['p_value'])})."
        )


def _moved(old: "pd.Series[float]", new: "pd.Series[float]") -> Any:
    return ~np.isclose(old, new, rtol=1e-9, atol=0, equal_nan=True)


def _statistics(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[str]:
    both = old.merge(new, on=[*CELL, "test"], suffixes=("_old", ""))
    moved = both[_moved(both["statistic_old"], both["statistic"])]
    yield f"{counted(len(moved), 'statistic')} of {len(both):,} moved."
    leading = moved[moved["leads"]].assign(shift=lambda t: (t["p_value"] - t["p_value_old"]).abs())
    for row in leading.dropna(subset="shift").nlargest(3, "shift").to_dict("records"):
        yield (
            f"Moved: {describe_cell(row)}, {row['test']}: from {row['statistic_old']:.3f} "
            f"({p_text(row['p_value_old'])}) to {row['statistic']:.3f} ({p_text(row['p_value'])})."
        )


def _forecasts(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[str]:
    both = new.merge(old, on=["model", "horizon", "origin"], how="left", suffixes=("", "_old"))
    fresh = both["forecast_old"].isna()
    if fresh.any():
        yield (
            f"{counted(int(fresh.sum()), 'new forecast')}, from origin "
            f"{listed(sorted(set(both['origin'][fresh])))}."
        )
    for column in new.columns:
        if column.startswith("actual_") and not column.endswith("_vintage") and column in old:
            scored = both[both[column].notna() & both[f"{column}_old"].isna()]
            if len(scored):
                yield (
                    f"{counted(len(scored), 'forecast')} newly scored against release "
                    f"{column.removeprefix('actual_')}, for "
                    f"{listed(sorted(set(scored['target'])))}."
                )
    if len(changed := both[~fresh & _moved(both["forecast_old"], both["forecast"])]):
        yield (
            f"{counted(len(changed), 'past forecast')} changed, at origin "
            f"{listed(sorted(set(changed['origin'])))}."
        )
