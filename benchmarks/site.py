"""The sizing model on a whole record, against the yardstick and against a tenth of the record."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.measure import Measurement, Row, measure
from chargeplan.api import load_problem
from chargeplan.models.catalogue import solve

_GAP, _OPTIMUM = 0.005, 6324


def solving(path: str, method: str) -> Callable[[], dict[str, Any]]:
    problem = load_problem(path)
    return lambda: solve(problem, method, _GAP).summary()


def rows(yardstick: Measurement) -> Iterator[Row]:
    folder = Path(os.environ.get("CHARGEPLAN_TEST_DATA", "")) / "site"
    if not folder.is_dir():
        yield Row("site", Measurement(0, 0, {}), "skipped: CHARGEPLAN_TEST_DATA is not set")
        return
    short, long = (str(folder / f"epfl_{days}_days.json.gz") for days in (22, 221))
    tenths = [measure(solving, path=short, method=method) for method in ("exact", "benders")]
    for run, how in zip(tenths, ("in one LP", "day by day"), strict=True):
        yield Row(f"site, 22 days {how}", run, f"cost {run.result['objective']:,.0f}")
    whole = measure(solving, path=long, method="exact")
    yardsticks, cost = whole.cpu_seconds / yardstick.cpu_seconds, whole.result["objective"]
    growth = whole.cpu_seconds / min(run.cpu_seconds for run in tenths)
    yield Row(
        "site, 221 days",
        whole,
        f"{yardsticks:.2f} yardsticks; {growth:.0f} × the faster 22 days; cost {cost:,.0f}, "
        f"gap {whole.result['gap']:.2%}",
        "2 yardsticks, 30 ×, 2 GB, gap 0.5 %",
        yardsticks <= 2
        and growth <= 30
        and whole.peak_mb <= 2000
        and abs(cost / _OPTIMUM - 1) <= _GAP,
    )
