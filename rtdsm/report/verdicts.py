"""The verdicts as cards: one label, one sentence of evidence, and at most three caveats.

The headline is always the study's first release and first sample.
"""

import math
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from rtdsm.report import caveats
from rtdsm.report.content import Group, View
from rtdsm.report.findings import Finding, Findings, Outcome, Row, answered
from rtdsm.report.phrases import cite, evidence, label
from rtdsm.report.wording import ahead, release_name, sample_name
from rtdsm.text import listed

MOST_IN_HEADLINE = 4
_MOST_CAVEATS = 3
_FOR_A_MODEL = (Outcome.MODEL, Outcome.MODEL_RECORD, Outcome.CONTENT, Outcome.MODEL_MAYBE)
_FOR_THE_BENCHMARK = (Outcome.BENCHMARK, Outcome.BENCHMARK_RECORD)


@dataclass(frozen=True)
class Verdict:
    heading: str
    outcome: Outcome
    label: str  # The outcome, with names.
    evidence: str
    caveats: list[str]


class Verdicts(Findings):
    def headline(self) -> list[Verdict]:
        """Each card at every horizon."""
        first = self.results.views[0]
        by_horizon = [
            self.cards(first._replace(horizon=horizon))
            for horizon in self.results.choices["horizon"]
        ]
        return [card for cards in zip(*by_horizon, strict=True) for card in cards]

    def cards(self, view: View) -> list[Verdict]:
        """One for every pair; or, for many models, one for each group of them."""
        pairs = self.results.pairs
        groups = self.results.sets if len(pairs) > MOST_IN_HEADLINE else []
        covered = {(group.benchmark, model) for group in groups for model in group.models}
        return [
            *(self.of_group(group, view) for group in groups),
            *(self.of_pair(*pair, view) for pair in pairs if pair not in covered),
        ]

    def of_pair(self, benchmark: str, model: str, view: View) -> Verdict:
        finding = self.of(benchmark, model, view)
        return Verdict(
            f"{model} against {benchmark}, {ahead(view.horizon, self.results.frequency)}",
            finding.outcome,
            _with_episode(label(finding.outcome, [finding]), [finding]),
            evidence(finding),
            _gravest(caveats.of_pair(self, finding, view)),
        )

    def of_group(self, group: Group, view: View) -> Verdict:
        """Its label is the strongest of its pairs', which already allow for the whole group."""
        found = [self.of(group.benchmark, model, view) for model in group.models]
        claims = [one for one in found if _claims_for_model(one)]
        named: list[Finding] = []
        if claims:
            outcome = min((one.outcome for one in claims), key=_FOR_A_MODEL.index)
            named = [one for one in claims if one.outcome == outcome]
            words = _with_episode(label(outcome, named), named)
        elif all(one.outcome in _FOR_THE_BENCHMARK for one in found):
            outcome, named = Outcome.BENCHMARK_RECORD, found
            words = _with_episode(label(outcome, found), found)
        elif all(one.outcome == Outcome.UNTESTED for one in found):
            outcome, words = Outcome.UNTESTED, str(Outcome.UNTESTED)
        else:
            outcome, words = Outcome.NEITHER, f"none clearly beats {group.benchmark}"
        who = listed(group.models) if len(found) <= 3 else f"{len(found)} models"
        return Verdict(
            f"{who} against {group.benchmark}, {ahead(view.horizon, self.results.frequency)}",
            outcome,
            words,
            self._joint_evidence(group, view, found),
            _gravest(self._joint_caveats(found, named, view)),
        )

    def _joint_evidence(self, group: Group, view: View, found: list[Finding]) -> str:
        scored = [one.lead for one in found if one.lead["n"] and one.lead["mse_benchmark"]]
        better = [lead for lead in scored if lead["mse_model"] < lead["mse_benchmark"]]
        sentence = f"{len(better)} of the {len(found)} had smaller errors than {group.benchmark}"
        if better:
            best = min(better, key=_rmse_ratio)
            sentence += f", {best['model']} by most ({1 - _rmse_ratio(best):.1%})"
        allowances, cited = self.allowances(group, view), []
        for test in dict.fromkeys(row["test"] for one in found for row in one.tests):
            if joint := allowances[test].joint:
                cited.append(cite(joint))
            elif row := _best_of(found, test):
                adjusted = {**row, "p_value": min(row["p_value"] * len(found), 1.0)}
                cited.append(f"{cite(adjusted)} for {row['model']}, by Bonferroni")
        if not cited and (other := self._other_joint_test(group, view, found)):
            cited.append(cite(other))
        allowing = f"; allowing for trying them all, {', and '.join(cited)}" if cited else ""
        return f"{sentence}{allowing}."

    def _other_joint_test(self, group: Group, view: View, found: list[Finding]) -> Row | None:
        """StepM's p-values allow for the whole set, so the smallest is a joint test."""
        rows = [row for row in self.joint_rows(group, view) if row["leads"]]
        steps = [row for one in found if (row := answered(one.rows, ["stepm"]))]
        usable = [row for row in rows if not math.isnan(row["p_value"])] or steps
        return min(usable, key=lambda row: row["p_value"], default=None)

    def _joint_caveats(
        self, found: list[Finding], named: list[Finding], view: View
    ) -> Iterator[str]:
        def models(findings: Iterable[Finding]) -> str:
            return listed((one.lead["model"] for one in findings), 5)

        yield from next(filter(None, (list(caveats.on_the_data(one)) for one in found)), [])
        for one in islice((one for one in named if one.episode), 1):
            yield from (f"For {one.lead['model']}: {told}" for told in caveats.on_episode(one))
        if not any(one.record for one in found):
            yield from caveats.on_missing_tests(found[0])
        if alone := models(one for one in found if one.undone):
            yield f"Tested alone, more could be said for {alone}, but that may be chance."
        yield from islice((one.lead["caution"] for one in named if one.lead["caution"]), 1)
        if others := models(one for one in found if one.rests_on_episode and one not in named):
            yield f"One episode decides the verdict on {others}."
        yield from islice((told for one in named for told in caveats.on_spells(one)), 1)
        if varying := models(one for one in found if caveats.depends_on(self, one, view)):
            yield f"The verdict on {varying} depends on the release or the sample."
        beaten = [one for one in found if one.outcome in _FOR_THE_BENCHMARK]
        if 0 < len(beaten) < len(found):
            yield f"{found[0].lead['benchmark']} has a better record than {models(beaten)}."

    def summary(self) -> str:
        """The headline as text for a terminal."""
        lines = [line for told in self.results.warnings for line in _wrapped(told, "")]
        lines += [line for told in self.results.notes for line in _wrapped(told, "Note: ")]
        if not self.results.views:
            return "\n".join([*lines, "The study has one model, so nothing was compared."])
        first = self.results.views[0]
        lines.append(
            f"Scored against {release_name(first.release)}, over {sample_name(first.sample)}."
        )
        for verdict in self.headline():
            lines += ["", f"{verdict.heading}: {verdict.label}", *_wrapped(verdict.evidence, "  ")]
            lines += [line for caveat in verdict.caveats for line in _wrapped(caveat, "  - ")]
        return "\n".join(lines)


def _claims_for_model(finding: Finding) -> bool:
    """Where the benchmark is the larger, any information found is the benchmark's."""
    benchmarks_own = finding.lead["relation"] == "benchmark_larger"
    return finding.outcome in _FOR_A_MODEL and not (
        finding.outcome == Outcome.CONTENT and benchmarks_own
    )


def _best_of(found: list[Finding], test: str) -> Row | None:
    """The test's smallest p-value among the rows that lean towards a model."""
    rows = [row for one in found for row in one.tests if row["test"] == test]
    leaning = [
        row
        for row in rows
        if row["alternative"] == "model_better"
        or (row["alternative"] == "two_sided" and row["statistic"] > 0)
    ]
    return min(leaning, key=lambda row: row["p_value"], default=None)


def _with_episode(words: str, findings: list[Finding]) -> str:
    """A label travels alone, so it says itself when a few periods are all that it stands on."""
    episodes = [
        one.episode["episode"]
        for one in findings
        if one.episode and one.rests_on_episode and one.outcome != Outcome.NEITHER
    ]
    return f"{words} (rests on {episodes[0]})" if len(episodes) == len(findings) else words


def _rmse_ratio(row: Row) -> float:
    return math.sqrt(row["mse_model"] / row["mse_benchmark"])


def _gravest(told: Iterable[str]) -> list[str]:
    return list(islice(told, _MOST_CAVEATS))


def _wrapped(text: str, lead: str) -> list[str]:
    return textwrap.wrap(
        text, 92, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False
    )
