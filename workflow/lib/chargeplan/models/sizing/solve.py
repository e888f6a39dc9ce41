"""Solve a sizing problem by any method, and audit the answer."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.models.checks import require_at_most
from chargeplan.models.sizing.audit import Costs, audit, costs_of
from chargeplan.models.sizing.blocks import first_blocks
from chargeplan.models.sizing.decomposition import solve_by_decomposition
from chargeplan.models.sizing.horizon import Horizon, build_horizon, price_budget
from chargeplan.models.sizing.incumbent import Incumbent
from chargeplan.models.sizing.plan import Plan, grid_only
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.models.sizing.refinement import solve_by_refinement
from chargeplan.models.solution import Solution, run_method
from chargeplan.solver.limits import Limits

_MANY_SWITCHED_STEPS = 48
_MOST_STEPS_IN_ONE_LP = 31 * 96


def solve(
    problem: SizingProblem,
    method: str | None = None,
    gap: float | None = None,
    time_limit_seconds: float | None = None,
) -> Solution:
    limits = Limits(time_limit_seconds=time_limit_seconds)
    gap = default_gap(problem, method) if gap is None else gap
    return run_method(METHODS, problem, method, limits.with_gap(gap))


def default_gap(problem: SizingProblem, method: str | None) -> float:
    """Exact in effect, unless the last digits would take far longer than the rest."""
    if method == "mccormick":
        return 1e-3
    switched = first_blocks(problem, build_horizon(problem)).has_modes.sum()
    if _has_many_days(problem):
        return 5e-3 if switched else 1e-4
    return 1e-3 if switched > _MANY_SWITCHED_STEPS else 1e-7


def _has_many_days(problem: SizingProblem) -> bool:
    """A price budget ties the days together, so that they cannot be solved apart."""
    steps = len(problem.days) * min(problem.steps_per_day, 96)
    return steps > _MOST_STEPS_IN_ONE_LP and not price_budget(problem)


def _exact(incumbent: Incumbent, limits: Limits) -> None:
    method = solve_by_decomposition if _has_many_days(incumbent.problem) else solve_by_refinement
    method(incumbent, limits)


def _benders(incumbent: Incumbent, limits: Limits) -> None:
    if price_budget(incumbent.problem):
        raise InputError(
            "robustness.price_budget ties the days together, which the benders method cannot "
            "take. Use the exact method, or a budget of 0 or 1."
        )
    solve_by_decomposition(incumbent, limits)


def _reference(incumbent: Incumbent, limits: Limits) -> None:
    from chargeplan.models.sizing.reference import solve_reference  # Pyomo is slow to import

    solve_reference(incumbent, limits)


def _mccormick(incumbent: Incumbent, limits: Limits) -> None:
    from chargeplan.models.sizing.mccormick import solve_mccormick

    solve_mccormick(incumbent, limits)


def _audited(
    improve: Callable[[Incumbent, Limits], None],
) -> Callable[[SizingProblem, Limits], Solution]:
    def method(problem: SizingProblem, limits: Limits) -> Solution:
        horizon = build_horizon(problem)
        incumbent = Incumbent(problem, horizon)
        improve(incumbent, limits)
        plan = incumbent.best()
        costs = audit(problem, plan)
        scale = abs(costs.energy) + costs.demand + costs.battery + costs.pv
        require_at_most("the bound", incumbent.bound, costs.total, scale)
        return Solution(
            objective=costs.total,
            bound=min(incumbent.bound, costs.total),
            headline=_headline(problem, horizon, plan, costs) | incumbent.figures,
            tables={
                "schedule": schedule_table(problem, horizon, plan),
                "bills": pd.DataFrame(
                    costs.bill_by_season.items(), columns=["season", "bill_usd_per_month"]
                ),
            },
            notes=tuple(incumbent.notes),
        )

    return method


METHODS = {
    "exact": _audited(_exact),
    "blocks": _audited(solve_by_refinement),
    "benders": _audited(_benders),
    "mccormick": _audited(_mccormick),
    "reference": _audited(_reference),
}


def _headline(problem: SizingProblem, horizon: Horizon, plan: Plan, costs: Costs) -> dict[str, Any]:
    sizes, before = plan.sizes, costs_of(problem, grid_only(problem, horizon))
    capacity_kwh = sizes.capacity_kwh if sizes.capacity_kwh > 1e-6 else np.inf
    return {
        "battery_kwh": sizes.capacity_kwh,
        "battery_kw": sizes.power_kw,
        "depth_of_discharge": sizes.usable_kwh / capacity_kwh,
        "cycles_per_year": costs.throughput_kwh / capacity_kwh,
        "pv_kw": sizes.pv_kw,
        "peak_kw": costs.peak_kw,
        "battery_usd_per_year": costs.battery,
        "pv_usd_per_year": costs.pv,
        "energy_usd_per_year": costs.energy + costs.minimum_top_up,
        "demand_charges_usd_per_year": costs.demand,
        "price_risk_usd_per_year": costs.price_risk,
        "grid_only_usd_per_year": before.total,
        "savings_usd_per_year": before.total - costs.total,
    }


def schedule_table(problem: SizingProblem, horizon: Horizon, plan: Plan) -> pd.DataFrame:
    sizes, steps = plan.sizes, problem.steps_per_day
    names = pd.Categorical([day.name for day in problem.days])
    floor_kwh = sizes.capacity_kwh - sizes.usable_kwh
    series = {
        "price_per_kwh": np.array([day.price_per_kwh for day in problem.days]),
        "demand_kw": horizon.demand_kw,
        **vars(plan.schedule),
        # Eq. 26
        "state_of_charge": (floor_kwh + plan.schedule.stored_kwh) / max(sizes.capacity_kwh, 1e-6),
    }
    return pd.DataFrame(
        {
            "day": names.repeat(steps),
            "minute": np.tile(np.arange(steps) * problem.step_minutes, len(names)),
            **{name: values.ravel().round(9) for name, values in series.items()},
        }
    )
