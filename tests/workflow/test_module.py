"""The workflow as a module of a user's own."""

import pandas as pd
import yaml
from helpers import ROOT, command, economy, write_study

MODULE = """
module {name}:
    snakefile: "{root}/{path}"
    config: {config}
    {more}
use rule * from {name} as {name}_*
"""


MODELS = {"mean": {}, "ar": {"regressors": {"y": 1}}}


def _y(seed):
    return {"y": economy(seed)["y"]}


def snakefile(folder, *modules, head=""):
    parts = [
        MODULE.format(root=ROOT, **{"more": "", "path": "workflow/Snakefile"} | one)
        for one in modules
    ]
    (folder / "Snakefile").write_text(head + "".join(parts))


def test_each_module_runs_the_study_that_it_is_given(tmp_path):
    study = yaml.safe_load(write_study(tmp_path, _y(0), name="first", models=MODELS).read_text())
    write_study(tmp_path / "other", _y(1), name="second", models=MODELS)
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"unrelated": 1, "rtdsm": study}))
    snakefile(
        tmp_path,
        {"name": "a", "config": 'config["rtdsm"]'},
        {
            "name": "b",
            "config": '{"study": "other/study.yaml"}',
            "more": 'prefix: "nested"',
            "path": "Snakefile",
        },
    )
    targets = ["results/first/tests.csv", "nested/results/second/tests.csv"]
    command("-c2", *targets, "--configfile", "mine.yaml", module="snakemake", cwd=tmp_path)
    first, second = (pd.read_csv(tmp_path / target)["mse_model"][0] for target in targets)
    assert first != second


def test_a_module_with_no_study_plans_none(tmp_path):
    snakefile(tmp_path, {"name": "a", "config": "{}"})
    assert "was given no study" in command("-n", module="snakemake", cwd=tmp_path, status=2).stderr


def test_the_catalogs_files_are_there():
    usage = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_text())["usage"]
    assert {"software-stack-deployment", "report"} <= set(usage)
    assert all(
        (ROOT / name).is_file()
        for name in ("workflow/Snakefile", "config/README.md", "config/config.yaml")
    )
