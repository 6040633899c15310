"""The tests' answer in plain words.

The headline is always the study's first release and first sample, and the leading test is fixed
by the kind of comparison. Nothing here looks for the smallest p-value.
"""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rtdsm.inference.names import TITLES
from rtdsm.inference.result import EQUAL_ACCURACY, EQUAL_IN_SAMPLE, IGNORES_REVISIONS, rejects
from rtdsm.report.content import Results, View
from rtdsm.report.wording import ahead, number, p_text, release_name, sample_name
from rtdsm.text import counted, listed

CELL = ["benchmark", "model", "horizon", "release", "sample"]
MOST_IN_HEADLINE = 4
Row = Mapping[Any, Any]

# Each revision-adjusted test, and the same test without the adjustment.
_UNADJUSTED = {
    "scaled_revision_bootstrap": "no_predictability_bootstrap",
    "revision_bootstrap": "no_predictability_bootstrap",
    "realtime_nested": "mse_t",
    "realtime_nonnested": "diebold_mariano",
}
_ABOUT_ACCURACY = (EQUAL_ACCURACY, EQUAL_IN_SAMPLE)
_OTHER_QUESTIONS = ("overlap_variance", "overlap_bootstrap", "stepm")


class Outcome(StrEnum):
    MODEL = "model better"
    BENCHMARK = "benchmark better"
    NEITHER = "no clear difference"
    CONTENT = "informative, but no gain"
    UNTESTED = "not tested"


def outcomes(tests: pd.DataFrame, level: float) -> "pd.Series[str]":
    alternative = tests["alternative"]
    for_model = (alternative == "model_better") | (
        (alternative == "two_sided") & (tests["statistic"] > 0)
    )
    gained = np.where(for_model, 1, -1) * (tests["mse_benchmark"] - tests["mse_model"]) > 0
    found = pd.Series(
        np.where(for_model, Outcome.MODEL, Outcome.BENCHMARK), index=tests.index, dtype=str
    )
    found[~gained] = Outcome.CONTENT.value
    found[~rejects(tests["p_value"], level)] = Outcome.NEITHER.value
    found[tests["p_value"].isna()] = Outcome.UNTESTED.value
    return found


def describe_cell(row: Row) -> str:
    return (
        f"{textwrap.shorten(row['model'], 60)} against {row['benchmark']}, horizon "
        f"{row['horizon']}, {release_name(row['release'])}, {sample_name(row['sample'])}"
    )


@dataclass(frozen=True)
class Verdict:
    heading: str
    outcome: Outcome
    label: str  # The outcome, with the better model's name.
    answer: str
    evidence: str
    caveats: list[str]


@dataclass(frozen=True)
class Verdicts:
    results: Results

    @cached_property
    def cells(self) -> dict[tuple[str, str, View], list[Row]]:
        """The tests' rows by benchmark, model and view."""
        tests = self.results.tests
        cells: dict[tuple[str, str, View], list[Row]] = defaultdict(list)
        for row in tests.assign(outcome=outcomes(tests, self.results.level)).to_dict("records"):
            view = View(row["horizon"], row["release"], row["sample"])
            cells[row["benchmark"], row["model"], view].append(row)
        return dict(cells)

    def lead(self, benchmark: str, model: str, view: View) -> Row:
        rows = self.cells[benchmark, model, view]
        return next((row for row in rows if row["leads"]), rows[0])

    @property
    def headline_views(self) -> list[View]:
        views = self.results.views
        return [view for view in views if view[1:] == views[0][1:]]

    def headline(self) -> list[Verdict]:
        """Every pair at every horizon; or, for many models, a summary for each benchmark."""
        pairs, views = self.results.pairs, self.headline_views
        if len(pairs) <= MOST_IN_HEADLINE:
            return [self.of_pair(*pair, view) for pair in pairs for view in views]
        benchmarks = dict.fromkeys(benchmark for benchmark, _ in pairs)
        return [self.of_benchmark(benchmark, view) for benchmark in benchmarks for view in views]

    def of_pair(self, benchmark: str, model: str, view: View) -> Verdict:
        lead, rows = self.lead(benchmark, model, view), self.cells[benchmark, model, view]
        heading = f"{model} against {benchmark}, {ahead(view.horizon, self.results.frequency)}"
        caveats = [
            *_on_revisions(lead, rows),
            *_on_other_tests(lead, rows),
            *self._on_other_views(benchmark, model, view),
            *self._on_many_models(benchmark, view, model),
        ]
        if lead["look_ahead"]:
            caveats.append(f"Look-ahead: {lead['look_ahead']}.")
        outcome = Outcome(lead["outcome"])
        winner = {Outcome.MODEL: model, Outcome.BENCHMARK: benchmark}.get(outcome)
        label = f"{winner} is better" if winner else str(outcome)
        return Verdict(
            heading, outcome, label, _accuracy(lead), _evidence(lead, self.results.level), caveats
        )

    def of_benchmark(self, benchmark: str, view: View) -> Verdict:
        leads = [self.lead(b, model, view) for b, model in self.results.pairs if b == benchmark]
        if len(leads) == 1:
            return self.of_pair(benchmark, leads[0]["model"], view)
        scored = [lead for lead in leads if lead["n"] and lead["mse_benchmark"]]
        better = [lead for lead in scored if lead["mse_model"] < lead["mse_benchmark"]]
        answer = f"{len(better)} of {len(leads)} models had smaller errors than {benchmark}."
        if better:
            best = min(better, key=lambda lead: lead["mse_model"] / lead["mse_benchmark"])
            answer += f" The largest gain was {_gain(best):.1%}, by {best['model']}."
        passed = [lead["model"] for lead in leads if lead["outcome"] == Outcome.MODEL]
        one_by_one = (
            f"Tested one by one, {len(passed)} beat it at the {self.results.level:.0%} level"
            f"{': ' * bool(passed)}{listed(passed)}. Among so many, some may do so by chance."
        )
        joint = next(self._set_leads(benchmark, view), None) or self._first_step(benchmark, view)
        caveats = [one_by_one]
        others = [v for v in self.results.views if v.horizon == view.horizon and v != view]
        if changed := sum(
            any(
                self.lead(benchmark, lead["model"], v)["outcome"] != lead["outcome"] for v in others
            )
            for lead in leads
        ):
            caveats.append(
                f"For {changed} of them the verdict depends on the release or the sample."
            )
        caveats += [
            f"Look-ahead: {told}." for told in {lead["look_ahead"] for lead in leads} - {""}
        ][:1]
        heading = (
            f"{len(leads)} models against {benchmark}, "
            f"{ahead(view.horizon, self.results.frequency)}"
        )
        outcome = Outcome(joint["outcome"] if joint else Outcome.UNTESTED)
        label = "at least one is better" if outcome == Outcome.MODEL else str(outcome)
        evidence = _together(joint) if joint else "They were not tested together."
        return Verdict(heading, outcome, label, answer, evidence, caveats)

    def _set_leads(self, benchmark: str, view: View, model: str | None = None) -> Iterator[Row]:
        """The leading joint test of each set against ``benchmark`` that includes ``model``."""
        for (first, models, where), rows in self.cells.items():
            included = model is None or f" | {model} | " in f" | {models} | "
            if (first, where, rows[0]["relation"]) == (benchmark, view, "set") and included:
                yield from (r for r in rows if r["leads"] and r["outcome"] != Outcome.UNTESTED)

    def _first_step(self, benchmark: str, view: View) -> Row | None:
        """StepM's p-values allow for the whole set, so the smallest is a joint test."""
        rows = [
            row
            for (first, _, where), cell in self.cells.items()
            if (first, where) == (benchmark, view)
            for row in cell
            if row["test"] == "stepm" and row["outcome"] != Outcome.UNTESTED
        ]
        return min(rows, key=lambda row: row["p_value"], default=None)

    def _on_many_models(self, benchmark: str, view: View, model: str) -> Iterator[str]:
        if self.lead(benchmark, model, view)["outcome"] == Outcome.MODEL:
            yield from map(_together, self._set_leads(benchmark, view, model))

    def _on_other_views(self, benchmark: str, model: str, view: View) -> Iterator[str]:
        outcome = self.lead(benchmark, model, view)["outcome"]
        others = {
            other: found
            for other in self.results.views
            if other.horizon == view.horizon
            and other != view
            and (found := self.lead(benchmark, model, other)["outcome"]) != Outcome.UNTESTED
        }
        differing = [other for other, found in others.items() if found != outcome]
        if not others or outcome == Outcome.UNTESTED:
            return
        if not differing:
            yield (
                f"The verdict is the same for all {len(others) + 1} choices of release and sample."
            )
            return
        causes = [
            cause
            for cause, varied in [
                ("the release", any(other.sample == view.sample for other in differing)),
                ("the sample", any(other.release == view.release for other in differing)),
            ]
            if varied
        ]
        yield (
            f"The verdict depends on {' and '.join(causes) or 'the release and the sample'}: it "
            f"differs for {len(differing)} of the {len(others)} other choices."
        )

    def summary(self) -> str:
        """The headline as text for a terminal."""
        lines = list(self.results.warnings)
        if not self.results.views:
            return "\n".join([*lines, "The study has one model, so nothing was compared."])
        first = self.results.views[0]
        lines.append(
            f"Scored against {release_name(first.release)}, over {sample_name(first.sample)}."
        )
        for verdict in self.headline():
            lines += ["", f"{verdict.heading}: {verdict.label}"]
            lines += _wrapped(f"{verdict.answer} {verdict.evidence}", "  ")
            lines += [line for caveat in verdict.caveats for line in _wrapped(caveat, "  - ")]
        return "\n".join(lines)


def _wrapped(text: str, lead: str) -> list[str]:
    return textwrap.wrap(
        text, 92, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False
    )


def _cite(row: Row) -> str:
    return f"{TITLES[row['test']]}: {p_text(row['p_value'])}"


def _gain(row: Row) -> float:
    low, high = sorted([row["mse_model"], row["mse_benchmark"]])
    return 1 - math.sqrt(low / high)


def _accuracy(row: Row) -> str:
    if not row["n"]:
        return "No forecast has been scored here yet."
    if math.isclose(row["mse_model"], row["mse_benchmark"], rel_tol=1e-9):
        return f"The two were equally accurate over {counted(row['n'], 'forecast')}."
    (low, winner), (high, _) = sorted(
        (row[f"mse_{side}"], row[side]) for side in ("model", "benchmark")
    )
    gain = f"{_gain(row):.1%}" if _gain(row) >= 0.0005 else "under 0.1%"
    return (
        f"{winner} had the smaller errors, by {gain} (RMSE "
        f"{number(math.sqrt(low))} against {number(math.sqrt(high))}, "
        f"{counted(row['n'], 'forecast')})."
    )


def _evidence(row: Row, level: float) -> str:
    if row["outcome"] == Outcome.UNTESTED:
        return str(row["note"])
    favoured = row["benchmark"] if row["alternative"] == "benchmark_better" else row["model"]
    if row["outcome"] == Outcome.CONTENT:
        finding = f"Still, {favoured} holds useful information, which estimation error outweighs"
    elif row["outcome"] != Outcome.NEITHER:
        finding = "That is unlikely to be chance"
    elif row["p_value"] <= 2 * level:
        finding = f"The evidence is weak, and falls short of the {level:.0%} level"
    elif row["alternative"] == "two_sided":
        finding = "That could well be chance"
    else:
        finding = f"There is no clear sign that {favoured} adds anything"
    return f"{finding} ({_cite(row)})."


def _together(row: Row) -> str:
    finding = (
        "none clearly beats it" if row["outcome"] == Outcome.NEITHER else "at least one adds to it"
    )
    caution = "" if row["assumptions_met"] else f" A caution on that test: {row['note']}"
    return (
        f"Allowing for trying several models against {row['benchmark']}, {finding} "
        f"({_cite(row)}).{caution}"
    )


def _on_revisions(lead: Row, rows: list[Row]) -> Iterator[str]:
    by_test = {row["test"]: row for row in rows if row["outcome"] != Outcome.UNTESTED}
    plain = by_test.get(_UNADJUSTED.get(lead["test"], "")) or by_test.get("diebold_mariano")
    if lead["outcome"] == Outcome.UNTESTED:
        return
    if not lead["assumptions_met"]:
        yield f"No fully valid test exists here. {lead['note']}"
    elif lead["test"] in _UNADJUSTED and plain:
        if IGNORES_REVISIONS not in plain["note"]:
            yield "These data were never revised, so there was nothing to allow for."
        elif plain["outcome"] == lead["outcome"]:
            yield (
                "Allowing for revisions did not change the answer (ignoring them, "
                f"{p_text(plain['p_value'])})."
            )
        else:
            yield (
                "Allowing for revisions changed the answer: ignoring them gives "
                f"'{plain['outcome']}' ({p_text(plain['p_value'])})."
            )


def _on_other_tests(lead: Row, rows: list[Row]) -> Iterator[str]:
    dissent = [
        row
        for row in rows
        if row["assumptions_met"]
        and row["test"] not in _OTHER_QUESTIONS
        and row["outcome"] not in (Outcome.UNTESTED, lead["outcome"])
    ]
    stricter = [
        row
        for row in dissent
        if row["outcome"] == Outcome.NEITHER
        and row["null_hypothesis"] in _ABOUT_ACCURACY
        and lead["null_hypothesis"] not in _ABOUT_ACCURACY
    ]
    if others := [row for row in dissent if row not in stricter]:
        cited = "; ".join(map(_cite, others[:2])) + (
            f"; and {len(others) - 2} more" if len(others) > 2 else ""
        )
        yield f"Valid tests disagree: another finds '{others[0]['outcome']}' ({cited})."
    if stricter and lead["outcome"] != Outcome.CONTENT:
        yield (
            "That shows useful information; a stricter test of accuracy itself is not passed "
            f"({_cite(stricter[0])})."
        )
