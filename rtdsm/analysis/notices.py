"""What a study's reader must be told before its results."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rtdsm.analysis.core import Analysis
from rtdsm.analysis.origins import published_beyond
from rtdsm.comparison import cautions
from rtdsm.forecasting.model import as_spans, within
from rtdsm.reading.assembly import MAY_LOOK_AHEAD
from rtdsm.study.schema import Study
from rtdsm.text import counted, listed
from rtdsm.words.models import spans_text

_MANY_GAPS = 0.15


def warnings(analysis: Analysis) -> list[str]:
    """The first case of each way in which the errors are not what they seem."""
    found: dict[str, str] = {}
    for horizon in analysis.study.horizons:
        contenders = [analysis.contender(name, horizon) for name in analysis.study.models]
        forecast = ~np.isnan([one.values for one in contenders]).all(axis=0)
        for cell in analysis.scoring.cells(contenders[0]):
            scored = forecast & ~np.isnan(cell.actual)
            found = dict(cautions.warnings(contenders, cell.release, scored)) | found
    return [*may_look_ahead(analysis.study, analysis.notes), *found.values()]


def notes(analysis: Analysis) -> list[str]:
    """Settings that may not do what their author expects."""
    checks = (_on_release_1, _on_exclusions, _on_gaps, _on_old_rounds, _on_unused_months)
    return [note for check in checks for note in check(analysis)]


def may_look_ahead(study: Study, notes: Mapping[str, Sequence[str]]) -> list[str]:
    """From what the readers noted of each source."""
    return [
        note.replace(MAY_LOOK_AHEAD, f"{MAY_LOOK_AHEAD} for '{name}',")
        for name, own in notes.items()
        for note in own
        if note.startswith(MAY_LOOK_AHEAD) and study.sources[name].vintage_day != "end"
    ]


def _on_gaps(analysis: Analysis) -> Iterator[str]:
    """Origins that drop out may do so by season, which leaves an unusual sample."""
    study = analysis.study
    for name in study.models:
        made = analysis.forecasts(name, study.horizons[0])
        gaps = [origin for origin in made.skipped if made.origins[0] < origin < made.origins[-1]]
        if len(gaps) > _MANY_GAPS * len(made.origins):
            yield (
                f"{name} skips {len(gaps)} origins among its {len(made.origins)} forecasts, first "
                f"{study.frequency.label(gaps[0])}: {made.skipped[gaps[0]]}. Check `origin_day` "
                "against the days on which its data come out."
            )
            return


def _on_old_rounds(analysis: Analysis) -> Iterator[str]:
    study, calendar = analysis.study, analysis.panel.calendar
    frequency = study.frequency
    for name in study.models:
        made = analysis.forecasts(name, study.horizons[0])
        dates = frequency.day(made.origins, calendar.day) + made.days_late.astype("timedelta64[D]")
        if old := (frequency.containing(dates) < made.origins).sum():
            yield (
                f"{old} of {len(dates)} forecasts of {name} come from a round of the "
                f"{frequency.noun} before their origin: a round dated after "
                f"{frequency.day_text(study.day)} counts for the next origin. `round: last` "
                f"counts it for its own {frequency.noun}."
            )


def _on_unused_months(analysis: Analysis) -> Iterator[str]:
    study, edges, used = analysis.study, analysis.study.edges, dict[str, int]()
    for name, section in study.models.items():
        for variable in study.variables_of(name):
            newest = min(section.regressors.get(variable, [edges.newest_lag(variable)]))
            for series in edges.lateness(variable):
                used[series] = min(newest, used.get(series, newest))
    if not used.keys() <= analysis.files.keys():
        return
    beyond = published_beyond(study, analysis.files, analysis.panel)
    unused = [n for n, lag in used.items() if n in beyond and lag >= 0 and np.median(beyond[n]) > 0]
    if unused:
        noun, advice = study.frequency.noun, "give a model its lag -1"
        if any(edges.newest_lag(name) >= 0 for name in unused):
            advice += (
                f", and the series `data_lag: {study.data_lag - 1}` and `incomplete: available`"
            )
        yield (
            f"Most origins had {listed(unused)} for part of the {noun} after the target's newest, "
            f"and no model uses that. To nowcast with it, {advice}."
        )


def _on_release_1(analysis: Analysis) -> Iterator[str]:
    study, calendar = analysis.study, analysis.panel.calendar
    if study.lag_outcomes and study.data_lag > 1:
        yield (
            f"`lag_outcomes` holds each outcome back for {study.data_lag} {study.frequency.noun}s, "
            "so the earlier releases are not what they are called."
        )
    elif 1 in study.releases:
        horizon = study.horizons[0]
        origins = analysis.pitfalls.origins(horizon)
        scored = (origins >= calendar.first_origin) & (origins <= calendar.last_origin)
        scored &= ~np.isnan(analysis.outcomes.actual(horizon, 1)[0])
        if later := (analysis.pitfalls.not_first(horizon) & scored).sum():
            advice = "" if "first" in study.releases else " The release `first` is the very first."
            yield (
                f"Release 1 is not the first estimate in {later} of {scored.sum()} "
                f"{study.frequency.noun}s: it was revised before the next origin.{advice}"
            )


def _on_exclusions(analysis: Analysis) -> Iterator[str]:
    """Rows are left out by their target, so the rows that follow still look back at them."""
    study, periods = analysis.study, analysis.panel.calendar.periods
    reached, furthest = np.zeros(len(periods), dtype=bool), 0
    for name, section in study.models.items():
        if section.is_regression and (model := study.regression(name)).window.exclude:
            excluded, horizon = within(periods, model.window.exclude), max(study.horizons)
            back = horizon + max((lag for _, lag in model.terms), default=-1)
            if not model.terms:
                back = {"level": 0, "average": horizon - 1}.get(study.target.form, horizon)
            follows = np.convolve(excluded, np.ones(back + 1))[: len(periods)] > 0
            reached |= follows & ~excluded
            furthest = max(furthest, back)
    if reached.any():
        spans = spans_text(as_spans(periods[reached]), study.frequency)
        yield (
            f"`estimation.exclude` leaves rows out by their target. The rows for {spans} still "
            f"look back at excluded periods. To keep an outlier out altogether, end the span "
            f"{counted(furthest, study.frequency.noun)} after it."
        )
