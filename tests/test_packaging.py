import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from helpers import ROOT, command
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

import rtdsm

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_every_requirement_is_pinned_within_its_range():
    lines = [
        line
        for line in (ROOT / "constraints.txt").read_text().splitlines()
        if not line.startswith("#")
    ]
    pins = dict(line.partition(" ;")[0].split("==") for line in lines)
    extras = [text for texts in PROJECT["optional-dependencies"].values() for text in texts]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier, requirement


def test_the_lowest_versions_that_ci_tries_are_the_declared_ones():
    lines = (ROOT / "constraints-lowest.txt").read_text().splitlines()[1:]
    tried = {name: Version(version) for name, version in (line.split("==") for line in lines)}
    assert tried == {
        requirement.name: Version(bound.version)
        for requirement in map(Requirement, PROJECT["dependencies"])
        for bound in requirement.specifier
        if bound.operator == ">="
    }


def test_the_conda_environment_installs_this_project_at_those_pins():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python.startswith(f"python{PROJECT['requires-python']},<")
    constraint, install = pip["pip"]
    assert constraint == "--constraint constraints.txt"
    assert Requirement(install.replace("--editable .", "rtdsm")).extras <= set(
        PROJECT["optional-dependencies"]
    )


@pytest.mark.parametrize("name", rtdsm.__all__)
def test_public_names_have_docstrings(name):
    assert getattr(rtdsm, name).__doc__


def test_the_wheel_carries_the_workflow_the_examples_and_the_templates(tmp_path):
    command("build", "--target", "wheel", "--directory", tmp_path, module="hatchling")
    (wheel,) = tmp_path.glob("*.whl")
    carried = {name.removeprefix("rtdsm/_bundled/") for name in zipfile.ZipFile(wheel).namelist()}
    needed = [ROOT / "Snakefile"]
    needed += [
        path for top in ("rtdsm", "workflow", "config") for path in (ROOT / top).rglob("*.*")
    ]
    sources = {path.relative_to(ROOT).as_posix() for path in needed if path.suffix != ".pyc"}
    assert sources - carried == set()


def test_the_command_line_starts_without_the_heavy_libraries():
    script = (
        "import sys, rtdsm.cli; print({'numpy', 'pandas', 'pydantic', 'snakemake'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_snakemakes_lint_asks_only_for_an_environment_per_rule(tmp_path):
    """One environment serves every rule, since each only calls the library."""
    lints = command("--lint", "-d", tmp_path, module="snakemake", status=1).stderr
    titles = set(re.findall(r"^ +\* (.*):$", lints, re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}
