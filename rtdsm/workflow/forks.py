"""Running jobs in forks of one process that has done the imports.

Snakemake runs a job's script in a new Python, whose imports take longer than most jobs' work. A
fork runs the same script, and then the next job's, with the memory and the random variates that it
already has. Plain Snakemake and clusters do without it.
"""

import gc
import multiprocessing
import os
import runpy
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import connection, forkserver
from pathlib import Path
from typing import Any

# Elsewhere there is no fork, or the system's libraries do not survive one.
_FORKS = sys.platform == "linux"
# Every core has a job. Snakemake sets these for the processes that it starts.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
# glibc would hand each large array back to the system, and then fault its pages in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**30), "MALLOC_TRIM_THRESHOLD_": str(2**30)}
# A job's new memory takes a tenth of the faults in large pages, where the system has them.
_LARGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
# Starting a process polls all the others, and only one thread can read an exit status.
_POLLING = threading.Lock()
_BOOTSTRAP = [
    "snakemake.iocontainers",
    "snakemake.logging",
    "scipy.special",
    "scipy.linalg",
    "pyarrow.dataset",
]


def warm_up(modules: Sequence[str]) -> None:
    """Begin the imports on another core, while this process reads the data and plans."""
    if not _FORKS:
        return
    forkserver.set_forkserver_preload([*_BOOTSTRAP, *modules])
    own = dict(os.environ)
    # A file in the working directory must not pass for one of the modules.
    os.environ.update(_LARGE_PAGES | own | _ONE_THREAD | _KEEP_MEMORY, PYTHONSAFEPATH="1")
    with suppress(OSError):
        forkserver.ensure_running()
    os.environ.clear()
    os.environ.update(own)


@contextmanager
def forking(log: Path | None) -> Iterator[None]:
    """``log`` takes the jobs' standard error. Snakemake has no hook for how a script starts."""
    from snakemake.script import PythonScript

    usual, idle = PythonScript.execute_script, list[_Worker]()

    def execute(script: Any, fname: str, edit: bool = False) -> None:
        elsewhere = script.conda_env or script.container_img or script.env_modules
        if not _FORKS or elsewhere or not (worker := _free_worker(idle, log)):
            usual(script, fname, edit)
        elif worker.survives(fname):
            idle.append(worker)
        elif status := worker.end():
            raise subprocess.CalledProcessError(status, fname)

    PythonScript.execute_script = execute
    try:
        yield
    finally:
        PythonScript.execute_script = usual
        for worker in idle:
            worker.end()


class _Worker:
    """A fork. It ends with a job that fails, and when its pipe closes, as if rtdsm is killed."""

    def __init__(self, log: Path | None) -> None:
        self._pipe, theirs = multiprocessing.Pipe()
        context = multiprocessing.get_context("forkserver")
        self._process = context.Process(target=_serve, args=(theirs, log))
        with _POLLING, theirs:
            self._process.start()

    def survives(self, script: str) -> bool:
        """Run the script, and say whether another can follow."""
        with suppress(OSError, EOFError):
            self._pipe.send(script)
            # What a job has started may hold the pipe open after the job has died.
            ready = connection.wait([self._pipe, self._process.sentinel])
            return self._pipe in ready and bool(self._pipe.recv())
        return False

    def end(self) -> int | None:
        """Its exit status."""
        self._pipe.close()
        connection.wait([self._process.sentinel])
        with _POLLING:
            self._process.join()
        return self._process.exitcode


def _free_worker(idle: list[_Worker], log: Path | None) -> _Worker | None:
    with suppress(IndexError):
        return idle.pop()
    with suppress(OSError, EOFError):  # As where the server cannot make its socket.
        return _Worker(log)
    return None


def _serve(pipe: connection.Connection, log: Path | None) -> None:
    from rtdsm.forecasters import user_code

    multiprocessing.set_start_method(None, force=True)  # As a user's model would find it.
    if log:
        with log.open("ab") as file:
            os.dup2(file.fileno(), 2)
    while True:
        try:
            script = pipe.recv()
        except (EOFError, KeyboardInterrupt):
            return
        runpy.run_path(script, run_name="__main__")
        if user_code.has_run():  # Whatever it did to the process must not reach another job.
            return
        with suppress(OSError):
            pipe.send(True)
        gc.collect()
