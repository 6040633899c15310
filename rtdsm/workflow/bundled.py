"""The workflow and the example studies: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

from rtdsm.errors import InputError
from rtdsm.text import suggestion

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
SNAKEFILE = ROOT / "workflow" / "Snakefile"


def examples() -> dict[str, Path]:
    studies = sorted((ROOT / "config" / "studies").glob("*.yaml"))
    return {"us": ROOT / "config" / "config.yaml"} | {path.stem: path for path in studies}


def example(name: str) -> Path:
    if name.lower() not in examples():
        raise InputError(f"There is no example '{name}'. {suggestion(name, list(examples()))}")
    return examples()[name.lower()]


def profile(name: str) -> Path | str:
    """The shipped profile of this name, unless the user has a folder called the same."""
    shipped = ROOT / "workflow" / "profiles" / name
    return shipped if shipped.is_dir() and not Path(name).exists() else name
