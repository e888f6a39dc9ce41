"""The package as users install it, and on a real cluster."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from chargeplan.locations import ROOT
from tests.support import chargeplan, result_tables, run_workflow, succeeded
from tests.workflow.small import small_config

pytestmark = pytest.mark.slow


def run(*command, cwd=None):
    unwanted = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    env = {key: value for key, value in os.environ.items() if key not in unwanted}
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)


def interpreter(version):
    """From PATH, or from beside this one as pyenv keeps them."""
    beside = Path(sys.base_prefix).parent.glob(f"{version}.*/bin/python")
    for candidate in filter(None, [shutil.which(f"python{version}"), *beside]):
        if run(candidate, "--version").returncode == 0:
            return candidate
    pytest.skip(f"Python {version} is not installed")


def lower_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed = project["dependencies"] + project["optional-dependencies"]["slurm"]
    return [each.replace(">=", "==", 1) for each in needed if ">=" in each.split(";")[0]]


def wheel_in(folder):
    succeeded(run(sys.executable, "-m", "hatchling", "build", "-twheel", "-d", folder, cwd=ROOT))
    return next(folder.glob("*.whl"))


def test_a_study_runs_from_the_wheel_alone(tmp_path):
    with zipfile.ZipFile(wheel_in(tmp_path)) as wheel:
        wheel.extractall(tmp_path / "installed")
    env = {**os.environ, "PYTHONPATH": str(tmp_path / "installed")}
    done = succeeded(run_workflow(tmp_path / "work", small_config(), "--show-log", env=env))
    assert (tmp_path / "work/results/report.html").exists()
    assert str(tmp_path / "installed/chargeplan_workflow/config") in done.stderr


@pytest.mark.release
@pytest.mark.parametrize(
    ("version", "source", "pins"),
    [
        ("3.11", "wheel", "lowest"),
        ("3.11", "wheel", "none"),
        ("3.12", "git", "none"),
        ("3.13", "wheel", "constraints"),
    ],
)
def test_the_quick_config_runs_from_an_installed_package(tmp_path, version, source, pins):
    succeeded(run(interpreter(version), "-m", "venv", tmp_path / "venv"))
    package = wheel_in(tmp_path) if source == "wheel" else f"git+{ROOT.as_uri()}"
    extra = {"none": [], "lowest": lower_bounds(), "constraints": ["-c", ROOT / "constraints.txt"]}
    succeeded(
        run(tmp_path / "venv/bin/pip", "install", "--quiet", "--no-compile", *extra[pins], package)
    )
    succeeded(
        run(
            tmp_path / "venv/bin/chargeplan",
            "run",
            "--configfile",
            "quick.yaml",
            "-c1",
            cwd=tmp_path,
        )
    )
    published = pd.read_csv(tmp_path / "results/published.csv")
    assert published["study"].nunique() == 5
    assert published.query("kind == 'exact'")["holds"].all()


def test_a_cluster_gives_the_same_tables_as_one_core_and_two(tmp_path):
    if not os.environ.get("CHARGEPLAN_TEST_SLURM"):
        pytest.skip("CHARGEPLAN_TEST_SLURM is not set; `.ci/local-slurm start` makes a cluster")
    ways = {
        "one": ["-c1"],
        "two": ["-c2"],
        # The test cluster keeps no accounts.
        "cluster": ["--profile", "slurm", "--slurm-no-account", "--slurm-status-command", "squeue"],
    }
    for name, arguments in ways.items():
        (tmp_path / name).mkdir()
        done = chargeplan(
            "run", "dispatch", "--configfile", "quick.yaml", *arguments, cwd=tmp_path / name
        )
        assert ("SLURM jobid" in succeeded(done).stderr) == (name == "cluster")
    one, two, cluster = (result_tables(tmp_path / name) for name in ways)
    assert one == two == cluster
