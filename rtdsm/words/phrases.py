"""A finding's label and its sentence of evidence."""

import math

from rtdsm.inference.names import JOINT_TESTS, SET_SEPARATOR, TITLES, VERDICT_TESTS
from rtdsm.text import counted, listed
from rtdsm.verdicts.findings import Finding, Outcome, Row, favoured
from rtdsm.words.terms import number, p_text

_EQUAL = "the two were equally accurate"
_LABELS = {
    Outcome.MODEL: "{model} {is} better",
    Outcome.MODEL_RECORD: "{model} {has} the better record",
    Outcome.CONTENT: "{adds} hold{s} information, but the gain is not clear",
    Outcome.MODEL_MAYBE: "{model} may be better",
    Outcome.ALONE: "{model} passes alone, but not among the models tried",
    Outcome.BENCHMARK_MAYBE: "{benchmark} may be better",
    Outcome.BENCHMARK_RECORD: "{benchmark} has the better record",
    Outcome.BENCHMARK: "{benchmark} is better",
}


def label(outcome: Outcome, findings: list[Finding], suffix: str = "") -> str:
    """For one pair, or for those of a group that share the outcome."""
    models = [one.lead["model"] for one in findings]
    adds = models if len(findings) > 1 else _additions(findings[0])
    several = len(adds if outcome == Outcome.CONTENT else models) > 1
    verbs = (
        {"is": "are", "has": "have", "s": ""} if several else {"is": "is", "has": "has", "s": "s"}
    )
    names = {"model": listed(models, 4), "adds": listed(adds, 4)}
    template = _LABELS.get(outcome, str(outcome))
    if outcome == Outcome.CONTENT and all(_larger_lost(one, suffix) for one in findings):
        template = "{adds} hold{s} information, but brought no gain"
    return template.format(benchmark=findings[0].lead["benchmark"], **names, **verbs)


def full_label(outcome: Outcome, findings: list[Finding]) -> str:
    """A label travels alone, so it says itself when a few periods are all that it stands on."""
    episodes = [
        one.episode["episode"]
        for one in findings
        if one.episode and one.rests_on_episode and one.outcome != Outcome.NEITHER
    ]
    words = label(outcome, findings)
    if len(episodes) < len(findings):
        return words
    return f"{words} (rests on {episodes[0] if len(set(episodes)) == 1 else 'a few periods'})"


def _larger_lost(finding: Finding, suffix: str) -> bool:
    row = finding.tests[0]
    model_lost = row[f"mse_model{suffix}"] >= row[f"mse_benchmark{suffix}"]
    return bool(model_lost != (row["relation"] == "benchmark_larger"))


def _additions(finding: Finding) -> list[str]:
    """What a nested test is about: the outside predictors, or else the larger model."""
    row = finding.model_test
    if row and row["predictors"]:
        return list(row["predictors"].split(SET_SEPARATOR))
    side = "benchmark" if finding.lead["relation"] == "benchmark_larger" else "model"
    return [finding.lead[side]]


def cite(row: Row, column: str = "p_value") -> str:
    title = TITLES[row["test"]]
    ours = row["test"] in (*VERDICT_TESTS, *JOINT_TESTS)  # The others bear their authors' names.
    return f"{title.lower() if ours else title}: {p_text(row[column])}"


def gain(row: Row, suffix: str = "") -> str:
    """Who had the smaller errors, and by how much."""
    (low, winner), (high, _) = sorted(
        (row[f"mse_{side}{suffix}"], row[side]) for side in ("model", "benchmark")
    )
    if math.isclose(low, high, rel_tol=1e-9):
        return _EQUAL
    share = 1 - math.sqrt(low / high)
    by = f"{share:.1%}" if share >= 0.0005 else "under 0.1%"
    return f"{winner} had the smaller errors, by {by}"


def evidence(finding: Finding) -> str:
    lead, record, level = finding.lead, finding.record, finding.level
    if not lead["n"]:
        return "No forecast has been scored here yet."
    low, high = sorted(math.sqrt(lead[f"mse_{side}"]) for side in ("model", "benchmark"))
    accuracy = _EQUAL.capitalize() if gain(lead) == _EQUAL else gain(lead)
    forecasts = counted(lead["n"], "forecast")
    sentence = f"{accuracy} (RMSE {number(low)} against {number(high)}, {forecasts})"
    if record and favoured(record, level):
        sentence += f", which is more than luck explains ({cite(record)})"
    elif record:
        how = f"is short of the {100 * level:g}% level"
        sentence += f", which {how if record['p_value'] <= 2 * level else 'could be luck'}"
        sentence += f" ({cite(record)})"
    if row := finding.model_test:
        sentence += f"; {_of_model(finding, row)} ({cite(row)})"
    elif not record and not math.isnan(lead["p_value"]):
        sentence += f"; of the tests asked for, the first is {cite(lead)}"
    return f"{sentence}."


def _of_model(finding: Finding, row: Row) -> str:
    rejected, adds = favoured(row, finding.level), _additions(finding)
    if row["test"] == "placebo":
        does, them = ("do", "them") if len(adds) > 1 else ("does", "it")
        verb = f"{does} better" if rejected else f"{does} not do clearly better"
        return f"{listed(adds, 4)} {verb} than made-up series like {them}"
    if row["test"] == "own_lag_bootstrap":
        return f"what {adds[0]} adds has {'' if rejected else 'no clear '}content"
    return f"allowing for estimation and revisions, the lead is {'' if rejected else 'not '}clear"
