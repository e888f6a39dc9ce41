"""Solve a bays problem by any method, and audit the answer."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from chargeplan.errors import SolveError
from chargeplan.models.bays.arrays import Arrays
from chargeplan.models.bays.audit import audit
from chargeplan.models.bays.methods.aggregate import solve_aggregate
from chargeplan.models.bays.methods.benders import benders
from chargeplan.models.bays.methods.columns import generate_columns
from chargeplan.models.bays.methods.greedy import charge_at_once
from chargeplan.models.bays.methods.newton import follow_newton, suits_newton
from chargeplan.models.bays.methods.printed import printed_benders
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.models.bays.methods.shortage import explain_shortage, require_room_on_line
from chargeplan.models.bays.problem import BaysProblem
from chargeplan.models.bays.tables import headline, plan_tables
from chargeplan.models.checks import require_at_most
from chargeplan.models.solution import Solution, Solver
from chargeplan.solver.limits import USUAL_PATIENCE_WORK, Limits

if TYPE_CHECKING:
    import pyomo.environ as pyo

_FEW_BAYS = 10


def default_gap(problem: BaysProblem, _method: str) -> float:
    return 5e-5 if problem.bays.count <= _FEW_BAYS else 1e-3


def _columns(search: BaysSearch) -> None:
    root = follow_newton(search) if suits_newton(search.arrays) else None
    if root is None or (search.plan is None and not search.is_over):
        root = generate_columns(search)
    benders(search, root)


def _reference(search: BaysSearch) -> None:
    from chargeplan.models.bays.methods.reference import solve_reference  # Pyomo is slow to import

    solve_reference(search)


def _audited(
    improve: Callable[[BaysSearch], None], problem: BaysProblem, limits: Limits
) -> Solution:
    require_room_on_line(problem)
    arrays = Arrays.of(problem)
    # No method can unload at the first instant.
    search = BaysSearch(arrays, limits, bound=math.inf if arrays.needed[0] else arrays.cost_floor)
    search.show()
    if not arrays.needed[0]:
        improve(search)
    if search.plan is None and search.bound < math.inf:
        _find_any_plan(search)
    if search.plan is None and search.bound == math.inf:
        raise explain_shortage(problem, limits)
    return _solution(problem, search)


METHODS = {
    "columns": partial(_audited, _columns),
    "benders": partial(_audited, benders),
    "benders_printed": partial(_audited, printed_benders),
    "aggregate": partial(_audited, solve_aggregate),
    "reference": partial(_audited, _reference),
}


def audit_model(problem: BaysProblem, model: "pyo.ConcreteModel") -> Solution:
    from chargeplan.models.bays.formulation import plan_of

    search = BaysSearch(Arrays.of(problem), Limits())
    search.offer(plan_of(model))
    return _solution(problem, search)


def _find_any_plan(search: BaysSearch) -> None:
    """For a method that ran out of time. A rough dive takes little, so it may overrun."""
    rough = BaysSearch(search.arrays, Limits(gap=0.1))
    if (at_once := charge_at_once(search.arrays)) is not None:
        rough.try_unloading(at_once)
    else:
        benders(rough, generate_columns(rough), effort=1)
    search.offer(rough.plan)
    # A bound that the method proved stays its own, so that methods can be compared.
    if rough.bound == math.inf or search.bound == search.arrays.cost_floor:
        search.prove(rough.bound)
    search.notes.append("The method found no plan in its time, so this one is from a quick rule.")


def _solution(problem: BaysProblem, search: BaysSearch) -> Solution:
    if search.plan is None:
        raise SolveError(
            "The method ended with no plan, and no proof that there is none. Demand is close to "
            "all that the station can deliver. Allow more time with a long time limit, or add to "
            "stock.initial_full."
        )
    unload = search.plan.unload
    power_kw = search.plan.rate * problem.battery.capacity_kwh / problem.step_hours
    replay = audit(problem, power_kw, unload)
    scale = search.arrays.cost_unit + abs(replay.energy_cost) + replay.wear_cost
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


solve = Solver(METHODS, default_gap, patience_work=USUAL_PATIENCE_WORK)
