"""The workflow's jobs that bring data into the archive."""

from pathlib import Path

from rtdsm.archive.store import Arrival
from rtdsm.job import Job
from rtdsm.sources.catalogue import Places
from rtdsm.storage import readable_json, write_atomically
from rtdsm.study import artifacts
from rtdsm.study.lock import Lock
from rtdsm.study.schema import Study
from rtdsm.study.workspace import Workspace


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
    if name not in workspace.snapshots():
        workspace.archive.record_first(
            workspace.key(name), artifacts.read_arrival(job.input("series"))
        )
    pointer = {"name": name, "entry": workspace.snapshots()[name]}
    write_atomically(job.output("pointer"), readable_json(pointer))


def _workspace(job: Job) -> Workspace:
    context = job.snakemake.config["rtdsm"]
    study = Study.of(context["study"])
    study_folder, *data_folders = map(Path, context["folders"])
    lock = Lock(study, context["locked"], {}) if context["locked"] else None
    return Workspace(Path.cwd(), study, Places(study_folder, tuple(data_folders)), lock)
