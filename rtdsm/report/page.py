"""The report: one HTML file that needs no network."""

import base64
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import jinja2
from markupsafe import Markup, escape

from rtdsm.inference.names import TITLES
from rtdsm.report import tables
from rtdsm.report.canvas import Canvas, Chart
from rtdsm.report.content import Content
from rtdsm.report.figures import Figures
from rtdsm.report.revision_figures import RevisionFigures
from rtdsm.report.tables import Table
from rtdsm.verdicts.findings import Outcome
from rtdsm.verdicts.results import View
from rtdsm.words import terms
from rtdsm.words.cards import Verdict, Verdicts

# Beyond this many pairs, each test's row is left to tests.csv.
_MOST_IN_DETAIL = 12
_MARKS = {
    Outcome.MODEL: ("model sure", "▲"),
    Outcome.MODEL_RECORD: ("model", "△"),
    Outcome.CONTENT: ("content", "◆"),
    Outcome.MODEL_MAYBE: ("content", "↗"),
    Outcome.ALONE: ("neither", "◇"),
    Outcome.NEITHER: ("neither", "●"),
    Outcome.BENCHMARK_MAYBE: ("content", "↘"),
    Outcome.BENCHMARK_RECORD: ("benchmark", "▽"),
    Outcome.BENCHMARK: ("benchmark sure", "▼"),
    Outcome.UNTESTED: ("untested", "○"),
}


@dataclass(frozen=True)
class Page:
    html: str
    charts: list[Chart]


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rtdsm.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["embedded"] = lambda chart: base64.b64encode(chart.files["svg"]).decode()
    environment.filters["prose"] = _prose
    environment.globals |= {"terms": terms, "marks": _MARKS, "titles": TITLES}
    return environment


def _prose(text: str) -> Markup:
    """Keep each p-value on one line, and set the names of settings as code."""
    unbroken = re.sub(r"\bp ([=<]) ", "p\u00a0\\1\u00a0", text)
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(unbroken))))


@dataclass(frozen=True)
class _Panel:
    """What the reader sees for one horizon, release and sample."""

    view: View
    verdicts: list[Verdict]
    overview: Table
    charts: list[Chart]
    accuracy: Table
    tests: list[Table]


def build_page(content: Content, verdicts: Verdicts, formats: tuple[str, ...] = ("svg",)) -> Page:
    results = content.results
    figures = Figures(content, verdicts, Canvas(results.stamp, formats))
    revisions = RevisionFigures(
        content, Canvas("Simulated data" * results.simulated, formats)
    ).charts()
    paths = {(h, k): figures.forecasts(h, k) for h in content.horizons for k in content.releases}
    overview, accuracy = tables.verdict_table(verdicts), tables.accuracy_table(content)
    panels = [
        _Panel(
            view,
            verdicts.cards(view),
            _within(overview, view),
            [figures.intervals(view), figures.cumulative_loss(view)],
            _within(accuracy, view),
            list(_tests(verdicts, view)),
        )
        for view in results.views
    ]
    template = templates().get_template("report.html")
    html = template.render(
        content=content,
        results=results,
        verdicts=verdicts,
        panels=panels,
        axes=results.choices,
        paths=paths,
        pair_tables=[tables.pair_table(verdicts, *pair) for pair in results.pairs],
        newest=tables.newest_forecasts(content),
        revision_charts=revisions,
        revision_tables=tables.revision_tables(content),
        irregular=tables.irregular_origins(content),
        not_run=_not_run(content),
        shown={finding.outcome for finding in verdicts.pairs.values()},
    )
    charts = [chart for panel in panels for chart in panel.charts]
    return Page(html, [*charts, *paths.values(), *revisions])


def _within(table: Table, view: View) -> Table:
    columns = ["Horizon", "Release", "Sample"]
    chosen = (table.frame[columns] == list(view)).all(axis="columns")
    return replace(table, frame=table.frame[chosen].drop(columns=columns))


def _tests(verdicts: Verdicts, view: View) -> Iterator[Table]:
    detailed = verdicts.results.pairs[:_MOST_IN_DETAIL]
    for (benchmark, model, where), rows in verdicts.cells.items():
        if where == view and (benchmark, model) in detailed:
            yield tables.every_test(rows, f"Every test of {model} against {benchmark}")
        elif where == view and rows[0]["relation"] == "set":
            who = model if len(model) < 60 else f"{model.count(' | ') + 1} models"
            yield tables.every_test(rows, f"Joint tests of {who} against {benchmark}")


def _not_run(content: Content) -> Table:
    rows = content.tables["not_run"]
    rows = rows.assign(
        Comparison=rows["model"] + " against " + rows["benchmark"], test=rows["test"].map(TITLES)
    )
    by_pair = (
        rows.groupby(["Comparison", "reason"], sort=False)["test"].agg("; ".join).reset_index()
    )
    grouped = by_pair.groupby(["reason", "test"], sort=False)["Comparison"].agg(
        lambda names: names.iloc[0][:80] if len(names) == 1 else f"{len(names)} comparisons"
    )
    frame = grouped.reset_index().set_axis(["Reason", "Tests", "For"], axis="columns")
    return Table("not-run", "Tests that do not fit, and why", frame[["For", "Reason", "Tests"]])
