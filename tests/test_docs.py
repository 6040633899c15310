"""The manual's examples run, and its reference pages are complete."""

import json
import re
import shlex

import click
import pandas as pd
import pytest
import yaml
from helpers import ROOT, command, invoke

import rtdsm
from rtdsm.cli import main
from rtdsm.inference.names import TITLES
from rtdsm.simulation.plan import Request
from rtdsm.sources import simulated
from rtdsm.study.schema import Study
from rtdsm.vintages.functions import FUNCTIONS
from rtdsm.workflow import bundled

PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language=r"\w+"):
    return re.findall(rf"^```({language})\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)


def commands(block):
    lines = (shlex.split(part) for line in block.splitlines() for part in line.split("&&"))
    return [words[1:] for words in lines if words and words[0].split("/")[-1] == "rtdsm"]


def assert_mentions(names, *pages):
    quoted = " ".join(re.findall(r"`([^`\n]+)`", "".join(map(text, pages))))
    assert set(names) - set(re.findall(r"[\w-]+", quoted)) == set()


@pytest.fixture
def spreadsheets(tmp_path, monkeypatch):
    """A folder with the files that the manual supposes its reader to have."""
    for name in ("prices", "output"):
        frame = rtdsm.Vintages(simulated.generate(name, 0).matrix).to_pandas()
        frame.to_csv(tmp_path / f"{name}.csv")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_tutorial(tmp_path):
    printed = ""
    for language, block in blocks("tutorial"):
        if language == "sh":
            printed = "".join(command(*words, cwd=tmp_path).stdout for words in commands(block))
        elif language == "text":
            assert " ".join(block.split()) in " ".join(printed.split())
        else:
            study = tmp_path / "demo/study.yaml"
            changed = yaml.safe_load(study.read_text()) | yaml.safe_load(block)
            study.write_text(yaml.safe_dump(changed, sort_keys=False))
    assert "The archive is intact" in printed
    results = tmp_path / "demo/results/simulated"
    assert "growth | ar4" in set(pd.read_csv(results / "tests.csv")["model"])
    columns = {name for path in results.glob("*.csv") for name in pd.read_csv(path, nrows=0)}
    assert_mentions(columns - {"actual_9", "actual_9_vintage"}, "results")


def test_the_python_examples(spreadsheets):
    invoke("init", "demo")
    names = {}
    for _, block in blocks("python", "python"):
        exec(block, names)
    assert names["leading"]["p_value"].notna().tolist() == [True, True]
    assert len(names["sizes"])
    assert_mentions(rtdsm.__all__, "python")


def test_drafting_a_study_of_ones_own_files(spreadsheets):
    read, draft, _ = (words for _, block in blocks("own-data", "sh") for words in commands(block))
    assert "181 vintages" in invoke(*read).stdout
    assert invoke(*draft).exit_code == 0
    tests = rtdsm.run_study("mine/study.yaml", tests={"only": "realtime_nested"}).tidy()
    assert tests["p_value"].notna().all()


def test_the_layouts_say_the_same(tmp_path):
    frames = []
    for _, block in blocks("data", "csv"):
        (tmp_path / "data.csv").write_text(block)
        frames.append(rtdsm.read(tmp_path / "data.csv").to_pandas())
    assert [frame.equals(frames[0]) for frame in frames] == [True] * 3


@pytest.mark.parametrize("page", ["study-file", "data", "own-data", "own-model"])
def test_study_fragments_are_valid(page):
    base = yaml.safe_load(blocks("study-file", "yaml")[0][1])
    base["variables"]["growth"] = "diff(log(GDP))"
    base["series"]["GDP"] = {"source": "python"}
    for _, block in blocks(page, "yaml"):
        fragment = yaml.safe_load(block)
        merged = {key: base[key] | fragment[key] for key in ("series", "models") if key in fragment}
        assert Study.of(base | fragment | merged).pairs


def test_the_experiment_file_is_valid(tmp_path):
    ((_, block),) = blocks("monte-carlo", "yaml")
    (tmp_path / "mine.yaml").write_text(block)
    request = Request.of({"simulate": "mine.yaml"}, tmp_path)
    assert request.experiments()[0].cells == [(80, 40), (80, 80)]
    assert_mentions(type(request.file).model_fields, "monte-carlo")


def test_every_command_shown_parses():
    shown = [w for page in PAGES for _, block in blocks(page, "sh") for w in commands(block)]
    assert len(shown) > 20
    for name, *arguments in shown:
        given = main.get_command(None, name).make_context(name, arguments).params
        if (study := given.get("study")) and study.name != "study.yaml":
            assert (ROOT / study).is_file() or str(study) in bundled.examples()


def test_the_reference_is_complete():
    schema = json.loads(invoke("schema").stdout)
    sections = [schema, *schema["$defs"].values()]
    keys = [key for section in sections for key in section.get("properties", {})]
    assert_mentions([*keys, *FUNCTIONS], "study-file", "data")
    assert_mentions(TITLES, "which-test")
    flags = [
        max(option.opts, key=len)
        for name in main.list_commands(None)
        for option in main.get_command(None, name).params
        if isinstance(option, click.Option) and not option.hidden
        if option.name not in schema["$defs"]["File"]["properties"]
    ]
    assert_mentions(flags, "commands")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
