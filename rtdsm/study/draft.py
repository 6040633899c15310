"""A first study of a user's own files, for them to correct."""

import json
import keyword
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rtdsm.errors import InputError
from rtdsm.reading.files import read_files
from rtdsm.reading.local import expand, load_files
from rtdsm.reading.options import ReadOptions
from rtdsm.reading.survey import survey
from rtdsm.settings import validated
from rtdsm.text import listed
from rtdsm.vintages.alignment import Feed, Timing, align
from rtdsm.vintages.calendar import DayRule, Frequency
from rtdsm.vintages.matrix import Matrix

_SERIES_PER_FILE = 4
_ROWS_TO_START = {Frequency.ANNUAL: 15, Frequency.QUARTERLY: 30, Frequency.MONTHLY: 60}


@dataclass(frozen=True)
class _Series:
    name: str
    keys: dict[str, Any]
    matrix: Matrix

    @property
    def trends(self) -> bool:
        """Positive and mostly rising, like output or prices and unlike a rate."""
        values = self.matrix.values[-1][~np.isnan(self.matrix.values[-1])]
        rising = len(values) > 2 and np.corrcoef(values, np.arange(len(values)))[0, 1] > 0.85
        return bool(rising and np.nanmin(self.matrix.values) > 0)

    @property
    def variable(self) -> str:
        return f"{self.name}_growth" if self.trends else self.name


def draft_study(
    paths: Sequence[Path], folder: Path, options: Mapping[str, Any]
) -> tuple[str, list[str]]:
    """The study file's text, and what its reader should check."""
    notes: list[str] = []
    series = list(_series(paths, folder, options, notes))
    # Origins can come no more often than the vintages of any series do.
    steps = [
        step for one in series for step in (one.matrix.frequency, one.matrix.vintage_frequency)
    ]
    coarse = [step for step in steps if isinstance(step, Frequency)]
    frequency = max(coarse, key=lambda step: step.months, default=Frequency.MONTHLY)
    timing, nearest = _timing(series, frequency)
    if nearest > 1:
        notes.append(
            f"Check: {series[0].name} comes out before the other series. The horizons start at "
            f"{nearest}, the first whose target is not yet published, and its newest values go "
            "unused."
        )
    target, *others = (one.variable for one in series)
    models = {"ar2": {target: 2}} | {f"with_{name}": {target: 2, name: 1} for name in others}
    if not others:
        models = {"mean": {}} | models
    growth = [
        f"  {s.variable}: {100 * frequency.per_year} * diff(log({s.name}))"
        for s in series
        if s.trends
    ]
    if plain := [one.name for one in series if one.matrix.unrevised]:
        notes.append(
            f"Check: {listed(plain)} came without vintages. The draft assumes that they are never "
            "revised and come out one period late (publication_lag)."
        )
    notes.append(
        f"The draft forecasts {target} with {listed(models)}, from origin "
        f"{frequency.label(timing.first_origin or 0)}."
    )
    lines = [
        "# A first draft from your files. Each choice below is a guess: correct what is wrong.",
        f"title: Which model forecasts {target} better?",
        f"frequency: {frequency}",
        "series:",
        *(f"  {one.name}: {_flow(one.keys)}" for one in series),
        "variables:  # Computed inside each vintage. Series that trend became annualised growth "
        "rates.",
        *growth,
        f"target: {{variable: {target}, form: level}}  # Or change, average, average_change.",
        f"horizons: {sorted({nearest, nearest + frequency.per_year - 1})}  # Counted from an "
        "origin's newest data.",
        f"releases: {'[final]' if series[0].matrix.unrevised else '[1, final]'}  # Score against "
        "the figure this many periods later.",
        "models:  # variable: n takes its newest n values. The first model is the benchmark.",
        *(f"  {name}: {{regressors: {_flow(regressors)}}}" for name, regressors in models.items()),
        "estimation: {scheme: recursive}  # Or {scheme: rolling, window: 40}.",
        f"origins: [{frequency.label(timing.first_origin or 0)}, null]  # null is the newest.",
        f"origin_day: {timing.day}  # Each origin uses what was public at the mid or the end of "
        "its period.",
        f"data_lag: {timing.data_lag}  # An origin's newest data are this many periods old.",
    ]
    return "\n".join(lines) + "\n", notes


def _flow(keys: Mapping[str, Any]) -> str:
    items = (f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items())
    return "{" + ", ".join(items) + "}"


def _series(
    paths: Sequence[Path], folder: Path, options: Mapping[str, Any], notes: list[str]
) -> Iterator[_Series]:
    taken: set[str] = set()
    for found in survey(paths, validated(ReadOptions, options)):
        path = _one_path(found.paths)
        if rest := found.series[_SERIES_PER_FILE:]:
            notes.append(f"{found.title} also holds {listed(rest)}, which the draft leaves out.")
        for column in found.series[:_SERIES_PER_FILE] or [""]:
            chosen = {**options, "column": column} if column else dict(options)
            reading = read_files(load_files([path]), validated(ReadOptions, chosen)).usable()
            notes += [f"{found.title}: {note}" for note in reading.notes]
            words = unicodedata.normalize("NFKD", reading.name or found.paths[0].stem).encode(
                "ascii", "ignore"
            )
            name = re.sub(r"[\W_]+", "_", words.decode()).strip("_").lower()[:30]
            while (
                not name.isidentifier()
                or keyword.iskeyword(name)
                or name in taken
                or name == "null"
            ):
                name = f"x_{name}"
            taken.add(name)
            keys = {
                "source": "file",
                **_findable(path, folder),
                **chosen,
            }
            yield _Series(
                name,
                keys | ({"publication_lag": 1} if reading.matrix.unrevised else {}),
                reading.matrix,
            )


def _findable(path: Path, folder: Path) -> dict[str, str]:
    """Whether the study's folder is moved alone or together with the data."""
    path, folder = path.resolve(), folder.resolve()
    if path.drive != folder.drive:
        return {"path": path.as_posix()}
    keys = {"path": Path(os.path.relpath(path, folder)).as_posix()}
    return keys if path.is_relative_to(folder) else keys | {"fallback_folder": folder.as_posix()}


def _one_path(paths: list[Path]) -> Path:
    """The pattern that the parts of a split file share."""
    if len(paths) == 1:
        return paths[0]
    pattern = paths[0].with_name(re.sub(r"\d+(?:-\d+)*(?=\D*$)", "*", paths[0].name))
    if expand(pattern) != sorted(paths):
        raise InputError(
            f"{listed(paths)} are one series. Put them in a folder of their own, and name that."
        )
    return pattern


def _timing(series: list[_Series], frequency: Frequency) -> tuple[Timing, int]:
    """The freshest timing at which most origins have the newest period of every series.

    With it comes the nearest horizon at which no origin's target is already published.
    """
    feeds = {
        one.name: Feed(one.matrix, publication_lag=one.keys.get("publication_lag"))
        for one in series
    }
    days: list[DayRule] = [frequency.usual_day, "end"]
    for lag in range(1, 5):
        for day in days:
            panel = align(feeds, Timing(frequency, day, lag), [series[0].name])
            calendar = panel.calendar
            complete = ~np.isnan(np.sum(list(panel.series.values()), axis=0))
            complete &= calendar.periods <= calendar.vintages[:, None] - lag
            newest = calendar.vintages - lag - calendar.first_period
            fresh, rows = complete[np.arange(len(newest)), newest], complete.sum(axis=1)
            enough = min(_ROWS_TO_START[frequency], rows.max() * 2 // 3)
            ready = fresh & (rows >= max(enough, frequency.per_year + 9))
            # Some publishers' early vintages are short, and no later origin may lack history.
            ready &= ~np.logical_or.accumulate((fresh & ~ready)[::-1])[::-1]
            if ready.any() and fresh[rows > 0].mean() >= 0.8:
                origins = calendar.vintages[ready.argmax() :]
                public = panel.first_days([series[0].name]) <= frequency.day(origins, day)[:, None]
                ahead = calendar.periods - (origins[:, None] - lag)
                return Timing(frequency, day, lag, int(origins[0])), int(
                    ahead[public].max(initial=0)
                ) + 1
    raise InputError(
        "these files have too few recent periods in common to estimate a model. `rtdsm read FILE` "
        "shows what each holds."
    )
