"""The first screen's two pictures: who is more accurate, and the newest forecast."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter

from rtdsm.report.canvas import BLUE, GREY, INK, ORANGE, SOFT, Canvas, Chart, shortened
from rtdsm.report.content import Content
from rtdsm.report.marks import MARKS
from rtdsm.verdicts.findings import Finding, Findings
from rtdsm.verdicts.results import View
from rtdsm.verdicts.rows import saving
from rtdsm.vintages.spelling import parse_period
from rtdsm.words.outlook import headline_row
from rtdsm.words.phrases import common_episode, errors, qualification, short_label
from rtdsm.words.terms import ahead, digits, measure, percent, release_name, sample_name

_MOST_ROWS = 9
_COLOURS = {"model": BLUE, "benchmark": ORANGE, "content": "#8a6d00"}
_HISTORY = 12  # Periods at least.


class Bar(NamedTuple):
    view: View
    finding: Finding
    low: float
    gain: float
    high: float

    @property
    def colour(self) -> str:
        return _COLOURS.get(MARKS[self.finding.outcome].style.split()[0], SOFT)


def bars(findings: Findings) -> list[Bar]:
    """For every horizon if there is room, and else for the first."""
    results, found = findings.results, []
    roomy = len(results.pairs) * len(results.headline) <= _MOST_ROWS
    benchmarks = list(dict.fromkeys(benchmark for benchmark, _ in results.pairs))
    for view in results.headline if roomy else results.headline[:1]:
        some = []
        for pair in results.pairs:
            finding = findings.of(*pair, view)
            lead, low, high = finding.lead, np.nan, np.nan
            if margins := findings.record_margins(*pair, view):
                low = saving(lead, lead["loss_model"] + margins[0])
                high = saving(lead, max(lead["loss_model"] - margins[1], 0))
            gain = saving(lead) if lead["n"] and not finding.meaningless else np.nan
            some.append(Bar(view, finding, low, gain, high))
        found += sorted(
            some,
            key=lambda bar: (
                benchmarks.index(bar.finding.lead["benchmark"]),
                -np.nan_to_num(bar.gain),
            ),
        )
    return found


def accuracy(findings: Findings, canvas: Canvas) -> Chart:
    results, rows = findings.results, bars(findings)
    view, lead, crowded = results.views[0], rows[0].finding.lead, len(rows) > _MOST_ROWS
    chart = Chart(
        "accuracy",
        f"How much smaller are the {errors(lead)} than the benchmark's?",
        f"A bar is a {1 - results.level:.0%} interval for the gain in {measure(lead['loss'])}. If "
        "it crosses zero, the gain could be luck."
        + (" Its left end allows for the other models tried." if results.sets else "")
        + (
            " It stops at 100%, where errors would vanish."
            if any(b.high == 1 for b in rows)
            else ""
        )
        + (" The ranking below names every model." if crowded else ""),
    )
    subtitle = f"Against {release_name(view.release)}, over {sample_name(view.sample)}"
    groups = [list(some) for _, some in groupby(rows, _heading_key)]
    height = 2.7 if crowded else max(0.35 * len(rows) + 0.26 * len(groups), 1.3)
    examples = {bar.finding.outcome: bar for bar in rows}  # For the legend.
    with canvas.draw(
        chart, subtitle, height=height, left=0.15, right=0.2, legend=len(examples) if crowded else 0
    ) as axes:
        axes.axvline(0, color=INK, linewidth=0.8)
        place, step = 0.0, _MOST_ROWS / len(rows)
        for group in groups:
            first = group[0].finding.lead
            heading = f"{ahead(first['horizon'], results.frequency)}, against {first['benchmark']}"
            if crowded:
                heading += f"; the best of {len(group)} is {first['model']}"
            _write(axes, place, heading, weight="bold", color=INK)
            place += 0.58
            for bar in group:
                if crowded:
                    _draw(
                        axes,
                        bar,
                        place,
                        min(22 * step, 6.5),
                        named=bar is examples[bar.finding.outcome],
                    )
                else:
                    _write(axes, place, _words(bar), color=bar.colour)
                    _draw(axes, bar, place + 0.45, 6.5, named=False)
                place += step if crowded else 1
            place += 0.15
        axes.set(ylim=(place, -0.4), yticks=[])
        axes.spines["left"].set_visible(False)
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda gain, _: f"{100 * gain:z.3g}%".replace("-", "−"))
        )
    return chart


def _draw(axes: Axes, bar: Bar, place: float, size: float, named: bool) -> None:
    axes.plot(
        [bar.low, bar.gain, bar.high],
        [place] * 3,
        color=bar.colour,
        linewidth=0.4 * size,
        solid_capstyle="butt",  # A cap could cross zero where the interval does not.
        marker="o",
        markevery=[1],
        markersize=size,
        gid=short_label(bar.finding) if named else None,
    )


def _heading_key(bar: Bar) -> tuple[int, str]:
    return bar.view.horizon, bar.finding.lead["benchmark"]


def _words(bar: Bar) -> str:
    finding = bar.finding
    gain = "" if np.isnan(bar.gain) else f", {percent(bar.gain, '+')}"
    told = f"{shortened(finding.lead['model'], 22)}{gain}: {short_label(finding)}"
    if qualification([finding]):
        told += " (one episode)" if common_episode([finding]) else " (since gone)"
    return told


def _write(axes: Axes, place: float, text: str, color: str, weight: str = "normal") -> None:
    axes.text(
        0,
        place,
        shortened(text, 72 if weight == "normal" else 62),
        transform=axes.get_yaxis_transform(),
        va="center",
        size=9.5,
        color=color,
        weight=weight,
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.6},
    )


def fan(content: Content, canvas: Canvas) -> Chart | None:
    """From the origin of the leading forecaster's furthest forecast."""
    if not (furthest := headline_row(content.outlook)):
        return None
    rows = [r for r in content.outlook if r["leads"] and r["origin"] == furthest["origin"]]
    rows.sort(key=lambda r: r["horizon"])
    calendar, quantity, frequency = content.calendar, content.quantity, content.calendar.frequency
    origin, averaged = (
        parse_period(furthest["origin"], frequency),
        furthest["first_period"] != furthest["target"],
    )
    newest = origin - calendar.data_lag
    periods = np.arange(
        max(newest - max(_HISTORY, 2 * furthest["horizon"]) + 1, calendar.first_period), newest + 1
    )
    known = content.history[origin - calendar.first_vintage]
    history = (np.diff(known, prepend=np.nan) if quantity.is_growth else known)[
        periods - calendar.first_period
    ]
    caption = (
        f"Bands are 68% and 90% intervals, from its last {furthest['n_errors']} known errors."
        if not np.isnan(furthest["lower_68"])
        else "It has too few past errors for an interval."
    )
    if averaged:
        caption += (
            f" Each dot is the average from {furthest['first_period']} to its {frequency.noun}."
        )
    if not content.forecaster_chosen and len(content.about.models) > 1:
        when = ahead(content.horizons[0], frequency)
        caption += f" This forecaster had the smallest errors {when}, by skill or luck."
    name = quantity.name[0].upper() + quantity.name[1:]
    chart = Chart("fan", f"{name}, {quantity.unit}" if quantity.unit else name, caption)
    x = [newest, *(newest + row["horizon"] for row in rows)]
    path = np.array(
        [
            [history[-1]] * 5,
            *(
                [r["forecast"], r["lower_68"], r["upper_68"], r["lower_90"], r["upper_90"]]
                for r in rows
            ),
        ]
    )
    subtitle = f"As known at {furthest['origin']}, with the forecast of {furthest['model']}"
    with canvas.draw(chart, subtitle, right=0.6) as axes:
        for low, high, alpha in [(3, 4, 0.15), (1, 2, 0.25)]:
            axes.fill_between(x, path[:, low], path[:, high], color=BLUE, alpha=alpha, linewidth=0)
        axes.plot(periods, history, color=INK)
        axes.plot(
            x,
            path[:, 0],
            color=BLUE,
            linestyle="--",
            marker="o",
            markevery=slice(1, None),
            markersize=4.5,
        )
        axes.axvline(newest, color=GREY, linewidth=0.8)
        shown = digits(path[-1, :3], path[-1, 2] - path[-1, 0])(path[-1, 0])
        axes.annotate(
            shown,
            (x[-1], path[-1, 0]),
            (6, 0),
            textcoords="offset points",
            va="center",
            color=BLUE,
            weight="bold",
        )
        axes.margins(x=0.01)
        axes.xaxis.set_major_locator(
            FixedLocator(range(x[-1], periods[0] - 1, -max((x[-1] - periods[0] + 3) // 4, 1)))
        )
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda period, _: frequency.label(int(period)))
        )
    return chart
