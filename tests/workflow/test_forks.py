import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux")

PROGRAM = """
import os, subprocess, sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from snakemake.script import PythonScript
from rtdsm.workflow import forks

def status(name):
    if name == "die":
        os._exit(0)
    script = SimpleNamespace(conda_env=None, container_img=None, env_modules=None)
    try:
        PythonScript.execute_script(script, f"{name}.py")
    except subprocess.CalledProcessError as error:
        return error.returncode
    return 0

if __name__ == "__main__":
    forks.warm_up(["this_was_imported", "rtdsm.forecasters.user_code"])
    with forks.forking(Path("log")), ThreadPoolExecutor(int(sys.argv[1])) as pool:
        print(*pool.map(status, sys.argv[2:]))
"""
SCRIPTS = {
    "program": PROGRAM,
    "this_was_imported": "jobs = 0",
    "good": (
        "import sys; warm = sys.modules['this_was_imported']; warm.jobs += 1\n"
        "open('counts', 'a').write(f'{warm.jobs} ')"
    ),
    "bad": "import sys; print('why', file=sys.stderr); sys.exit(2)",
    "crash": "import os; os.kill(os.getpid(), 9)",
    "users": "from rtdsm.forecasters import user_code; user_code.load('m.py', 'def f(): 0', 'f')",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The scripts' exit statuses, and for each good one, how many its process has run."""
    for name, text in SCRIPTS.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)

    def run(cores, *scripts):
        # This returns only when no fork is left to hold the output open.
        command = [sys.executable, "program.py", str(cores), *scripts]
        printed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)
        return [list(map(int, t.split())) for t in (printed, (tmp_path / "counts").read_text())]

    return run


def test_each_script_gets_a_warm_process_and_its_own_exit_status(run, tmp_path):
    statuses, counts = run(8, *["good"] * 30, "bad", *["good"] * 30)
    assert (statuses, (tmp_path / "log").read_text()) == ([0] * 30 + [2] + [0] * 30, "why\n")
    assert (len(counts), counts.count(1) <= 9) == (60, True)


def test_no_job_follows_a_failure_or_a_users_code_in_the_same_process(run):
    scripts = "good good users good good bad good crash good".split()
    assert run(1, *scripts) == [[0, 0, 0, 0, 0, 2, 0, -9, 0], [1, 2, 1, 2, 1, 1]]


def test_an_idle_fork_does_not_outlive_a_killed_run(run):
    assert run(1, "good", "die") == [[], [1]]
