"""The bridge from a Snakemake script to one library call."""

import json
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict, cast

from rtdsm.errors import RtdsmError, disk_errors
from rtdsm.storage import write_atomically

_FAILURE = ".failure.json"


class Settings(TypedDict, total=False):
    """A job's parameters. They travel as JSON text, and a change in it reruns the job."""

    study: dict[str, Any]  # As much of it as the job needs.
    code: dict[str, str]
    study_name: str
    name: str  # Of a source.
    recipe: dict[str, Any]
    scored: list[str]
    model: str
    benchmarks: Sequence[str]
    models: Sequence[str]
    warnings: list[str]
    lock: dict[str, Any] | None
    request: dict[str, Any]  # Of a simulation.


@dataclass(frozen=True)
class Job:
    snakemake: Any
    folder: Path = field(default_factory=Path.cwd)  # A user's model may move to another.

    @cached_property
    def settings(self) -> Settings:
        return cast(Settings, json.loads(self.snakemake.params.settings))

    def wildcard(self, name: str) -> str:
        return str(self.snakemake.wildcards[name])

    def input(self, name: str) -> Path:
        return self.folder / str(self.snakemake.input[name])

    def inputs(self, name: str) -> list[Path]:
        paths = self.snakemake.input.get(name, [])
        return [self.folder / path for path in ([paths] if isinstance(paths, str) else paths)]

    def output(self, name: str) -> Path:
        return self.folder / str(self.snakemake.output[name])


def run(work: Callable[[Job], None], snakemake: Any) -> None:
    """Do a job's work. A user's mistake is left where the workflow's last words can quote it."""
    log = Path(snakemake.log[0]).absolute()
    # Processes that a user's model spawns would otherwise begin by running this job again.
    vars(sys.modules["__main__"]).pop("__file__", None)
    try:
        with disk_errors():
            work(Job(snakemake))
            log.write_text("Done.\n")
    except RtdsmError as error:
        print(error, file=sys.stderr)
        with suppress(OSError):  # The disk may be what failed.
            log.write_text(f"{error}\n", encoding="utf-8")
            write_atomically(
                log.with_suffix(_FAILURE), json.dumps([str(error), error.exit_status]).encode()
            )
        sys.exit(error.exit_status)
    except Exception:
        log.write_text(traceback.format_exc(), encoding="utf-8")
        raise


@contextmanager
def plain_errors() -> Iterator[None]:
    """For the Snakefile: a user's mistake ends the run with one message."""
    try:
        yield
    except RtdsmError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)


def clear_failures(results: Path) -> None:
    for path in results.glob(f"logs/**/*{_FAILURE}"):
        path.unlink()


def first_failure(results: Path) -> RtdsmError | None:
    """Jobs that run side by side often fail for one reason, and one message is enough."""
    for path in sorted(results.glob(f"logs/**/*{_FAILURE}")):
        if content := path.read_bytes():
            message, status = json.loads(content)
            error = RtdsmError(message)
            error.exit_status = status
            return error
    return None
