"""Column generation at growing sizes, beside the literal model on HiGHS."""

from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.measure import Measurement, Row, measure
from chargeplan.data import Data
from chargeplan.models.bays.arrays import Arrays
from chargeplan.models.bays.methods.reference import solve_reference
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.models.bays.problem import BaysProblem
from chargeplan.models.bays.solve import solve
from chargeplan.solver.limits import Limits
from chargeplan.studies.bays.cases import build_problem
from chargeplan.studies.bays.settings import BaysSettings

_TIMES_FASTER = {50: 15, 200: 15, 1000: 5}
_GAP = 1e-3
_MOST_MB = 1000


def _problem(bays: int, step_minutes: int = 60) -> BaysProblem:
    """The paper's station, scaled. At 50 and 200 bays it is that of the reference files."""
    parameter_set = "calibrated" if bays == 50 else "stated"
    settings = {"scale": bays / 50, "parameter_set": parameter_set, "step_minutes": step_minutes}
    return build_problem(BaysSettings.model_validate(settings), Data({}))


def solving(bays: int, step_minutes: int = 60) -> Callable[[], dict[str, Any]]:
    problem = _problem(bays, step_minutes)
    return lambda: solve(problem, gap=_GAP).summary()


def solving_literally(bays: int, seconds: float) -> Callable[[], dict[str, Any]]:
    """Without the quick plan that `solve` falls back on."""
    station = Arrays.of(_problem(bays))

    def work() -> dict[str, Any]:
        search = BaysSearch(station, Limits(_GAP, seconds), bound=station.cost_floor)
        solve_reference(search)
        return {"cost": search.cost if search.plan else None, "bound": search.bound}

    return work


def rows(yardstick: Measurement) -> Iterator[Row]:
    runs = {}
    for bays, factor in _TIMES_FASTER.items():
        run = runs[bays] = measure(solving, bays=bays)
        faster, gap = yardstick.cpu_seconds / run.cpu_seconds, run.result["gap"]
        yield Row(
            f"bays, {bays} bays",
            run,
            f"1/{faster:.0f} yardstick; gap {gap:.3%}",
            f"1/{factor}, gap 0.1%, under 1 GB",
            faster >= factor and gap <= _GAP and run.peak_mb < _MOST_MB,
        )
        literal = measure(solving_literally, bays=bays, seconds=2 * yardstick.cpu_seconds)
        cost, bound = literal.result["cost"], literal.result["bound"]
        found = f"gap {1 - bound / cost:.1%}" if cost else "no plan"
        low = 1 - bound / run.result["objective"]
        yield Row(f"bays, {bays} bays, literal model", literal, f"{found}; bound {low:.0%} low")
    for case, bays, step_minutes in (("500 bays", 500, 60), ("50 bays, 96 steps", 50, 15)):
        large = measure(solving, bays=bays, step_minutes=step_minutes)
        ratio = large.cpu_seconds / runs[50].cpu_seconds
        finding = f"{ratio:.0f} × the time of 50 bays by the hour; gap {large.result['gap']:.3%}"
        yield Row(f"bays, {case}", large, finding)
