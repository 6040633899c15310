"""The workflow's jobs that present the results."""

import json

import pandas as pd

from rtdsm.analysis.core import Analysis
from rtdsm.analysis.reporting import build_content, forecast_evaluation_tables
from rtdsm.report import files
from rtdsm.report.content import Account, Content
from rtdsm.report.tables import all_tables
from rtdsm.storage import write_atomically
from rtdsm.vintages.calendar import Frequency
from rtdsm.words.cards import Verdicts
from rtdsm.workflow.job import Job
from rtdsm.workflow.result_jobs import open_analysis, snapshot_entries
from rtdsm.workflow.software import software


def write_report(job: Job) -> None:
    from rtdsm.report.page import build_page  # matplotlib is slow to import, and exports need none.

    analysis, content = _content(job)
    verdicts = Verdicts(content.results)
    page = build_page(content, verdicts, ("svg", "pdf") if analysis.study.report.pdf else ("svg",))
    for chart in page.charts:
        for suffix, drawn in chart.files.items():
            write_atomically(job.output("figures") / f"{chart.name}.{suffix}", drawn)
    write_atomically(job.output("summary"), verdicts.summary().encode())
    write_atomically(job.output("report"), page.html.encode())


def export_tables(job: Job) -> None:
    analysis, content = _content(job)
    folder = job.output("exports")
    for table in all_tables(content, Verdicts(content.results)):
        files.export(table, folder / "tables", content.results.stamp)
    if analysis.study.frequency is not Frequency.ANNUAL:  # The package has no annual frequency.
        for name, frame in forecast_evaluation_tables(
            analysis, content.tables["forecasts"]
        ).items():
            files.save_table(frame, folder / "forecast-evaluation" / name)


def _content(job: Job) -> tuple[Analysis, Content]:
    analysis = open_analysis(job, list(job.settings["study"]["models"]))
    tables = {path.stem: pd.read_parquet(path) for path in job.inputs("tables")}
    account = Account(**json.loads(job.input("account").read_bytes()))
    return analysis, build_content(
        analysis,
        tables,
        snapshot_entries(job, "data"),
        account,
        software(),
        job.settings["warnings"],
    )
