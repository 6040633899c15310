"""What identifies the software behind a result."""

import functools
import platform
from importlib import metadata
from pathlib import Path

from rtdsm import __version__
from rtdsm.storage import sha256

_SOURCES = (".py", ".html", ".css", ".js", ".csv")


@functools.cache
def code_hash(*packages: str) -> str:
    """Of rtdsm's own files, or some packages' Python, since a checkout changes between versions."""
    root = Path(__file__).parents[1]
    files = sorted(
        path.relative_to(root).as_posix()
        for package in packages or [""]
        for path in (root / package).rglob("*")
        if path.suffix in (_SOURCES[:1] if packages else _SOURCES) and "_bundled" not in path.parts
    )
    code = b"".join((root / name).read_bytes() for name in files)
    return sha256(code.replace(b"\r\n", b"\n"))[:16]


def versions(*packages: str) -> dict[str, str]:
    return {package: metadata.version(package) for package in packages}


@functools.cache
def software() -> dict[str, str]:
    own = {"rtdsm": __version__, "rtdsm_code": code_hash(), "python": platform.python_version()}
    return own | versions(
        "numpy", "scipy", "pandas", "pyarrow", "python-calamine", "matplotlib", "snakemake"
    )
