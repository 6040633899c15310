"""A series keeps its history, is never mixed up with another, and no warning about it is lost."""

import shutil

import pytest
import yaml
from helpers import command, economy, invoke, write_study

from rtdsm.archive.store import Archive
from rtdsm.cli import launch
from rtdsm.workflow.workspace import Workspace

NEW = {name: economy()[name] for name in "yx"}
OLD = {name: frame.iloc[:-1, :-1] for name, frame in NEW.items()}


@pytest.fixture
def archiving(monkeypatch):
    """The commands up to the workflow, which these tests do not need."""
    monkeypatch.setattr("rtdsm.cli.running._make", lambda *arguments: None)


def with_y(study, frame, **keys):
    frame.to_csv(study.parent / keys["path"])
    content = yaml.safe_load(study.read_text())
    content["series"]["y"] = {"source": "file", **keys}
    study.write_text(yaml.safe_dump(content, sort_keys=False))


@pytest.mark.parametrize("verb", ["run", "update"])
def test_two_folders_with_one_study_name_are_not_mixed_up(archiving, tmp_path, verb):
    first, second = (write_study(tmp_path / f"s{seed}", economy(seed)) for seed in (0, 1))
    assert invoke("run", first, "-d", tmp_path).exit_code == 0
    refused = invoke(verb, second, "-d", tmp_path)
    assert (refused.exit_code, "give it its own `name`" in refused.stderr) == (2, True)
    write_study(tmp_path / "s1", economy(1), name="other")
    assert invoke(verb, second, "-d", tmp_path).exit_code == 0
    used = [
        Workspace.open(tmp_path, study).snapshots()["y"]["snapshot"] for study in (first, second)
    ]
    assert used[0] != used[1]


@pytest.mark.parametrize("moving", ["the study", "everything"])
def test_a_moved_or_copied_study_keeps_its_history(archiving, tmp_path, moving):
    invoke("run", write_study(tmp_path / "w/a", OLD), "-d", tmp_path / "w")
    if moving == "the study":
        workspace, folder = tmp_path / "w", (tmp_path / "w/a").rename(tmp_path / "b")
    else:
        workspace = shutil.copytree(tmp_path / "w", tmp_path / "copy")
        folder = workspace / "a"
    assert (
        "y: New vintage 2012Q3"
        in invoke("update", write_study(folder, NEW), "-d", workspace).stdout
    )


@pytest.mark.parametrize("verb", ["run", "update"])
@pytest.mark.parametrize(
    ("before", "after"), [({}, {}), ({}, {"id": "gdp"}), ({"id": "gdp"}, {"id": "gdp"})]
)
def test_next_quarters_file_may_have_a_new_name(archiving, tmp_path, verb, before, after):
    study = write_study(tmp_path, OLD)
    with_y(study, OLD["y"], path="y_2012Q2.csv", **before)
    invoke("run", study, "-d", tmp_path)
    with_y(study, NEW["y"].iloc[:, 2:], path="y_2012Q3.csv", **after)
    refused = invoke(verb, study, "-d", tmp_path)
    assert (refused.exit_code, "lacks 2 vintages" in refused.stderr) == (2, True)
    NEW["y"].to_csv(tmp_path / "y_2012Q3.csv")
    assert "y: New vintage 2012Q3" in invoke(verb, study, "-d", tmp_path).stdout
    history = invoke("log", after.get("id", "y_2012Q3.csv"), "-d", tmp_path).stdout
    assert [word in history for word in ("First snapshot", "REFUSED", "New vintage")] == [True] * 3
    assert len(Archive.of(tmp_path).heads()) == 2
    assert "The archive is intact" in invoke("verify", "-d", tmp_path).stdout


def test_a_file_may_return_to_an_earlier_name(archiving, tmp_path):
    study = write_study(tmp_path, OLD)
    for path, frame in [("a.csv", OLD["y"]), ("b.csv", OLD["y"]), ("a.csv", NEW["y"])]:
        with_y(study, frame, path=path)
        told = invoke("update", study, "-d", tmp_path).stdout
    assert "y: New vintage 2012Q3" in told
    assert sorted(Archive.of(tmp_path).heads()) == ["file:small/a.csv", "file:small/x.csv"]


def test_another_column_is_another_series(archiving, tmp_path):
    study, both = (
        write_study(tmp_path, OLD),
        OLD["y"].add_prefix("A_").join(OLD["x"].add_prefix("B_")),
    )
    for column in "AB":
        with_y(study, both, path="both.csv", column=column)
        assert "y: First snapshot" in invoke("update", study, "-d", tmp_path).stdout


def test_one_id_cannot_name_two_series(tmp_path):
    series = {name: {"source": "file", "path": f"{name}.csv", "id": "gdp"} for name in NEW}
    done = invoke("run", write_study(tmp_path, NEW, series=series), "-d", tmp_path)
    assert "two different series have the id 'gdp'" in done.stderr


def test_only_other_numbers_make_a_copy_older(archiving, tmp_path):
    study = write_study(tmp_path, OLD)
    invoke("run", study, "-d", tmp_path)
    OLD["y"].to_csv(tmp_path / "y.csv", lineterminator="\r\n")
    (tmp_path / "x.csv").write_text("broken")
    (told,) = Workspace.open(tmp_path, study).older_copies()
    assert told.startswith("OLDER COPY: these results rest on 'x'")


class TestAccounts:
    def test_an_account_is_given_only_once_it_was_printed(self, tmp_path, monkeypatch):
        study = write_study(tmp_path, OLD)
        options, report = (study, "-d", tmp_path), tmp_path / "results/small/report.html"
        command("run", *options)
        corrected = NEW["y"].copy()
        corrected.iloc[3, 20] += 1
        write_study(tmp_path, NEW | {"y": corrected})
        assert "OLDER COPY" in command("run", *options).stdout
        assert "OLDER COPY" in report.read_text()

        # The run enters the ledger, and the command stops before the report.
        command("update", *options, "--", "--until", "record_results")
        told = command("update", *options).stdout
        for sentence in ("WARNING: 1 cell of the already stored", "2 past forecasts changed"):
            assert (sentence in told, sentence in report.read_text()) == (True, True)
        assert ("unchanged" in told, "OLDER COPY" in report.read_text()) == (False, False)

        monkeypatch.setattr(launch.Launch, "run", lambda self, results: None)
        assert "The conclusions are unchanged." in invoke("update", *options).stdout
