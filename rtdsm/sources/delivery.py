"""What a source hands to the archive."""

from dataclasses import dataclass

from rtdsm.vintages.matrix import Matrix


@dataclass(frozen=True)
class RawFile:
    name: str
    location: str  # A path, or an address without credentials.
    content: bytes


@dataclass(frozen=True)
class Delivery:
    matrix: Matrix
    location: str
    files: tuple[RawFile, ...] = ()
    notes: tuple[str, ...] = ()
