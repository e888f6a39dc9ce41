"""Helpers for the tests of every model and study."""

import json
import subprocess
import sys

import yaml

from chargeplan.locations import RESOURCES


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
