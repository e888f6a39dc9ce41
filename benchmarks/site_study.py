"""The whole site run on a year by the minute, and on a tenth of that log."""

import os
import resource
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from benchmarks.measure import Measurement, Row, measure
from benchmarks.study import run_workflow
from chargeplan.api import read_input


def running(folder: str) -> Callable[[], dict[str, Any]]:
    def run() -> dict[str, Any]:
        timed = run_workflow(folder)
        largest_job_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        return {"wall": timed.wall_seconds, "cpu": timed.cpu_seconds, "mb": largest_job_mb}

    return run


def _run(log: pd.DataFrame, tariff: Path) -> tuple[float, Measurement]:
    inputs = {
        "sessions": {"path": "log.csv", "timezone": "Europe/London"},
        "tariff": {"path": str(tariff)},
    }
    config = {"studies": ["site"], "inputs": inputs}
    with tempfile.TemporaryDirectory() as folder:
        log.to_csv(Path(folder, "log.csv"), index=False)
        Path(folder, "config.yaml").write_text(yaml.safe_dump(config))
        found = measure(running, folder=folder).result
    return found["wall"], Measurement(found["cpu"], found["mb"], {})


def rows(yardstick: Measurement) -> Iterator[Row]:
    data = Path(os.environ.get("CHARGEPLAN_TEST_DATA", "")).resolve()
    if not (path := data / "sessions" / "perth_kinross_2016_2017.csv").is_file():
        yield Row("site study", Measurement(0, 0, {}), "skipped: CHARGEPLAN_TEST_DATA is not set")
        return
    sessions = read_input("sessions", path, timezone="Europe/London", where={"Model": ["Rapid"]})
    year = sessions[["start_utc", "end_utc", "energy_kwh", "station"]].set_axis(
        ["start", "end", "kwh", "station"], axis=1
    )
    tenth = year[year["start"] < year["start"].min() + pd.Timedelta(days=36)]
    (short_seconds, short), (seconds, whole) = (
        _run(log, data / "tariffs" / "sce_tou_8_d.json") for log in (tenth, year)
    )
    yield Row("site study, 36 days", short, f"{short_seconds:.0f} s of wall time")
    yardsticks, growth = seconds / yardstick.cpu_seconds, seconds / short_seconds
    yield Row(
        "site study, a year",
        whole,
        f"{seconds:.0f} s of wall time: {yardsticks:.1f} yardsticks; {growth:.1f} × the 36 days",
        "3 yardsticks, 12 ×, 2 GB",
        yardsticks <= 3 and growth <= 12 and whole.peak_mb <= 2000,
    )
