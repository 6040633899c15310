"""Checking every byte of the archive against the ledger."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rtdsm.archive.ledger import Entry, deliveries_in, has_hash
from rtdsm.archive.runs import run_folder
from rtdsm.archive.store import Archive
from rtdsm.errors import ArchiveError
from rtdsm.storage import sha256

_NO_MATCH = "it does not match its hash in the ledger."
_LINE_ENDS = "its line ends were converted, as git's core.autocrlf does. `rtdsm repair` mends that."


@dataclass(frozen=True)
class Findings:
    entries: int
    files: int
    last_hash: str | None
    problems: list[str]
    repairs: list[str]  # When each was made.
    unlisted: list[str]  # Whole files that a stopped writer left before their entry. Harmless.


def expected_files(archive: Archive, entries: Sequence[Entry]) -> dict[Path, str]:
    """The hash that each file should have."""
    expected: dict[Path, str] = {}
    for entry in entries:
        if entry["kind"] == "run":
            expected |= {run_folder(archive, entry) / name: h for name, h in entry["files"].items()}
        elif entry["kind"] == "repair":
            expected |= {archive.folder / name: h for name, h in entry["files"].items()}
        else:
            expected |= {archive.folder / raw["stored_as"]: raw["sha256"] for raw in entry["raw"]}
            # A delivery that changed nothing repeats a hash that a repair may have outdated.
            if entry["kind"] == "snapshot":
                expected[archive.snapshot_path(entry["snapshot"])] = entry["snapshot_sha256"]
    return expected


def with_other_line_ends(content: bytes) -> list[bytes]:
    unix = content.replace(b"\r\n", b"\n")
    return [unix, unix.replace(b"\n", b"\r\n")]


def verify(archive: Archive, anchor: str | None = None) -> Findings:
    """``anchor`` is a ledger hash noted earlier, to show that history was not rewritten."""
    entries, problems = archive.ledger.inspect()
    expected = expected_files(archive, entries)
    snapshots = {
        archive.snapshot_path(e["snapshot"]): e["snapshot"] for e in deliveries_in(entries)
    }
    for path, digest in expected.items():
        if not path.is_file():
            problems.append(f"{path} is missing.")
        elif sha256(content := path.read_bytes()) != digest:
            converted = digest in map(sha256, with_other_line_ends(content))
            problems.append(f"{path} was altered: {_LINE_ENDS if converted else _NO_MATCH}")
        elif path in snapshots:
            try:
                archive.load(snapshots[path])
            except ArchiveError as error:
                problems.append(str(error))
    if anchor and not has_hash(entries, anchor.lower()):
        problems.append(f"No ledger entry has the hash {anchor}: the history is not the one noted.")
    stored = [
        p for p in archive.folder.glob("*/**/*") if p.is_file() and not p.name.startswith(".")
    ]
    unlisted = sorted(str(path) for path in stored if path not in expected)
    repairs = [
        f"entry {e['sequence']} of {e['time'][:10]}" for e in entries if e["kind"] == "repair"
    ]
    last_hash = entries[-1]["hash"] if entries else None
    return Findings(len(entries), len(expected), last_hash, problems, repairs, unlisted)
