"""The tables of a study's forecasts and comparisons."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import TypedDict

import numpy as np
import pandas as pd

from rtdsm.analysis import intervals
from rtdsm.analysis.core import Analysis
from rtdsm.analysis.frames import table
from rtdsm.comparison.ranking import Named
from rtdsm.comparison.rows import HorizonsRow, NotRunRow, OmegaRow, Rows
from rtdsm.verdicts.rows import Row, Where
from rtdsm.words import cautions as say

_COMPARED = {"tests": Row, "omega": OmegaRow, "not_run": NotRunRow, "across_horizons": HorizonsRow}


class SkippedRow(TypedDict):
    model: str
    horizon: int
    origin: str
    reason: str


class AccuracyRow(Named, Where, total=False):
    n: int
    rmse: float
    rmse_final_data: float


def comparison_table(rows: Rows, name: str) -> pd.DataFrame:
    return table(_COMPARED[name], getattr(rows, name))


def comparison_tables(rows: Rows) -> dict[str, pd.DataFrame]:
    return {name: comparison_table(rows, name) for name in _COMPARED}


def joined(compared: Sequence[Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """The tables of several comparisons, or of none."""
    return {
        name: pd.concat([empty, *(one[name] for one in compared)], ignore_index=True)
        for name, empty in comparison_tables(Rows()).items()
    }


def forecast_table(analysis: Analysis) -> pd.DataFrame:
    study, calendar = analysis.study, analysis.panel.calendar
    labels = study.frequency.labels
    outcomes, pitfalls = analysis.outcomes, analysis.pitfalls
    actuals = {
        (h, k): (outcomes.actual(h, k)[0], np.array(outcomes.sources(h, k)))
        for h in study.horizons
        for k in study.releases
    }
    parts = []
    for name in study.models:
        for horizon in study.horizons:
            one = analysis.contender(name, horizon)
            made = one.forecasts
            targets = made.targets(calendar)
            published = targets <= calendar.periods[-1]
            places = np.where(published, targets - calendar.first_period, 0)
            columns: dict[str, object] = {
                "model": name,
                "horizon": horizon,
                "origin": labels(made.origins),
                "target": labels(targets),
                "forecast": made.values,
            }
            rebased = np.zeros_like(published)
            for release in study.releases:
                actual, vintages = (values[places] for values in actuals[horizon, release])
                scored = published & ~np.isnan(actual)
                columns[f"actual_{release}"] = np.where(scored, actual, np.nan)
                columns[f"actual_{release}_vintage"] = np.where(scored, vintages, "")
                rebased |= scored & pitfalls.target_rebased(horizon, release)[places]
            flagged = {
                say.WAS_PUBLISHED: pitfalls.already_published(horizon)[places],
                say.PART_WAS_PUBLISHED: pitfalls.partly_published(horizon)[places],
                say.OUTCOME_REBASED: rebased,
            }
            flagged = {sentence: published & flags for sentence, flags in flagged.items()}
            flagged[say.ROUND_CAME_LATER] = made.days_late > 0
            warnings = [
                " ".join(compress(flagged, row)) for row in np.transpose([*flagged.values()])
            ]
            columns |= {
                "vintage": labels(one.vintages),
                "n_estimation": made.n_estimation,
                "lags": pd.array([lags or None for lags in made.lags.tolist()], dtype="Int64"),
                "look_ahead": [one.look_ahead.get(origin, "") for origin in made.origins.tolist()],
                "note": [made.notes.get(origin, "") for origin in made.origins.tolist()],
                "warning": warnings,
            }
            parts.append(pd.DataFrame(columns | intervals.columns(analysis, one)))
    return pd.concat(parts, ignore_index=True)


def skipped_table(analysis: Analysis) -> pd.DataFrame:
    return table(SkippedRow, _skipped(analysis))


def _skipped(analysis: Analysis) -> Iterator[SkippedRow]:
    study = analysis.study
    for name in study.models:
        for horizon in study.horizons:
            for origin, reason in analysis.forecasts(name, horizon).skipped.items():
                label = study.frequency.label(origin)
                yield {"model": name, "horizon": horizon, "origin": label, "reason": reason}


def accuracy_table(analysis: Analysis) -> pd.DataFrame:
    return table(AccuracyRow, _accuracy(analysis))


def _accuracy(analysis: Analysis) -> Iterator[AccuracyRow]:
    """Each model's error as scored, and with final data throughout, on the same dates."""
    calendar = analysis.panel.calendar
    for horizon in analysis.study.horizons:
        final_actual = analysis.outcomes.actual(horizon, "final")[0]
        contenders = [analysis.contender(name, horizon) for name in analysis.study.models]
        cells = list(analysis.scoring.cells(contenders[0]))
        for one in contenders:
            final = analysis.made.get((one.name, horizon, "final"))
            final_error = final_actual - final.by_period(final.values, calendar) if final else None
            for cell in cells:
                error = cell.actual - one.values
                dates = ~np.isnan(error if final_error is None else error + final_error)
                row = AccuracyRow(model=one.name, n=int(dates.sum()))
                row = {**row, **cell.labels}
                if dates.any():
                    row["rmse"] = np.sqrt(np.mean(error[dates] ** 2))
                    if final_error is not None:
                        row["rmse_final_data"] = np.sqrt(np.mean(final_error[dates] ** 2))
                yield row
