"""An archive that survives an office: git, and rtdsm repair."""

import json
import os
import subprocess

import pytest
from helpers import economy, invoke, write_study

from rtdsm.archive.runs import record_run
from rtdsm.archive.store import Archive
from rtdsm.workflow.workspace import Workspace


@pytest.fixture
def archive(tmp_path):
    """It holds a file, a snapshot merged with its parent, forecasts, simulated data and a run."""
    data = economy()
    (folder := tmp_path / "work").mkdir()
    (folder / "staff.csv").write_bytes(b"made,target,forecast\r\n2001Q1,2001Q2,1.5\r\n")
    series = {
        "y": {"source": "file", "path": "y.csv", "missing": ["-9"]},
        "p": {"source": "simulated", "id": "prices"},
    }
    models = {"staff": {"forecasts": {"path": "staff.csv", "columns": {"origin": "made"}}}}
    study = write_study(folder, {"y": data["y"].iloc[:, :-1]}, series=series, models=models)
    workspace = Workspace.open(folder, study)
    for name in workspace.lacking():
        workspace.refresh(name)
    data["y"].iloc[:, 5:].to_csv(folder / "y.csv")
    workspace.refresh("y", "keep")
    record_run(workspace.archive, "small", {}, {"tests.csv": b"a,b\n1,2\n"})
    return workspace.archive


def run(archive, *arguments):
    return invoke(*arguments, "-d", archive.folder.parent)


def contents(archive):
    return {path.read_bytes() for path in archive.folder.rglob("*") if path.is_file()}


def cloned(archive, tmp_path):
    alone = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_SYSTEM": os.devnull}
    git = ["git", "-c", "core.autocrlf=true", "-c", "user.name=a", "-c", "user.email=a@example.org"]
    for step in (["init"], ["add", "."], ["commit", "-m", "a"], ["clone", ".", tmp_path / "clone"]):
        subprocess.run(
            [*git, *step], cwd=archive.folder.parent, env=alone, check=True, capture_output=True
        )
    return Archive.of(tmp_path / "clone")


def test_a_clone_with_autocrlf_is_intact(archive, tmp_path):
    assert "/results/" in (archive.folder.parent / ".gitignore").read_text()
    (archive.folder.parent / ".gitignore").write_text("*.csv\n*.parquet\n")
    clone = cloned(archive, tmp_path)
    assert "The archive is intact" in run(clone, "verify").stdout
    assert not (clone.folder / ".lock").exists()


def test_an_older_clone_names_the_cause_and_is_repaired(archive, tmp_path):
    (archive.folder / ".gitattributes").unlink()
    clone = cloned(archive, tmp_path)
    assert "core.autocrlf" in run(clone, "verify").stderr
    done = run(clone, "repair")
    assert (done.exit_code, (clone.folder / ".gitattributes").exists()) == (0, True)


def test_every_snapshot_is_rebuilt_and_nothing_is_deleted(archive):
    anchor, (damaged, *others) = (
        archive.ledger.entries()[-1]["hash"],
        archive.folder.glob("snapshots/*"),
    )
    damaged.chmod(0o644)
    damaged.write_bytes(b"rubbish")
    for path in others:
        path.unlink()
    before = contents(archive) - {
        archive.ledger.path.read_bytes(),
        archive.ledger.head_path.read_bytes(),
    }
    done = run(archive, "repair")
    assert (done.exit_code, done.stdout.count("Rebuilt snapshots/")) == (0, 4)
    assert before <= contents(archive)
    assert "It has been repaired" in run(archive, "verify", "--anchor", anchor).stdout
    assert "REPAIR" in run(archive, "log").stdout
    assert "Nothing was changed" in run(archive, "repair").stdout


def test_an_edited_raw_file_rebuilds_nothing(archive):
    entry = archive.deliveries()[0]
    raw = archive.folder / entry["raw"][0]["stored_as"]
    raw.chmod(0o644)
    raw.write_text(raw.read_text().replace("5.", "6.", 1))
    archive.snapshot_path(entry["snapshot"]).unlink()
    done = run(archive, "repair")
    assert (done.exit_code, "2 problems" in done.stderr) == (1, True)


@pytest.mark.parametrize("lost", [0, 1])
def test_a_torn_line_is_set_aside_and_an_anchor_shows_what_it_took(archive, lost):
    entries, whole = archive.ledger.entries(), archive.ledger.path.read_bytes()
    archive.ledger.path.write_bytes(whole[:-40] if lost else whole + b'{"form')
    assert "torn" in run(archive, "verify").stderr
    done = run(archive, "repair")
    assert (done.exit_code, entries[-1]["hash"] in done.stdout) == (0, bool(lost))
    assert len(list(archive.folder.glob("set-aside/*ledger-line"))) == 1
    assert run(archive, "verify", "--anchor", entries[-1]["hash"]).exit_code == lost


@pytest.mark.parametrize("content", [None, b"", b"{"])
def test_the_head_is_restored_but_cannot_hide_a_cut(archive, content):
    anchor, lines = (
        archive.ledger.entries()[-1]["hash"],
        archive.ledger.path.read_bytes().splitlines(True),
    )
    archive.ledger.path.write_bytes(b"".join(lines[:-1]))
    archive.ledger.head_path.unlink()
    if content is not None:
        archive.ledger.head_path.write_bytes(content)
    assert "Restored head.json" in run(archive, "repair").stdout
    assert "the history is not the one noted" in run(archive, "verify", "--anchor", anchor).stderr


@pytest.mark.parametrize(
    "edit", ["a line", "the last line", "a removal", "a cut", "a cut and a tear"]
)
def test_an_edited_history_is_not_repaired(archive, edit):
    lines = archive.ledger.path.read_bytes().splitlines(True)

    def edited(line):
        return json.dumps(json.loads(line) | {"time": "2001-01-01T00:00:00Z"}).encode() + b"\n"

    lines = {
        "a line": [edited(lines[0]), *lines[1:]],
        "the last line": [*lines[:-1], edited(lines[-1])],
        "a removal": lines[1:],
        "a cut": lines[:-1],
        "a cut and a tear": [*lines[:-2], b"{"],
    }[edit]
    archive.ledger.path.write_bytes(b"".join(lines))
    before, done = contents(archive), run(archive, "repair")
    assert (done.exit_code, "nothing was changed" in done.stderr) == (1, True)
    assert contents(archive) == before
