"""Checking every byte of the archive against the ledger."""

from dataclasses import dataclass
from pathlib import Path

from rtdsm.archive.runs import run_folder
from rtdsm.archive.store import Archive
from rtdsm.errors import ArchiveError
from rtdsm.storage import sha256


@dataclass(frozen=True)
class Findings:
    entries: int
    files: int
    last_hash: str | None
    problems: list[str]
    unlisted: list[str]  # Whole files that a stopped writer left before their entry. Harmless.


def verify(archive: Archive, anchor: str | None = None) -> Findings:
    """``anchor`` is a ledger hash noted earlier, to show that history was not rewritten."""
    entries, problems = archive.ledger.inspect()
    expected: dict[Path, str] = {}
    snapshots = {}
    for entry in entries:
        if entry["kind"] == "run":
            expected |= {run_folder(archive, entry) / name: h for name, h in entry["files"].items()}
        else:
            expected |= {archive.folder / raw["stored_as"]: raw["sha256"] for raw in entry["raw"]}
            path = archive.snapshot_path(entry["snapshot"])
            expected[path], snapshots[path] = entry["snapshot_sha256"], entry["snapshot"]
    for path, digest in expected.items():
        if not path.is_file():
            problems.append(f"{path} is missing.")
        elif sha256(path.read_bytes()) != digest:
            problems.append(f"{path} was altered: it does not match its hash in the ledger.")
        elif path in snapshots:
            try:
                archive.load(snapshots[path])
            except ArchiveError as error:
                problems.append(str(error))
    if anchor and not any(entry["hash"].startswith(anchor.lower()) for entry in entries):
        problems.append(f"No ledger entry has the hash {anchor}: the history is not the one noted.")
    stored = [
        p for p in archive.folder.glob("*/**/*") if p.is_file() and not p.name.startswith(".")
    ]
    unlisted = sorted(str(path) for path in stored if path not in expected)
    return Findings(
        len(entries), len(expected), entries[-1]["hash"] if entries else None, problems, unlisted
    )
