"""A study's target and settings, as the report states them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from rtdsm.storage import sha256
from rtdsm.words.models import spans_text
from rtdsm.words.terms import release_name

if TYPE_CHECKING:
    from rtdsm.study.schema import Study
    from rtdsm.vintages.panel import Calendar
    from rtdsm.words.names import Names


def title(study: Study, names: Names) -> str:
    question = (
        "How well is {} forecast?" if len(study.models) == 1 else "Which model forecasts {} better?"
    )
    return study.title or question.format(names.variable(study.target.variable))


def target(study: Study, names: Names) -> str:
    variable, scale = names.variable(study.target.variable), study.target.scale
    told = {
        "level": variable,
        "change": f"the change in {variable} over the horizon",
        "average": f"average {variable} over the horizon",
        "average_change": f"average {variable} over the horizon, less its latest value",
    }[study.target.form]
    return f"{told}, times {names.variable(scale)}" if scale else told


def facts(
    study: Study, calendar: Calendar, code: Mapping[str, str], software: Mapping[str, str]
) -> dict[str, str]:
    tests, label, day = study.tests, study.frequency.label, study.frequency.day_text(study.day)
    bandwidth = "2(h − 1)" if tests.bandwidth is None else tests.bandwidth
    moments = "each sample's end" if tests.moments == "sample" else "the last origin"
    weight = (
        f", with weight {tests.asymmetry:g} on outcomes above the forecast"
        if tests.asymmetry
        else ""
    )
    release = str(study.interval_release)
    against = "its own newest data" if release == "final" else release_name(release)
    found = {
        "Name": study.name,
        "Origins": (
            f"{label(calendar.first_origin)} to {label(calendar.last_origin)}. Each uses what was "
            f"public on {day}. The last has data through "
            f"{label(calendar.last_origin - calendar.data_lag)}, which is lag 0."
        ),
        "Samples": "; ".join(
            f"{name}: {spans_text(study.periods(spans), study.frequency)}"
            for name, spans in study.samples.items()
        ),
        "Final data": f"Vintage {label(calendar.last_vintage)}",
        "Variables": "; ".join(f"{name} = {formula}" for name, formula in study.variables.items()),
        "Tests": (
            f"{tests.loss} loss{weight}; {tests.kernel} kernel, bandwidth {bandwidth}; final data "
            f"to {moments}; {tests.draws:,} draws; seed {study.seed}"
        ),
        "Intervals": (
            f"From the last {study.interval_window} errors that each origin knew, against {against}"
        ),
        "Code": "; ".join(
            f"{file} (SHA-256 {sha256(text.encode())[:16]}…, kept in the lock file)"
            for file, text in code.items()
        ),
        "Software": ", ".join(f"{name} {version}" for name, version in software.items()),
    }
    return {term: text for term, text in found.items() if text}
