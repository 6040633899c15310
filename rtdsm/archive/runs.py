"""Past runs: each one's lock file and results, kept for good."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from rtdsm.archive.ledger import RESTORE, RunEntry
from rtdsm.archive.store import SHORT_ID, Archive
from rtdsm.errors import ArchiveError, InputError
from rtdsm.storage import canonical_json, sha256, write_atomically
from rtdsm.text import listed, slug

LOCK_FILE = "study.lock.json"
_SHORTEST_ID = 6


def runs_of(archive: Archive, study: str | None = None) -> list[RunEntry]:
    """Oldest first."""
    entries = archive.ledger.entries()
    return [e for e in entries if e["kind"] == "run" and study in (None, e["study"])]


def find_runs(
    archive: Archive, wanted: Sequence[str], *, by_study: bool = False
) -> tuple[RunEntry, RunEntry] | None:
    """Two runs by the starts of their ids, or one and the run before it. None if one is no run.

    ``by_study`` takes the last two, of the study that ``wanted`` may name.
    """
    runs = runs_of(archive)
    named = [
        [run for run in runs if len(one) >= _SHORTEST_ID and run["run"].startswith(one.lower())]
        for one in wanted
    ]
    if wanted and all(named) and len(wanted) <= 2:
        found = [matches[-1] for matches in named]
    elif by_study:
        studies = list(dict.fromkeys(run["study"] for run in runs))
        chosen = [study for study in studies if not wanted or [study] == list(wanted)]
        if len(chosen) != 1:
            have = f"of {listed(studies)}" if studies else "of no study"
            raise InputError(f"Name one study, or two runs. The archive has runs {have}.")
        found = runs_of(archive, chosen[0])[-1:]
    elif any(named):
        raise InputError("Give one or two runs, and nothing else. `rtdsm log` lists their ids.")
    else:
        return None
    if len(found) == 2:
        return found[0], found[1]
    earlier = [
        run for run in runs_of(archive, found[0]["study"]) if run["sequence"] < found[0]["sequence"]
    ]
    if not earlier:
        raise InputError(
            f"Run {found[0]['run']} is its study's first: there is none to compare it with."
        )
    return earlier[-1], found[0]


def run_folder(archive: Archive, run: RunEntry) -> Path:
    return archive.folder / "runs" / run["study"] / run["run"]


def record_run(
    archive: Archive, study: str, snapshots: Mapping[str, str], files: Mapping[str, bytes]
) -> tuple[RunEntry, RunEntry | None]:
    """Keep a run unless it repeats the last.

    Returns its entry, and that of the run to compare it with: the last whose changes the user
    was told of, or else the one before.
    """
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
    told = owed_since(archive, study)
    earlier = [run for run in runs[:-1] if not told or run["sequence"] <= told]
    return runs[-1], earlier[-1] if earlier else None


def owe_account(archive: Archive, study: str) -> None:
    """Note, before the data change, that the user is to be told what follows from it."""
    with archive.writing():
        if owed_since(archive, study) is None:
            last = max((run["sequence"] for run in runs_of(archive, study)), default=0)
            write_atomically(_debt(archive, study), str(last).encode())


def owed_since(archive: Archive, study: str) -> int | None:
    """The ledger entry of the run from which an account is still owed; 0 for none before it."""
    path = _debt(archive, study)
    return int(path.read_bytes()) if path.exists() else None


def settle_account(archive: Archive, study: str) -> None:
    """Only once it was printed."""
    _debt(archive, study).unlink(missing_ok=True)


def _debt(archive: Archive, study: str) -> Path:
    return archive.folder / f".account-owed-{slug(study)}"


def read_run_file(archive: Archive, run: RunEntry, name: str) -> bytes:
    path = run_folder(archive, run) / name
    content = path.read_bytes() if path.exists() else b""
    if sha256(content) != run["files"][name]:
        raise ArchiveError(f"{path} is missing or was altered. {RESTORE}")
    return content
