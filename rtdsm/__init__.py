"""Tests of equal forecast accuracy on real-time data.

The names in ``__all__`` are the public interface. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rtdsm.errors import ArchiveError, InputError, RtdsmError, SourceError
    from rtdsm.inference.diebold_mariano import diebold_mariano
    from rtdsm.inference.result import TestResult
    from rtdsm.sources.reading import read
    from rtdsm.study.results import StudyResults
    from rtdsm.study.session import run_study
    from rtdsm.vintages.public import Vintages

__version__ = "0.1.0"

__all__ = [
    "ArchiveError",
    "InputError",
    "RtdsmError",
    "SourceError",
    "StudyResults",
    "TestResult",
    "Vintages",
    "diebold_mariano",
    "read",
    "run_study",
]

# Imported on first use: every workflow job pays for what this module loads.
_HOMES = {
    "ArchiveError": "errors",
    "InputError": "errors",
    "RtdsmError": "errors",
    "SourceError": "errors",
    "StudyResults": "study.results",
    "TestResult": "inference.result",
    "Vintages": "vintages.public",
    "diebold_mariano": "inference.diebold_mariano",
    "read": "sources.reading",
    "run_study": "study.session",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'rtdsm' has no attribute {name!r}")
    return getattr(import_module(f"rtdsm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
