"""The words for a list of models. They follow from its pairs, which allow for the whole list."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from rtdsm.inference.names import RECORD
from rtdsm.inference.result import rejects
from rtdsm.text import counted, listed
from rtdsm.verdicts.findings import (
    FOR_A_MODEL,
    FOR_THE_BENCHMARK,
    Finding,
    Findings,
    Outcome,
    answered,
)
from rtdsm.verdicts.results import Group, View
from rtdsm.verdicts.rows import Row, saving
from rtdsm.words import caveats
from rtdsm.words.phrases import cite, errors, full_label

_WHAT_PASSES = {
    RECORD: "a better record",
    "placebo": "information",
    "own_lag_bootstrap": "information in the lags",
    "realtime_nonnested": "a better model",
}
_UNEVEN_DATES = 0.9


@dataclass(frozen=True)
class JointFinding:
    findings: Findings
    group: Group
    view: View

    @cached_property
    def pairs(self) -> list[Finding]:
        return [self.findings.of(self.group.benchmark, m, self.view) for m in self.group.models]

    @cached_property
    def claims(self) -> dict[Outcome, list[Finding]]:
        """The pairs that favour their model, the strongest outcome first."""
        claiming = [one for one in self.pairs if any(map(one.passes, one.tests))]
        found = {kind: [one for one in claiming if one.outcome == kind] for kind in FOR_A_MODEL}
        return {outcome: pairs for outcome, pairs in found.items() if pairs}

    @cached_property
    def outcome(self) -> Outcome:
        outcomes = {one.outcome for one in self.pairs}
        if self.claims:
            return next(iter(self.claims))
        if outcomes in ({Outcome.BENCHMARK}, {Outcome.UNTESTED}):
            return outcomes.pop()
        return Outcome.BENCHMARK_RECORD if outcomes <= {*FOR_THE_BENCHMARK} else Outcome.NEITHER

    @property
    def named(self) -> list[Finding]:
        """The pairs that the label rests on."""
        return (
            self.pairs if self.outcome in FOR_THE_BENCHMARK else self.claims.get(self.outcome, [])
        )

    def label(self) -> str:
        if self.outcome == Outcome.NEITHER:
            return f"none clearly beats {self.group.benchmark}"
        return full_label(self.outcome, self.named) if self.named else str(self.outcome)

    def evidence(self) -> str:
        leads = [one.lead for one in self.pairs if one.lead["n"] and one.lead["loss_benchmark"]]
        better = sorted((lead for lead in leads if saving(lead) > 0), key=saving, reverse=True)
        smaller = f"smaller {errors(self.pairs[0].lead)} than {self.group.benchmark}"
        sentence = f"{len(better)} of the {len(self.pairs)} had {smaller}"
        named = [one.lead["model"] for one in self.named]
        shown = [*islice((lead for lead in better if lead["model"] in named), 1), *better[:1]]
        gains = {
            lead["model"]: f"{lead['model']} by {'most, ' if lead is better[0] else ''}"
            f"{saving(lead):.1%} over {counted(lead['n'], 'forecast')}"
            for lead in shown
        }
        if gains:
            sentence += f" ({'; '.join(gains.values())})"
        if questions := list(self._questions()):
            return f"{sentence}; allowing for trying them all, there is {', and '.join(questions)}."
        other = self._other_joint_test()
        return (
            f"{sentence}; allowing for trying them all, {cite(other)}." if other else f"{sentence}."
        )

    def _questions(self) -> Iterator[str]:
        """For each test that the pairs have: who passes it, and on what evidence."""
        allowances, level = self.findings.allowances(self.group, self.view), self.pairs[0].level
        for test, what in _WHAT_PASSES.items():
            rows = [(one, row) for one in self.pairs for row in one.tests if row["test"] == test]
            passing = _models(one for one, row in rows if one.passes(row))
            leaning = [
                row for _, row in rows if row["alternative"] == "model_better" or saving(row) > 0
            ]
            leaning = [row for row in leaning if row["alternative"] != "benchmark_better"]
            if joint := allowances[test].joint:
                source = cite(joint)
                if not passing and rejects(joint["p_value"], level):
                    source += ", but no pair's own test bears that out"
            elif leaning:
                best = min(leaning, key=lambda row: row["p_value"])
                adjusted = best | {"p_value": min(best["p_value"] * len(self.pairs), 1.0)}
                source = f"{cite(adjusted)} for {best['model']}, by Bonferroni"
            else:
                continue
            yield f"clear evidence of {what} for {passing or 'none'} ({source})"

    def _other_joint_test(self) -> Row | None:
        """StepM's p-values allow for the whole set, so the smallest is a joint test."""
        rows = [row for row in self.findings.joint_rows(self.group, self.view) if row["leads"]]
        steps = [row for one in self.pairs if (row := answered(one.rows, ["stepm"]))]
        usable = [row for row in rows if not math.isnan(row["p_value"])] or steps
        return min(usable, key=lambda row: row["p_value"], default=None)

    def caveats(self) -> Iterator[str]:
        pairs, named, benchmark = self.pairs, self.named, self.group.benchmark
        yield from next(filter(None, (list(caveats.on_the_data(one)) for one in pairs)), [])
        for one in islice((one for one in named if one.episode), 1):
            yield from (f"For {one.lead['model']}: {told}" for told in caveats.on_episode(one))
        yield from islice((told for one in named for told in caveats.on_lapse(one)), 1)
        if named and all(one.lost_among_horizons for one in named):
            yield from (
                f"For {named[0].lead['model']}: {told}" for told in caveats.on_horizons(named[0])
            )
        if not any(one.record for one in pairs):
            yield from caveats.on_missing_tests(pairs[0])
        fewest, most = (pick(one.lead["n"] for one in pairs) for pick in (min, max))
        if fewest < _UNEVEN_DATES * most:
            yield (
                f"They were scored on different dates, from {fewest} to {most} forecasts, so their "
                "gains cannot be compared."
            )
        yield from islice((one.lead["caution"] for one in named if one.lead["caution"]), 1)
        alone = [one for one in pairs if one.outcome == Outcome.ALONE]
        if passing := _models(one for one in alone if one.alone != Outcome.CONTENT):
            yield f"Tested alone, {passing} would pass; among so many, that may be chance."
        if informative := _models(one for one in alone if one.alone == Outcome.CONTENT):
            yield (
                f"Tested alone, {informative} would seem to hold information, but with no clear "
                "gain; among so many, that may be chance."
            )
        if others := _models(one for one in pairs if one.rests_on_episode and one not in named):
            yield f"A few periods decide the verdict on {others}."
        yield from islice((told for one in named for told in caveats.on_spells(one)), 1)
        varying = (one for one in pairs if caveats.depends_on(self.findings, one, self.view))
        if models := _models(varying):
            yield f"The verdict on {models} depends on the release or the sample."
        if self.outcome not in FOR_THE_BENCHMARK:
            words = {
                Outcome.BENCHMARK: "is better",
                Outcome.BENCHMARK_RECORD: "has a better record",
            }
            beaten = {
                how: _models(one for one in pairs if one.outcome == kind)
                for kind, how in words.items()
            }
            if told := [f"{how} than {models}" for how, models in beaten.items() if models]:
                yield f"{benchmark} {', and '.join(told)}."


def _models(findings: Iterable[Finding]) -> str:
    return listed((one.lead["model"] for one in findings), 5)
