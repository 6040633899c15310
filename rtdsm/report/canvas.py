"""One look for every figure: small enough for a phone, and legible without colour."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

INK, SOFT, GREY, BLUE, ORANGE = "#1c2430", "#55606e", "#aab2bd", "#0072b2", "#d55e00"
# Okabe and Ito's colours, each with a dash of its own.
_LINES = [
    (BLUE, "-"),
    (ORANGE, "--"),
    ("#009e73", "-."),
    ("#cc79a7", ":"),
    ("#8a6d00", (0, (6, 1, 1, 1, 1, 1))),
]
NAMED_LINES = len(_LINES)
_WIDTH = 5.2
_STYLE: Any = {
    "font.size": 10.5,
    "text.parse_math": False,  # A model may be called $x$.
    "svg.fonttype": "none",
    "svg.hashsalt": "rtdsm",
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
}


@dataclass
class Chart:
    name: str
    title: str
    caption: str
    files: dict[str, bytes] = field(default_factory=dict)  # By suffix.
    where: dict[str, Any] = field(default_factory=dict)  # Its horizon, release or sample.


@dataclass(frozen=True)
class Canvas:
    stamp: str = ""
    formats: tuple[str, ...] = ("svg",)

    @contextmanager
    def draw(
        self,
        chart: Chart,
        subtitle: str,
        *,
        height: float = 2.3,
        left: float = 0.75,
        right: float = 0.15,
        legend: int = 0,
    ) -> Iterator[Axes]:
        """Axes to draw on, with room for ``legend`` rows below. Sizes are in inches.

        A line's ``gid`` is its label in the legend.

        Margins are set here because automatic layout would double the time of a report.
        """
        lines = textwrap.wrap(subtitle, 62) + textwrap.wrap(self.stamp, 62)
        top, bottom = 0.42 + 0.19 * len(lines), 0.4 + 0.22 * legend + (0.06 if legend else 0)
        total = top + height + bottom
        with mpl.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # The reader's browser has its own fonts.
            figure = Figure(figsize=(_WIDTH, total))
            axes = figure.add_axes(
                (left / _WIDTH, bottom / total, 1 - (left + right) / _WIDTH, height / total)
            )
            figure.text(0.01, 1 - 0.06 / total, chart.title, va="top", weight="bold", color=INK)
            figure.text(0.01, 1 - 0.29 / total, "\n".join(lines), va="top", size=9.5, color=SOFT)
            axes.locator_params(nbins=5)
            yield axes
            if legend:
                # Handed over one by one, since matplotlib hides labels that begin with '_'.
                named = [line for line in axes.get_lines() if line.get_gid()]
                labels = [
                    shortened(str(line.get_gid()), 48 if len(named) <= legend else 23)
                    for line in named
                ]
                for line in named:
                    line.set_gid(None)
                columns = -(-len(named) // legend)
                figure.legend(
                    named,
                    labels,
                    loc="lower left",
                    ncols=max(columns, 1),
                    fontsize=9.5,
                    borderaxespad=0.1,
                    labelspacing=0.35,
                )
            for suffix in self.formats:
                buffer = io.BytesIO()
                undated = {"Date": None} if suffix == "svg" else {"CreationDate": None}
                figure.savefig(
                    buffer, format=suffix, metadata={**undated, "Creator": None}, dpi=150
                )
                chart.files[suffix] = buffer.getvalue()


def line_styles() -> Iterator[dict[str, Any]]:
    return ({"color": colour, "linestyle": dash} for colour, dash in cycle(_LINES))


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[: width - 1]}…"


def whole_years(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
