"""Solve and audit a bidding problem."""

from collections.abc import Callable
from functools import partial

from chargeplan.models.bidding.arrays import Day, Plan
from chargeplan.models.bidding.audit import audit
from chargeplan.models.bidding.fallback import plan_on_mean_demand
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.models.bidding.search import Search
from chargeplan.models.bidding.solution import as_solution, stations_first
from chargeplan.models.checks import require_at_most
from chargeplan.models.solution import Solution, run_method
from chargeplan.solver.limits import Limits

DEFAULT_TIME_LIMIT_SECONDS = 300.0
"""Applies only when neither a gap nor a time limit is given."""

Finding = tuple[Plan | None, float]


def _hull(problem: BiddingProblem, limits: Limits) -> Finding:
    """Reaches any gap."""
    search = Search(Day(problem), limits)
    search.dive()
    search.branch_nearby()
    search.branch()
    return search.plan, search.bound


def _dive(problem: BiddingProblem, limits: Limits) -> Finding:
    """Never branches, and reports whatever gap is left."""
    search = Search(Day(problem), limits)
    search.dive()
    return search.plan, search.bound


def _reference(problem: BiddingProblem, limits: Limits) -> Finding:
    from chargeplan.models.bidding.formulation import solve_literal  # Pyomo is slow to import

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
    return as_solution(problem, best, min(bound, best.objective))


METHODS = {
    "hull": partial(_audited, _hull),
    "dive": partial(_audited, _dive),
    "reference": partial(_audited, _reference),
}


def default_gap(problem: BiddingProblem) -> float:
    """Exact for a small problem, the paper's 0.05 % up to its size, and looser beyond."""
    day = Day(problem)
    banded = len(day.wear_per_kwh) > 1
    if day.demand_kw.size <= (100 if banded else 240):
        return 1e-6
    if banded:
        return 2.5e-3
    return 5e-4 if day.demand_kw.size <= 2400 else 1.5e-3


def solve(
    problem: BiddingProblem,
    method: str | None = None,
    gap: float | None = None,
    time_limit_seconds: float | None = None,
) -> Solution:
    if gap is None:
        gap = default_gap(problem)
        time_limit_seconds = time_limit_seconds or DEFAULT_TIME_LIMIT_SECONDS
    return run_method(METHODS, problem, method, Limits(gap, time_limit_seconds))
