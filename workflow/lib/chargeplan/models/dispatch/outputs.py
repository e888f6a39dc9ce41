"""Plans as the tables that an operator or a study reads."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from chargeplan.models.dispatch.audit import replay
from chargeplan.models.dispatch.horizon import Horizon
from chargeplan.models.dispatch.plan import Plan
from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.solver.program import Floats

_DECIMALS = 4


def schedule_table(horizon: Horizon, plan: Plan) -> pd.DataFrame:
    """A row per step: what to buy ahead, and how the day is expected to run."""
    flows = _flows(horizon, plan)
    expected = {name: horizon.probabilities @ power_kw for name, power_kw in flows.items()}
    powers = {
        "day_ahead_purchase_kw": expected.pop("day_ahead_purchase_kw"),
        **{f"expected_{name}": power_kw for name, power_kw in expected.items()},
        "lowest_charge_kw": plan.charge_kw[horizon.probabilities > 0].min(axis=0),
        "highest_charge_kw": plan.charge_kw[horizon.probabilities > 0].max(axis=0),
        "expected_charged_kwh": horizon.hours * expected["charge_kw"].cumsum(),
        "due_kwh": horizon.due_kwh,
    }
    return pd.DataFrame(
        {
            **_clock(horizon, 1),
            **{name: values.round(_DECIMALS) for name, values in powers.items()},
            "day_ahead_price_per_kwh": horizon.day_ahead_price,
            "real_time_buy_price_per_kwh": horizon.buy_price,
            "real_time_sell_price_per_kwh": horizon.sell_price,
        }
    )


def paths_table(horizon: Horizon, plan: Plan) -> pd.DataFrame:
    """A row per renewable path and step."""
    flows = {name: kw.ravel().round(_DECIMALS) for name, kw in _flows(horizon, plan).items()}
    return pd.DataFrame({**_clock(horizon, len(plan.charge_kw)), **flows})


def policy_table(
    problem: DispatchProblem, plans: Mapping[str, Plan], actual_kw: Floats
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


def _grid_kw(plan: Plan, renewable_kw: Floats) -> Floats:
    return plan.charge_kw - renewable_kw + plan.spilled_kw


def _flows(horizon: Horizon, plan: Plan) -> dict[str, Floats]:
    grid_kw = _grid_kw(plan, horizon.renewable_kw)
    return {
        "day_ahead_purchase_kw": np.broadcast_to(plan.purchase_kw, grid_kw.shape),
        "charge_kw": plan.charge_kw,
        "renewable_kw": horizon.renewable_kw,
        "spilled_kw": plan.spilled_kw,
        "real_time_trade_kw": grid_kw - plan.purchase_kw,
        "grid_kw": grid_kw,
    }


def _clock(horizon: Horizon, repeats: int) -> dict[str, np.ndarray]:
    steps = np.tile(np.arange(horizon.steps), repeats)
    return {"step": steps + 1, "start_hour": steps * horizon.hours}
