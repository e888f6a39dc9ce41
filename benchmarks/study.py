"""The quick config on two cores, in wall time, from an empty folder."""

import sys
import tempfile
from collections.abc import Iterator

from benchmarks.measure import Measurement, Row, Timed, run_timed

_MOST_YARDSTICKS = 4


def run_workflow(folder: str, *arguments: str) -> Timed:
    return run_timed(
        [sys.executable, "-m", "chargeplan", "run", *arguments, "--cores", "2"], folder
    )


def rows(yardstick: Measurement) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        run = run_workflow(folder, "--configfile", "quick.yaml")
    yardsticks = run.wall_seconds / yardstick.cpu_seconds
    yield Row(
        "workflow, quick config",
        Measurement(run.cpu_seconds, float("nan"), {}),
        f"{run.wall_seconds:.0f} s of wall time: {yardsticks:.1f} yardsticks",
        f"{_MOST_YARDSTICKS} yardsticks",
        yardsticks <= _MOST_YARDSTICKS,
    )
