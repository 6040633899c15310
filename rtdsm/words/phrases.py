"""A finding's label and its sentence of evidence."""

import math

from rtdsm.inference.names import JOINT_TESTS, SET_SEPARATOR, TITLES, VERDICT_TESTS
from rtdsm.text import counted, listed
from rtdsm.verdicts.findings import Finding, Outcome, favoured
from rtdsm.verdicts.rows import Row, error_size, without_episode
from rtdsm.words.terms import digits, margin, measure, p_text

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


def label(outcome: Outcome, findings: list[Finding], without: bool = False) -> str:
    """For one pair, or for those of a group that share the outcome; ``without`` its episode."""
    models = [one.lead["model"] for one in findings]
    adds = models if len(findings) > 1 else _additions(findings[0])
    several = len(adds if outcome == Outcome.CONTENT else models) > 1
    verbs = (
        {"is": "are", "has": "have", "s": ""} if several else {"is": "is", "has": "has", "s": "s"}
    )
    names = {"model": listed(models, 4), "adds": listed(adds, 4)}
    template = _LABELS.get(outcome, str(outcome))
    if outcome == Outcome.CONTENT and all(_larger_lost(one, without) for one in findings):
        template = "{adds} hold{s} information, but brought no gain"
    if outcome == Outcome.ALONE and all(one.alone == Outcome.CONTENT for one in findings):
        template = "{model} {has} no clear gain, and hold{s} information only if tested alone"
    return template.format(benchmark=findings[0].lead["benchmark"], **names, **verbs)


def full_label(outcome: Outcome, findings: list[Finding]) -> str:
    words, doubt = label(outcome, findings), qualification(findings)
    return f"{words} ({doubt})" if doubt else words


def qualification(findings: list[Finding]) -> str:
    """A label travels alone, so it says itself if it rests on a few periods, or on the past."""
    if episode := common_episode(findings):
        return f"rests on {episode}"
    return "the advantage has gone" if all(one.claim_lapsed for one in findings) else ""


def common_episode(findings: list[Finding]) -> str:
    """What they rest on, if every one of them rests on a few periods."""
    episodes = [
        one.episode["episode"]
        for one in findings
        if one.episode and one.rests_on_episode and one.outcome != Outcome.NEITHER
    ]
    if len(episodes) < len(findings):
        return ""
    return episodes[0] if len(set(episodes)) == 1 else "a few periods"


def _larger_lost(finding: Finding, without: bool) -> bool:
    row = without_episode(finding.tests[0]) if without else finding.tests[0]
    model_lost = row["loss_model"] >= row["loss_benchmark"]
    return bool(model_lost != (row["relation"] == "benchmark_larger"))


def _additions(finding: Finding) -> list[str]:
    """What a nested test is about: the outside predictors, or else the larger model."""
    row = finding.model_test
    if row and row["predictors"]:
        return list(row["predictors"].split(SET_SEPARATOR))
    lead = finding.lead
    return [lead["benchmark"] if lead["relation"] == "benchmark_larger" else lead["model"]]


def cite(row: Row) -> str:
    title = TITLES[row["test"]]
    ours = row["test"] in (*VERDICT_TESTS, *JOINT_TESTS)  # The others bear their authors' names.
    return f"{title.lower() if ours else title}: {p_text(row['p_value'])}"


def gain(row: Row) -> str:
    """Who had the smaller errors, and by how much."""
    (low, winner), (high, _) = sorted(
        [(row["loss_model"], row["model"]), (row["loss_benchmark"], row["benchmark"])]
    )
    if math.isclose(low, high, rel_tol=1e-9):
        return _EQUAL
    share = 1 - error_size(low / high, row["loss"])
    return f"{winner} had the smaller {errors(row)}, by {margin(share)}"


def errors(row: Row) -> str:
    """An asymmetric loss may be smaller where the errors are not."""
    return "losses" if row["loss"].startswith("asymmetric") else "errors"


def evidence(finding: Finding) -> str:
    lead, record, level = finding.lead, finding.record, finding.level
    if not lead["n"]:
        return "No forecast has been scored here yet."
    losses = sorted([lead["loss_model"], lead["loss_benchmark"]])
    low, high = (error_size(loss, lead["loss"]) for loss in losses)
    accuracy, shown = _EQUAL.capitalize() if gain(lead) == _EQUAL else gain(lead), digits(high)
    sizes = f"{measure(lead['loss'])} {shown(low)} against {shown(high)}"
    sentence = f"{accuracy} ({sizes}, {counted(lead['n'], 'forecast')})"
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


def short_label(finding: Finding) -> str:
    """To stand after the model's name."""
    words = {
        Outcome.MODEL: "better",
        Outcome.MODEL_RECORD: "better record",
        Outcome.CONTENT: "informative, but no clear gain",
        Outcome.MODEL_MAYBE: "may be better",
        Outcome.ALONE: "could be luck among so many",
        Outcome.BENCHMARK_MAYBE: "may be worse",
        Outcome.BENCHMARK_RECORD: "worse record",
        Outcome.BENCHMARK: "worse",
    }
    if finding.outcome == Outcome.CONTENT and finding.lead["relation"] == "benchmark_larger":
        return "omits information, at no clear cost"
    return words.get(finding.outcome, str(finding.outcome))
