"""Whether a run from a lock file gave what the archive holds for that lock file."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd

from rtdsm.account import setup
from rtdsm.account.runs import Run
from rtdsm.archive.runs import read_run_file, runs_of
from rtdsm.archive.store import Archive
from rtdsm.parquet import read_frame
from rtdsm.verdicts.rows import Row
from rtdsm.words import account as say
from rtdsm.words.account import Account

_KEYS = ["benchmark", "model", "horizon", "release", "sample", "test"]
_NUMBERS = """n mse_benchmark mse_model statistic std_error p_value critical_value
    critical_value_lower""".split()


def reproduction(
    archive: Archive, wanted: dict[str, Any], used: dict[str, Any], files: Mapping[str, bytes]
) -> Account:
    software = list(setup.of_software(wanted, used))
    for entry in reversed(runs_of(archive, wanted["study"]["name"])):
        if (run := Run(archive, entry)).lock == wanted:
            result = "tests.csv is identical"
            if read_run_file(archive, entry, "tests.csv") != files["tests.csv"]:
                made = read_frame(files["tests.parquet"])
                result = _same_numbers(run.table("tests"), made)
            return Account(say.reproduces(entry["run"], run.day, result), setup=software)
    return Account(say.NO_MATCH, setup=software)


def moved(old: "pd.Series[Any]", new: "pd.Series[Any]") -> Any:
    return ~np.isclose(old.astype(float), new.astype(float), rtol=1e-9, atol=0, equal_nan=True)


def _same_numbers(old: pd.DataFrame, new: pd.DataFrame) -> str:
    """A later release may add rows and columns, and reword notes."""
    # StepM may give one pair a row for each set that it is in.
    old, new = (table.assign(nth=table.groupby(_KEYS).cumcount()) for table in (old, new))
    both = old.merge(new, "left", on=[*_KEYS, "nth"], suffixes=("_old", ""), indicator=True)
    differs = both["_merge"] != "both"
    for column in _NUMBERS:
        differs |= moved(both[f"{column}_old"], both[column])
    if differs.any():
        first = cast(Row, both[differs].to_dict("records")[0])
        return say.rows_differ(differs.sum(), len(old), first)
    return say.rows_agree(len(old), len(new) - len(old), sorted({*new["test"]} - {*old["test"]}))
