"""Helpers for the tests of every model and study."""

import json
import subprocess
import sys

import pandas as pd
import yaml

from chargeplan.locations import RESOURCES, ROOT

TIMING = r"(?i)\btime\b|seconds|faster"


def reference_file(model, name):
    return RESOURCES / "reference" / model / f"{name}.json"


def reference_problem(model, name):
    """A reference problem's content, as plain data that a test may change."""
    return json.loads(reference_file(model, name).read_text())


def reference_optima(model):
    """Each reference problem's `objective` and `rel_tol`, by name."""
    return reference_problem(model, "expected")


def chargeplan(*arguments, cwd=None, env=None):
    command = [sys.executable, "-m", "chargeplan", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)


def run_workflow(folder, config, *arguments, env=None):
    """Run the workflow in `folder` on one core, with `config` as its config file."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "test.yaml").write_text(yaml.safe_dump(config))
    return chargeplan("run", *arguments, "--configfile", "test.yaml", "-c1", cwd=folder, env=env)


def succeeded(run):
    assert run.returncode == 0, run.stderr[-3000:]
    return run


def quick_config(**changes):
    return yaml.safe_load((ROOT / "config" / "quick.yaml").read_text()) | changes


def result_tables(folder):
    """Every CSV table under results/, as text, without the columns and rows of timings."""
    tables = {}
    for path in sorted((folder / "results").rglob("*.csv")):
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        timed = table.apply(lambda column: column.str.contains(TIMING)).any(axis=1)
        table = table.loc[~timed if path.name == "published.csv" else slice(None)]
        tables[str(path.relative_to(folder))] = table.filter(regex="^(?!.*seconds)").to_csv()
    assert tables
    return tables
