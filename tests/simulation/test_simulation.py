import importlib.util
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT, command, invoke

import rtdsm
from rtdsm.inference import realtime
from rtdsm.inference.result import Draws
from rtdsm.simulation import catalogue, measures, summary
from rtdsm.simulation.experiment import search_scale
from rtdsm.simulation.papers import finite_sample, real_time
from rtdsm.simulation.process import News, generate

EXPERIMENTS = {
    (one.paper.rpartition("-")[2], one.table, one.design): one for one in catalogue.select("all")
}
EXAMPLE = ROOT / "config/experiments/noisy-gap.yaml"


def sampled(key, cell, draws):
    one = replace(EXPERIMENTS[key], cells=[cell])
    return summary.cells([(one, one.run(0, draws))]).set_index("test").dropna(subset="printed")


NESTED = (("2007", 3, "NDGP 1, null forecast zero"), (100, 100), 3000)
NON_NESTED = (("2007", 2, "predictable revisions"), (80, 160), 3000)


@pytest.mark.parametrize(
    "sample",
    [
        NESTED,
        NON_NESTED,
        (("2007", 1, "predictable revisions"), (80, 80), 2000),
        (("2007", 4, "NDGP 2, GARCH"), (80, 80), 1500),
        (("2011", 1, "overlapping"), (50, 50), 1000),
        (("2011", 3, "model 1 is the DGP"), (100, 50), 500),
        (("2015", 1, "DGP 3"), (80, 40), 600),
        (("2015", 4, "DGP 5"), (80, 40), 400),
        (("2013", 1, "power (breaks)"), (120, 120), 1500),
        (("2008", 2, "m = 2"), (40, 200), 1000),
        (("2008", 3, "m = 4"), (100, 100), 300),
    ],
    ids=lambda sample: "-".join(map(str, sample[0])),
)
def test_a_sample_of_each_papers_cells(sample):
    cells = sampled(*sample)
    assert len(cells) >= 2
    assert cells["agrees"].all(), cells


def test_those_bounds_catch_a_doubled_pi(monkeypatch):
    monkeypatch.setattr(
        measures, "scheme_weights", lambda *given: 2 * np.array(realtime.scheme_weights(*given))
    )
    assert not sampled(*NESTED).loc["realtime_nested", "agrees"]


def test_those_bounds_catch_a_flipped_sign_of_f(monkeypatch):
    moment = realtime._moment
    monkeypatch.setattr(realtime, "_moment", lambda *given: -moment(*given))
    assert not sampled(*NON_NESTED).loc["realtime_nonnested", "agrees"]


def test_every_printed_cell_has_an_experiment():
    places = {
        (one.paper, one.table, one.design, *cell)
        for one in EXPERIMENTS.values()
        for cell in one.cells
    }
    assert {key[:5] for key in catalogue.printed()} <= places
    assert len(catalogue.printed()) == 312 + 320 + 742 + 72 + 192


@pytest.mark.parametrize(
    ("number", "printed"), [(2, 0.1862), (3, 0.1086), (4, 0.4118), (5, 0.1634)]
)
def test_the_2015_papers_coefficients(number, printed):
    assert round(finite_sample.DESIGNS[number].equal_accuracy("recursive", (80, 80)), 4) == printed


def test_the_search_finds_the_printed_coefficient_of_dgp_8():
    assert search_scale(EXPERIMENTS["2015", 2, "DGP 8"], (80, 80), 3000) == pytest.approx(
        0.1185, abs=0.006
    )


def test_news_cannot_be_predicted_and_noise_follows_its_equation():
    generator = np.random.default_rng(0)
    news = generate(real_time.WITH_CONTENT, News(0.3, 4), generator, 400, 200)
    revision = (news.at("y", 4) - news.at("y", 0))[:, 1:].ravel()
    for known in (news.at("y", 0)[:, 1:], news.at("x", 0)[:, 1:], news.at("y", 1)[:, :-1]):
        assert abs(np.corrcoef(revision, known.ravel())[0, 1]) < 0.015
    assert revision.var() > 0.3
    noise = generate(real_time.WITH_CONTENT, real_time.one_revision(["x"]), generator, 400, 200)
    assert (noise.at("x", 4) - 0.7 * noise.at("x", 3)).std() == pytest.approx(0.2, rel=0.02)


@pytest.mark.parametrize(
    "key",
    [
        ("bootstrap", 1, "NDGP 3, noise"),
        ("bootstrap", 2, "NDGP 2, noise, four steps"),
        ("bootstrap", 2, "NDGP 3, noise, rolling"),
        ("bootstrap", 2, "NDGP 3, noise, fixed"),
        ("bootstrap", 7, "NNDGP 1, noise"),
        ("2015", 1, "DGP 4"),
    ],
    ids=lambda key: key[2],
)
def test_a_simulated_draw_gives_the_p_values_of_a_study_on_its_vintages(key):
    one = EXPERIMENTS[key]
    sample = next(one.samples((40, 30), 1, np.random.default_rng(0)))
    layout, draws = sample.layout, Draws(199, 5)
    simulated = {
        name: p[0] for measure in one.measures for name, p in measure(sample, draws).items()
    }

    periods = layout.lead_in + layout.rows
    index = pd.period_range("1980Q1", periods=periods + 20, freq="Q")
    data = {}
    for name in sample.data.by_age:
        cells = [
            [sample.data.at(name, v - s)[0, s] if s <= v else np.nan for v in range(len(index) - 1)]
            for s in range(periods)
        ]
        data[name] = pd.DataFrame(cells, index[:periods], index[1:])
    models = {}
    for name, model in zip("ab", layout.models, strict=True):
        models[name] = {
            "regressors": {
                v: [lag for other, lag in model.terms if other == v] for v in model.variables
            }
        }
    origins = index[layout.lead_in + layout.newest[[0, -1]] + 1]
    estimation = {
        "scheme": layout.scheme,
        "start": str(index[layout.lead_in - layout.horizon + 1]),
        "window": layout.r if layout.scheme == "rolling" else None,
    }
    study = {
        "target": "y",
        "models": models,
        "horizons": layout.horizon,
        "origins": list(map(str, origins)),
    }
    study |= {
        "estimation": estimation,
        "seed": draws.seed,
        "tests": {"draws": draws.count, "moments": "study"},
    }
    found = rtdsm.run_study(study, data=data).tidy().set_index("test")["p_value"]
    # A study estimates the limits' nuisance parameters; the papers' tables take them as known.
    common = sorted(set(found.index) & set(simulated) - {"mse_f", "mse_t"})
    assert len(common) >= 5
    np.testing.assert_allclose(found[common], [simulated[name] for name in common], rtol=1e-6)


def test_size_adjusted_power_of_the_null_is_the_level():
    p_values = np.random.default_rng(0).integers(1, 30, 1000) / 100
    assert summary.size_adjusted(p_values, p_values, 0.05) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"equations": {"y": {"y": [1.0]}, "x": {}}}, "not stationary"),
        ({"covariance": [[1, 2], [2, 1]]}, "positive definite"),
        ({"target": "Y"}, "Did you mean 'y'"),
        ({"R": 6}, "R must be at least 10"),
        ({"model": {}}, "smaller first"),
        ({"drawz": 5}, "Did you mean 'draws'"),
    ],
)
def test_a_bad_experiment_file_is_refused(tmp_path, change, message):
    (tmp_path / "bad.yaml").write_text(
        yaml.safe_dump(yaml.safe_load(EXAMPLE.read_text()) | change, sort_keys=False)
    )
    result = invoke("simulate", tmp_path / "bad.yaml", "-d", tmp_path)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_an_unknown_paper_or_table_is_refused(tmp_path):
    assert "Did you mean 'calhoun-2013'" in invoke("simulate", "calhoun", "-d", tmp_path).stderr
    assert (
        "Choose 2 or 3"
        in invoke("simulate", "hubrich-west-2008", "--table", 1, "-d", tmp_path).stderr
    )


class TestScheduling:
    @pytest.mark.slow
    def test_a_killed_run_resumes_and_an_executor_gives_the_same_cells(self, tmp_path, lacking):
        if not importlib.util.find_spec("snakemake_executor_plugin_cluster_generic"):
            lacking("the cluster extra")
        (tmp_path / "mine.yaml").write_text(EXAMPLE.read_text() + "bootstrap_draws: 19\n")
        request = ["simulate", str(tmp_path / "mine.yaml"), "--draws", "600", "-d"]
        local = [*request, str(tmp_path / "local"), "--", "-c1"]

        def finished():
            return list(tmp_path.glob("local/results/monte-carlo/shards/**/*.npz"))

        with subprocess.Popen(
            [sys.executable, "-m", "rtdsm", *local], start_new_session=True
        ) as process:
            log = tmp_path / "local/results/monte-carlo/logs/snakemake.log"
            while process.poll() is None and not (finished() and "Finished" in log.read_text()):
                time.sleep(0.02)
            os.killpg(process.pid, signal.SIGKILL)
        (shard,) = finished()
        written = shard.stat().st_mtime_ns
        command(*local)
        assert (shard.stat().st_mtime_ns, len(finished())) == (written, 2)

        submit = tmp_path / "submit"
        submit.write_text(f'#!/bin/sh\necho "$1" >> "{tmp_path}/submitted"\nsh "$2" >&2\necho $$\n')
        submit.chmod(0o755)
        executor = [
            "--executor",
            "cluster-generic",
            "--cluster-generic-submit-cmd",
            f"{submit} {{resources.mem_mb}}",
        ]
        command(
            *request,
            tmp_path / "cluster",
            "--",
            *executor,
            "--jobs",
            2,
            "--seconds-between-status-checks",
            1,
        )
        assert (tmp_path / "submitted").read_text().split() == ["2000", "2000"]
        cells = [
            (tmp_path / place / "results/monte-carlo/cells.csv").read_text()
            for place in ("local", "cluster")
        ]
        assert cells[0] == cells[1]
        assert cells[0].startswith("paper,table,design,R,P,test,printed,rate,draws,")
