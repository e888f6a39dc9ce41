"""Each kind of change reruns the jobs that depend on it, and no others."""

import os
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from chargeplan.locations import ROOT
from chargeplan.schema import merged
from tests.support import run_workflow, succeeded
from tests.workflow.small import small_config

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("reruns")]
CONFIG = small_config() | {"inputs": {"prices": {"path": "prices.csv"}}}
SOLVES = {"named-1", "sweep-lifetime-1", "sweep-ports-1"}
OUTPUTS = {"tables", "figures", "report"}


def write_prices(folder, peak):
    times = pd.date_range("2024-01-01", periods=24 * 14, freq="h")
    prices = pd.DataFrame({"time": times, "price_per_mwh": 50 + peak * (times.hour > 15)})
    prices.to_csv(folder / "prices.csv", index=False)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A copy of the project whose library can be edited, and a finished run of it."""
    root = tmp_path_factory.mktemp("project")
    for part in ("workflow", "scripts", "config", "resources"):
        shutil.copytree(ROOT / part, root / part)
    env = {**os.environ, "PYTHONPATH": str(root / "workflow" / "lib")}
    (root / "run").mkdir()
    write_prices(root / "run", 200)
    succeeded(run_workflow(root / "run", CONFIG, env=env))
    return root, env


@pytest.fixture
def folder(project, tmp_path):
    return shutil.copytree(project[0] / "run", tmp_path / "run")


def jobs(project, folder, changes=None, *arguments):
    """The jobs that would run, each by the stem of its first output."""
    run = succeeded(
        run_workflow(folder, merged(CONFIG, changes or {}), "-n", *arguments, env=project[1])
    )
    return {
        Path(path).stem
        for path in re.findall(r"^ +output: ([^,\s]+)", run.stdout + run.stderr, re.M)
    }


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, set()),
        ({"dispatch": {"comparison_days": 9}, "site": {"replay": False}}, set()),
        ({"report": {"title": "New"}}, {"report"}),
        ({"report": {"figure_formats": ["svg"]}}, {"figures", "report"}),
        ({"sizing": {"pv": {"max_kw": 10}}}, SOLVES | OUTPUTS),
        ({"sizing": {"station": {"waiting_spots": 1}}}, {"station_demand"} | SOLVES | OUTPUTS),
        (
            {"sizing": {"panel": {"tilt_degrees": 10}}},
            {"pv", "representative_days"} | SOLVES | OUTPUTS,
        ),
        # The lifetime sweep sets this key itself.
        ({"sizing": {"finance": {"lifetime_years": 9}}}, SOLVES - {"sweep-lifetime-1"} | OUTPUTS),
    ],
)
def test_a_changed_config_value(project, folder, changes, expected):
    assert jobs(project, folder, changes) == expected


def test_a_changed_input_file(project, folder):
    write_prices(folder, 300)
    assert jobs(project, folder) == {"prices", "representative_days"} | SOLVES | OUTPUTS


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("studies/sizing/figures.py", {"figures", "report"}),
        ("report/plotting.py", {"figures", "report"}),
        ("studies/sizing/summary.py", {"tables", "report"}),
        ("report/page.py", {"report"}),
        ("models/sizing/methods/disaggregation.py", SOLVES | OUTPUTS),
        ("readers/operators.py", {"prices", "representative_days"} | SOLVES | OUTPUTS),
        ("models/bays/audit.py", set()),
    ],
)
def test_a_changed_library_module(project, folder, module, expected):
    path = project[0] / "workflow/lib/chargeplan" / module
    original = path.read_bytes()
    try:
        path.write_bytes(original + b"# edited\n")
        assert jobs(project, folder) == expected
    finally:
        path.write_bytes(original)


def solved_at(folder):
    records = folder.glob("results/sizing/cases/*/record.json")
    return {path.parent.name: path.stat().st_mtime_ns for path in records}


def test_a_new_sweep_point_is_the_only_one_solved(project, folder):
    changes, before = (
        {"sizing": {"sweeps": {"lifetime": {"values": [10, 15, 20]}}}},
        solved_at(folder),
    )
    assert jobs(project, folder, changes) == {"sweep-lifetime-1"} | OUTPUTS
    succeeded(
        run_workflow(folder, merged(CONFIG, changes), "--until", "build_tables", env=project[1])
    )
    assert dict(solved_at(folder).items() - before.items()).keys() == {"lifetime-15"}
    assert "lifetime-15" in (folder / "results/sizing/tables/summary.csv").read_text()


def test_a_forced_job_really_solves_again(project, folder):
    before, batch = solved_at(folder), "results/sizing/cases/sweep-ports-1.parquet"
    succeeded(run_workflow(folder, CONFIG, batch, "--force", env=project[1]))
    assert dict(solved_at(folder).items() - before.items()).keys() == {"ports-2", "ports-4"}


def test_the_batch_size_spreads_a_sweep_over_jobs(project, folder):
    assert {"sweep-ports-1", "sweep-ports-2"} <= jobs(
        project, folder, {"sizing": {"batch_size": 1}}
    )


def test_a_second_scenario_gets_its_own_folder_and_leaves_the_first(project, folder):
    before = solved_at(folder)
    cheap = {"pathvars": {"results": "cheap PV"}, "sizing": {"pv": {"cost_per_kw": 1}}}
    run = succeeded(run_workflow(folder, merged(CONFIG, cheap), env=project[1]))
    assert str(folder / "cheap PV" / "report.html") in run.stderr
    first, second = (
        pd.read_csv(folder / name / "sizing/tables/summary.csv", index_col="case")["objective"]
        for name in ("results", "cheap PV")
    )
    assert second["degradation"] < first["degradation"]
    assert solved_at(folder) == before
    assert jobs(project, folder) == set()


def test_each_solve_has_a_benchmark_file(project):
    files = list((project[0] / "run/results/benchmarks/sizing").iterdir())
    assert {file.stem.removeprefix("solve_") for file in files} == SOLVES
    assert all(pd.read_csv(file, sep="\t")["s"].item() > 0 for file in files)
