"""Measuring, for the benchmarks. Each prints ratios of times taken in the same run."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

SHARED = Path(os.environ.get("RTDSM_SHARED", Path(__file__).resolve().parents[2] / "shared"))


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # The peak of the largest single process.


def one_thread() -> None:
    """Start again with one BLAS thread, which must be set before numpy loads."""
    limits = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    if any(os.environ.get(name) != "1" for name in limits):
        os.execve(sys.executable, sys.orig_argv, os.environ | limits)


def best(*works: Callable[[], object], repeats: int = 7) -> list[float]:
    """Each work's shortest time. They take turns, so that a busy moment favours none."""
    times = [float("inf")] * len(works)
    for _ in range(repeats):
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            times[index] = min(times[index], time.perf_counter() - start)
    return times


def python(*arguments: object) -> Usage:
    """Run Python in a new process, with all that it starts."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        largest = 0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            largest = max([largest, *_peaks(process.pid)])
            time.sleep(0.05)
    _, status, usage = ended
    if status:
        raise SystemExit(f"python {' '.join(map(str, arguments))} failed.")
    own = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Usage(time.perf_counter() - start, max(own, largest / 2**10))


def _peaks(pid: int) -> Iterator[int]:
    """In kB, from Linux's /proc. Forked jobs are not waited for by the process that is measured."""
    with suppress(OSError):
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            yield from map(
                int, re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{child}/status").read_text())
            )
            yield from _peaks(int(child))


def trivial_workflow(folder: Path) -> float:
    """Seconds for one job that does nothing."""
    (folder / "Snakefile").write_text('rule a:\n    output: "done"\n    shell: "touch done"\n')
    return python("-m", "snakemake", "-c2", "-F", "-s", folder / "Snakefile", "-d", folder).seconds


def report(
    what: str, value: float, *, at_most: float | None = None, at_least: float | None = None
) -> None:
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    target = f"at most {at_most:g}" if at_most else f"at least {at_least:g}" if at_least else ""
    print(
        f"{what}: {value:,.2f}" + f" ({target}: {'met' if met else 'MISSED'})" * bool(target),
        flush=True,
    )
