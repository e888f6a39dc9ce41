"""Solve and audit a dispatch problem."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from chargeplan.errors import listing
from chargeplan.models.checks import require_at_most
from chargeplan.models.dispatch.arrays import Arrays, Dispatch
from chargeplan.models.dispatch.audit import audit
from chargeplan.models.dispatch.methods.actual_days import with_actual_day
from chargeplan.models.dispatch.methods.compact import compact_form
from chargeplan.models.dispatch.methods.day_ahead import CLARABEL_FIRST, Form, plan_day_ahead
from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.models.dispatch.tables import paths_table, schedule_table
from chargeplan.models.solution import Solution, Solver
from chargeplan.solver.limits import Limits
from chargeplan.solver.quadratic import QuadraticSolver, solve_by_tangents

if TYPE_CHECKING:
    import pyomo.environ as pyo

DEFAULT_GAP = 1e-6


def _literal_form(arrays: Arrays) -> Form:
    from chargeplan.models.dispatch.methods.reference import literal_form  # Pyomo is slow to import

    return literal_form(arrays)


def _audited(
    build: Callable[[Arrays], Form],
    solvers: Sequence[QuadraticSolver],
    problem: DispatchProblem,
    limits: Limits,
) -> Solution:
    """Plan the day-ahead purchase, and play the policies through the actual day if there is one."""
    arrays = Arrays.of(problem)
    arrays.require_feasible()
    plan, bound = plan_day_ahead(arrays, build, limits, solvers)
    solution = _solution(problem, arrays, plan, bound)
    if problem.renewable.actual_kw is None:
        return solution
    try:
        return with_actual_day(solution, problem, np.array(problem.renewable.actual_kw), limits)
    except TimeoutError:
        note = "No time was left to play the policies through renewable.actual_kw."
        return replace(solution, notes=(*solution.notes, note))


def audit_model(problem: DispatchProblem, model: "pyo.ConcreteModel") -> Solution:
    """The policies know nothing of what was added to a model, so no actual day is played."""
    from chargeplan.models.dispatch.formulation import plan_of

    return _solution(problem, Arrays.of(problem), plan_of(model), -math.inf)


def _solution(problem: DispatchProblem, arrays: Arrays, plan: Dispatch, bound: float) -> Solution:
    objective, accounts = audit(problem, plan)
    turnover = np.abs([accounts.day_ahead_cost, accounts.real_time_cost, accounts.wear_cost]).max()
    require_at_most("the lower bound", bound, objective, turnover)
    weights = arrays.probabilities
    headline = {
        "day_ahead_purchase_kwh": arrays.hours * float(plan.purchase_kw.sum()),
        "charged_kwh": arrays.total_kwh,
        "day_ahead_cost_usd": float(weights @ accounts.day_ahead_cost),
        "expected_real_time_cost_usd": float(weights @ accounts.real_time_cost),
        "expected_wear_cost_usd": float(weights @ accounts.wear_cost),
        "expected_spilled_kwh": arrays.hours * float(weights @ plan.spilled_kw.sum(axis=1)),
    }
    scenarios = paths_table(arrays, plan)
    scenarios.insert(0, "scenario", np.arange(len(weights)).repeat(arrays.steps) + 1)
    tables = {"schedule": schedule_table(arrays, plan), "scenarios": scenarios}
    return Solution(objective, min(bound, objective), headline, tables, _resale_notes(arrays))


def _resale_notes(arrays: Arrays) -> tuple[str, ...]:
    steps = np.flatnonzero(arrays.day_ahead_price < arrays.sell_price) + 1
    if not len(steps):
        return ()
    return (
        f"In step(s) {listing(steps, 12)} the day-ahead price is below the real-time selling "
        "price. Buying to sell back would be unbounded but for the grid limit, which therefore "
        "sets the purchase there. Check those prices.",
    )


METHODS = {
    "compact": partial(_audited, compact_form, CLARABEL_FIRST),
    "tangents": partial(_audited, compact_form, [solve_by_tangents]),
    "reference": partial(_audited, _literal_form, CLARABEL_FIRST),
}
solve = Solver(METHODS, default_gap=lambda *_: DEFAULT_GAP)
