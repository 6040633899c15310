"""Past runs: each one's lock file and results, kept for good."""

from collections.abc import Mapping
from pathlib import Path

from rtdsm.archive.ledger import RESTORE, RunEntry
from rtdsm.archive.store import SHORT_ID, Archive
from rtdsm.errors import ArchiveError
from rtdsm.storage import canonical_json, sha256, write_atomically

LOCK_FILE = "study.lock.json"


def runs_of(archive: Archive, study: str | None = None) -> list[RunEntry]:
    """Oldest first."""
    entries = archive.ledger.entries()
    return [e for e in entries if e["kind"] == "run" and study in (None, e["study"])]


def run_folder(archive: Archive, run: RunEntry) -> Path:
    return archive.folder / "runs" / run["study"] / run["run"]


def record_run(
    archive: Archive, study: str, snapshots: Mapping[str, str], files: Mapping[str, bytes]
) -> tuple[RunEntry, RunEntry | None]:
    """Keep a run unless it repeats the last. Returns its entry and that of the run before it."""
    hashes = {name: sha256(content) for name, content in files.items()}
    run_id = sha256(canonical_json(hashes))[:SHORT_ID]
    with archive.writing():
        runs = runs_of(archive, study)
        if not runs or runs[-1]["run"] != run_id:
            for name, content in files.items():
                if not (path := archive.folder / "runs" / study / run_id / name).exists():
                    write_atomically(path, content, read_only=True)
            archive.ledger.append(
                kind="run", study=study, run=run_id, snapshots=snapshots, files=hashes
            )
            runs = runs_of(archive, study)
    return runs[-1], runs[-2] if len(runs) > 1 else None


def read_run_file(archive: Archive, run: RunEntry, name: str) -> bytes:
    path = run_folder(archive, run) / name
    content = path.read_bytes() if path.exists() else b""
    if sha256(content) != run["files"][name]:
        raise ArchiveError(f"{path} is missing or was altered. {RESTORE}")
    return content
