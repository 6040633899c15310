"""The report's figures. A line's ``gid`` is its label in the legend."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from rtdsm.inference.revisions import is_revised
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
)
from rtdsm.report.content import Content, View
from rtdsm.report.verdicts import Verdicts
from rtdsm.report.wording import ahead, release_name, sample_name
from rtdsm.text import slug
from rtdsm.vintages.calendar import Floats

_FORECAST_LINES = 3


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
            key: rows.set_index("target").reindex(labels).assign(year=self._years(periods))
            for key, rows in groups
        }

    def _years(self, periods: np.typing.ArrayLike) -> Floats:
        return np.asarray(1970 + np.asarray(periods) / self.content.calendar.frequency.per_year)

    def _subtitle(self, view: View) -> str:
        frequency = self.content.calendar.frequency
        return f"{ahead(view.horizon, frequency)}; {release_name(view.release)}; {sample_name(view.sample)}"

    def _pair_label(self, benchmark: str, model: str) -> str:
        several = len({benchmark for benchmark, _ in self.content.results.pairs}) > 1
        return f"{model} v. {benchmark}" if several else model

    def intervals(self, view: View) -> Chart:
        pairs, level = self.content.results.pairs, self.content.results.level
        chart = Chart(
            f"intervals-{_name(view)}",
            "Gain in mean squared error, % of the benchmark's",
            f"Right of zero, the model did better. Bars are {1 - level:.0%} intervals. For nested models the "
            "adjusted one holds only if the extra regressors have no content, so read it as a test.",
        )
        z, roomy = float(ndtri(1 - level / 2)), len(pairs) <= 8
        labels = [shortened(self._pair_label(*pair), 22) for pair in pairs]
        left = 0.3 + 0.078 * max(map(len, labels))
        height = max(len(pairs) * (0.5 if roomy else 0.21), 1.2)
        with self.canvas.draw(
            chart, self._subtitle(view), height=height, left=left, legend=1
        ) as axes:
            axes.axvline(0, color=INK, linewidth=0.8)
            for label, tests, offset, style in [
                (
                    "Ignoring revisions",
                    ["diebold_mariano"],
                    -0.16,
                    {"color": ORANGE, "marker": "o", "mfc": "white", "lw": 1.2},
                ),
                (
                    "Allowing for them",
                    ["realtime_nonnested", "realtime_nested"],
                    0.16,
                    {"color": BLUE, "marker": "s", "lw": 2.4},
                ),
            ]:
                x, y = [], []
                for place, pair in enumerate(pairs):
                    for row in self.verdicts.cells[(*pair, view)]:
                        if (
                            row["test"] in tests
                            and row["std_error"] > 0
                            and row["mse_benchmark"] > 0
                        ):
                            gain = row["mse_benchmark"] - row["mse_model"]
                            ends = gain + z * row["std_error"] * np.array([-1, 0, 1, np.nan])
                            x += (100 * ends / row["mse_benchmark"]).tolist()
                            y += [place + offset] * 4
                if x:
                    axes.plot(
                        x, y, markevery=(1, 4), markersize=5.5 if roomy else 3.5, gid=label, **style
                    )  # type: ignore[arg-type]
            axes.set_yticks(range(len(pairs)), labels, fontsize=9.5)
            axes.set_ylim(len(pairs) - 0.4, -0.6)
            axes.tick_params(axis="y", length=0)
        return chart

    def cumulative_loss(self, view: View) -> Chart:
        pairs = self.content.results.pairs
        chart = Chart(
            f"cumulative-loss-{_name(view)}",
            "Cumulative loss difference",
            "The benchmark's squared errors less the model's, added up. The line rises while the model is "
            "doing better; a single step means that one episode decides the result."
            + f" The study's first {NAMED_LINES} comparisons are named."
            * (len(pairs) > NAMED_LINES),
        )
        with self.canvas.draw(
            chart, self._subtitle(view), legend=_rows(min(len(pairs), NAMED_LINES))
        ) as axes:
            axes.axhline(0, color=INK, linewidth=0.8)
            for place, (pair, style) in enumerate(zip(pairs, line_styles(), strict=False)):
                lead = self.verdicts.lead(*pair, view)
                if not lead["n"]:
                    continue
                first, second = (
                    self._paths[name, view.horizon].loc[lead["first_target"] : lead["last_target"]]
                    for name in pair
                )
                actual = first[f"actual_{view.release}"]
                total = (
                    (actual - first["forecast"]) ** 2 - (actual - second["forecast"]) ** 2
                ).cumsum()
                if place < NAMED_LINES:
                    axes.plot(first["year"], total, gid=self._pair_label(*pair), **style)
                else:
                    axes.plot(first["year"], total, color=GREY, linewidth=0.5, zorder=1)
            _whole_years(axes)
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
            _whole_years(axes)
        return chart

    def revisions(self) -> list[Chart]:
        """None, where the target's variable was never revised."""
        history = self.content.history
        return (
            [self._heat_map(), self._estimate_paths()]
            if is_revised(history[:-1].T, history[1:].T)
            else []
        )

    def _heat_map(self) -> Chart:
        content, calendar = self.content, self.content.calendar
        chart = Chart(
            "revision-heat-map",
            "Revisions by vintage and period",
            "Each cell is the change from the vintage before. A vertical stripe is a benchmark revision; the "
            "diagonal edge holds the early revisions. The scale stops at the 95th percentile.",
        )
        first = max(
            calendar.first_vintage - 5 * calendar.frequency.per_year - calendar.first_period, 0
        )
        change = np.diff(content.history, axis=0)[:, first:]
        sizes = np.abs(change[np.abs(change) > 1e-9 * np.nanmax(np.abs(content.history))])
        limit = float(np.quantile(sizes, 0.95)) if len(sizes) else 1.0
        x0, x1, y0, y1 = self._years(
            [
                calendar.first_vintage + 1,
                calendar.last_vintage + 1,
                calendar.periods[first],
                calendar.periods[-1] + 1,
            ]
        )
        with self.canvas.draw(
            chart, f"{content.variable}; vintages across, periods up", height=2.7, right=0.95
        ) as axes:
            axes.set_facecolor("#e4e7eb")
            image = axes.imshow(
                change.T,
                origin="lower",
                aspect="auto",
                extent=(x0, x1, y0, y1),
                cmap="RdBu_r",
                vmin=-limit,
                vmax=limit,
                interpolation="none",
            )
            axes.figure.colorbar(
                image, cax=axes.inset_axes((1.03, 0, 0.04, 1)), ticks=MaxNLocator(5)
            )
            axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
            _whole_years(axes)
        return chart

    def _estimate_paths(self) -> Chart:
        content, calendar = self.content, self.content.calendar
        chart = Chart(
            "estimate-paths",
            "How estimates moved after their first release",
            "Each line follows one period's value through the vintages, for periods a year apart.",
        )
        per_year = calendar.frequency.per_year
        columns = np.arange(len(calendar.periods) - 1 - per_year, -1, -per_year)[:NAMED_LINES][::-1]
        with self.canvas.draw(
            chart, f"{content.variable}, by vintage", height=2.42, legend=min(len(columns), 2)
        ) as axes:
            for column, style in zip(columns, line_styles(), strict=False):
                label = calendar.frequency.label(calendar.periods[column])
                axes.step(
                    self._years(calendar.vintages),
                    content.history[:, column],
                    where="post",
                    gid=label,
                    **style,
                )
            _whole_years(axes)
        return chart


def _name(view: View) -> str:
    return f"h{view.horizon}-release-{view.release}-{slug(view.sample)}"


def _rows(entries: int) -> int:
    return entries if entries <= 2 else -(-entries // 2)


def _whole_years(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
