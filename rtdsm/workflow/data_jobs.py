"""The workflow's jobs that bring data into the archive."""

import sys
from pathlib import Path

from rtdsm.archive.runs import owe_account
from rtdsm.archive.store import Arrival
from rtdsm.storage import readable_json, write_atomically
from rtdsm.workflow import artifacts
from rtdsm.workflow.job import Job
from rtdsm.workflow.plan import CONTEXTS, Request
from rtdsm.workflow.workspace import Workspace


def fetch_series(job: Job) -> None:
    """From the archive if it has the series; otherwise from --data-dir or the publisher."""
    workspace, name = _workspace(job), job.settings["name"]
    if entry := workspace.snapshots().get(name):
        matrix = workspace.archive.load(entry["snapshot"])
        arrival = Arrival(matrix, entry["location"], entry["raw"], entry["notes"])
    else:
        arrival = workspace.receive(name)
    artifacts.write_arrival(job.output("series"), arrival)


def store_snapshot(job: Job) -> None:
    workspace, name = _workspace(job), job.settings["name"]
    if name in workspace.lacking():
        if workspace.identities().has_history(name):
            owe_account(workspace.archive, workspace.study.name)
        for sentence in workspace.take_in(
            name, artifacts.read_arrival(job.input("series"))
        ).sentences():
            print(f"{name}: {sentence}", file=sys.stderr)
    pointer = {"name": name, "entry": workspace.snapshots()[name]}
    write_atomically(job.output("pointer"), readable_json(pointer))


def _workspace(job: Job) -> Workspace:
    return Request(**job.snakemake.config[CONTEXTS][job.settings["study"]]).open(Path.cwd())
