"""What changed from one run to another, in sentences."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

from rtdsm.text import counted, listed
from rtdsm.verdicts.rows import Row
from rtdsm.words.terms import p_text, percent, release_name, sample_name, wrapped

FIRST_RUN = "This is the study's first run in this archive."
UNCHANGED = "The conclusions are unchanged."
NO_MATCH = "Run from a lock file that matches no archived run."
MOMENTS_CHANGED = "Tests now use no rows after their sample; `tests.moments: study` undoes that."
OUTCOMES_FREED = "`data_lag` no longer holds outcomes back, so early releases may have changed."
OLD_TESTS = (
    "The earlier run was judged by tests that can mislead on persistent data, so its verdicts are "
    "not compared: read the new ones afresh."
)
_CAUSES = {
    "history_rewritten": "rewritten history",
    "study_changed": "a change in the study or the software",
    "outcomes_revised": "revised outcomes",
    "newly_scored": "forecasts newly scored",
}
_MOST_FLIPS, _MOST_MOVES = 3, 2


class VerdictChange(TypedDict):
    """A gain is the share by which the model's errors are smaller. Effects sum to its change."""

    benchmark: str
    model: str
    horizon: int
    release: str
    sample: str
    earlier: str
    later: str
    flipped: bool
    within_noise: bool  # Whether another seed could have flipped it.
    p_values: dict[str, tuple[float, float]]  # By title, those that moved by more than noise.
    earlier_gain: float
    later_gain: float
    effects: dict[str, float]


@dataclass(frozen=True)
class Account:
    headline: str
    forecast: str = ""
    moves: list[str] = field(default_factory=list)
    conclusions: list[str] = field(default_factory=list)
    data: list[str] = field(default_factory=list)
    setup: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)  # Of rewritten history.
    facts: dict[str, Any] = field(default_factory=dict)  # The same, for scripts.

    @property
    def sections(self) -> list[tuple[str, list[str]]]:
        """All but the alarms and the forecast, which come first."""
        sections = {
            "Why the forecast moved": self.moves,
            "Verdicts": self.conclusions,
            "Data": self.data,
            "Study and software": self.setup,
        }
        return [(heading, sentences) for heading, sentences in sections.items() if sentences]

    def lines(self, told: Sequence[str] = (), more_data: Sequence[str] = ()) -> list[str]:
        """For a terminal, which has seen the alarms in ``told``."""
        lines = [alarm for alarm in self.alarms if alarm not in told] + wrapped(self.forecast)
        for heading, sentences in replace(self, data=[*self.data, *more_data]).sections:
            lines += [f"{heading}:", *(f"  {sentence}" for sentence in sentences)]
        return [*lines, self.headline]


def against(run: str, day: str) -> str:
    return f"Against run {run} of {day}."


def reproduces(run: str, day: str, result: str) -> str:
    return f"Reproduces run {run} of {day}: {result}."


def rows_differ(differing: int, rows: int, first: Row) -> str:
    return (
        f"WARNING: tests.csv differs from the archived one in {differing:,} of its "
        f"{counted(rows, 'row')}, first for {_where(first)}, {first['test']}"
    )


def rows_agree(rows: int, added: int, tests: Sequence[str]) -> str:
    same = f"all {counted(rows, 'archived row')} of tests.csv have the same numbers"
    if not tests:
        return same
    return (
        f"{same}. This release adds {counted(added, 'new row')} ({listed(tests)}), and judges by "
        "them, so a verdict may differ"
    )


def changed_in(what: str, parts: Sequence[str]) -> str:
    return f"The {what} changed in {listed(parts)}."


def software_changed(versions: dict[str, tuple[str | None, str]]) -> str:
    moved = (f"{name} ({old} to {new})" for name, (old, new) in versions.items())
    return f"The software changed: {listed(moved)}."


def newly_scored(count: int, release: str, targets: Sequence[str]) -> str:
    forecasts = counted(count, "forecast")
    return f"{forecasts} newly scored against {release_name(release)}, for {listed(targets)}."


def past_forecasts_changed(count: int, origins: Sequence[str]) -> str:
    return f"{counted(count, 'past forecast')} changed, at origin {listed(origins)}."


def verdicts(changes: Sequence[VerdictChange], compared: int) -> Iterator[str]:
    """``changes`` has the headline's first."""
    flipped = [one for one in changes if one["flipped"] and not one["within_noise"]]
    told = f"{counted(len(flipped), 'verdict')} of {compared:,} flipped."
    if len(flipped) > _MOST_FLIPS:
        told += f" The first {_MOST_FLIPS} follow; `rtdsm diff --runs --json` has all."
    if noisy := sum(one["within_noise"] for one in changes):
        told += f" {noisy:,} more crossed the level by no more than simulation noise."
    yield told
    for one in flipped[:_MOST_FLIPS]:
        yield f"Flipped: {_where(one)}: from '{one['earlier']}' to '{one['later']}'."
        yield f"  {_split(one)}"
    moved = [one for one in changes if one["p_values"] and not one["flipped"]]
    moved.sort(key=lambda one: -abs(one["later_gain"] - one["earlier_gain"]))
    room = max(_MOST_MOVES - len(flipped), 1)
    for one in moved[:room]:
        yield f"Moved: {_where(one)}: still '{one['later']}'."
        yield f"  {_split(one)}"
    if len(moved) > room:
        yield f"{len(moved) - room:,} more moved by less; `rtdsm diff --runs --json` has all."


def _split(change: VerdictChange) -> str:
    points = {_CAUSES[cause]: percent(size, "+")[:-1] for cause, size in change["effects"].items()}
    causes = [f"{size} from {cause}" for cause, size in points.items() if size != "+0.0"]
    parts = [f"Gain {percent(change['earlier_gain'])} to {percent(change['later_gain'])}"]
    if causes:
        parts[0] += f" ({', '.join(causes)})"
    parts += [f"{test}: {p_text(a)} to {p_text(b)}" for test, (a, b) in change["p_values"].items()]
    return f"{'; '.join(parts)}."


def _where(row: Row | VerdictChange) -> str:
    return (
        f"{textwrap.shorten(row['model'], 60)} against {row['benchmark']}, horizon "
        f"{row['horizon']}, {release_name(row['release'])}, {sample_name(row['sample'])}"
    )
