"""Studies from Python, with no Snakemake and no archive."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from rtdsm.analysis import costs, tables
from rtdsm.analysis.core import Analysis
from rtdsm.analysis.notices import warnings
from rtdsm.analysis.origins import build_panel
from rtdsm.analysis.reporting import with_notices
from rtdsm.analysis.rotation import check_table
from rtdsm.comparison.rows import Rows
from rtdsm.errors import InputError, concerning
from rtdsm.inference.arguments import require_whole
from rtdsm.reading.local import RawFile
from rtdsm.sources.base import Places
from rtdsm.study.code import read_code, runs_code
from rtdsm.study.loading import read_study
from rtdsm.study.schema import Study, forecasts_key, subject
from rtdsm.text import counted, listed
from rtdsm.vintages.public import Vintages, to_matrix
from rtdsm.words.cards import Verdicts

PathLike: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = Mapping[str, "Vintages | pd.DataFrame | pd.Series[float]"]
_FRAME = "a DataFrame"


@dataclass(frozen=True, repr=False, eq=False)
class Forecasts:
    """Every model's forecasts at every origin, from :func:`forecast`, for :func:`compare`."""

    _analysis: Analysis

    def tidy(self) -> pd.DataFrame:
        """A row per model, horizon and origin, as in ``forecasts.csv``."""
        return tables.labelled(tables.forecast_table(self._analysis), self._analysis.study)

    def skipped(self) -> pd.DataFrame:
        """The origins that made no forecast, and why."""
        return tables.labelled(tables.skipped_table(self._analysis), self._analysis.study)

    def __repr__(self) -> str:
        study, calendar = self._analysis.study, self._analysis.panel.calendar
        first, last = study.frequency.labels([calendar.first_origin, calendar.last_origin])
        marks = ", simulated data" * study.simulated
        marks += f", look-ahead: {study.information}" * (study.information != "real_time")
        marks += "".join(f", {told.partition(':')[0]}" for told in warnings(self._analysis))
        return (
            f"<Forecasts of {study.target.variable} by {counted(len(study.models), 'model')}, "
            f"horizons {listed(study.horizons)}, origins {first} to {last}{marks}>"
        )


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """The tests of one or more comparisons. It prints as its verdicts."""

    _analysis: Analysis
    _tables: Mapping[str, pd.DataFrame]

    def tidy(self) -> pd.DataFrame:
        """A row per comparison, horizon, release, sample and test, as in ``tests.csv``."""
        return self._tables["tests"].copy()

    def omega(self) -> pd.DataFrame:
        """The parts of each revision-adjusted variance, as in ``omega.csv``."""
        return self._tables["omega"].copy()

    def not_run(self) -> pd.DataFrame:
        """The tests that do not fit each comparison, and why."""
        return self._tables["not_run"].copy()

    def check(self, rotations: int = 100) -> pd.DataFrame:
        """How often the nested tests reject when the predictors are rotated in time."""
        require_whole("rotations", rotations, 1)
        return check_table(self._analysis, rotations)

    def summary(self) -> str:
        """The verdicts in plain words."""
        return Verdicts(with_notices(self._analysis, self._tables["tests"])).summary()

    def __repr__(self) -> str:
        return self.summary()


@dataclass(frozen=True, repr=False, eq=False)
class StudyResults(Comparison):
    """A whole study: its tests, with its forecasts and revision statistics."""

    forecasts: Forecasts = field(kw_only=True)

    def revisions(self) -> pd.DataFrame:
        """The revision statistics, as in ``revisions.csv``."""
        measured = tables.revision_table(self._analysis)
        return tables.labelled(measured, self._analysis.study, forecast_based=False)


def forecast(
    data: Data, *, target: str | Mapping[str, str], models: Mapping[str, Any], **settings: Any
) -> Forecasts:
    """Make real-time forecasts from series that are named as the formulas and models name them.

    ``target``, ``models`` and any ``settings`` (``variables``, ``horizons``, ``estimation``,
    ``origins``, ...) are the study file's keys.
    """
    return Forecasts(
        _analyse({"target": target, "models": models, **settings}, data, Places(Path.cwd()))
    )


def compare(
    forecasts: Forecasts,
    benchmark: str | Sequence[str],
    models: str | Sequence[str],
    *,
    releases: Sequence[int | str] | None = None,
    samples: Mapping[str, Sequence[Any]] | None = None,
    seed: int | None = None,
    **tests: Any,
) -> Comparison:
    """Run the tests that are valid for ``models`` against ``benchmark``.

    ``tests`` are the keys of a study file's ``tests``, such as ``level``, ``draws`` and ``only``.
    """
    analysis = forecasts._analysis
    given = analysis.study.resolved()
    changes = {
        "releases": releases,
        "samples": samples,
        "seed": seed,
        "tests": given["tests"] | tests,
    }
    given |= {key: value for key, value in changes.items() if value is not None}
    for name, model in analysis.study.models.items():
        given["models"][name]["python"] = model.python  # It may be the function itself.
    study = Study.of(given | {"comparisons": [{"benchmark": benchmark, "models": models}]})
    analysis = replace(analysis, study=study)
    return Comparison(analysis, _compared(analysis))


def run_study(
    study: PathLike | Mapping[str, Any],
    *,
    data: Data | None = None,
    data_dir: PathLike | Sequence[PathLike] = (),
    **overrides: Any,
) -> StudyResults:
    """Run a study file, or a mapping with its keys. ``overrides`` replace whole keys.

    Series in ``data`` are used as given; the others are read from ``data_dir`` or downloaded.
    Nothing is archived or written.
    """
    folders = [data_dir] if isinstance(data_dir, str | os.PathLike) else data_dir
    given, folder = (
        (dict(study), Path.cwd())
        if isinstance(study, Mapping)
        else (read_study(Path(study)), Path(study).parent)
    )
    analysis = _analyse(given | overrides, data or {}, Places.checked(folder, map(Path, folders)))
    return StudyResults(analysis, _compared(analysis), forecasts=Forecasts(analysis))


def _analyse(given: dict[str, Any], data: Data, places: Places) -> Analysis:
    series = dict(given.get("series") or {})
    if not isinstance(data, Mapping):
        raise InputError("`data` must map each series' name to its vintages, as {'P': vintages}.")
    for name in data:
        series[name] = {"source": "python", **series.get(name, {})}
    models, frames = _with_frames_as_files(given.get("models"))
    study = Study.of(given | {"series": series, "models": models})
    matrices, notes = {}, {}
    for name, source in study.sources.items():
        with concerning(subject(name)):
            if name in data:
                matrices[name] = to_matrix(data[name])
            else:
                delivery = source.read([frames[name]]) if name in frames else source.fetch(places)
                matrices[name], notes[name] = delivery.matrix, delivery.notes
    code = read_code(study, places.study_folder)
    _tell(runs_code(code))
    analysis = Analysis(study, build_panel(study, matrices), matrices, code=code, notes=notes)
    analysis.forecast_each()
    return analysis


def _with_frames_as_files(models: Any) -> tuple[Any, dict[str, RawFile]]:
    """A DataFrame of forecasts is read as its CSV file would be, in any of the same layouts."""
    if not isinstance(models, Mapping):
        return models, {}
    models, files = dict(models), {}
    for name, model in models.items():
        given = model.get("forecasts") if isinstance(model, Mapping) else None
        keys = dict(given) if isinstance(given, Mapping) else {"frame": given}
        if isinstance(frame := keys.pop("frame", None), pd.DataFrame):
            labelled = any(frame.index.names) or frame.index.dtype.kind != "i"
            content = frame.to_csv(index=labelled).encode()
            files[forecasts_key(name)] = RawFile("frame.csv", _FRAME, content)
            models[name] = {**model, "forecasts": {"path": _FRAME, "decimal": "point"} | keys}
    return models, files


def _tell(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def _compared(analysis: Analysis) -> dict[str, pd.DataFrame]:
    exercise = analysis.exercise(analysis.study.information)
    refitted = {name: one for name, one in analysis.forecasters.items() if one.refitting}
    _tell(
        costs.of_placebos(analysis, {name: one.trial(exercise) for name, one in refitted.items()})
    )
    rows = Rows()
    for benchmarks, models in analysis.study.contests:
        rows.extend(analysis.compare(benchmarks, models))
    return {
        name: tables.labelled(table, analysis.study)
        for name, table in tables.comparison_tables(rows).items()
    }
