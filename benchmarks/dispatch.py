"""The dispatch model against its literal Pyomo form, and as it grows."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from benchmarks.measure import Measurement, Row, measure
from chargeplan.locations import RESOURCES
from chargeplan.models.dispatch.arrays import Arrays
from chargeplan.models.dispatch.formulation import build_model
from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.models.dispatch.solve import DEFAULT_GAP, solve
from chargeplan.storage import read_json

MOST_MB = 2000
Work = Callable[[], dict[str, Any]]


def weekday(scenarios: int) -> DispatchProblem:
    """The reference weekday's day-ahead problem, with more scenarios drawn like its own."""
    content = read_json(RESOURCES / "reference" / "dispatch" / "weekday.json")
    own = content["renewable"]["scenarios_kw"]
    more = np.random.default_rng(0).uniform(1000, 1500, (scenarios - len(own), len(own[0])))
    return DispatchProblem.model_validate(
        {**content, "renewable": {"scenarios_kw": own + more.tolist()}}
    )


def by_method(method: str, scenarios: int) -> Work:
    problem = weekday(scenarios)
    return lambda: solve(problem, method).summary()


def literal_on_highs() -> Work:
    """What a user of Pyomo would write. HiGHS's QP solver has no gap to set."""
    problem = weekday(100)

    def work() -> dict[str, Any]:
        model = build_model(Arrays.of(problem))
        pyo.SolverFactory("highs").solve(model, options={"threads": 1, "time_limit": 300})
        return {"objective": pyo.value(model.expected_cost)}

    return work


def rows(yardstick: Measurement) -> Iterator[Row]:
    fast = measure(by_method, method="compact", scenarios=100)

    def against(other: Measurement) -> tuple[float, float, str]:
        ratio = other.cpu_seconds / fast.cpu_seconds
        difference = abs(other.result["objective"] / fast.result["objective"] - 1)
        return (
            ratio,
            difference,
            f"default is {ratio:.0f} × faster; costs differ by {difference:.0e}",
        )

    yield _certified("dispatch, 100 scenarios", fast, "")
    literal = measure(literal_on_highs)
    ratio, difference, finding = against(literal)
    met = ratio >= 30 and difference <= DEFAULT_GAP
    yield Row("dispatch, 100, Pyomo on HiGHS's QP solver", literal, finding, "30 ×, same cost", met)
    for method, name in (("reference", "Pyomo on Clarabel"), ("tangents", "tangent LPs on HiGHS")):
        other = measure(by_method, method=method, scenarios=100)
        yield Row(f"dispatch, 100, {name}", other, against(other)[2])
    large = measure(by_method, method="compact", scenarios=1000)
    growth = f"; {large.cpu_seconds / fast.cpu_seconds:.0f} × the time for 10 × the size"
    yield _certified("dispatch, 1000 scenarios", large, growth)


def _certified(case: str, run: Measurement, remark: str) -> Row:
    met = run.result["status"] == "optimal" and run.peak_mb < MOST_MB
    return Row(case, run, f"gap {run.result['gap']:.0e}{remark}", "optimal, under 2 GB", met)
