"""The workflow's jobs from snapshots to result tables."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd

from rtdsm.account import since as account
from rtdsm.analysis import origins, tables
from rtdsm.analysis.core import Analysis
from rtdsm.archive.ledger import DeliveryEntry
from rtdsm.archive.runs import LOCK_FILE, record_run
from rtdsm.archive.store import Archive
from rtdsm.forecasting.forecasts import Forecasts
from rtdsm.report.files import save_parquet, save_table
from rtdsm.storage import readable_json, write_atomically
from rtdsm.study.schema import Study
from rtdsm.vintages.matrix import Matrix
from rtdsm.workflow import artifacts
from rtdsm.workflow.job import Job
from rtdsm.workflow.workspace import lock_content


def build_origins(job: Job) -> None:
    study = Study.of(job.settings["study"])
    data = _data(job)
    panel = origins.build_panel(study, data, job.settings["scored"])
    artifacts.write_panel(job.output("panel"), panel)
    save_parquet(origins.origin_table(study, data, panel), job.output("origins"))


def make_forecasts(job: Job) -> None:
    if shares := list(map(artifacts.read_forecasts, job.inputs("shares"))):
        joined = {key: Forecasts.joined([one[key] for one in shares]) for key in shares[0]}
        artifacts.write_forecasts(job.output("forecasts"), joined)
    else:
        _forecast(job, slice(None))


def share_forecasts(job: Job) -> None:
    """Every n-th origin, so that each job has as many long histories as short ones."""
    jobs = job.settings["study"]["models"][job.settings["model"]]["jobs"]
    _forecast(job, slice(int(job.settings["share"]), None, jobs))


def _forecast(job: Job, share: slice) -> None:
    name = job.settings["model"]
    members = job.settings["study"]["models"][name]["of"] or ()
    analysis = replace(open_analysis(job, members), share=share)
    analysis.forecast_with_final(name)
    made = {
        (horizon, information): forecasts
        for (model, horizon, information), forecasts in analysis.made.items()
        if model == name
    }
    artifacts.write_forecasts(job.output("forecasts"), made)


def compare_models(job: Job) -> None:
    benchmarks, models = job.settings["benchmarks"], job.settings["models"]
    analysis = open_analysis(job, [*benchmarks, *models])
    for name, table in tables.comparison_tables(analysis.compare(benchmarks, models)).items():
        save_parquet(table, job.output(name))


def measure_revisions(job: Job) -> None:
    save_parquet(tables.revision_table(open_analysis(job)), job.output("revisions"))


def collect_tables(job: Job) -> None:
    analysis = open_analysis(job, list(job.settings["study"]["models"]))
    names = ("tests", "omega", "not_run")
    compared = [
        dict(zip(names, map(pd.read_parquet, paths), strict=True))
        for paths in zip(*map(job.inputs, names), strict=True)
    ]
    collected = tables.study_tables(analysis, compared)
    for name in ("origins", "revisions"):
        collected[name] = tables.labelled(
            pd.read_parquet(job.input(name)), analysis.study, forecast_based=False
        )
    for name, table in collected.items():
        save_table(table, job.output(name))


def record_results(job: Job) -> None:
    """Write the lock file, keep the run in the archive, and work out what changed."""
    archive, study = Archive.of(Path.cwd()), Study.of(job.settings["study"])
    snapshots = {name: entry["snapshot"] for name, entry in snapshot_entries(job).items()}
    lock = lock_content(study, snapshots, job.settings["code"])
    files = {path.name: path.read_bytes() for path in job.inputs("kept")} | {
        LOCK_FILE: readable_json(lock)
    }
    if wanted := job.settings["lock"]:
        told = account.reproduction(archive, wanted, lock, files)
    else:
        run, before = record_run(archive, study.name, snapshots, files)
        told = account.since(archive, before, run)
    write_atomically(job.output("lock"), files[LOCK_FILE])
    write_atomically(job.output("account"), readable_json(asdict(told)))


def open_analysis(job: Job, forecast: Sequence[str] = ()) -> Analysis:
    """``forecast`` names the models whose forecasts are the job's inputs, in their order."""
    study = Study.of(job.settings["study"])
    made = {
        (name, *key): forecasts
        for name, path in zip(forecast, job.inputs("forecasts"), strict=True)
        for key, forecasts in artifacts.read_forecasts(path).items()
    }
    panel = artifacts.read_panel(job.input("panel"), study.series)
    return Analysis(study, panel, _data(job), made, job.settings.get("code", {}))


def snapshot_entries(job: Job, name: str = "snapshots") -> dict[str, DeliveryEntry]:
    pointers = [json.loads(path.read_bytes()) for path in job.inputs(name)]
    return {pointer["name"]: pointer["entry"] for pointer in pointers}


def _data(job: Job) -> dict[str, Matrix]:
    archive = Archive.of(Path.cwd())
    return {
        name: archive.load(entry["snapshot"])
        for name, entry in snapshot_entries(job, "data").items()
    }
