"""Solve the day-ahead problem in any of its forms, and certify the plan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from chargeplan.models.dispatch.arrays import Arrays, Dispatch
from chargeplan.models.dispatch.methods.repair import feasible_plan
from chargeplan.solver.limits import Limits
from chargeplan.solver.quadratic import (
    Point,
    QuadraticProgram,
    QuadraticSolver,
    solve_by_interior_point,
    solve_by_tangents,
)
from chargeplan.vectors import Floats, Indices


@dataclass(frozen=True)
class Form:
    """The problem as a programme, and the columns that hold the decisions."""

    program: QuadraticProgram
    purchase: Indices
    charge: Indices
    unit_kw: float


def _solve_to_full_precision(program: QuadraticProgram, limits: Limits) -> Point:
    """For a cost near zero, whose relative gap needs more digits than usual."""
    return solve_by_interior_point(program, limits.with_gap(0))


CLARABEL_FIRST = (solve_by_interior_point, _solve_to_full_precision, solve_by_tangents)


def plan_day_ahead(
    arrays: Arrays,
    build: Callable[[Arrays], Form],
    limits: Limits,
    solvers: Sequence[QuadraticSolver] = CLARABEL_FIRST,
) -> tuple[Dispatch, float]:
    """The best plan and bound from trying the solvers in turn until the gap is reached."""
    form = build(arrays)
    plans = [_steady_plan(arrays)]
    bound = form.program.bound(np.zeros(form.program.linear.row_count))
    for solver in solvers:
        if limits.expired:
            break
        point = solver(form.program, limits)
        purchase_kw = _tidied(arrays, point.values[form.purchase] * form.unit_kw, form.unit_kw)
        plans.append(feasible_plan(arrays, purchase_kw, point.values[form.charge] * form.unit_kw))
        bound = max(bound, point.bound)
        if limits.reached(plans[-1].expected_cost(arrays), bound):
            return plans[-1], bound
    return min(plans, key=lambda plan: plan.expected_cost(arrays)), bound


def _steady_plan(arrays: Arrays) -> Dispatch:
    """A plan that needs no solver: charge as evenly as deadlines allow, and buy the rest ahead."""
    even_kw = np.zeros(arrays.steps)
    for step in range(arrays.steps):
        left_kw = arrays.due_kwh[step:] / arrays.hours - even_kw.sum()
        even_kw[step] = (left_kw / np.arange(1, len(left_kw) + 1)).max()
    short_kw = (even_kw - arrays.expected_renewable_kw).clip(0, arrays.grid_limit_kw)
    return feasible_plan(arrays, short_kw * (arrays.day_ahead_price < arrays.buy_price), even_kw)


def _tidied(arrays: Arrays, purchase_kw: Floats, unit_kw: float) -> Floats:
    """Drop an interior point's dust, and buy up to the limit wherever selling back pays."""
    purchase_kw = np.where(purchase_kw < 1e-8 * unit_kw, 0.0, purchase_kw)
    resold = arrays.day_ahead_price < arrays.sell_price
    return np.where(resold, arrays.grid_limit_kw, np.minimum(purchase_kw, arrays.grid_limit_kw))
