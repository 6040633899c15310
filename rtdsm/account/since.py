"""What changed since the last run, in the data and in the conclusions."""

import io
import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rtdsm.analysis.reporting import results_of
from rtdsm.archive.changes import compare
from rtdsm.archive.ledger import RunEntry
from rtdsm.archive.runs import LOCK_FILE, read_run_file, runs_of
from rtdsm.archive.store import Archive
from rtdsm.report.content import Account
from rtdsm.study.lock import locked_study
from rtdsm.text import counted, listed
from rtdsm.verdicts.findings import Findings
from rtdsm.words.phrases import cite
from rtdsm.words.terms import p_text, release_name, sample_name

_TOLD = 10
_CELL = ["benchmark", "model", "horizon", "release", "sample"]
_NUMBERS = """n mse_benchmark mse_model statistic std_error p_value critical_value
    critical_value_lower""".split()


def since(archive: Archive, before: RunEntry | None, after: RunEntry) -> Account:
    if before is None:
        return Account("This is the study's first run in this archive.")
    old_lock, new_lock = (
        json.loads(read_run_file(archive, run, LOCK_FILE)) for run in (before, after)
    )
    old, new = (
        {
            name: _frame(read_run_file(archive, run, f"{name}.parquet"))
            for name in ("tests", "forecasts")
        }
        for run in (before, after)
    )
    findings = [
        Findings(results_of(locked_study(lock), tables["tests"]))
        for lock, tables in [(old_lock, old), (new_lock, new)]
    ]
    return Account(
        f"Against run {before['run']} of {before['time'][:10]}.",
        data=list(_data(archive, before["snapshots"], after["snapshots"])) or ["No change."],
        setup=list(_setup(old_lock, new_lock)),
        conclusions=[
            *_verdicts(*findings),
            *_statistics(old["tests"], new["tests"]),
            *_forecasts(old["forecasts"], new["forecasts"]),
        ],
    )


def reproduction(
    archive: Archive, wanted: dict[str, Any], used: dict[str, Any], files: Mapping[str, bytes]
) -> Account:
    """Whether a run from a lock file gave what the archive holds for that lock file."""
    setup = list(_software(wanted, used))
    for run in reversed(runs_of(archive, wanted["study"]["name"])):
        if json.loads(read_run_file(archive, run, LOCK_FILE)) == wanted:
            result = "tests.csv is identical"
            if read_run_file(archive, run, "tests.csv") != files["tests.csv"]:
                kept = read_run_file(archive, run, "tests.parquet")
                result = _same_numbers(_frame(kept), _frame(files["tests.parquet"]))
            return Account(
                f"Reproduces run {run['run']} of {run['time'][:10]}: {result}.", setup=setup
            )
    return Account("Run from a lock file that matches no archived run.", setup=setup)


def _frame(parquet: bytes) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(parquet))


def _same_numbers(old: pd.DataFrame, new: pd.DataFrame) -> str:
    """A later release may add rows and columns, and reword notes."""
    # StepM may give one pair a row for each set that it is in.
    keys = [*_CELL, "test"]
    old, new = (table.assign(nth=table.groupby(keys).cumcount()) for table in (old, new))
    both = old.merge(new, "left", on=[*keys, "nth"], suffixes=("_old", ""), indicator=True)
    differs = both["_merge"] != "both"
    for column in _NUMBERS:
        differs |= _moved(both[f"{column}_old"].astype(float), both[column].astype(float))
    if differs.any():
        first = both[differs].to_dict("records")[0]
        return (
            f"WARNING: tests.csv differs from the archived one in {differs.sum():,} of its "
            f"{counted(len(old), 'row')}, first for {_describe(first)}, {first['test']}"
        )
    same = f"all {counted(len(old), 'archived row')} of tests.csv have the same numbers"
    if added := sorted(set(new["test"]) - set(old["test"])):
        return (
            f"{same}. This release adds {counted(len(new) - len(old), 'new row')} "
            f"({listed(added)}), and judges by them, so a verdict may differ"
        )
    return same


def _describe(row: Mapping[Any, Any]) -> str:
    return (
        f"{textwrap.shorten(row['model'], 60)} against {row['benchmark']}, horizon "
        f"{row['horizon']}, {release_name(row['release'])}, {sample_name(row['sample'])}"
    )


def _data(archive: Archive, before: Mapping[str, str], after: Mapping[str, str]) -> Iterator[str]:
    for name, snapshot in after.items():
        if before.get(name) != snapshot:
            old = archive.load(before[name]) if name in before else None
            yield from (
                f"{name}: {told}" for told in compare(old, archive.load(snapshot)).sentences()
            )


def _setup(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    before, after = (locked_study(lock).resolved() for lock in (old, new))
    # An upgrade changes these two defaults, and the user's file has not changed.
    if "moments" not in old["study"].get("tests", {}) and after["tests"]["moments"] == "sample":
        before["tests"]["moments"] = "sample"
        yield "Tests now use no rows after their sample; `tests.moments: study` undoes that."
    if "lag_outcomes" not in old["study"] and not after["lag_outcomes"]:
        before["lag_outcomes"] = False
        if before["data_lag"] > 1:
            yield "`data_lag` no longer holds outcomes back, so early releases may have changed."
    if keys := [key for key, value in after.items() if before[key] != value]:
        yield f"The study file changed in {listed(keys)}."
    was = old.get("code", {})
    if edited := [file for file, text in new["code"].items() if was.get(file, text) != text]:
        yield f"The code changed in {listed(edited)}."
    yield from _software(old, new)


def _software(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    packages = old.get("packages", {})
    if moved := [
        f"{name} ({packages.get(name)} to {v})"
        for name, v in new["packages"].items()
        if packages.get(name) != v
    ]:
        yield f"The software changed: {listed(moved)}."


def _verdicts(old: Findings, new: Findings) -> Iterator[str]:
    if "episode" not in old.results.tests:
        yield (
            "The earlier run was judged by tests that can mislead on persistent data, so its "
            "verdicts are not compared: read the new ones afresh."
        )
        return
    both = [(old.pairs[key], now) for key, now in new.pairs.items() if key in old.pairs]
    flipped = [(then, now) for then, now in both if then.outcome != now.outcome]
    yield f"{counted(len(flipped), 'verdict')} of {len(both):,} flipped."
    for findings in flipped[:_TOLD]:
        then, now = (
            f"'{one.outcome}' ({'; '.join(map(cite, one.tests)) or 'no p-value'})"
            for one in findings
        )
        yield f"Flipped: {_describe(findings[1].lead)}: from {then} to {now}."


def _moved(old: "pd.Series[float]", new: "pd.Series[float]") -> Any:
    return ~np.isclose(old, new, rtol=1e-9, atol=0, equal_nan=True)


def _statistics(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[str]:
    both = old.merge(new, on=[*_CELL, "test"], suffixes=("_old", ""))
    moved = both[_moved(both["statistic_old"], both["statistic"])]
    yield f"{counted(len(moved), 'statistic')} of {len(both):,} moved."
    leading = moved[moved["leads"]].assign(shift=lambda t: (t["p_value"] - t["p_value_old"]).abs())
    for row in leading.dropna(subset="shift").nlargest(3, "shift").to_dict("records"):
        yield (
            f"Moved: {_describe(row)}, {row['test']}: from {row['statistic_old']:.3f} "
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
