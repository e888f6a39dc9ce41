"""Only the lock of a dead run of ours, on this host, is ever removed."""

import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from tests.support import run_workflow, succeeded

ONE_JOB = ("results/data/arrivals.parquet",)
SIGNING = """
from pathlib import Path
from chargeplan.pipeline.locks import guard_locks
guard_locks(Path("results"))
"""


@contextmanager
def other_workflow(folder, output, preamble=""):
    """A live run that holds `output`. It is killed on leaving."""
    (folder / "other.smk").write_text(
        f'{preamble}\nrule wait:\n    output: "{output}"\n'
        '    shell: "touch started; while [ ! -e stop ]; do sleep 0.1; done"\n'
    )
    command = [sys.executable, "-m", "snakemake", "-s", "other.smk", "-c1"]
    run = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
    try:
        while not (folder / "started").exists():
            assert run.poll() is None
            time.sleep(0.05)
        yield
    finally:
        run.kill()
        run.wait()
        (folder / "stop").touch()


def locks(folder):
    return {path.name: path.read_text() for path in folder.glob(".snakemake/locks/*")}


@pytest.mark.parametrize("preamble", ["", SIGNING], ids=["foreign", "ours"])
def test_a_dry_run_and_a_real_run_leave_a_live_workflows_lock(tmp_path, preamble):
    with other_workflow(tmp_path, "results/data/theirs.csv", preamble):
        theirs = locks(tmp_path)
        assert theirs
        for flags in (["--dry-run"], []):
            succeeded(run_workflow(tmp_path, {}, *ONE_JOB, *flags))
            assert locks(tmp_path) == theirs
    assert (tmp_path / ONE_JOB[0]).exists()


def test_a_lock_from_another_host_stays_until_the_user_unlocks(tmp_path):
    with other_workflow(tmp_path, ONE_JOB[0], SIGNING):
        pass
    for name, text in locks(tmp_path).items():
        mark, _host, rest = text.split(" ", 2)
        (tmp_path / ".snakemake/locks" / name).write_text(f"{mark} node7/1 {rest}")
    refused = run_workflow(tmp_path, {}, *ONE_JOB)
    assert refused.returncode != 0
    assert "on node7 has locked" in refused.stderr
    assert "--unlock" in refused.stderr
    succeeded(run_workflow(tmp_path, {}, *ONE_JOB, "--unlock"))
    succeeded(run_workflow(tmp_path, {}, *ONE_JOB, "--rerun-incomplete"))


def test_a_second_run_is_told_that_the_first_is_alive(tmp_path):
    with other_workflow(tmp_path, ONE_JOB[0], SIGNING):
        refused = run_workflow(tmp_path, {}, *ONE_JOB)
    assert refused.returncode != 0
    assert "is at work in results/. Wait for it" in refused.stderr
