"""The exchange model's staged method, and the gap that the literal model has left."""

from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.measure import Measurement, Row, measure
from chargeplan.locations import RESOURCES
from chargeplan.models.exchange.problem import ExchangeProblem
from chargeplan.models.exchange.solve import solve
from chargeplan.schema import merged, validate
from chargeplan.storage import read_json

_GAP, _MOST_MB = 1e-4, 1000
_TIMES_FASTER = {"base": 15, "grid_30kw": 15, "robust": 15, "large": 2}
_SCARCE = {"station": {"stock": [{"count": 6, "soc": 1}]}, "grid": {"import_limit_kw": 45}}


def solving(
    name: str, method: str = "staged", seconds: float | None = None, scarce: bool = False
) -> Callable[[], dict[str, Any]]:
    content = read_json(RESOURCES / "reference" / "exchange" / f"{name}.json")
    problem = validate(ExchangeProblem, merged(content, _SCARCE if scarce else {}), name)
    return lambda: solve(problem, method, _GAP, seconds).summary()


def rows(yardstick: Measurement) -> Iterator[Row]:
    def finding(run: Measurement) -> str:
        return f"1/{yardstick.cpu_seconds / run.cpu_seconds:.1f} yardstick; {_gap(run)}"

    runs = {}
    for name, factor in _TIMES_FASTER.items():
        run = runs[name] = measure(solving, name=name)
        in_time = run.cpu_seconds <= yardstick.cpu_seconds / factor
        met = run.result["status"] == "optimal" and in_time and run.peak_mb < _MOST_MB
        yield Row(f"exchange, {name}", run, finding(run), f"0.01 % in 1/{factor}, under 1 GB", met)
        literal = measure(solving, name=name, method="reference", seconds=2 * yardstick.cpu_seconds)
        yield Row(f"exchange, {name}, literal model for two yardsticks", literal, _gap(literal))
    growth = runs["large"].cpu_seconds / runs["robust"].cpu_seconds
    yield Row("exchange, 10 × the size", runs["large"], f"{growth:.0f} × the time of robust")
    scarce = measure(solving, name="base", scarce=True)
    yield Row("exchange, 6 batteries at 45 kW", scarce, finding(scarce))


def _gap(run: Measurement) -> str:
    gap, profit = run.result["gap"], run.result["objective"]
    if run.result["served"] == 0:
        return "no plan that serves anyone"
    return f"profit {profit:,.2f}, " + ("no bound" if gap is None else f"gap {100 * gap:.3f} %")
