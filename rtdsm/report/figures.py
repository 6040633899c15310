"""Figures of forecasts and their accuracy."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rtdsm.forecasting.model import within
from rtdsm.report.canvas import (
    BLUE,
    GREY,
    INK,
    NAMED_LINES,
    ORANGE,
    Canvas,
    Chart,
    line_styles,
    shortened,
    whole_years,
)
from rtdsm.report.content import Content
from rtdsm.text import slug
from rtdsm.verdicts.results import View
from rtdsm.vintages.calendar import Floats
from rtdsm.words.cards import Verdicts
from rtdsm.words.terms import ahead, release_name, sample_name

_FORECAST_LINES = 3
_RECORD = {"gid": "The record", "color": BLUE, "marker": "s", "lw": 2.4}
_MODEL = {
    "gid": "Allowing for estimation",
    "color": ORANGE,
    "marker": "o",
    "mfc": "white",
    "lw": 1.2,
}
# Only the verdict's own tests, so that no bar can contradict a label.
_INTERVALS: list[tuple[str, float, dict[str, Any]]] = [
    ("track_record", 0.0, _RECORD),
    ("realtime_nonnested", 0.27, _MODEL),
]


@dataclass(frozen=True)
class Figures:
    content: Content
    verdicts: Verdicts
    canvas: Canvas

    @cached_property
    def _paths(self) -> dict[tuple[object, ...], pd.DataFrame]:
        """Each model's forecasts at each horizon, on every period up to the last target."""
        forecasts, calendar = self.content.tables["forecasts"], self.content.calendar
        periods = np.arange(
            calendar.first_period, calendar.periods[-1] + forecasts["horizon"].max() + 1
        )
        labels = calendar.frequency.labels(periods)
        groups = forecasts.groupby(["model", "horizon"])
        return {
            key: rows.set_index("target")
            .reindex(labels)
            .assign(period=periods, year=calendar.frequency.years(periods))
            for key, rows in groups
        }

    def _subtitle(self, view: View) -> str:
        frequency = self.content.calendar.frequency
        return (
            f"{ahead(view.horizon, frequency)}; {release_name(view.release)}; "
            f"{sample_name(view.sample)}"
        )

    def _pair_label(self, benchmark: str, model: str) -> str:
        several = len({benchmark for benchmark, _ in self.content.results.pairs}) > 1
        return f"{model} v. {benchmark}" if several else model

    def intervals(self, view: View) -> Chart:
        pairs, level = self.content.results.pairs, self.content.results.level
        chart = Chart(
            f"intervals-{_name(view)}",
            "Gain in mean squared error, % of the benchmark's",
            f"Right of zero, the model did better. Bars are {1 - level:.0%} intervals for one "
            "pair at a time. A nested model's test gives no interval.",
        )
        roomy = len(pairs) <= 8
        labels = [shortened(self._pair_label(*pair), 22) for pair in pairs]
        left = 0.3 + 0.078 * max(map(len, labels))
        height = max(len(pairs) * (0.5 if roomy else 0.21), 1.2)
        with self.canvas.draw(
            chart, self._subtitle(view), height=height, left=left, legend=1
        ) as axes:
            axes.axvline(0, color=INK, linewidth=0.8)
            for test, offset, style in _INTERVALS:
                ends = np.array([self._interval(pair, view, test) for pair in pairs])
                if not np.isnan(ends).all():
                    places = np.repeat(np.arange(len(pairs)) + offset, ends.shape[1])
                    size = 5.5 if roomy else 3.5
                    axes.plot(ends.ravel(), places, markevery=(1, 4), markersize=size, **style)
            axes.set_yticks(range(len(pairs)), labels, fontsize=9.5)
            axes.set_ylim(len(pairs) - 0.4, -0.6)
            axes.tick_params(axis="y", length=0)
        return chart

    def _interval(self, pair: tuple[str, str], view: View, test: str) -> Floats:
        """Its lower end, middle and upper end, and a NaN to break the line."""
        for row in self.verdicts.cells[(*pair, view)]:
            if row["test"] == test and row["mse_benchmark"] > 0:
                gain = row["mse_benchmark"] - row["mse_model"]
                margins = row["critical_value"] * row["std_error"] * np.array([-1, 0, 1, np.nan])
                return np.asarray(100 * (gain + margins) / row["mse_benchmark"])
        return np.full(4, np.nan)

    def cumulative_loss(self, view: View) -> Chart:
        pairs = self.content.results.pairs
        chart = Chart(
            f"cumulative-loss-{_name(view)}",
            "Cumulative loss difference",
            "The benchmark's squared errors less the model's, added up. The line rises while the "
            "model is doing better; a single step means that one episode decides the result."
            + f" The study's first {NAMED_LINES} comparisons are named."
            * (len(pairs) > NAMED_LINES),
        )
        with self.canvas.draw(
            chart, self._subtitle(view), legend=_rows(min(len(pairs), NAMED_LINES))
        ) as axes:
            axes.axhline(0, color=INK, linewidth=0.8)
            for place, (pair, style) in enumerate(zip(pairs, line_styles(), strict=False)):
                lead = self.verdicts.of(*pair, view).lead
                if not lead["n"]:
                    continue
                first, second = (
                    self._paths[name, view.horizon].loc[lead["first_target"] : lead["last_target"]]
                    for name in pair
                )
                inside = within(first["period"].to_numpy(), self.content.samples[view.sample])
                actual = first[f"actual_{view.release}"].where(inside)
                total = (
                    (actual - first["forecast"]) ** 2 - (actual - second["forecast"]) ** 2
                ).cumsum()
                if place < NAMED_LINES:
                    axes.plot(first["year"], total, gid=self._pair_label(*pair), **style)
                else:
                    axes.plot(first["year"], total, color=GREY, linewidth=0.5, zorder=1)
            whole_years(axes)
        return chart

    def forecasts(self, horizon: int, release: str) -> Chart:
        names = list(self.content.models)[:_FORECAST_LINES]
        chart = Chart(
            f"forecasts-h{horizon}-release-{release}",
            "Forecasts and outcomes",
            f"By target period, of {self.content.target}."
            + f" The study's first {len(names)} models are shown."
            * (len(self.content.models) > len(names)),
        )
        subtitle = f"{ahead(horizon, self.content.calendar.frequency)}; {release_name(release)}"
        with self.canvas.draw(chart, subtitle, legend=_rows(len(names) + 1)) as axes:
            paths = [self._paths[name, horizon] for name in names]
            actual = pd.concat([path[f"actual_{release}"] for path in paths], axis=1).max(axis=1)
            axes.plot(paths[0]["year"], actual, color=GREY, linewidth=1.8, gid="Outcome")
            for name, path, style in zip(names, paths, line_styles(), strict=False):
                axes.plot(path["year"], path["forecast"], linewidth=1.0, gid=name, **style)
            whole_years(axes)
        return chart


def _name(view: View) -> str:
    return f"h{view.horizon}-release-{view.release}-{slug(view.sample)}"


def _rows(entries: int) -> int:
    return entries if entries <= 2 else -(-entries // 2)
