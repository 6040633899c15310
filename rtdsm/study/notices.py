"""What a study's reader must be told before its results."""

from collections.abc import Iterator

import numpy as np

from rtdsm.comparison import cautions
from rtdsm.forecasting.model import as_spans, within
from rtdsm.study.analysis import Analysis
from rtdsm.text import counted


def warnings(analysis: Analysis) -> list[str]:
    """The first case of each way in which the errors are not what they seem."""
    found: dict[str, str] = {}
    for horizon in analysis.study.horizons:
        contenders = [analysis.contender(name, horizon) for name in analysis.study.models]
        forecast = ~np.isnan([one.values for one in contenders]).all(axis=0)
        for cell in analysis.scoring.cells(contenders[0]):
            scored = forecast & ~np.isnan(cell.actual)
            found = dict(cautions.warnings(contenders, cell.release, scored)) | found
    return list(found.values())


def notes(analysis: Analysis) -> list[str]:
    """Settings that may not do what their author expects."""
    return [*_on_release_1(analysis), *_on_exclusions(analysis)]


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
        spans = cautions.spans_text(as_spans(periods[reached]), study.frequency)
        yield (
            f"`estimation.exclude` leaves rows out by their target. The rows for {spans} still "
            f"look back at excluded periods. To keep an outlier out altogether, end the span "
            f"{counted(furthest, study.frequency.noun)} after it."
        )
