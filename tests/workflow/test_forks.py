import subprocess
import sys

import pytest

PROGRAM = """
import subprocess, sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from snakemake.script import PythonScript
from rtdsm.workflow import forks

def status(name):
    script = SimpleNamespace(conda_env=None, container_img=None, env_modules=None)
    try:
        PythonScript.execute_script(script, name)
    except subprocess.CalledProcessError as error:
        return error.returncode
    return 0

if __name__ == "__main__":
    forks.warm_up(["this_was_imported"])
    with forks.forking(Path("log")), ThreadPoolExecutor(8) as pool:
        print(*pool.map(status, ["good.py"] * 60 + ["bad.py"]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux")
def test_each_script_gets_a_warm_process_of_its_own_and_its_exit_status(tmp_path, monkeypatch):
    files = {
        "program.py": PROGRAM,
        "this_was_imported.py": "fresh = True",
        "good.py": "import sys; assert vars(sys.modules['this_was_imported']).pop('fresh')",
        "bad.py": "import sys; print('why', file=sys.stderr); sys.exit(2)",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    printed = subprocess.check_output([sys.executable, "program.py"], cwd=tmp_path, text=True)
    assert (printed.split(), (tmp_path / "log").read_text()) == (["0"] * 60 + ["2"], "why\n")
