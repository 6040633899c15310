"""Questions to the archive: what came in, and how two states of a series differ."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rtdsm.archive.changes import Changes, classify, comparable, compare, side_by_side
from rtdsm.archive.ledger import DeliveryEntry, under_current_keys
from rtdsm.archive.runs import LOCK_FILE, run_folder, runs_of
from rtdsm.archive.store import SHORT_ID, Archive
from rtdsm.errors import InputError
from rtdsm.text import counted, listed, suggestion
from rtdsm.vintages.calendar import Cadence, Floats, Ints
from rtdsm.vintages.matrix import Matrix, differ
from rtdsm.vintages.spelling import parse_period


class Cell(NamedTuple):
    period: str
    vintage: str
    old: float
    new: float


@dataclass(frozen=True)
class Difference:
    heading: str
    sentences: list[str]
    cells: list[Cell]


def find(archive: Archive, wanted: str) -> DeliveryEntry:
    """A snapshot by the start of its id, or a series' current one by its key, id or study name."""
    entries = [entry for entry in archive.deliveries() if entry["kind"] == "snapshot"]
    names: dict[str, set[str]] = defaultdict(set)
    for entry in entries:
        for key in (entry["series"], entry.get("recorded_as", entry["series"])):
            names[entry["series"]] |= {key, *re.split("[:;/]", key)}
    in_studies = {(name, one) for run in runs_of(archive) for name, one in run["snapshots"].items()}
    for entry in entries:
        names[entry["series"]] |= {name for name, one in in_studies if one == entry["snapshot"]}
    lowered = wanted.lower()
    matches = {
        e["series"]: e for e in entries if lowered in map(str.lower, names[e["series"]])
    } or {
        e["snapshot"]: e for e in entries if len(wanted) >= 6 and e["snapshot"].startswith(lowered)
    }
    if len(matches) > 1:
        raise InputError(
            f"'{wanted}' could be {listed(matches, conjunction='or')}. Name one in full."
        )
    if not matches:
        raise InputError(
            f"The archive has no series or snapshot '{wanted}'. {suggestion(wanted, list(names))}"
        )
    return next(iter(matches.values()))


def snapshots(archive: Archive, series: str | None = None) -> list[dict[str, Any]]:
    """Each snapshot's entry, with the later deliveries that left it in place."""
    found: list[dict[str, Any]] = []
    current: dict[str, dict[str, Any]] = {}
    for entry in archive.deliveries():
        if series not in (None, entry["series"]):
            continue
        told = {**entry, "summary": Changes.from_json(entry["changes"]).sentences()}
        if entry["kind"] == "snapshot":
            found.append(told | {"later_deliveries": []})
            current[entry["series"]] = found[-1]
        else:
            current[entry["series"]]["later_deliveries"].append(told)
    return found


def log_lines(archive: Archive, series: str | None = None) -> Iterator[str]:
    for entry in under_current_keys(archive.ledger.entries()):
        start = f"{entry['sequence']}. {entry['time']}"
        if entry["kind"] == "run":
            if series is None:
                yield f"{start}  run {entry['run']} of {entry['study']}"
                yield f"    Lock file: {run_folder(archive, entry) / LOCK_FILE}"
        elif entry["kind"] == "repair":
            if series is None:
                yield from (f"{start}  REPAIR", *(f"    {action}" for action in entry["actions"]))
        elif series in (None, entry["series"]):
            state = {"snapshot": "snapshot", "unchanged": "still", "refused": "REFUSED; still"}[
                entry["kind"]
            ]
            yield f"{start}  {entry['series']}  {state} {entry['snapshot'][:SHORT_ID]}"
            raw = listed((one["sha256"][:SHORT_ID] for one in entry["raw"]), 3)
            yield f"    From {entry['location']}" + (f" (raw {raw})" if raw else "")
            if "formerly" in entry:
                yield f"    Continues the history of {entry['formerly']}"
            yield from (
                f"    {line}"
                for line in Changes.from_json(entry["changes"]).sentences() + entry["notes"]
            )


def between_snapshots(archive: Archive, old_id: str | None, entry: DeliveryEntry) -> Difference:
    """The cells are those of shared vintages that differ, and each new vintage's revisions."""
    old, new = archive.load(old_id) if old_id else None, archive.load(entry["snapshot"])
    heading = (
        f"{entry['series']}: {(old_id or 'nothing')[:SHORT_ID]} -> {entry['snapshot'][:SHORT_ID]}"
    )
    cells: list[Cell] = []
    if old and comparable(old, new):
        periods, before, after = side_by_side(old, new)
        held = dict(zip(old.labels, before, strict=True))
        previous = np.full(len(periods), np.nan)
        for label, values in zip(new.labels, after, strict=True):
            cells += _cells(label, held.get(label, previous), values, periods, new.frequency)
            previous = values
    return Difference(heading, compare(old, new).sentences(), cells)


def between_vintages(matrix: Matrix, old: str, new: str, *, published: bool) -> Difference:
    first, second = (_row(matrix, vintage) for vintage in (old, new))
    labels, before, after = matrix.labels, matrix.values[first], matrix.values[second]
    change = classify(labels[second], before, after, matrix.periods, matrix.frequency)
    if not published and change.kind == "benchmark":  # A filter, too, revises all of history.
        change = replace(change, kind="ordinary")
    cells = _cells(labels[second], before, after, matrix.periods, matrix.frequency)
    return Difference(
        f"Vintage {labels[first]} -> {labels[second]}", [f"It {change.effect()}."], cells
    )


def releases(matrix: Matrix, period: str) -> Difference:
    number = parse_period(period, matrix.frequency)
    label, history = matrix.frequency.label(number), matrix.history(number)
    if not history:
        raise InputError(f"No vintage has a value for {label}.")
    olds = [np.nan, *(value for _, value in history)]
    cells = [
        Cell(label, vintage, old, new) for (vintage, new), old in zip(history, olds, strict=False)
    ]
    published = sum(not np.isnan(cell.new) for cell in cells)
    return Difference(f"{label}: {counted(published, 'release')}", [], cells)


def _row(matrix: Matrix, vintage: str) -> int:
    row, labels = matrix.row_of(vintage), matrix.labels
    named = matrix.vintage_frequency
    if row < 0 or (named and labels[row] != named.label(parse_period(vintage, named))):
        raise InputError(
            f"There is no vintage {vintage}; they run from {labels[0]} to {labels[-1]}."
        )
    return row


def _cells(
    vintage: str, before: Floats, after: Floats, periods: Ints, frequency: Cadence
) -> list[Cell]:
    return [
        Cell(frequency.label(periods[i]), vintage, before[i], after[i])
        for i in np.flatnonzero(differ(before, after))
    ]
