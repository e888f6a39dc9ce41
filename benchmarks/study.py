"""The whole workflow on two cores, in wall time, from an empty folder."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks.measure import Measurement, Row

_RUNS = {"quick config": (["--configfile", "quick.yaml"], 4), "full study": ([], 20)}


def _cpu_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def run_workflow(folder: str, *arguments: str) -> tuple[float, float]:
    """Its wall and CPU seconds."""
    started, cpu_before = time.perf_counter(), _cpu_seconds()
    command = [sys.executable, "-m", "chargeplan", "run", *arguments, "--cores", "2"]
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - started, _cpu_seconds() - cpu_before


def rows(yardstick: Measurement) -> Iterator[Row]:
    for name, (arguments, most) in _RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            wall_seconds, cpu_seconds = run_workflow(folder, *arguments)
        yardsticks = wall_seconds / yardstick.cpu_seconds
        yield Row(
            f"workflow, {name}",
            Measurement(cpu_seconds, float("nan"), {}),
            f"{wall_seconds:.0f} s of wall time: {yardsticks:.1f} yardsticks",
            f"{most} yardsticks",
            yardsticks <= most,
        )
