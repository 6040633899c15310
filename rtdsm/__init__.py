"""Tests of equal forecast accuracy on real-time data.

The names in ``__all__`` are the public interface. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rtdsm.api import Comparison, Forecasts, StudyResults, compare, forecast, run_study
    from rtdsm.arrays import clark_west, diebold_mariano, joint_test, nested_critical_values
    from rtdsm.errors import ArchiveError, InputError, RtdsmError, SourceError
    from rtdsm.inference.result import TestResult
    from rtdsm.reading.files import read
    from rtdsm.vintages.public import Vintages

__version__ = "0.2.0"

__all__ = [
    "ArchiveError",
    "Comparison",
    "Forecasts",
    "InputError",
    "RtdsmError",
    "SourceError",
    "StudyResults",
    "TestResult",
    "Vintages",
    "clark_west",
    "compare",
    "diebold_mariano",
    "forecast",
    "joint_test",
    "nested_critical_values",
    "read",
    "run_study",
]

# Imported on first use, lightest first: every workflow job pays for what this module loads.
_HOMES = ("errors", "inference.result", "arrays", "vintages.public", "reading.files", "api")


def __getattr__(name: str) -> object:
    if name in __all__:
        for home in _HOMES:
            if found := getattr(import_module(f"rtdsm.{home}"), name, None):
                return found
    raise AttributeError(f"module 'rtdsm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
