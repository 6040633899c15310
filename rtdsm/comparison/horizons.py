"""One pair over all of a study's horizons at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from rtdsm.comparison.contenders import Contender
from rtdsm.comparison.rows import Cell, HorizonsRow, Scoring
from rtdsm.inference import horizons
from rtdsm.inference.losses import Errors
from rtdsm.inference.names import RECORD, SET_SEPARATOR, VERDICT_TESTS
from rtdsm.inference.result import inapplicable, rejects
from rtdsm.verdicts.findings import NEARLY_ALL_DATES
from rtdsm.verdicts.rows import Row
from rtdsm.verdicts.sizes import with_size

Pair = tuple[Contender, Contender]


def across_horizons(
    pairs: Sequence[Pair], scoring: Scoring, tests: Sequence[Row]
) -> Iterator[HorizonsRow]:
    """``pairs`` has one for each horizon. The verdict's rows in ``tests`` gain their allowance."""
    for cells in zip(*(scoring.cells(model) for _, model in pairs), strict=True):
        where = (str(cells[0].release), cells[0].sample)
        answered = [
            row
            for row in tests
            if (row["release"], row["sample"]) == where
            and row["test"] in VERDICT_TESTS
            and row["p_value"] is not None
        ]
        for test in VERDICT_TESTS:
            _holm([row for row in answered if row["test"] == test])
        records = {row["horizon"]: row for row in answered if row["test"] == RECORD}
        yield _of_records(pairs, cells, records, scoring)


def _holm(rows: list[Row]) -> None:
    """Holm's (1979) step-down, for the tests that have no joint one."""
    largest = 0.0
    for done, row in enumerate(sorted(rows, key=lambda row: row["p_value"])):
        largest = max(largest, (len(rows) - done) * row["p_value"])
        row["p_value_horizons"] = min(largest, 1.0)


def _of_records(
    pairs: Sequence[Pair], cells: Sequence[Cell], records: dict[int, Row], scoring: Scoring
) -> HorizonsRow:
    settings = scoring.settings
    differentials = np.array(
        [
            Errors.of(cell.actual, benchmark.values, model.values, settings.loss).loss_differential
            for (benchmark, model), cell in zip(pairs, cells, strict=True)
            if cell.horizon in records
        ]
    ).reshape(len(records), len(cells[0].actual))
    common = ~np.isnan(differentials).any(axis=0) & bool(records)
    benchmark, model = pairs[0]
    row: HorizonsRow = {
        "benchmark": benchmark.name,
        "model": model.name,
        "release": str(cells[0].release),
        "sample": cells[0].sample,
        "horizons": SET_SEPARATOR.join(map(str, records)),
        "n": int(common.sum()),
        "look_ahead": max((one["look_ahead"] for one in records.values()), default=""),
        "warning": max((one["warning"] for one in records.values()), default=""),
    }
    if len(records) < 2 or row["n"] < horizons.FEWEST:
        return row | {"note": inapplicable(horizons.NAME, horizons.TOO_FEW).note}
    result, adjusted = horizons.across_horizons(
        differentials[:, common], settings.draws, settings.level
    )
    row["note"] = with_size(result).note
    if result.p_value is None or result.statistic is None or result.critical_value is None:
        return row
    for record, p_value in zip(records.values(), adjusted, strict=True):
        if row["n"] >= NEARLY_ALL_DATES * record["n"]:
            record["p_value_horizons"] = max(float(p_value), record["p_value"])
    ahead = dict(zip(records, differentials[:, common].sum(axis=1) > 0, strict=True))
    passing = [h for h, p in zip(records, adjusted, strict=True) if rejects(p, settings.level)]
    return row | {
        "statistic": result.statistic,
        "p_value": result.p_value,
        "critical_value": result.critical_value,
        "model_better_at": SET_SEPARATOR.join(str(h) for h in passing if ahead[h]),
        "benchmark_better_at": SET_SEPARATOR.join(str(h) for h in passing if not ahead[h]),
    }
