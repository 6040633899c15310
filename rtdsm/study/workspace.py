"""A study in its workspace: where its data come from, and how they reach the archive."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtdsm.archive.changes import Changes
from rtdsm.archive.ledger import DeliveryEntry
from rtdsm.archive.store import Archive, Arrival, MissingVintages, digests
from rtdsm.errors import InputError, concerning
from rtdsm.sources.catalogue import Places
from rtdsm.storage import canonical_json, file_sha256, write_atomically
from rtdsm.study.loading import load_study
from rtdsm.study.lock import Lock, lock_content, read_lock
from rtdsm.study.schema import Study

if TYPE_CHECKING:
    from rtdsm.study.analysis import Analysis


@dataclass(frozen=True)
class Workspace:
    folder: Path
    study: Study
    places: Places
    lock: Lock | None = None

    @classmethod
    def open(
        cls,
        folder: Path,
        study_file: Path | None,
        data_folders: Sequence[Path] = (),
        lock_file: Path | None = None,
        overrides: Mapping[str, Any] | None = None,
    ) -> "Workspace":
        folder = folder.absolute()
        if lock_file:
            lock = read_lock(lock_file)
            return cls(folder, lock.study, Places(folder), lock)
        assert study_file is not None
        places = Places.checked(study_file.parent, data_folders)
        return cls(folder, load_study(study_file, overrides), places)

    @property
    def archive(self) -> Archive:
        return Archive.of(self.folder)

    @property
    def results(self) -> Path:
        return self.folder / "results" / self.study.name

    def key(self, name: str) -> str:
        return self.study.sources[name].key(self.study.name)

    def snapshots(self) -> dict[str, DeliveryEntry]:
        """The ledger entry of each snapshot that the study would use, where the archive has one."""
        if self.lock is None:
            heads = self.archive.heads()
            return {
                name: heads[key] for name in self.study.sources if (key := self.key(name)) in heads
            }
        entries = [entry for entry in self.archive.deliveries() if entry["kind"] == "snapshot"]
        found = {}
        for name, wanted in self.lock.snapshots.items():
            matches = [entry for entry in entries if entry["snapshot"] == wanted]
            if not matches:
                raise InputError(
                    f"{self.archive.folder} lacks snapshot {wanted[:12]} of '{name}', which the "
                    "lock file names. Point -d at the workspace that made the run."
                )
            found[name] = min(matches, key=lambda entry: entry["series"] != self.key(name))
        return found

    def receive(self, name: str) -> Arrival:
        with concerning(subject(name)):
            return self.archive.receive(self.study.sources[name].fetch(self.places))

    def fetch_lacking(self) -> Iterator[str]:
        """Archive the series that the archive lacks, naming each before it is fetched."""
        for name in self.study.sources:
            if name not in self.snapshots():
                yield name
                self.archive.record_first(self.key(name), self.receive(name))

    def refresh(self, name: str, missing: MissingVintages) -> Changes:
        arrival = self.receive(name)
        with concerning(subject(name)):
            return self.archive.record(self.key(name), arrival, missing)

    def check(self) -> None:
        """Try the study on its data, so that a mistake is met before any job starts."""
        snapshots = {name: entry["snapshot"] for name, entry in self.snapshots().items()}
        passed = self.results / "cache" / "checked"
        state = canonical_json(lock_content(self.study, snapshots))
        if passed.exists() and passed.read_bytes() == state:
            return
        self.analysis().check()
        write_atomically(passed, state)

    def analysis(self) -> "Analysis":
        """The study on its archived data."""
        # These bring every test, which an unchanged rerun never needs.
        from rtdsm.study.analysis import Analysis
        from rtdsm.study.origins import build_panel

        entries = self.snapshots().items()
        data = {name: self.archive.load(entry["snapshot"]) for name, entry in entries}
        return Analysis(self.study, build_panel(self.study, data), data)

    def unarchived_files(self) -> Iterator[str]:
        """A run uses the archive, so say when a file on disk is not the one last taken in."""
        if self.lock:
            return
        latest = {e["series"]: e for e in self.archive.deliveries() if e["kind"] != "refused"}
        for name, source in self.study.sources.items():
            if entry := latest.get(self.key(name)):
                with concerning(subject(name)):
                    paths = source.local_files(self.places)
                if paths and sorted(map(file_sha256, paths)) != digests(entry["raw"]):
                    yield (
                        f"{paths[0]} is not the file last archived for '{name}'. This run uses the "
                        "archive; `rtdsm update` takes the file in."
                    )


def subject(name: str) -> str:
    return f"series '{name}'" if name.isidentifier() else f"the {name}"
