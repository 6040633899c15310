"""The study through Snakemake itself."""

import re
import shutil

import pandas as pd
import pytest
import yaml
from helpers import MODELS, ROOT, command, economy, invoke, rtdsm_workbook, write_study

import rtdsm
from rtdsm.workflow import bundled


def snakemake(workspace, *arguments, status=0):
    return command("-c2", "-d", workspace, *arguments, module="snakemake", status=status)


def planned(workspace, *arguments):
    return sorted(
        re.findall(r"^(?:local)?rule (\w+):", snakemake(workspace, "-n", *arguments).stdout, re.M)
    )


def test_a_users_study_through_plain_snakemake(server, tmp_path):
    data = {name: frame.round(6) for name, frame in economy().items()}
    books = {
        f"/{name.upper()}QvQd.xlsx": rtdsm_workbook(frame, name.upper())
        for name, frame in data.items()
    }
    server.answer = lambda path, query: (200, books[path])
    series = {name: {"source": "philadelphia", "id": f"{name.upper()}QvQd"} for name in data}
    study = write_study(tmp_path, {}, series=series, models=MODELS)
    options = ("--configfile", study)
    snakemake(tmp_path, *options)

    results, expected = tmp_path / "results/small", rtdsm.run_study(study, data=data)
    for name, table in [
        ("tests", expected.tidy()),
        ("forecasts", expected.forecasts.tidy()),
        ("revisions", expected.revisions()),
        ("rationality", expected.rationality()),
        ("confidence_set", expected.confidence_set()),
        ("coverage", expected.coverage()),
        ("outlook", expected.outlook()),
        ("forecast_changes", expected.forecast_changes()),
    ]:
        pd.testing.assert_frame_equal(
            pd.read_parquet(results / f"{name}.parquet"), table, check_dtype=False
        )
    assert len(server.requests) == 3

    # This would fail if anything were still to do.
    snakemake(tmp_path, *options, "--report", tmp_path / "snakemake.html")
    assert "tests.csv" in (tmp_path / "snakemake.html").read_text()
    assert "Running" not in command("run", study, "-d", tmp_path).stderr

    changed = yaml.safe_load(study.read_text())
    changed["models"]["with_z"]["regressors"]["z"] = 2
    study.write_text(yaml.safe_dump(changed, sort_keys=False))
    # One model's forecasts; its pair and the set that it is in; and what gathers them.
    assert planned(tmp_path, *options) == sorted(
        "make_forecasts compare_models compare_models collect_tables record_results "
        "evaluate_forecasts draw_timelines write_report export_tables default".split()
    )

    snakemake(tmp_path, *options, "--delete-all-output")
    assert not (results / "tests.csv").exists()
    assert "Ledger entries: 4" in invoke("verify", "-d", tmp_path).stdout


def test_a_failing_job_ends_with_its_one_message(server, tmp_path):
    server.answer = lambda path, query: (200, b"<html>Not here</html>")
    stderr = snakemake(tmp_path, status=1).stderr
    assert re.search(r"^Error: series '\w+': .*web page \(HTML\).*--data-dir", stderr, re.M)
    assert not (tmp_path / "archive/snapshots").exists()


def test_a_mistake_is_met_before_any_job_starts(tmp_path):
    models = {"ar": MODELS["ar"], "bad": {"regressors": {"y": 2, "d": 1}}}
    study = write_study(tmp_path, economy(), variables={"d": "diff(y)"}, models=models)
    (*fetching, message) = command("run", study, "-d", tmp_path, status=2).stderr.splitlines()
    assert fetching == ["Fetching y.", "Fetching x.", "Fetching z."]
    assert message.startswith("Error: model 'bad': the regressors are collinear at origin 2000Q1")


def test_an_upgraded_library_changes_every_jobs_settings(tmp_path):
    shutil.copytree(ROOT / "rtdsm", tmp_path / "rtdsm")
    script = "from rtdsm.workflow.plan import job_settings; print(job_settings())"
    (tmp_path / "show.py").write_text(script)
    before = command(module="show", cwd=tmp_path).stdout
    with (tmp_path / "rtdsm/inference/longrun.py").open("a") as source:
        source.write("# changed\n")
    assert command(module="show", cwd=tmp_path).stdout != before


class TestRealData:
    @pytest.mark.slow
    def test_the_default_study_on_the_2026_files_from_a_server(self, shared, server, tmp_path):
        folder = shared / "data/philfed"
        books = {
            f"/{path.name}": path.read_bytes()
            for path in (folder / "2026Q1/ROUTPUTQvQd.xlsx", folder / "2026M4/pMvQd.xlsx")
        }
        server.answer = lambda path, query: (200, books[path])
        series = (
            "{P: {source: philadelphia, id: pMvQd}, GDP: {source: philadelphia, id: ROUTPUTQvQd}}"
        )
        snakemake(tmp_path, "--config", f"series={series}", "tests={draws: 99}", "releases=1")
        page = (tmp_path / "results/us/report.html").read_text()
        assert set(re.findall(r"short vintage: (\w+) lacks", page)) == {
            "1996Q1",
            "2025Q4",
            "2026Q1",
        }

    def test_monthly_vintages_give_what_quarterly_ones_do(self, shared):
        folder = shared / "data/philfed"
        monthly = {"P": rtdsm.read(folder / "2026M4/pMvQd.xlsx")}
        runs = [
            rtdsm.run_study(
                bundled.example("us"),
                data=data,
                data_dir=folder / "2024Q2",
                tests={"only": "realtime_nested"},
            )
            for data in ({}, monthly)
        ]
        assert runs[0].forecasts.tidy()["origin"].max() == "2024Q2"
        pd.testing.assert_frame_equal(runs[0].tidy(), runs[1].tidy())
