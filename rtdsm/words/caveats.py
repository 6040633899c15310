"""The reasons to doubt a finding, the gravest first."""

import math
from collections.abc import Iterator

from rtdsm.inference.names import RECORD
from rtdsm.inference.result import INAPPLICABLE, SPELLS, too_few
from rtdsm.verdicts.findings import Finding, Findings, Outcome, answered, favoured
from rtdsm.verdicts.results import View
from rtdsm.verdicts.rows import without_episode
from rtdsm.verdicts.sizes import holds_its_size
from rtdsm.words.phrases import cite, gain, label
from rtdsm.words.terms import release_name, sample_name

# The test that an economist would otherwise have run.
_USUAL = {
    "placebo": "clark_west",
    "own_lag_bootstrap": "clark_west",
    "realtime_nonnested": "diebold_mariano",
}


def of_pair(findings: Findings, finding: Finding, view: View) -> Iterator[str]:
    lead = finding.lead
    yield from on_the_data(finding)
    yield from on_episode(finding)
    yield from on_lapse(finding)
    yield from on_missing_tests(finding)
    yield from _on_several_models(finding)
    yield from on_horizons(finding)
    if lead["caution"]:
        yield lead["caution"]
    if finding.tests and too_few(lead["n"], view.horizon):
        yield f"With only {lead['n']} forecasts, a test can easily miss a real difference."
    yield from on_spells(finding)
    if cause := depends_on(findings, finding, view):
        yield f"The verdict depends on {cause}."
    yield from _on_other_tests(finding)


def on_the_data(finding: Finding) -> Iterator[str]:
    if finding.lead["warning"]:
        yield finding.lead["warning"]
    if finding.lead["look_ahead"]:
        yield f"Look-ahead: {finding.lead['look_ahead']}."


def on_episode(finding: Finding) -> Iterator[str]:
    if not (row := finding.episode):
        return
    share = row["episode_share"]
    part = f"{share:.0%} of the difference" if share < 10 else "many times the difference"
    if share < 0 or math.isnan(share):
        part = "A gain the other way"
    tests = "; ".join(cite(without_episode(test)) for test in finding.tests)
    words = label(finding.without_episode, [finding], without=True)
    verdict = f"the verdict is '{words}'" if finding.rests_on_episode else "the verdict stands"
    if finding.in_a_set:
        verdict = f"for this pair alone {verdict}"
    yield (
        f"{part.capitalize()} comes from {row['episode']} alone. Without that, "
        f"{gain(without_episode(row))}, and "
        f"{verdict} ({tests})."
    )


def on_lapse(finding: Finding) -> Iterator[str]:
    if row := finding.lapse:
        recent = row | {
            "loss_benchmark": row["loss_benchmark_recent"],
            "loss_model": row["loss_model_recent"],
        }
        who = row["model"] if row["lapsed"] == "model" else row["benchmark"]
        yield (
            f"The earlier advantage of {who} has gone: in the last {row['window']} forecasts, "
            f"from {row['recent_from']}, {gain(recent)}. The turn may have come later."
        )


def on_horizons(finding: Finding) -> Iterator[str]:
    if lost := finding.lost_among_horizons:
        tests = "; ".join(cite(row | {"p_value": row["p_value_horizons"]}) for row in lost)
        yield f"Each horizon is a chance to win. Allowing for all, this could be luck ({tests})."


def on_missing_tests(finding: Finding) -> Iterator[str]:
    if not finding.lead["n"] or finding.record:
        return
    if record := next((row for row in finding.rows if row["test"] == RECORD), None):
        yield f"No test can be run: {record['note'].rpartition(INAPPLICABLE)[2]}"
    else:
        yield f"`tests.only` leaves out `{RECORD}`, which a verdict needs."


def on_spells(finding: Finding) -> Iterator[str]:
    if any(SPELLS in row["note"] and favoured(row, finding.level) for row in finding.tests):
        yield "The lead comes in long spells, which can make a p-value too small."


def _on_several_models(finding: Finding) -> Iterator[str]:
    if not finding.undone:
        return
    tried = max(len(allowance.group.models) for allowance in finding.undone.values())
    which = " and the ".join("record" if test == RECORD else "model" for test in finding.undone)
    yield (
        f"Alone, the verdict would be '{label(finding.alone, [finding])}'. Allowing for trying "
        f"{tried} models against {finding.lead['benchmark']}, the test of the {which} no longer "
        "passes."
    )


def depends_on(findings: Findings, finding: Finding, view: View) -> str | None:
    lead = finding.lead
    others = {
        other: found
        for other in findings.results.views
        if other.horizon == view.horizon and other != view
        if (found := findings.of(lead["benchmark"], lead["model"], other).outcome)
        != Outcome.UNTESTED
    }
    differing = [other for other, found in others.items() if found != finding.outcome]
    if not differing or finding.outcome == Outcome.UNTESTED:
        return None
    causes = {
        "the release": any(other.sample == view.sample for other in differing),
        "the sample": any(other.release == view.release for other in differing),
    }
    varied = [cause for cause, varies in causes.items() if varies] or list(causes)
    first = differing[0]
    words = label(others[first], [findings.of(lead["benchmark"], lead["model"], first)])
    more = f", and it differs for {len(differing) - 1} more of the {len(others)} other choices"
    return (
        f"{' and '.join(varied)}: against {release_name(first.release)} over "
        f"{sample_name(first.sample)} it is '{words}'{more if len(differing) > 1 else ''}"
    )


def _on_other_tests(finding: Finding) -> Iterator[str]:
    ours, level = finding.model_test, finding.level
    if ours is None:
        if favoured(finding.record, level) and finding.lead["relation"] != "unknown":
            yield "Only the record was tested: it speaks of these forecasts, not of their models."
        return
    rejects = bool(favoured(ours, level))
    dissent = [
        row
        for row in finding.rows
        if row["null_hypothesis"] == ours["null_hypothesis"]
        and row["assumptions_met"]
        and holds_its_size(row["test"])
        and bool(favoured(row, level)) != rejects
    ]
    usual = answered(finding.rows, [_USUAL[ours["test"]]])
    other_way = "does not reject" if rejects else "rejects"
    if dissent and holds_its_size(ours["test"]):
        yield f"Valid tests disagree: one with the same null {other_way} ({cite(dissent[0])})."
    elif usual and not rejects and favoured(usual, level):
        yield f"The usual test rejects ({cite(usual)}), but it does so too often on hard data."
