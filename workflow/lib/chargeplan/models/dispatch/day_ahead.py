"""Solve the day-ahead problem in any of its forms, and certify the plan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from chargeplan.models.dispatch.horizon import Horizon
from chargeplan.models.dispatch.plan import Plan, feasible_plan
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import Floats, Indices
from chargeplan.solver.quadratic import (
    Point,
    QuadraticProgram,
    QuadraticSolver,
    solve_by_interior_point,
    solve_by_tangents,
)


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
    horizon: Horizon,
    build: Callable[[Horizon], Form],
    limits: Limits,
    solvers: Sequence[QuadraticSolver] = CLARABEL_FIRST,
) -> tuple[Plan, float]:
    """The best plan and bound from trying the solvers in turn until the gap is reached."""
    form = build(horizon)
    plans = [_steady_plan(horizon)]
    bound = form.program.bound(np.zeros(form.program.linear.row_count))
    for solver in solvers:
        if limits.expired:
            break
        point = solver(form.program, limits)
        purchase_kw = _tidied(horizon, point.values[form.purchase] * form.unit_kw, form.unit_kw)
        plans.append(feasible_plan(horizon, purchase_kw, point.values[form.charge] * form.unit_kw))
        bound = max(bound, point.bound)
        if limits.reached(plans[-1].expected_cost(horizon), bound):
            return plans[-1], bound
    return min(plans, key=lambda plan: plan.expected_cost(horizon)), bound


def _steady_plan(horizon: Horizon) -> Plan:
    """A plan that needs no solver: charge as evenly as deadlines allow, and buy the rest ahead."""
    even_kw = np.zeros(horizon.steps)
    for step in range(horizon.steps):
        left_kw = horizon.due_kwh[step:] / horizon.hours - even_kw.sum()
        even_kw[step] = (left_kw / np.arange(1, len(left_kw) + 1)).max()
    short_kw = (even_kw - horizon.expected_renewable_kw).clip(0, horizon.grid_limit_kw)
    return feasible_plan(horizon, short_kw * (horizon.day_ahead_price < horizon.buy_price), even_kw)


def _tidied(horizon: Horizon, purchase_kw: Floats, unit_kw: float) -> Floats:
    """Drop an interior point's dust, and buy up to the limit wherever selling back pays."""
    purchase_kw = np.where(purchase_kw < 1e-8 * unit_kw, 0.0, purchase_kw)
    resold = horizon.day_ahead_price < horizon.sell_price
    return np.where(resold, horizon.grid_limit_kw, np.minimum(purchase_kw, horizon.grid_limit_kw))
