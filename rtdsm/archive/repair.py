"""Mending an archive from what it still holds. Nothing is deleted, and all is recorded.

A file is put back only if it has the hash that the ledger gives it, or for a snapshot the same
numbers. No entry is ever rewritten, so an edited history stays visible, and an anchor still shows
one that was cut short.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from rtdsm.archive import snapshot
from rtdsm.archive.ledger import DeliveryEntry, Entry, deliveries_in, has_hash
from rtdsm.archive.recipes import recipe_of
from rtdsm.archive.store import Archive, merged
from rtdsm.archive.verify import expected_files, with_other_line_ends
from rtdsm.errors import ArchiveError, RtdsmError
from rtdsm.reading.local import RawFile
from rtdsm.sources.base import Source
from rtdsm.sources.catalogue import AnySource
from rtdsm.sources.rounds import AnyRounds
from rtdsm.storage import file_sha256, sha256, write_atomically
from rtdsm.vintages.matrix import Matrix


def repair(archive: Archive) -> list[str]:
    """What was done. What could not be mended is left for ``verify`` to name."""
    with archive.locked():
        mending = _Mending(archive)
        entries = mending.ledger()
        mending.files(entries)
        if archive.write_git_files():
            mending.done.append("Wrote the files that keep git from changing the archive.")
        if mending.done:
            archive.ledger.append(
                entries, kind="repair", actions=mending.done, files=mending.hashes
            )
    return mending.done


@dataclass
class _Mending:
    archive: Archive
    done: list[str] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)  # Of the files set aside or made anew.

    def ledger(self) -> list[Entry]:
        ledger = self.archive.ledger
        entries, problems, torn = ledger.chain()
        head, _ = ledger.head()
        lost = head if head and head["sequence"] and not has_hash(entries, head["hash"]) else None
        # A torn line may have taken one entry with it. More than that was no accident.
        if lost and not (torn and lost["sequence"] == len(entries) + 1):
            problems.append(f"The ledger lacks entry {lost['sequence']}, which head.json names.")
        if problems:
            raise ArchiveError(
                f"{problems[0]} That cannot be told from an edit, which a repair would hide, so "
                "nothing was changed. Restore the archive from a backup."
            )
        if torn:
            was = f" It was entry {lost['sequence']}, with hash {lost['hash']}." if lost else ""
            self.done.append(
                f"Set aside the ledger's torn last line as {self._keep('ledger-line', torn)}.{was}"
            )
        if head is None:
            if ledger.head_path.exists():
                self._keep("head.json", ledger.head_path.read_bytes())
            self.done.append(
                f"Restored head.json at entry {len(entries)}. Whether later entries were lost with "
                "it can be shown only by `rtdsm verify --anchor`."
            )
        return entries

    def files(self, entries: list[Entry]) -> None:
        deliveries = deliveries_in(entries)
        originals = {
            self.archive.folder / raw["stored_as"]: Path(raw["location"])
            for entry in deliveries
            for raw in entry["raw"]
        }
        expected = expected_files(self.archive, entries)
        damaged = [
            p for p, digest in expected.items() if not p.is_file() or file_sha256(p) != digest
        ]
        snapshots = self.archive.folder / "snapshots"
        for path in (path for path in damaged if path.parent != snapshots):
            for content, whence in self._copies(path, originals.get(path)):
                if sha256(content) == expected[path]:
                    self._replace(path, content, f"Restored {self._name(path)} {whence}.")
                    break
        # Oldest first, since one snapshot may have been merged with its parent.
        for path in (path for path in damaged if path.parent == snapshots):
            matrices = (
                m for e in deliveries if e["snapshot"] == path.stem for m in self._readings(e)
            )
            if matrix := next((m for m in matrices if snapshot.identify(m) == path.stem), None):
                content = snapshot.encode(matrix)
                self._replace(path, content, f"Rebuilt {self._name(path)} from its raw files.")
                # Another version of pyarrow writes the same numbers in other bytes.
                self.hashes[self._name(path)] = sha256(content)

    def _copies(self, path: Path, original: Path | None) -> Iterator[tuple[bytes, str]]:
        if path.is_file():
            for content in with_other_line_ends(path.read_bytes()):
                yield content, "to its own line ends"
        with contextlib.suppress(OSError):
            if original and original.is_file():
                yield original.read_bytes(), f"from {original}"

    def _readings(self, entry: DeliveryEntry) -> Iterator[Matrix]:
        recipe = recipe_of(entry)
        with contextlib.suppress(OSError):
            files = [
                RawFile(
                    raw["name"],
                    raw["location"],
                    (self.archive.folder / raw["stored_as"]).read_bytes(),
                )
                for raw in entry["raw"]
            ]
            for kinds in list[Any]([AnySource, AnyRounds]):
                with contextlib.suppress(RtdsmError, ValidationError):
                    source: Source = TypeAdapter(kinds).validate_python(recipe)
                    yield (matrix := source.read(files).matrix)
                    if entry["parent"]:
                        yield merged(self.archive.load(entry["parent"]), matrix)

    def _replace(self, path: Path, content: bytes, told: str) -> None:
        if path.exists():
            told += f" What stood there is now {self._keep(path.name, path.read_bytes())}."
            path.chmod(0o644)  # Windows will not replace a read-only file.
        write_atomically(path, content, read_only=True)
        self.done.append(told)

    def _keep(self, name: str, content: bytes) -> str:
        digest = sha256(content)
        path = self.archive.folder / "set-aside" / f"{digest[:12]}-{name[-40:]}"
        if not path.exists():
            write_atomically(path, content, read_only=True)
        self.hashes[self._name(path)] = digest
        return self._name(path)

    def _name(self, path: Path) -> str:
        return path.relative_to(self.archive.folder).as_posix()
