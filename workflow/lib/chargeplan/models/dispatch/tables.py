"""Plans as the tables that an operator or a study reads."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from chargeplan.models.dispatch.arrays import Arrays, Dispatch
from chargeplan.models.dispatch.audit import replay
from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.vectors import Floats

_DECIMALS = 4


def schedule_table(arrays: Arrays, plan: Dispatch) -> pd.DataFrame:
    """A row per step: what to buy ahead, and how the day is expected to run."""
    flows = _flows(arrays, plan)
    expected = {name: arrays.probabilities @ power_kw for name, power_kw in flows.items()}
    powers = {
        "day_ahead_purchase_kw": expected.pop("day_ahead_purchase_kw"),
        **{f"expected_{name}": power_kw for name, power_kw in expected.items()},
        "lowest_charge_kw": plan.charge_kw[arrays.probabilities > 0].min(axis=0),
        "highest_charge_kw": plan.charge_kw[arrays.probabilities > 0].max(axis=0),
        "expected_charged_kwh": arrays.hours * expected["charge_kw"].cumsum(),
        "due_kwh": arrays.due_kwh,
    }
    return pd.DataFrame(
        {
            **_clock(arrays, 1),
            **{name: values.round(_DECIMALS) for name, values in powers.items()},
            "day_ahead_price_per_kwh": arrays.day_ahead_price,
            "real_time_buy_price_per_kwh": arrays.buy_price,
            "real_time_sell_price_per_kwh": arrays.sell_price,
        }
    )


def paths_table(arrays: Arrays, plan: Dispatch) -> pd.DataFrame:
    """A row per renewable path and step."""
    flows = {name: kw.ravel().round(_DECIMALS) for name, kw in _flows(arrays, plan).items()}
    return pd.DataFrame({**_clock(arrays, len(plan.charge_kw)), **flows})


def policy_table(
    problem: DispatchProblem, plans: Mapping[str, Dispatch], actual_kw: Floats
) -> pd.DataFrame:
    """A row per policy and day, from the audit's replay."""
    tables = []
    for policy, plan in plans.items():
        accounts = replay(problem, plan, actual_kw)
        mean_kw = plan.charge_kw.mean(axis=1)
        columns = {
            "policy": policy,
            "day": np.arange(len(actual_kw)) + 1,
            "cost_usd": accounts.cost,
            "day_ahead_cost_usd": accounts.day_ahead_cost,
            "real_time_cost_usd": accounts.real_time_cost,
            "wear_cost_usd": accounts.wear_cost,
            "par": plan.charge_kw.max(axis=1) / np.where(mean_kw > 0, mean_kw, np.nan),
            "mean_absolute_grid_kw": np.abs(_grid_kw(plan, actual_kw)).mean(axis=1),
            "spilled_kwh": plan.spilled_kw.sum(axis=1) * problem.step_minutes / 60,
            "late_kwh": accounts.late_kwh,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _grid_kw(plan: Dispatch, renewable_kw: Floats) -> Floats:
    return plan.charge_kw - renewable_kw + plan.spilled_kw


def _flows(arrays: Arrays, plan: Dispatch) -> dict[str, Floats]:
    grid_kw = _grid_kw(plan, arrays.renewable_kw)
    return {
        "day_ahead_purchase_kw": np.broadcast_to(plan.purchase_kw, grid_kw.shape),
        "charge_kw": plan.charge_kw,
        "renewable_kw": arrays.renewable_kw,
        "spilled_kw": plan.spilled_kw,
        "real_time_trade_kw": grid_kw - plan.purchase_kw,
        "grid_kw": grid_kw,
    }


def _clock(arrays: Arrays, repeats: int) -> dict[str, np.ndarray]:
    steps = np.tile(np.arange(arrays.steps), repeats)
    return {"step": steps + 1, "start_hour": steps * arrays.hours}
