import os
import re
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
import yaml

from chargeplan.locations import ROOT
from tests.support import result_tables, run_workflow, succeeded
from tests.workflow.small import small_config

pytestmark = pytest.mark.slow
CHECKOUT_RUN = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]


def test_a_run_that_is_killed_again_and_again_ends_with_the_same_tables(tmp_path):
    succeeded(run_workflow(tmp_path / "unbroken", small_config(), "--until", "build_tables"))
    folder = tmp_path / "killed"
    folder.mkdir()
    (folder / "test.yaml").write_text(yaml.safe_dump(small_config()))
    command = [*CHECKOUT_RUN, "--until", "build_tables", "--configfile", "test.yaml", "-c2"]
    for moment in ("data/*.parquet", "sizing/cases/*/record.json", "sizing/tables"):
        run = subprocess.Popen(
            command, cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True
        )
        while not any(folder.glob(f"results/{moment}")):
            assert run.poll() is None
            time.sleep(0.005)
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    succeeded(subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False))
    assert result_tables(folder) == result_tables(tmp_path / "unbroken")


def test_a_time_limit_is_marked_in_the_summary(tmp_path):
    config = small_config(solver={"time_limit_seconds": 1e-6})
    config["sizing"]["sweeps"] = dict.fromkeys(config["sizing"]["sweeps"])
    succeeded(run_workflow(tmp_path, config, "--until", "build_tables"))
    case = pd.read_csv(tmp_path / "results/sizing/tables/summary.csv").iloc[-1]
    assert (case["status"], case["objective"]) == ("time_limit", case["grid_only_usd_per_year"])


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"sizing": {"batery": {}}}, 'sizing.batery: unknown key. Did you mean "battery"?'),
        (
            {"inputs": {"weather": "nowhere.csv"}},
            'inputs.weather.path: "nowhere.csv" matches no file',
        ),
        ({"studies": ["site"]}, "needs inputs.sessions, inputs.load or site.new_site"),
        (
            {**small_config(), "inputs": {"prices": "test.yaml"}},
            "test.yaml: no header was recognised",
        ),
    ],
)
def test_bad_input_is_refused_before_any_solve(tmp_path, config, message):
    run = run_workflow(tmp_path, config)
    assert run.returncode != 0
    assert message in run.stderr.splitlines()[-1]
    assert not re.search("Traceback|CalledProcessError|Error in rule", run.stderr + run.stdout)
    assert not list(tmp_path.glob("results/*/cases")) + list(tmp_path.rglob(".draft-*"))


def test_several_mistakes_are_all_named(tmp_path):
    config = {
        "inputs": {"weather": "nowhere.csv"},
        "sizing": {"batery": {}, "pv": {"max_kw": -1}, "station": {"prots": 2}},
    }
    places = [line.split(":")[0] for line in run_workflow(tmp_path, config).stderr.splitlines()]
    keys = "inputs.weather.path sizing.batery sizing.pv.max_kw sizing.station.prots"
    assert sorted(places) == [f"config, {key}" for key in keys.split()]


def test_another_workflow_imports_this_one_as_a_module(tmp_path):
    (tmp_path / "Snakefile").write_text(
        f"""
module chargeplan:
    snakefile: {str(ROOT / "workflow" / "Snakefile")!r}
    config: {small_config(cases={"base": None, "no_degradation": None})!r}

use rule * from chargeplan as chargeplan_*

rule mine:
    input: "results/sizing/tables/summary.csv"
    output: "mine.csv"
    shell: "cp {{input}} {{output}}"
"""
    )
    command = [sys.executable, "-m", "snakemake", "mine", "-c1"]
    succeeded(subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False))
    assert len(pd.read_csv(tmp_path / "mine.csv")) == 5
