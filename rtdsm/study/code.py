"""The Python files that a study names. A run takes their text once, and its lock file keeps it."""

from collections.abc import Mapping
from pathlib import Path

from rtdsm.errors import InputError
from rtdsm.study.schema import Study
from rtdsm.text import decode, listed


def read_code(study: Study, folder: Path) -> dict[str, str]:
    """By file, as the study names it. Line ends are made alike, since git may change them."""
    code = {}
    for name, model in study.models.items():
        if file := model.code_file:
            path = folder / Path(file.replace("\\", "/")).expanduser()
            try:
                code[file] = decode(path.read_bytes()).replace("\r\n", "\n")
            except OSError as error:
                raise InputError(
                    f"model '{name}': {path} cannot be read: {error.strerror}. The path is "
                    "relative to the study file."
                ) from None
    return code


def runs_code(code: Mapping[str, str]) -> list[str]:
    return [f"This study runs Python code, from {listed(code)}."] if code else []
