"""Solve and audit a bidding problem."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from chargeplan.models.bidding.arrays import Arrays, Bids
from chargeplan.models.bidding.audit import audit
from chargeplan.models.bidding.methods.fallback import plan_on_mean_demand
from chargeplan.models.bidding.methods.search import HullSearch
from chargeplan.models.bidding.methods.settlement import reaction_table
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.models.bidding.tables import as_solution, stations_first
from chargeplan.models.checks import require_at_most
from chargeplan.models.solution import Solution, Solver
from chargeplan.solver.limits import Limits

if TYPE_CHECKING:
    import pyomo.environ as pyo

Finding = tuple[Bids | None, float]


def _hull(problem: BiddingProblem, limits: Limits) -> Finding:
    """Reaches any gap."""
    search = HullSearch(Arrays(problem), limits)
    search.show()
    search.dive()
    search.branch_nearby()
    search.branch()
    return search.bids, search.bound


def _dive(problem: BiddingProblem, limits: Limits) -> Finding:
    """Never branches, and reports whatever gap is left."""
    search = HullSearch(Arrays(problem), limits)
    search.show()
    search.dive()
    return search.bids, search.bound


def _reference(problem: BiddingProblem, limits: Limits) -> Finding:
    from chargeplan.models.bidding.methods.reference import solve_literal  # Pyomo is slow to import

    return solve_literal(problem, limits)


def _audited(
    find: Callable[[BiddingProblem, Limits], Finding], problem: BiddingProblem, limits: Limits
) -> Solution:
    spare, weak_bound = plan_on_mean_demand(problem, limits)
    found, bound = find(problem, limits)
    replays = [audit(problem, stations_first(problem, plan)) for plan in (found, spare) if plan]
    best, bound = min(replays, key=lambda replay: replay.objective), max(bound, weak_bound)
    scale = 10 * sum(map(abs, best.costs.values()))
    require_at_most("the bound on the cost", bound, best.objective, scale)
    solution = as_solution(problem, best, min(bound, best.objective))
    tables = solution.tables | {"reaction": reaction_table(problem, best.plan)}
    return replace(solution, tables=tables)


def audit_model(problem: BiddingProblem, model: "pyo.ConcreteModel") -> Solution:
    from chargeplan.models.bidding.formulation import plan_of

    return as_solution(problem, audit(problem, plan_of(model)), -math.inf)


METHODS = {
    "hull": partial(_audited, _hull),
    "dive": partial(_audited, _dive),
    "reference": partial(_audited, _reference),
}


def default_gap(problem: BiddingProblem, _method: str) -> float:
    """Exact for a small problem, the paper's 0.05 % up to its size, and looser beyond."""
    arrays = Arrays(problem)
    banded = len(arrays.wear_per_kwh) > 1
    if arrays.demand_kw.size <= (100 if banded else 240):
        return 1e-6
    if banded:
        return 2.5e-3
    return 5e-4 if arrays.demand_kw.size <= 2400 else 1.5e-3


solve = Solver(METHODS, default_gap, default_seconds=300)
