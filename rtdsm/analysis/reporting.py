"""Putting a study into the words and tables that the report and the exports are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rtdsm.analysis import notices
from rtdsm.analysis.core import Analysis
from rtdsm.archive.ledger import DeliveryEntry
from rtdsm.report.content import Account, Content
from rtdsm.sources.base import Source
from rtdsm.storage import sha256
from rtdsm.study.schema import Study
from rtdsm.text import listed
from rtdsm.verdicts.results import Group, Results
from rtdsm.words.models import spans_text


def results_of(study: Study, tests: pd.DataFrame) -> Results:
    sets = [Group(b, g.models) for g in study.groups for b in g.benchmark if len(g.models) > 1]
    level, sets = study.tests.level, list(dict.fromkeys(sets))
    return Results(tests, study.frequency, level, study.information, study.simulated, sets)


def with_notices(analysis: Analysis, tests: pd.DataFrame) -> Results:
    results = results_of(analysis.study, tests)
    return replace(results, pitfalls=notices.warnings(analysis), notes=notices.notes(analysis))


def build_content(
    analysis: Analysis,
    tables: Mapping[str, pd.DataFrame],
    snapshots: Mapping[str, DeliveryEntry],
    account: Account,
    software: Mapping[str, str],
    warnings: Sequence[str] = (),
) -> Content:
    analysis = replace(analysis, notes={name: entry["notes"] for name, entry in snapshots.items()})
    study, results = analysis.study, with_notices(analysis, tables["tests"])
    credits = dict.fromkeys(filter(None, (source.credit() for source in study.sources.values())))
    noted: dict[str, list[str]] = {}
    for name, entry in snapshots.items():
        cautions = study.sources[name].cautions(analysis.files[name])
        for note in dict.fromkeys([*entry["notes"], *cautions]):
            noted.setdefault(note, []).append(name)
    return Content(
        horizons=list(study.horizons),
        releases=list(map(str, study.releases)),
        title=study.title or f"Which model forecasts {study.target.variable} better?",
        samples=analysis.scoring.samples,
        results=replace(results, pitfalls=[*warnings, *results.pitfalls]),
        tables=tables,
        target=_target(study),
        variable=study.target.variable,
        history=analysis.outcomes.history,
        calendar=analysis.panel.calendar,
        models={
            name: f"{one.describe(study.frequency)}." for name, one in analysis.forecasters.items()
        },
        facts=_facts(analysis, software),
        provenance=pd.DataFrame(
            [_provenance(study, name, entry) for name, entry in snapshots.items()]
        ),
        remarks=[f"{listed(names)}: {note}" for note, names in noted.items()]
        + [f"Data: {c}" for c in credits],
        account=account,
    )


def _target(study: Study) -> str:
    variable = study.target.variable
    return {
        "level": variable,
        "change": f"the change in {variable} over the horizon",
        "average": f"average {variable} over the horizon",
        "average_change": f"average {variable} over the horizon, less its latest value",
    }[study.target.form] + f", times {study.target.scale}" * bool(study.target.scale)


def _facts(analysis: Analysis, software: Mapping[str, str]) -> dict[str, str]:
    study, calendar, tests = analysis.study, analysis.panel.calendar, analysis.study.tests
    label, day = study.frequency.label, study.frequency.day_text(study.day)
    bandwidth = "2(h − 1)" if tests.bandwidth is None else tests.bandwidth
    moments = "each sample's end" if tests.moments == "sample" else "the last origin"
    facts = {
        "Name": study.name,
        "Origins": (
            f"{label(calendar.first_origin)} to {label(calendar.last_origin)}. Each uses what was "
            f"public on {day}. The last has data through "
            f"{label(calendar.last_origin - calendar.data_lag)}, which is lag 0."
        ),
        "Samples": "; ".join(
            f"{name}: {spans_text(spans, study.frequency)}"
            for name, spans in analysis.scoring.samples.items()
        ),
        "Final data": f"Vintage {label(calendar.last_vintage)}",
        "Variables": "; ".join(f"{name} = {formula}" for name, formula in study.variables.items()),
        "Tests": (
            f"{tests.kernel} kernel, bandwidth {bandwidth}; final data to {moments}; "
            f"{tests.draws:,} draws; seed {study.seed}"
        ),
        "Code": "; ".join(
            f"{file} (SHA-256 {sha256(text.encode())[:16]}…, kept in the lock file)"
            for file, text in analysis.code.items()
        ),
        "Software": ", ".join(f"{name} {version}" for name, version in software.items()),
    }
    return {term: text for term, text in facts.items() if text}


def _provenance(study: Study, name: str, entry: DeliveryEntry) -> dict[str, str]:
    source = study.sources[name]
    used = source.model_dump(include={*Source.model_fields, "round"}, exclude_defaults=True)
    return {
        "Series": f"{name} ({entry['series']})",
        "From": entry["location"],
        "Archived": f"{entry['time']}, ledger entry {entry['sequence']}",
        "Snapshot": entry["snapshot"],
        "Raw file": listed(
            (f"{raw['name']} (SHA-256 {raw['sha256'][:16]}…)" for raw in entry["raw"]), 3
        ),
        "Used with": ", ".join(f"{key}: {value}" for key, value in used.items()),
    }


def forecast_evaluation_tables(
    analysis: Analysis, forecasts: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Forecasts and outturns as the Bank of England's forecast-evaluation package takes them."""
    study, calendar, frequency = analysis.study, analysis.panel.calendar, analysis.study.frequency

    def variable(horizon: int) -> str:
        """A target other than the level is another variable at each horizon."""
        plain = study.target.form == "level" and not study.target.scale
        form = "" if plain else f"_{study.target.form}_h{horizon}"
        return f"{study.target.variable}{form}{'_simulated' * study.simulated}"

    def last_day(labels: "pd.Series[str]") -> pd.DatetimeIndex:
        return pd.PeriodIndex(labels, freq=frequency.pandas_code).end_time.normalize()

    common = {"frequency": frequency.pandas_code, "metric": "levels"}
    looks_ahead = (forecasts["look_ahead"] != "").groupby(forecasts["model"]).transform("any")
    made = pd.DataFrame(
        {
            "date": last_day(forecasts["target"]),
            "vintage_date": last_day(forecasts["origin"]),
            "variable": forecasts["horizon"].map(variable),
            "source": forecasts["model"] + np.where(looks_ahead, " (look-ahead)", ""),
            "forecast_horizon": forecasts["horizon"] - 1,
            "value": forecasts["forecast"],
            **common,
        }
    )
    outturns = []
    for name, horizon in {variable(horizon): horizon for horizon in study.horizons}.items():
        values = analysis.outcomes.by_vintage(horizon)
        recent = calendar.periods >= calendar.first_origin - calendar.data_lag - frequency.per_year
        rows, columns = np.nonzero(
            ~np.isnan(values) & recent & (calendar.vintages >= calendar.first_origin)[:, None]
        )
        dates = {"date": calendar.periods[columns], "vintage_date": calendar.vintages[rows]}
        days = {
            key: frequency.day(periods, "end").astype("datetime64[ns]")
            for key, periods in dates.items()
        }
        outturns.append(
            pd.DataFrame({**days, "variable": name, "value": values[rows, columns], **common})
        )
    return {"forecasts": made, "outturns": pd.concat(outturns, ignore_index=True)}
