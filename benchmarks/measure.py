"""Time one piece of work in a process of its own, so that its peak memory is its own too."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Measurement:
    cpu_seconds: float
    peak_mb: float
    result: dict[str, Any]


@dataclass(frozen=True)
class Row:
    """One line of the benchmark's table."""

    case: str
    measurement: Measurement
    finding: str
    """The measured ratio or gap, in words."""
    target: str = ""
    met: bool | None = None


def measure(prepare: Callable[..., Callable[[], dict[str, Any]]], **arguments: Any) -> Measurement:
    """`prepare(**arguments)` loads the problem untimed, and returns the work to time."""
    request = json.dumps([prepare.__module__, prepare.__name__, arguments])
    return run_measured([sys.executable, "-m", "benchmarks.measure", request])


def run_measured(command: list[str]) -> Measurement:
    """Run a command whose last line of output is a measurement in JSON."""
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return Measurement(**json.loads(output.splitlines()[-1]))


@dataclass(frozen=True)
class Timed:
    wall_seconds: float
    cpu_seconds: float
    """Of the command and all that it started."""
    output: str


def run_timed(command: list[str], folder: str) -> Timed:
    def children_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    started, cpu_before = time.perf_counter(), children_seconds()
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return Timed(time.perf_counter() - started, children_seconds() - cpu_before, output)


def report_work(work: Callable[[], dict[str, Any]]) -> None:
    started = time.process_time()
    result = work()
    cpu_seconds = time.process_time() - started
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps({"cpu_seconds": cpu_seconds, "peak_mb": peak_mb, "result": result}))


if __name__ == "__main__":
    module, function, keywords = json.loads(sys.argv[1])
    report_work(getattr(import_module(module), function)(**keywords))
