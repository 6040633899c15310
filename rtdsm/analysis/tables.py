"""The result tables. Their columns are a contract with users' programs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import combinations, compress

import numpy as np
import pandas as pd

from rtdsm.analysis.core import Analysis
from rtdsm.comparison.rows import Row, Rows
from rtdsm.forecasting.model import Target
from rtdsm.forecasting.outcomes import Outcomes
from rtdsm.inference import revisions
from rtdsm.study.schema import Study
from rtdsm.vintages.matrix import Release

_TYPES = {"t": "str", "i": "Int64", "f": "float64", "b": "bool"}
_CELL = "benchmark:t model:t horizon:i release:t sample:t test:t"
_COLUMNS = {
    "tests": f"""{_CELL} n:i mse_benchmark:f mse_model:f statistic:f std_error:f p_value:f note:t
        leads:b assumptions_met:b relation:t null_hypothesis:t alternative:t critical_values:t
        critical_value:f critical_value_lower:f draws:i seed:i first_target:t last_target:t
        look_ahead:t warning:t caution:t predictors:t passing:t episode:t episode_share:f
        mse_benchmark_without:f mse_model_without:f p_value_without:f""",
    "omega": f"{_CELL} part:t row:t column:t value:f",
    "not_run": "benchmark:t model:t test:t reason:t",
    "check": f"{_CELL} predictors:t rotations:i level:f rate:f rotation_p_value:f",
    "skipped": "model:t horizon:i origin:t reason:t",
    "accuracy": "model:t horizon:i release:t sample:t n:i rmse:f rmse_final_data:f",
    "revisions": """variable:t earlier:t later:t statistic:t against:t n:i value:f std_error:f
        p_value:f first_period:t last_period:t note:t""",
}


def table(name: str, rows: Sequence[Row]) -> pd.DataFrame:
    kinds = dict(column.split(":") for column in _COLUMNS[name].split())
    columns = {}
    for column, kind in kinds.items():
        cells = [row.get(column) for row in rows]
        if kind == "t":
            cells = ["" if cell is None else str(cell) for cell in cells]
        columns[column] = pd.Series(cells, dtype=_TYPES[kind])
    return pd.DataFrame(columns, copy=False)


def comparison_tables(rows: Rows) -> dict[str, pd.DataFrame]:
    return {name: table(name, getattr(rows, name)) for name in ("tests", "omega", "not_run")}


def labelled(frame: pd.DataFrame, study: Study, *, forecast_based: bool = True) -> pd.DataFrame:
    """A table may travel alone, so each says itself if it looks ahead or is simulated."""
    frame = frame.assign(information=study.information) if forecast_based else frame.copy()
    frame["data"] = "simulated" if study.simulated else "real"
    if "look_ahead" in frame:
        warning = ("Look-ahead: " + frame["look_ahead"] + ". ").where(frame["look_ahead"] != "", "")
        if "warning" in frame:
            warning += (frame["warning"] + " ").str.lstrip()
        frame["note"] = (warning + frame["note"]).str.strip()
    return frame


def study_tables(
    analysis: Analysis, compared: Sequence[Mapping[str, pd.DataFrame]]
) -> dict[str, pd.DataFrame]:
    """All that follows from the forecasts, given the tables of each comparison."""
    tables = {
        name: pd.concat([empty, *(one[name] for one in compared)], ignore_index=True)
        for name, empty in comparison_tables(Rows()).items()
    }
    tables["forecasts"] = forecast_table(analysis)
    tables["skipped"] = skipped_table(analysis)
    tables["accuracy"] = table("accuracy", list(_accuracy(analysis)))
    return {name: labelled(frame, analysis.study) for name, frame in tables.items()}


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
            made = analysis.forecasts(name, horizon)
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
                "The target was already published.": pitfalls.already_published(horizon)[places],
                "Part of the target was published.": pitfalls.partly_published(horizon)[places],
                "An outcome is in other units, after a rebasing.": rebased,
            }
            flagged = {sentence: published & flags for sentence, flags in flagged.items()}
            flagged["Its round came after the origin's day."] = made.days_late > 0
            warnings = [
                " ".join(compress(flagged, row)) for row in np.transpose([*flagged.values()])
            ]
            ahead = [f"uses vintage {label}" for label in labels(made.vintages)]
            columns |= {
                "vintage": labels(made.vintages),
                "n_estimation": made.n_estimation,
                "lags": pd.array([lags or None for lags in made.lags.tolist()], dtype="Int64"),
                "look_ahead": np.where(made.vintages > made.origins, ahead, ""),
                "note": [made.notes.get(origin, "") for origin in made.origins.tolist()],
                "warning": warnings,
            }
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def skipped_table(analysis: Analysis) -> pd.DataFrame:
    return table("skipped", list(_skipped(analysis)))


def _skipped(analysis: Analysis) -> Iterator[Row]:
    study = analysis.study
    for name in study.models:
        for horizon in study.horizons:
            for origin, reason in analysis.forecasts(name, horizon).skipped.items():
                label = study.frequency.label(origin)
                yield {"model": name, "horizon": horizon, "origin": label, "reason": reason}


def _accuracy(analysis: Analysis) -> Iterator[Row]:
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
                row = {"model": one.name, **cell.labels, "n": int(dates.sum())}
                for column, errors in [("rmse", error), ("rmse_final_data", final_error)]:
                    if errors is not None and dates.any():
                        row[column] = float(np.sqrt(np.mean(errors[dates] ** 2)))
                yield row


def revision_table(analysis: Analysis) -> pd.DataFrame:
    return table("revisions", list(_revision_rows(analysis)))


def _revision_rows(analysis: Analysis) -> Iterator[Row]:
    study, panel, calendar = analysis.study, analysis.panel, analysis.panel.calendar
    chosen = study.revisions.releases or (1, 2, 2 * study.frequency.per_year + 1)
    releases: list[Release] = ["first"] if "first" in chosen else []
    releases += [*sorted(k for k in chosen if isinstance(k, int)), "final"]
    first, last = map(study.period, study.revisions.sample)
    periods = calendar.periods
    inside = (periods >= (calendar.first_vintage if first is None else first)) & (
        periods <= (calendar.last_origin if last is None else last)
    )
    for variable in study.revision_variables:
        estimates = Outcomes(panel, analysis.formulas, Target(variable))
        picked = {release: estimates.actual(1, release) for release in releases}
        for earlier, later in combinations(releases, 2):
            (before, before_vintage), (after, after_vintage) = picked[earlier], picked[later]
            # Where both come from one vintage, nothing could have been revised yet.
            usable = inside & ((before_vintage < after_vintage) | (later != "final"))
            before = np.where(usable, before, np.nan)
            dates = periods[~np.isnan(after - before)]
            about: Row = {
                "variable": variable,
                "earlier": str(earlier),
                "later": str(later),
                "n": len(dates),
            }
            if len(dates):
                about["first_period"], about["last_period"] = study.frequency.labels(dates[[0, -1]])
            for measure in revisions.describe(before, after):
                yield about | asdict(measure)
            if revisions.is_revised(before, after):
                for release, (estimate, _) in picked.items():
                    measure = revisions.correlation(after - before, estimate)
                    n = int((~np.isnan(after - before + estimate)).sum())
                    yield about | asdict(measure) | {"against": str(release), "n": n}
