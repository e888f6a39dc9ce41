"""Five ways to run the station, each played through the same actual days."""

from dataclasses import replace

import numpy as np

from chargeplan.errors import InfeasibleError
from chargeplan.models.dispatch.arrays import Arrays, Dispatch
from chargeplan.models.dispatch.methods.compact import compact_form
from chargeplan.models.dispatch.methods.day_ahead import plan_day_ahead
from chargeplan.models.dispatch.methods.real_time import operate
from chargeplan.models.dispatch.methods.repair import charge_in_turn, unavoidable_spill_kw
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Floats

_GAP = 1e-7


def play_policies(
    arrays: Arrays, purchase_kw: Floats, actual_kw: Floats, limits: Limits
) -> dict[str, Dispatch]:
    """Each policy's plan, with a row per row of `actual_kw`. `purchase_kw` is the optimised one."""
    on_average = _best_plan(arrays.facing(arrays.expected_renewable_kw))
    return {
        "optimised": operate(arrays, purchase_kw, actual_kw, limits),
        "benchmark": _flat_out(arrays.facing(actual_kw)),
        "mean_value": operate(arrays, on_average.purchase_kw, actual_kw, limits),
        "real_time_only": operate(arrays, np.zeros(arrays.steps), actual_kw, limits),
        "perfect_foresight": _foreseen(arrays, actual_kw),
    }


def _flat_out(actual: Arrays) -> Dispatch:
    """The paper's benchmark buys nothing ahead, and charges as fast as it can until it is done."""
    full_kwh = np.full(actual.steps, actual.total_kwh)
    charge_kw = charge_in_turn(actual, actual.fastest_kw, full_kwh, full_kwh)
    return Dispatch(np.zeros(actual.steps), charge_kw, unavoidable_spill_kw(actual, charge_kw))


def _foreseen(arrays: Arrays, actual_kw: Floats) -> Dispatch:
    plans = [_best_plan(_made_feasible(arrays.facing(day_kw))) for day_kw in actual_kw]
    return Dispatch(
        np.vstack([plan.purchase_kw for plan in plans]),
        np.vstack([plan.charge_kw for plan in plans]),
        np.vstack([plan.spilled_kw for plan in plans]),
    )


def _made_feasible(day: Arrays) -> Arrays:
    """On a day that nobody could serve, foresight is as little late as it can be, and may spill."""
    day = replace(day, due_kwh=np.minimum(day.due_kwh, day.hours * day.fastest_kw[0].cumsum()))
    try:
        day.require_feasible()
    except InfeasibleError:
        return replace(day, may_spill=True)
    return day


def _best_plan(arrays: Arrays) -> Dispatch:
    return plan_day_ahead(arrays, compact_form, Limits(_GAP))[0]
