"""A workspace written by the code of release 0.1.0 itself."""

import io
import json
import shutil
import subprocess
import tarfile

import pandas as pd
import pytest
from helpers import MODELS, ROOT, command, economy, invoke, write_study

from rtdsm.account.reproduction import _same_numbers
from rtdsm.archive.runs import runs_of
from rtdsm.archive.store import Archive

RELEASE = "314aae8"
NUMBERS = ["n", "mse_benchmark", "mse_model", "statistic", "std_error", "p_value", "critical_value"]


@pytest.fixture(scope="module")
def released(tmp_path_factory, lacking):
    code, folder = tmp_path_factory.mktemp("release"), tmp_path_factory.mktemp("workspace")
    packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
    if packed.returncode:
        lacking(f"the git history back to commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as tar:
        tar.extractall(code, filter="data")
    # Both changes of default bite here: a sample that ends early, and data_lag.
    study = write_study(
        folder,
        economy(),
        variables={"gap": "hp_cycle(z, 1600)"},
        models=MODELS | {"with_z": {"regressors": {"y": 1, "gap": 1}}},
        comparisons=[
            {"benchmark": "ar", "models": ["with_x", "with_z"]},
            {"benchmark": "with_z", "models": "with_x"},
        ],
        samples={"early": [None, "2008Q4"], "all": [None, None]},
        horizons=[2, 3],
        data_lag=2,
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(code))
        command("run", study, "-d", folder, cwd=code)
    lock = shutil.copy(folder / "results/small/study.lock.json", folder / "released.lock.json")
    assert json.loads(lock.read_bytes())["packages"]["rtdsm"] == "0.1.0"
    return folder, pd.read_parquet(folder / "results/small/tests.parquet")


def test_its_lock_file_repeats_and_the_study_moves_on(released):
    folder, old = released
    assert "The archive is intact" in invoke("verify", "-d", folder).stdout
    told = command("run", "--lock", folder / "released.lock.json", "-d", folder).stdout
    assert f"all {len(old)} archived rows of tests.csv have the same numbers" in told
    assert "new rows (fluctuation, placebo, placebo_max, track_record and track_record_max)" in told
    new = pd.read_parquet(folder / "results/small/tests.parquet")
    kept = new[new["test"].isin(old["test"])].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept[["test", *NUMBERS]], old[["test", *NUMBERS]], rtol=1e-9)

    # Its snapshots can be rebuilt, though its entries say less of how they were read.
    for path in folder.glob("archive/snapshots/*"):
        path.unlink()
    assert invoke("repair", "-d", folder).stdout.count("Rebuilt") == 3

    (folder / "y.csv").rename(folder / "y_2012Q3.csv")
    study = (folder / "study.yaml").read_text().replace("y.csv", "y_2012Q3.csv")
    (folder / "study.yaml").write_text(study.replace("path: x.csv", "path: x.csv\n    id: output"))
    told = command("update", "-d", folder).stdout
    assert told.count(": No change: the numbers are the same") == 3
    for name in ("y_2012Q3.csv", "output"):
        assert "First snapshot" in invoke("log", name, "-d", folder).stdout
    for sentence in (
        "no rows after their sample",
        "no longer holds outcomes back",
        "are not compared",
    ):
        assert sentence in told
    assert "The study file changed in series." in told
    first, last = (entry["run"] for entry in runs_of(Archive.of(folder), "small"))
    for runs in ([first, last], [last, first]):
        assert "are not compared" in invoke("diff", *runs, "-d", folder).stdout
    assert "The archive is intact" in invoke("verify", "-d", folder).stdout


def test_a_row_that_differs_or_is_gone_is_a_warning(released):
    old = released[1]
    moved = old.assign(p_value=old["p_value"].mask(old.index == 3, 0.123))
    for new in (moved, old.drop(index=3)):
        assert _same_numbers(old, new).startswith(
            "WARNING: tests.csv differs from the archived one in 1 of"
        )
