"""Lock files: all that a run depended on, so that it can be repeated from the archive alone."""

import functools
import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import rtdsm
from rtdsm.errors import InputError, concerning
from rtdsm.storage import require_format, sha256
from rtdsm.study.schema import Study
from rtdsm.text import decode

FORMAT = 1
_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "python-calamine", "matplotlib", "snakemake")


@dataclass(frozen=True)
class Lock:
    study: Study
    snapshots: dict[str, str]
    content: dict[str, Any]


@functools.cache
def software() -> dict[str, str]:
    """Versions, and a hash of rtdsm's own files, since a checkout changes between versions."""
    root = Path(rtdsm.__file__).parent
    files = sorted(
        path
        for path in root.rglob("*")
        if path.suffix in (".py", ".html", ".css", ".js", ".tex") and "_bundled" not in path.parts
    )
    code = sha256(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in files))
    return {
        "rtdsm": rtdsm.__version__,
        "rtdsm_code": code[:16],
        "python": platform.python_version(),
        **{package: metadata.version(package) for package in _PACKAGES},
    }


def lock_content(study: Study, snapshots: Mapping[str, str]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "simulated": study.simulated,
        "study": study.resolved(),
        "snapshots": dict(snapshots),
        "seed": study.seed,
        "packages": software(),
    }


def read_lock(path: Path) -> Lock:
    with concerning(str(path)):
        try:
            content = json.loads(decode(path.read_bytes()))
            require_format(int(content["format"]), FORMAT, "the lock file")
            study = Study.of(content["study"])
            return Lock(
                study, {name: str(content["snapshots"][name]) for name in study.sources}, content
            )
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"it cannot be read: {error.strerror}.") from None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                "it is not a whole rtdsm lock file. `rtdsm log` lists those of past runs."
            ) from None
