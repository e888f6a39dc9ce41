"""The sizing model against PyPSA, which solves the first of these files as the yardstick."""

from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.measure import Measurement, Row, measure
from chargeplan.locations import RESOURCES
from chargeplan.models.catalogue import parse_problem, solve
from chargeplan.models.sizing.arrays import build_arrays
from chargeplan.models.sizing.formulation import build_model
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.readers.parsing.documents import read_document
from chargeplan.solver.algebraic import compile_model

_TIMES_FASTER = {"full_no_degradation": 130, "full_degradation": 10, "full_robust": 25}
_MOST_MB = 1000


def _content(name: str) -> Any:
    return read_document(RESOURCES / "reference" / "sizing" / f"{name}.json")


def solving(name: str, copies: int = 1) -> Callable[[], dict[str, Any]]:
    """Each copy of a day has its demand shifted by a further 7 minutes."""
    content = _content(name)
    content["days"] = [
        {
            **day,
            "days_per_year": day["days_per_year"] / copies,
            "demand_kw": day["demand_kw"][7 * copy :] + day["demand_kw"][: 7 * copy],
        }
        for day in content["days"]
        for copy in range(copies)
    ]
    problem = parse_problem(content)
    return lambda: solve(problem).summary()


def building_in_pyomo(name: str) -> Callable[[], dict[str, Any]]:
    problem = SizingProblem(**_content(name))
    return lambda: {
        "rows": compile_model(build_model(problem, build_arrays(problem))).program.row_count
    }


def rows(yardstick: Measurement) -> Iterator[Row]:
    optima, runs = _content("expected"), {}
    optima["full_no_degradation"] = yardstick.result
    for name, factor in _TIMES_FASTER.items():
        run = runs[name] = measure(solving, name=name)
        faster = yardstick.cpu_seconds / run.cpu_seconds
        same = abs(run.result["objective"] / optima[name]["objective"] - 1) <= 1e-6
        yield Row(
            f"sizing, {name}",
            run,
            f"1/{faster:.0f} yardstick; cost {run.result['objective']:,.2f}",
            f"1/{factor}, same cost, under 1 GB",
            same and faster >= factor and run.peak_mb < _MOST_MB,
        )
    build = measure(building_in_pyomo, name="full_no_degradation")
    ratio = build.cpu_seconds / runs["full_no_degradation"].cpu_seconds
    yield Row("sizing, only building the Pyomo model", build, f"{ratio:.0f} × the whole fast solve")
    large = measure(solving, name="full_degradation", copies=10)
    ratio = large.cpu_seconds / runs["full_degradation"].cpu_seconds
    yield Row(
        "sizing, 80 days", large, f"{ratio:.0f} × the time of 8; gap {large.result['gap']:.3%}"
    )
