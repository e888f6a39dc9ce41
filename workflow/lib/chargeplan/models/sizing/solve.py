"""Solve a sizing problem by any method, and audit the answer."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from chargeplan.errors import InputError
from chargeplan.models.checks import require_at_most
from chargeplan.models.sizing.arrays import Arrays, SizedSchedule, build_arrays, price_budget
from chargeplan.models.sizing.audit import audit
from chargeplan.models.sizing.methods.blocks import first_blocks
from chargeplan.models.sizing.methods.decomposition import solve_by_decomposition
from chargeplan.models.sizing.methods.refinement import solve_by_refinement
from chargeplan.models.sizing.methods.search import SizingSearch
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.models.sizing.tables import headline, schedule_table
from chargeplan.models.solution import Solution, Solver
from chargeplan.solver.limits import Limits

if TYPE_CHECKING:
    import pyomo.environ as pyo

_MANY_SWITCHED_STEPS = 48
_MOST_STEPS_IN_ONE_LP = 31 * 96


def default_gap(problem: SizingProblem, method: str) -> float:
    """Exact in effect, unless the last digits would take far longer than the rest."""
    if method == "mccormick":
        return 1e-3
    switched = first_blocks(problem, build_arrays(problem)).has_modes.sum()
    if _has_many_days(problem):
        return 5e-3 if switched else 1e-4
    return 1e-3 if switched > _MANY_SWITCHED_STEPS else 1e-7


def _has_many_days(problem: SizingProblem) -> bool:
    """A price budget ties the days together, so that they cannot be solved apart."""
    steps = len(problem.days) * min(problem.steps_per_day, 96)
    return steps > _MOST_STEPS_IN_ONE_LP and not price_budget(problem)


def _exact(search: SizingSearch) -> None:
    method = solve_by_decomposition if _has_many_days(search.problem) else solve_by_refinement
    method(search)


def _benders(search: SizingSearch) -> None:
    if price_budget(search.problem):
        raise InputError(
            "robustness.price_budget ties the days together, which the benders method cannot "
            "take. Use the exact method, or a budget of 0 or 1."
        )
    solve_by_decomposition(search)


def _reference(search: SizingSearch) -> None:
    from chargeplan.models.sizing.methods.reference import (
        solve_reference,  # Pyomo is slow to import
    )

    solve_reference(search)


def _mccormick(search: SizingSearch) -> None:
    from chargeplan.models.sizing.methods.mccormick import solve_mccormick

    solve_mccormick(search)


def _audited(
    improve: Callable[[SizingSearch], None], problem: SizingProblem, limits: Limits
) -> Solution:
    search = SizingSearch(problem, build_arrays(problem), limits)
    search.show()
    improve(search)
    solution = _solution(problem, search.arrays, search.best(), search.bound)
    return replace(solution, headline=solution.headline | search.figures, notes=tuple(search.notes))


def audit_model(problem: SizingProblem, model: "pyo.ConcreteModel") -> Solution:
    from chargeplan.models.sizing.formulation import plan_of

    return _solution(problem, build_arrays(problem), plan_of(model), -math.inf)


def _solution(
    problem: SizingProblem, arrays: Arrays, plan: SizedSchedule, bound: float
) -> Solution:
    costs = audit(problem, plan)
    scale = abs(costs.energy) + costs.demand + costs.battery + costs.pv
    require_at_most("the bound", bound, costs.total, scale)
    return Solution(
        objective=costs.total,
        bound=min(bound, costs.total),
        headline=headline(problem, arrays, plan, costs),
        tables={
            "schedule": schedule_table(problem, arrays, plan),
            "bills": pd.DataFrame(
                costs.bill_by_season.items(), columns=["season", "bill_usd_per_month"]
            ),
        },
    )


METHODS = {
    "exact": partial(_audited, _exact),
    "blocks": partial(_audited, solve_by_refinement),
    "benders": partial(_audited, _benders),
    "mccormick": partial(_audited, _mccormick),
    "reference": partial(_audited, _reference),
}


solve = Solver(METHODS, default_gap)
