"""Figures of how the target was revised."""

from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from rtdsm.inference.revisions import is_revised
from rtdsm.report.canvas import (
    NAMED_LINES,
    Canvas,
    Chart,
    line_styles,
    whole_years,
)
from rtdsm.report.content import Content


@dataclass(frozen=True)
class RevisionFigures:
    content: Content
    canvas: Canvas

    def charts(self) -> list[Chart]:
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
            "Each cell is the change from the vintage before. A vertical stripe is a benchmark "
            "revision; the diagonal edge holds the early revisions. The scale stops at the 95th "
            "percentile.",
        )
        first = max(
            calendar.first_vintage - 5 * calendar.frequency.per_year - calendar.first_period, 0
        )
        change = np.diff(content.history, axis=0)[:, first:]
        sizes = np.abs(change[np.abs(change) > 1e-9 * np.nanmax(np.abs(content.history))])
        limit = float(np.quantile(sizes, 0.95)) if len(sizes) else 1.0
        x0, x1, y0, y1 = calendar.frequency.years(
            [
                calendar.first_vintage + 1,
                calendar.last_vintage + 1,
                calendar.periods[first],
                calendar.periods[-1] + 1,
            ]
        )
        with self.canvas.draw(
            chart,
            f"{content.quantity.variable}; vintages across, periods up",
            height=2.7,
            right=0.95,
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
            whole_years(axes)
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
            chart,
            f"{content.quantity.variable}, by vintage",
            height=2.42,
            legend=min(len(columns), 2),
        ) as axes:
            for column, style in zip(columns, line_styles(), strict=False):
                label = calendar.frequency.label(calendar.periods[column])
                axes.step(
                    calendar.frequency.years(calendar.vintages),
                    content.history[:, column],
                    where="post",
                    gid=label,
                    **style,
                )
            whole_years(axes)
        return chart
