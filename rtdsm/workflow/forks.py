"""Starting each job as a fork of one process that has done the imports.

Snakemake runs a job's script in a new Python, whose imports take longer than most jobs' work. A
fork runs the same script, in a process of its own. Plain Snakemake and clusters do without it.
"""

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

    usual = PythonScript.execute_script

    def execute(script: Any, fname: str, edit: bool = False) -> None:
        elsewhere = script.conda_env or script.container_img or script.env_modules
        if not _FORKS or elsewhere or not _ran_in_fork(fname, log):
            usual(script, fname, edit)

    PythonScript.execute_script = execute
    try:
        yield
    finally:
        PythonScript.execute_script = usual


def _ran_in_fork(script: str, log: Path | None) -> bool:
    process = multiprocessing.get_context("forkserver").Process(target=_run, args=(script, log))
    try:
        with _POLLING:
            process.start()
    except (OSError, EOFError):  # As where the server cannot make its socket.
        return False
    connection.wait([process.sentinel])
    with _POLLING:
        process.join()
    if process.exitcode:
        raise subprocess.CalledProcessError(process.exitcode, script)
    return True


def _run(script: str, log: Path | None) -> None:
    if log:
        with log.open("ab") as file:
            os.dup2(file.fileno(), 2)
    runpy.run_path(script, run_name="__main__")
