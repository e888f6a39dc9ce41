"""Solve and audit a dispatch problem."""

from dataclasses import replace

import numpy as np

from chargeplan.errors import listing
from chargeplan.models.checks import require_at_most
from chargeplan.models.dispatch.actual_days import with_actual_day
from chargeplan.models.dispatch.audit import audit
from chargeplan.models.dispatch.compact import compact_form
from chargeplan.models.dispatch.day_ahead import plan_day_ahead
from chargeplan.models.dispatch.horizon import Horizon
from chargeplan.models.dispatch.outputs import paths_table, schedule_table
from chargeplan.models.dispatch.plan import Plan
from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.models.solution import Solution, run_method
from chargeplan.solver.limits import Limits
from chargeplan.solver.quadratic import solve_by_tangents

DEFAULT_GAP = 1e-6


def _compact(problem: DispatchProblem, limits: Limits) -> Solution:
    horizon = _feasible_horizon(problem)
    return _audited(problem, horizon, *plan_day_ahead(horizon, compact_form, limits), limits)


def _tangents(problem: DispatchProblem, limits: Limits) -> Solution:
    horizon = _feasible_horizon(problem)
    found = plan_day_ahead(horizon, compact_form, limits, [solve_by_tangents])
    return _audited(problem, horizon, *found, limits)


def _reference(problem: DispatchProblem, limits: Limits) -> Solution:
    # Importing Pyomo takes longer than the other methods take to solve.
    from chargeplan.models.dispatch.formulation import literal_form

    horizon = _feasible_horizon(problem)
    return _audited(problem, horizon, *plan_day_ahead(horizon, literal_form, limits), limits)


METHODS = {"compact": _compact, "tangents": _tangents, "reference": _reference}


def solve(
    problem: DispatchProblem,
    method: str | None = None,
    gap: float | None = None,
    time_limit_seconds: float | None = None,
) -> Solution:
    """Plan the day-ahead purchase, and play the policies through the actual day if there is one."""
    limits = Limits(DEFAULT_GAP if gap is None else gap, time_limit_seconds)
    return run_method(METHODS, problem, method, limits)


def _feasible_horizon(problem: DispatchProblem) -> Horizon:
    horizon = Horizon.of(problem)
    horizon.require_feasible()
    return horizon


def _audited(
    problem: DispatchProblem, horizon: Horizon, plan: Plan, bound: float, limits: Limits
) -> Solution:
    objective, accounts = audit(problem, plan)
    turnover = np.abs([accounts.day_ahead_cost, accounts.real_time_cost, accounts.wear_cost]).max()
    require_at_most("the lower bound", bound, objective, turnover)
    weights = horizon.probabilities
    headline = {
        "day_ahead_purchase_kwh": horizon.hours * float(plan.purchase_kw.sum()),
        "charged_kwh": horizon.total_kwh,
        "day_ahead_cost_usd": float(weights @ accounts.day_ahead_cost),
        "expected_real_time_cost_usd": float(weights @ accounts.real_time_cost),
        "expected_wear_cost_usd": float(weights @ accounts.wear_cost),
        "expected_spilled_kwh": horizon.hours * float(weights @ plan.spilled_kw.sum(axis=1)),
    }
    scenarios = paths_table(horizon, plan)
    scenarios.insert(0, "scenario", np.arange(len(weights)).repeat(horizon.steps) + 1)
    tables = {"schedule": schedule_table(horizon, plan), "scenarios": scenarios}
    solution = Solution(objective, min(bound, objective), headline, tables, _resale_notes(horizon))
    if problem.renewable.actual_kw is None:
        return solution
    try:
        return with_actual_day(solution, problem, np.array(problem.renewable.actual_kw), limits)
    except TimeoutError:
        note = "No time was left to play the policies through renewable.actual_kw."
        return replace(solution, notes=(*solution.notes, note))


def _resale_notes(horizon: Horizon) -> tuple[str, ...]:
    steps = np.flatnonzero(horizon.day_ahead_price < horizon.sell_price) + 1
    if not len(steps):
        return ()
    return (
        f"In step(s) {listing(steps, 12)} the day-ahead price is below the real-time selling "
        "price. Buying to sell back would be unbounded but for the grid limit, which therefore "
        "sets the purchase there. Check those prices.",
    )
