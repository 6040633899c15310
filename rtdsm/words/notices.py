"""What a reader is told of a whole study, before its results."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rtdsm.text import counted, listed

if TYPE_CHECKING:
    from rtdsm.verdicts.results import Results

_LOOK_AHEAD = {
    "final": "every forecast was made from the last vintage",
    "target_vintage": "each forecast was estimated on the vintage of its target period",
}


def banners(results: Results) -> list[str]:
    """What nobody may read the results without."""
    told = []
    if results.simulated:
        told.append("SIMULATED DATA: these results say nothing about any real economy.")
    if how := _LOOK_AHEAD.get(results.information):
        told.append(
            f"LOOK-AHEAD (information: {results.information}): {how}. This is a diagnostic, not a "
            "real-time result."
        )
    return [*told, *results.pitfalls]


def stamp(results: Results) -> str:
    """The banners in a few words, for a figure or a table that travels alone."""
    marks = ["Simulated data"] if results.simulated else []
    if results.information != "real_time":
        marks.append(f"Look-ahead: {results.information}")
    elif results.tests["look_ahead"].str.contains("borrows").any():
        marks.append("Look-ahead at origins that borrow the next vintage")
    if kinds := dict.fromkeys(told.partition(":")[0] for told in results.pitfalls):
        marks.append(f"The report warns: {', '.join(kinds)}")
    return ". ".join(marks)


def pseudo_vintages(series: Sequence[str], first_real: str) -> str:
    return (
        f"LOOK-AHEAD (pseudo-vintages): origins before {first_real} see {listed(series)} as later "
        "revised, cut at the origin. Those forecasts and their outcomes are not real-time."
    )


def skips_origins(model: str, gaps: int, forecasts: int, first: str, reason: str) -> str:
    return (
        f"{model} skips {gaps} origins among its {forecasts} forecasts, first {first}: {reason}. "
        "Check `origin_day` against the days on which its data come out."
    )


def old_rounds(model: str, old: int, forecasts: int, noun: str, day: str) -> str:
    return (
        f"{old} of {forecasts} forecasts of {model} come from a round of the {noun} before their "
        f"origin: a round dated after {day} counts for the next origin. `round: last` counts it "
        f"for its own {noun}."
    )


def unused_months(series: Sequence[str], noun: str, data_lag: int | None) -> str:
    advice = "give a model its lag -1"
    if data_lag is not None:
        advice += f", and the series `data_lag: {data_lag}` and `incomplete: available`"
    return (
        f"Most origins had {listed(series)} for part of the {noun} after the target's newest, and "
        f"no model uses that. To nowcast with it, {advice}."
    )


def outcomes_held_back(data_lag: int, noun: str) -> str:
    return (
        f"`lag_outcomes` holds each outcome back for {data_lag} {noun}s, so the earlier releases "
        "are not what they are called."
    )


def not_first(later: int, scored: int, noun: str, has_first: bool) -> str:
    advice = "" if has_first else " The release `first` is the very first."
    return (
        f"Release 1 is not the first estimate in {later} of {scored} {noun}s: it was revised "
        f"before the next origin.{advice}"
    )


def exclusion_reaches(spans: str, furthest: int, noun: str) -> str:
    return (
        f"`estimation.exclude` leaves rows out by their target. The rows for {spans} still look "
        "back at excluded periods. To keep an outlier out altogether, end the span "
        f"{counted(furthest, noun)} after it."
    )
