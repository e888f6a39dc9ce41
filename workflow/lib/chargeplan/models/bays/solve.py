"""Solve a bays problem by any method, and audit the answer."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from chargeplan.errors import SolveError
from chargeplan.models.bays.aggregate import solve_aggregate
from chargeplan.models.bays.audit import audit
from chargeplan.models.bays.benders import benders
from chargeplan.models.bays.columns import generate_columns
from chargeplan.models.bays.greedy import charge_at_once
from chargeplan.models.bays.printed import printed_benders
from chargeplan.models.bays.problem import BaysProblem
from chargeplan.models.bays.schedule import headline, plan_tables
from chargeplan.models.bays.search import Search
from chargeplan.models.bays.shortage import explain_shortage, require_room_on_line
from chargeplan.models.bays.station import Station
from chargeplan.models.checks import require_at_most
from chargeplan.models.solution import Solution, run_method
from chargeplan.solver.limits import Limits

_FEW_BAYS = 10


def solve(
    problem: BaysProblem,
    method: str | None = None,
    gap: float | None = None,
    time_limit_seconds: float | None = None,
) -> Solution:
    """The default gap is 0.1 %, or 0.005 % for a station of few bays."""
    if gap is None:
        gap = 5e-5 if problem.bays.count <= _FEW_BAYS else 1e-3
    return run_method(METHODS, problem, method, Limits(gap, time_limit_seconds))


def _columns(search: Search) -> None:
    benders(search, generate_columns(search))


def _reference(search: Search) -> None:
    from chargeplan.models.bays.reference import solve_reference  # Pyomo is slow to import

    solve_reference(search)


def _audited(improve: Callable[[Search], None]) -> Callable[[BaysProblem, Limits], Solution]:
    def method(problem: BaysProblem, limits: Limits) -> Solution:
        require_room_on_line(problem)
        station = Station.of(problem)
        # No method can unload at the first instant.
        search = Search(
            station, limits, bound=math.inf if station.needed[0] else station.cost_floor
        )
        if not station.needed[0]:
            improve(search)
        if search.plan is None and search.bound < math.inf:
            _find_any_plan(search)
        if search.plan is None and search.bound == math.inf:
            raise explain_shortage(problem, limits)
        return _solution(problem, search)

    return method


METHODS = {
    "columns": _audited(_columns),
    "benders": _audited(benders),
    "benders_printed": _audited(printed_benders),
    "aggregate": _audited(solve_aggregate),
    "reference": _audited(_reference),
}


def _find_any_plan(search: Search) -> None:
    """For a method that ran out of time. A rough dive takes little, so it may overrun."""
    rough = Search(search.station, Limits(gap=0.1))
    if (at_once := charge_at_once(search.station)) is not None:
        rough.try_unloading(at_once)
    else:
        benders(rough, generate_columns(rough), effort=1)
    search.offer(rough.plan)
    # A bound that the method proved stays its own, so that methods can be compared.
    if rough.bound == math.inf or search.bound == search.station.cost_floor:
        search.prove(rough.bound)
    search.notes.append("The method found no plan in its time, so this one is from a quick rule.")


def _solution(problem: BaysProblem, search: Search) -> Solution:
    if search.plan is None:
        raise SolveError(
            "The method ended with no plan, and no proof that there is none. Demand is close to "
            "all that the station can deliver. Allow more time, or add to stock.initial_full."
        )
    unload = search.plan.unload
    power_kw = search.plan.rate * problem.battery.capacity_kwh / problem.step_hours
    replay = audit(problem, power_kw, unload)
    scale = search.station.cost_unit + abs(replay.energy_cost) + replay.wear_cost
    require_at_most("the bound", search.bound, replay.cost, scale)
    tables = plan_tables(problem, power_kw, unload, replay)
    figures = headline(problem, tables["station"], replay) | search.figures
    if search.iterations:
        costs = pd.DataFrame(search.iterations, columns=["bound_usd", "tried_usd", "best_usd"])
        costs.insert(0, "iteration", np.arange(1, len(costs) + 1))
        tables["convergence"] = costs.replace([np.inf, -np.inf], np.nan)
        figures["iterations"] = len(costs)
    bound = min(search.bound, replay.cost)
    return Solution(replay.cost, bound, figures, tables, tuple(search.notes))
