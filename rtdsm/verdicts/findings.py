"""What the tests' rows add up to. A verdict answers two questions.

The record: were one side's forecasts more accurate than luck explains? The model: does that hold
once estimation and revisions are allowed for? Which tests answer them is fixed by the kind of
comparison. Nothing here looks for the smallest p-value.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal, TypeAlias

from rtdsm.inference.names import MODEL_TESTS, REBASED, RECORD, SET_SEPARATOR
from rtdsm.inference.result import rejects
from rtdsm.verdicts.results import Group, Results, View

Row: TypeAlias = Mapping[Any, Any]
Side: TypeAlias = Literal["model", "benchmark"]

# A joint test speaks for a pair only if it scores nearly all of that pair's dates.
_NEARLY_ALL_DATES = 0.9
_JOINT = {RECORD: "track_record_max", "placebo": "placebo_max"}


class Outcome(StrEnum):
    MODEL = "model better"
    MODEL_RECORD = "model has the better record"
    CONTENT = "holds information, gain not clear"
    MODEL_MAYBE = "model may be better"
    ALONE = "passes alone, not among several"
    NEITHER = "no clear difference"
    BENCHMARK_MAYBE = "benchmark may be better"
    BENCHMARK_RECORD = "benchmark has the better record"
    BENCHMARK = "benchmark better"
    UNTESTED = "no verdict"


def favoured(row: Row | None, level: float, suffix: str = "") -> Side | None:
    """Whom a test favours, if it rejects. The suffix ``_without`` leaves the episode out."""
    if row is None or not rejects(row[f"p_value{suffix}"], level):
        return None
    if row["alternative"] == "two_sided":
        return "model" if row[f"mse_model{suffix}"] < row[f"mse_benchmark{suffix}"] else "benchmark"
    return "model" if row["alternative"] == "model_better" else "benchmark"


@dataclass(frozen=True)
class Allowance:
    """How one question allows for a group's several models: by a joint test, or Bonferroni."""

    group: Group
    joint: Row | None

    def passes(self, row: Row, level: float) -> bool:
        if self.joint is None:
            return bool(rejects(row["p_value"] * len(self.group.models), level))
        padded = f"{SET_SEPARATOR}{self.joint['passing']}{SET_SEPARATOR}"
        return f"{SET_SEPARATOR}{row['model']}{SET_SEPARATOR}" in padded


@dataclass(frozen=True)
class Finding:
    """One pair, at one horizon, release and sample."""

    rows: list[Row]
    level: float
    # By test, the allowance for several models that undoes its rejection.
    undone: Mapping[str, Allowance]
    in_a_set: bool

    @cached_property
    def lead(self) -> Row:
        return next((row for row in self.rows if row["leads"]), self.rows[0])

    @cached_property
    def record(self) -> Row | None:
        return answered(self.rows, [RECORD])

    @cached_property
    def model_test(self) -> Row | None:
        return answered(self.rows, MODEL_TESTS)

    @property
    def tests(self) -> list[Row]:
        return [row for row in (self.record, self.model_test) if row]

    @property
    def meaningless(self) -> bool:
        return REBASED in self.lead["warning"]

    def passes(self, row: Row) -> bool:
        """Whether this test favours the model, allowing for the others tried."""
        claims = favoured(row, self.level) == "model" and not self.meaningless
        return claims and row["test"] not in self.undone

    @property
    def episode(self) -> Row | None:
        return next((row for row in self.tests if row["episode"]), None)

    @cached_property
    def alone(self) -> Outcome:
        """As if no other model had been tried."""
        return self._of(favoured(self.record, self.level), favoured(self.model_test, self.level))

    @cached_property
    def outcome(self) -> Outcome:
        record, model = (
            None if row and row["test"] in self.undone else favoured(row, self.level)
            for row in (self.record, self.model_test)
        )
        return Outcome.ALONE if self.undone and not (record or model) else self._of(record, model)

    @property
    def without_episode(self) -> Outcome:
        record, model = (
            favoured(row, self.level, "_without") for row in (self.record, self.model_test)
        )
        return self._of(record, model)

    @property
    def rests_on_episode(self) -> bool:
        return bool(self.episode) and self.without_episode != self.alone

    def _of(self, record: Side | None, model: Side | None) -> Outcome:
        if self.meaningless:
            return Outcome.UNTESTED
        if record and record == model:
            return Outcome.MODEL if record == "model" else Outcome.BENCHMARK
        if record:
            return Outcome.MODEL_RECORD if record == "model" else Outcome.BENCHMARK_RECORD
        if model and self.lead["relation"] != "non_nested":
            return Outcome.CONTENT
        if model:
            return Outcome.MODEL_MAYBE if model == "model" else Outcome.BENCHMARK_MAYBE
        return Outcome.NEITHER if self.record else Outcome.UNTESTED


def answered(rows: Iterable[Row], tests: Iterable[str]) -> Row | None:
    return next((r for r in rows if r["test"] in tests and not math.isnan(r["p_value"])), None)


@dataclass(frozen=True)
class Findings:
    results: Results

    @cached_property
    def cells(self) -> dict[tuple[str, str, View], list[Row]]:
        """The tests' rows by benchmark, model and view."""
        cells: dict[tuple[str, str, View], list[Row]] = defaultdict(list)
        for row in self.results.tests.to_dict("records"):
            view = View(row["horizon"], row["release"], row["sample"])
            cells[row["benchmark"], row["model"], view].append(row)
        return dict(cells)

    @cached_property
    def pairs(self) -> dict[tuple[str, str, View], Finding]:
        """A claim for a model must survive every group that it was tried in."""
        level = self.results.level
        undone: dict[tuple[str, str, View], dict[str, Allowance]] = defaultdict(dict)
        for group in self.results.sets:
            for view in self.results.views:
                allowances = self.allowances(group, view)
                for model in group.models:
                    key = (group.benchmark, model, view)
                    for row in self.cells.get(key, []):
                        allowance = allowances.get(row["test"])
                        claims = favoured(row, level) == "model" and REBASED not in row["warning"]
                        if allowance and claims and not allowance.passes(row, level):
                            undone[key][row["test"]] = allowance
        in_sets = {(one.benchmark, model) for one in self.results.sets for model in one.models}
        return {
            (*pair, view): Finding(
                self.cells[(*pair, view)], level, undone[(*pair, view)], pair in in_sets
            )
            for pair in self.results.pairs
            for view in self.results.views
        }

    def allowances(self, group: Group, view: View) -> dict[str, Allowance]:
        """By the pair's test."""
        joint = self.joint_rows(group, view)
        own = [self.cells.get((group.benchmark, model, view), []) for model in group.models]
        most = max((row["n"] for rows in own for row in rows), default=0)
        usable = [row for row in joint if row["n"] >= _NEARLY_ALL_DATES * most]
        return {
            test: Allowance(group, answered(usable, [_JOINT.get(test, "")]))
            for test in (RECORD, *MODEL_TESTS)
        }

    def joint_rows(self, group: Group, view: View) -> list[Row]:
        return self.cells.get((group.benchmark, SET_SEPARATOR.join(group.models), view), [])

    def of(self, benchmark: str, model: str, view: View) -> Finding:
        return self.pairs[benchmark, model, view]
