"""The commands, configs, code and links that the manual shows really work."""

import re
import shlex
import subprocess
import sys

import pytest
import yaml

from chargeplan import api
from chargeplan.cli.main import main
from chargeplan.config.root import STUDIES, load_config
from chargeplan.locations import ROOT
from chargeplan.studies.core.sweeps import expand_cases
from tests.support import reference_problem, succeeded

PAGES = [ROOT / "README.md", *ROOT.glob("[cr]*/README.md"), *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^ *```(\w*)\n(.*?)^ *```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [text for language, text in found if language in languages]


def commands(page):
    lines = [line.strip() for block in blocks(page, "", "sh") for line in block.splitlines()]
    return [line for line in lines if line.startswith(("chargeplan ", "snakemake ", "cd my"))]


def pages_with(find):
    return pytest.mark.parametrize("page", list(filter(find, PAGES)), ids=lambda page: page.name)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for name in ("Snakefile", "workflow", "config", "resources", "scripts"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pages_with(commands)
def test_commands(checkout, page):
    """Workflows are planned and not run, which the workflow tests do."""
    folder = checkout
    for line in commands(page):
        program, *arguments = shlex.split(line, comments=True)
        if program == "cd":
            folder /= arguments[0]
            continue
        if (program == "snakemake" or arguments[0] == "run") and "--lint" not in arguments:
            arguments += ["--dry-run", "--executor", "dryrun"]
        command = [sys.executable, "-m", program, *arguments]
        succeeded(subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False))


@pages_with(lambda page: blocks(page, "yaml"))
def test_configs_and_tariffs(page, tmp_path):
    for block in blocks(page, "yaml"):
        if "energy" in yaml.safe_load(block):
            (tmp_path / "rate.yaml").write_text(block)
            assert not api.read_input("tariff", tmp_path / "rate.yaml").attrs["notes"]
            continue
        if "market" in (part := yaml.safe_load(block)):
            assert main(["init", str(tmp_path / "day"), "--for", "bidding"]) == 0
            problem = tmp_path / "day" / "problem.yaml"
            problem.write_text(yaml.safe_dump(yaml.safe_load(problem.read_text()) | part))
            assert api.load_problem(problem).origin.starts
            continue
        config = load_config(yaml.safe_load(block))
        assert all(expand_cases(study, getattr(config, study)) for study in STUDIES)


def test_the_api_page_runs_and_lists_the_whole_api(checkout):
    page = ROOT / "docs" / "api.md"
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["solution"].objective == pytest.approx(33844)
    assert all(f"`{name}" in page.read_text(encoding="utf-8") for name in api.__all__)


@pages_with(lambda page: True)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_extended_model_is_the_changed_problem(checkout):
    """Ten years with no interest make $5 a year the same as $50 at the start."""
    names = {}
    exec("\n".join(blocks(ROOT / "docs" / "extending.md", "python")), names)
    content = reference_problem("sizing", "tiny")
    content["pv"]["max_kw"] = 10
    content["battery"]["energy_cost_per_kwh"] += 50
    expected = api.solve(api.load_problem(content)).objective
    assert names["solution"].objective == pytest.approx(expected)
