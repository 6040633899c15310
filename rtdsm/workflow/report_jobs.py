"""The workflow's jobs that present the results."""

import json
from dataclasses import asdict, replace

from rtdsm.analysis.core import Analysis
from rtdsm.analysis.exports import forecast_evaluation_tables
from rtdsm.analysis.reporting import build_content
from rtdsm.parquet import read_frame
from rtdsm.report import files
from rtdsm.report.canvas import Canvas, Chart
from rtdsm.report.content import About, Content
from rtdsm.report.figures import Figures
from rtdsm.report.page import build_page
from rtdsm.report.tables import all_tables
from rtdsm.storage import readable_json, write_atomically
from rtdsm.study.schema import Study
from rtdsm.vintages.calendar import Frequency
from rtdsm.words import screen
from rtdsm.words.account import Account
from rtdsm.words.cards import Verdicts
from rtdsm.words.notices import stamp
from rtdsm.workflow import artifacts
from rtdsm.workflow.job import Job

_INDEX = "charts.json"


def draw_timelines(job: Job) -> None:
    analysis, content = _content(job)
    canvas = Canvas(stamp(content.results), analysis.study.report.formats)
    figures = Figures(content, Verdicts(content.results), canvas)
    charts = figures.of_horizon(int(job.wildcard("horizon")))
    index = readable_json([asdict(replace(chart, files={})) for chart in charts])
    artifacts.write_bundle(job.output("charts"), _files(charts) | {_INDEX: index})


def write_report(job: Job) -> None:
    analysis, content = _content(job)
    formats, verdicts = analysis.study.report.formats, Verdicts(content.results)
    timelines = [
        Chart(
            **about | {"files": {suffix: bundle[f"{about['name']}.{suffix}"] for suffix in formats}}
        )
        for bundle in map(artifacts.read_bundle, job.inputs("timelines"))
        for about in json.loads(bundle[_INDEX])
    ]
    account = Account(**json.loads(job.input("account").read_bytes()))
    page = build_page(content, verdicts, account, timelines, formats)
    for name, drawn in _files(page.charts).items():
        write_atomically(job.output("figures") / name, drawn)
    screens = screen.screens(verdicts, content.quantity.forecast(content.outlook))
    write_atomically(job.output("screens"), readable_json(screens))
    write_atomically(job.output("report"), page.html.encode())


def export_tables(job: Job) -> None:
    analysis, content = _content(job)
    folder = job.output("exports")
    for table in all_tables(content, Verdicts(content.results)):
        files.export(table, folder / "tables", stamp(content.results))
    if analysis.study.frequency is not Frequency.ANNUAL:  # The package has no annual frequency.
        forecasts = next(path for path in job.inputs("tables") if path.stem == "forecasts")
        for name, frame in forecast_evaluation_tables(analysis, read_frame(forecasts)).items():
            files.save_table(frame, folder / "forecast-evaluation" / name)


def _files(charts: list[Chart]) -> dict[str, bytes]:
    return {f"{one.name}.{suffix}": drawn for one in charts for suffix, drawn in one.files.items()}


def _content(job: Job) -> tuple[Analysis, Content]:
    study = Study.of(job.settings["study"])
    series = study.formulas().series_for(study.target.variables)
    analysis = Analysis(study, artifacts.read_panel(job.input("panel"), series))
    about = About(**json.loads(job.input("about").read_bytes()))
    tables = {path.stem: read_frame(path) for path in job.inputs("tables")}
    return analysis, build_content(analysis, about, tables, job.settings["warnings"])
