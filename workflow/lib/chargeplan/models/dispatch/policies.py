"""Five ways to run the station, each played through the same actual days."""

from dataclasses import replace

import numpy as np

from chargeplan.errors import InfeasibleError
from chargeplan.models.dispatch.compact import compact_form
from chargeplan.models.dispatch.day_ahead import plan_day_ahead
from chargeplan.models.dispatch.horizon import Horizon
from chargeplan.models.dispatch.plan import Plan, charge_in_turn, unavoidable_spill_kw
from chargeplan.models.dispatch.real_time import operate
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import Floats

_GAP = 1e-7


def play_policies(
    horizon: Horizon, purchase_kw: Floats, actual_kw: Floats, limits: Limits
) -> dict[str, Plan]:
    """Each policy's plan, with a row per row of `actual_kw`. `purchase_kw` is the optimised one."""
    on_average = _best_plan(horizon.facing(horizon.expected_renewable_kw))
    return {
        "optimised": operate(horizon, purchase_kw, actual_kw, limits),
        "benchmark": _flat_out(horizon.facing(actual_kw)),
        "mean_value": operate(horizon, on_average.purchase_kw, actual_kw, limits),
        "real_time_only": operate(horizon, np.zeros(horizon.steps), actual_kw, limits),
        "perfect_foresight": _foreseen(horizon, actual_kw),
    }


def _flat_out(actual: Horizon) -> Plan:
    """The paper's benchmark buys nothing ahead, and charges as fast as it can until it is done."""
    full_kwh = np.full(actual.steps, actual.total_kwh)
    charge_kw = charge_in_turn(actual, actual.fastest_kw, full_kwh, full_kwh)
    return Plan(np.zeros(actual.steps), charge_kw, unavoidable_spill_kw(actual, charge_kw))


def _foreseen(horizon: Horizon, actual_kw: Floats) -> Plan:
    plans = [_best_plan(_made_feasible(horizon.facing(day_kw))) for day_kw in actual_kw]
    return Plan(
        np.vstack([plan.purchase_kw for plan in plans]),
        np.vstack([plan.charge_kw for plan in plans]),
        np.vstack([plan.spilled_kw for plan in plans]),
    )


def _made_feasible(day: Horizon) -> Horizon:
    """On a day that nobody could serve, foresight is as little late as it can be, and may spill."""
    day = replace(day, due_kwh=np.minimum(day.due_kwh, day.hours * day.fastest_kw[0].cumsum()))
    try:
        day.require_feasible()
    except InfeasibleError:
        return replace(day, may_spill=True)
    return day


def _best_plan(horizon: Horizon) -> Plan:
    return plan_day_ahead(horizon, compact_form, Limits(_GAP))[0]
