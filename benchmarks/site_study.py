"""The whole site run on a year by the minute, and on a tenth of that log."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.measure import Measurement, Row
from benchmarks.study import run_workflow
from chargeplan.api import read_input


def _run(log: pd.DataFrame, tariff: Path) -> tuple[float, Measurement]:
    inputs = {
        "sessions": {"path": "log.csv", "timezone": "Europe/London"},
        "tariff": {"path": str(tariff)},
    }
    config = {"studies": ["site"], "inputs": inputs, "site": {"shortcut": False}}
    with tempfile.TemporaryDirectory() as folder:
        log.to_csv(Path(folder, "log.csv"), index=False)
        Path(folder, "config.yaml").write_text(yaml.safe_dump(config))
        wall_seconds, cpu_seconds = run_workflow(folder)
        jobs = Path(folder).glob("results/benchmarks/site/*.tsv")
        peak_mb = max(pd.read_csv(path, sep="\t")["max_rss"].max() for path in jobs)
    return wall_seconds, Measurement(cpu_seconds, peak_mb, {})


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
