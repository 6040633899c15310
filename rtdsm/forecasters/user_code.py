"""Loading and calling a user's function, and saying where it went wrong."""

import linecache
import random
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from rtdsm.errors import InputError
from rtdsm.storage import sha256
from rtdsm.text import suggestion


def load(file: str, text: str, name: str) -> Callable[..., Any]:
    """From the text that the run's lock file holds, and never from the disk."""
    module = _module(file, text)
    if not callable(function := getattr(module, name, None)):
        own = [
            key
            for key, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__
        ]
        raise InputError(f"{file} has no function '{name}'. {suggestion(name, own)}")
    return function  # type: ignore[no-any-return]


def has_run() -> bool:
    """In this process."""
    return _module.cache_info().misses > 0


@cache
def _module(file: str, text: str) -> ModuleType:
    module = ModuleType(f"_rtdsm_model_{sha256(text.encode())[:12]}")
    sys.modules[module.__name__] = module  # Dataclasses and pickle look for it there.
    with blamed_on(file, text):
        exec(compile(text, file, "exec"), vars(module))
    return module


@contextmanager
def blamed_on(file: str, text: str | None = None) -> Iterator[None]:
    """Turn whatever the user's code raises into a message with the user's own last line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        lines = [n for frame, n in traceback.walk_tb(error.__traceback__) if _in(frame, file)]
        if isinstance(error, SyntaxError) and error.filename == file and error.lineno:
            lines.append(error.lineno)
        where = f" {place(file, lines[-1], text)}" if lines else ""
        hint = ""
        if isinstance(error, ModuleNotFoundError) and text is not None:
            hint = " A model's file may import installed packages only, since just it is archived."
        raise InputError(f"{type(error).__name__}: {error}{where}.{hint}") from error


def _in(frame: Any, file: str) -> bool:
    return bool(frame.f_code.co_filename == file)


def place(file: str, number: int, text: str | None) -> str:
    line = text.split("\n")[number - 1 : number] if text else [linecache.getline(file, number)]
    return f"({file}, line {number}: {''.join(line).strip()})"


@contextmanager
def own_random_state() -> Iterator[None]:
    """Seeding for a model must not disturb the program that called rtdsm."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002


def seed_origin(seed: int, origin: int) -> int:
    """Seed the global generators, so that no forecast depends on which others were made."""
    own = int(sha256(f"{seed} {origin}".encode())[:8], 16)
    random.seed(own)
    np.random.seed(own)  # noqa: NPY002
    return own
