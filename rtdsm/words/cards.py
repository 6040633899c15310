"""The verdicts as cards: one label, one sentence of evidence, and at most three caveats.

The headline is always the study's first release and first sample.
"""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from rtdsm.text import listed
from rtdsm.verdicts.findings import Findings, Outcome
from rtdsm.verdicts.results import Group, View
from rtdsm.words import caveats
from rtdsm.words.groups import JointFinding
from rtdsm.words.phrases import evidence, full_label
from rtdsm.words.terms import ahead, release_name, sample_name

MOST_IN_HEADLINE = 4
_MOST_CAVEATS = 3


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
            full_label(finding.outcome, [finding]),
            evidence(finding),
            _gravest(caveats.of_pair(self, finding, view)),
        )

    def of_group(self, group: Group, view: View) -> Verdict:
        joint = JointFinding(self, group, view)
        who = listed(group.models) if len(group.models) <= 3 else f"{len(group.models)} models"
        return Verdict(
            f"{who} against {group.benchmark}, {ahead(view.horizon, self.results.frequency)}",
            joint.outcome,
            joint.label(),
            joint.evidence(),
            _gravest(joint.caveats()),
        )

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


def _gravest(told: Iterable[str]) -> list[str]:
    return list(islice(told, _MOST_CAVEATS))


def _wrapped(text: str, lead: str) -> list[str]:
    return textwrap.wrap(
        text, 92, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False
    )
