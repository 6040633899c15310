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
from typing import Literal, TypeAlias, cast

from rtdsm.inference.names import FLUCTUATION, MODEL_TESTS, REBASED, RECORD, SET_SEPARATOR
from rtdsm.inference.result import critical_bounds, rejects
from rtdsm.inference.track_record import cosine_terms
from rtdsm.verdicts.results import Group, Results, View
from rtdsm.verdicts.rows import Row, without_episode

Side: TypeAlias = Literal["model", "benchmark"]

# A joint test speaks for a pair only if it scores nearly all of that pair's dates.
NEARLY_ALL_DATES = 0.9
_JUST_OVER = 1.01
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


FOR_A_MODEL = (Outcome.MODEL, Outcome.MODEL_RECORD, Outcome.CONTENT, Outcome.MODEL_MAYBE)
FOR_THE_BENCHMARK = (Outcome.BENCHMARK, Outcome.BENCHMARK_RECORD)


def favoured(row: Row | None, level: float) -> Side | None:
    """Whom a test favours, if it rejects."""
    if row is None or not rejects(row["p_value"], level):
        return None
    if row["alternative"] == "two_sided":
        return "model" if row["loss_model"] < row["loss_benchmark"] else "benchmark"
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
            favoured(row and without_episode(row), self.level)
            for row in (self.record, self.model_test)
        )
        return self._of(record, model)

    @property
    def rests_on_episode(self) -> bool:
        return bool(self.episode) and self.without_episode != self.alone

    @property
    def lapse(self) -> Row | None:
        """The fluctuation test's row, if one side's advantage has gone."""
        row = answered(self.rows, [FLUCTUATION])
        return row if row and row["lapsed"] and not self.meaningless else None

    @property
    def claim_lapsed(self) -> bool:
        """Whether that side is the one which the verdict favours."""
        sides = {favoured(row, self.level) for row in self.tests if row["test"] not in self.undone}
        return self.lapse is not None and self.lapse["lapsed"] in sides

    @property
    def lost_among_horizons(self) -> list[Row]:
        """The tests that reject here, and not once the other horizons are allowed for."""
        claims = (r for r in self.tests if favoured(r, self.level) and r["test"] not in self.undone)
        adjusted = (row for row in claims if not math.isnan(row["p_value_horizons"]))
        return [row for row in adjusted if not rejects(row["p_value_horizons"], self.level)]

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
        for row in cast(list[Row], self.results.tests.to_dict("records")):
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
        usable = [row for row in joint if row["n"] >= NEARLY_ALL_DATES * most]
        return {
            test: Allowance(group, answered(usable, [_JOINT.get(test, "")]))
            for test in (RECORD, *MODEL_TESTS)
        }

    def record_margins(self, benchmark: str, model: str, view: View) -> tuple[float, float] | None:
        """How far below and above the gain in loss its interval reaches.

        A claim for the model must allow for the others tried, and so must the lower end. It is
        then above zero just where the verdict credits the model's record.
        """
        finding, level = self.of(benchmark, model, view), self.results.level
        if (row := finding.record) is None or finding.meaningless:
            return None
        bounds = [row["critical_value"]]
        for group in self.results.sets:
            if group.benchmark == benchmark and model in group.models:
                joint = self.allowances(group, view)[RECORD].joint
                shared = critical_bounds(
                    level / len(group.models), "two_sided", cosine_terms(row["n"])
                )
                bounds.append(joint["critical_value"] if joint else shared[1] or 0.0)
        # The joint test steps down, and has dates of its own, so its bound can be a little off.
        lower = max(bounds)
        if RECORD in finding.undone:
            lower = max(lower, _JUST_OVER * row["statistic"])
        elif finding.passes(row) and lower >= row["statistic"]:
            lower = row["critical_value"]
        return lower * row["std_error"], row["critical_value"] * row["std_error"]

    def joint_rows(self, group: Group, view: View) -> list[Row]:
        return self.cells.get((group.benchmark, SET_SEPARATOR.join(group.models), view), [])

    def of(self, benchmark: str, model: str, view: View) -> Finding:
        return self.pairs[benchmark, model, view]
