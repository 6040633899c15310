"""What release 0.1.0 offered and stored. These lists and files may grow, and never change."""

import inspect
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import economy, invoke, write_study

import rtdsm
from rtdsm.archive.store import Archive
from rtdsm.storage import sha256
from rtdsm.workflow.workspace import Workspace

ARGUMENTS = {
    "forecast": "data target models",
    "compare": "forecasts benchmark models releases samples seed",
    "run_study": "study data data_dir",
    "diebold_mariano": "actual benchmark model horizon kernel bandwidth harvey_correction "
    "alternative level",
    "clark_west": "actual benchmark model horizon kernel bandwidth level",
    "joint_test": "actual benchmark models test horizon kernel bandwidth block_scheme "
    "block_length draws seed level",
    "nested_critical_values": "pi extra scheme level draws seed",
}
COLUMNS = {
    "tests": """benchmark model horizon release sample test n mse_benchmark mse_model statistic
        std_error p_value note leads assumptions_met relation null_hypothesis alternative
        critical_values critical_value critical_value_lower draws seed first_target last_target
        look_ahead information data""",
    "forecasts": """model horizon origin target forecast actual_1 actual_1_vintage vintage
        n_estimation lags look_ahead note information data""",
    "revisions": """variable earlier later statistic against n value std_error p_value first_period
        last_period note data""",
    "omega": "benchmark model horizon release sample test part row column value information data",
}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_functions_keep_their_arguments_in_order(name):
    released = ARGUMENTS[name].split()
    parameters = inspect.signature(getattr(rtdsm, name)).parameters
    assert [one for one in parameters if one in released] == released


def test_tables_keep_their_columns(tmp_path):
    results = rtdsm.run_study(write_study(tmp_path, economy()))
    frames = [results.tidy(), results.forecasts.tidy(), results.revisions(), results.omega()]
    for released, frame in zip(COLUMNS.values(), frames, strict=True):
        assert set(released.split()) <= set(frame.columns)


def test_an_archive_and_a_lock_file_of_format_1_open(tmp_path):
    """Written here without rtdsm's writers, so that they cannot drift together with its readers."""

    def canonical(content):
        return json.dumps(content, sort_keys=True, separators=(",", ":")).encode()

    name = "88378f56fe1f419ac42b98edb642eb1f225a18d99e7a5e0b32e2411663e52efb"
    about = {"format": 1, "frequency": "quarterly", "first_period": 200, "periods": 2}
    about |= {"vintage_frequency": "quarterly", "dates": ["2020-05-15", "2020-08-15"]}
    cells = {"period": ["2020Q1", "2020Q1", "2020Q2"], "vintage": ["2020Q2", "2020Q3", "2020Q3"]}
    path = tmp_path / f"archive/snapshots/{name}.parquet"
    path.parent.mkdir(parents=True)
    table = pa.table(cells | {"value": [1.5, 0.0, 2.0]}, metadata={"rtdsm": canonical(about)})
    pq.write_table(table, path)
    changes = ["corrections", "missing_vintages", "new_periods", "new_vintages"]
    entry = {
        "format": 1,
        "sequence": 1,
        "time": "2020-08-20T07:00:00Z",
        "previous": None,
        "kind": "snapshot",
        "series": "philadelphia:PQVQD",
        "location": "a download",
        "raw": [],
        "snapshot": name,
        "snapshot_sha256": sha256(path.read_bytes()),
        "parent": None,
        "changes": {"first": "2 vintages"} | {key: [] for key in changes},
        "notes": [],
    }
    entry["hash"] = sha256(canonical(entry))
    (tmp_path / "archive/ledger.jsonl").write_bytes(canonical(entry) + b"\n")
    head = {"format": 1, "sequence": 1, "hash": entry["hash"]}
    (tmp_path / "archive/head.json").write_bytes(canonical(head))
    study = {"series": {"P": {"source": "philadelphia", "id": "PQvQd"}}, "target": "P"}
    lock = {"format": 1, "study": study | {"models": {"mean": {}}}, "snapshots": {"P": name}}
    (tmp_path / "lock.json").write_bytes(canonical(lock))

    assert "The archive is intact" in invoke("verify", "-d", tmp_path).stdout
    assert "First snapshot: 2 vintages" in invoke("log", "-d", tmp_path).stdout
    locked = Workspace.open(tmp_path, None, lock_file=tmp_path / "lock.json").snapshots()["P"]
    vintages = rtdsm.Vintages(Archive.of(tmp_path).load(locked["snapshot"]))
    assert vintages.release(1).tolist() == [1.5, 2.0]
