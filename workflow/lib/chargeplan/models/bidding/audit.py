"""Replay a plan against the problem's limits and recompute its cost, with NumPy alone."""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.bidding.arrays import Bids
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.models.checks import require_at_most, require_equal
from chargeplan.vectors import Floats


@dataclass(frozen=True)
class Operation:
    """What follows from a plan on each day of demand."""

    stored_kwh: Floats
    """By day and step, at the step's end, as are the next two."""
    shortage_kw: Floats
    surplus_kw: Floats
    imbalance_cost: Floats
    """By day, as is the next."""
    wear_cost: Floats


@dataclass(frozen=True)
class Replay:
    plan: Bids
    operation: Operation
    costs: dict[str, float]
    """The terms of Eq. 6."""

    @property
    def objective(self) -> float:
        return sum(self.costs.values())


def audit(problem: BiddingProblem, plan: Bids) -> Replay:
    """Raise `AuditError` if the plan breaks a limit in any scenario."""
    market, hours = problem.market, problem.step_minutes / 60
    demand_kw = np.array(problem.demand.scenarios_kw)
    operation = operate(problem, plan, demand_kw)
    if market.cap_imbalance:
        planned_kw = plan.battery_to_stations_kw + plan.grid_to_stations_kw
        require_at_most("the shortage cap", operation.shortage_kw, planned_kw, demand_kw.max())
    bid_kw = plan.grid_to_battery_kw + plan.grid_to_stations_kw
    offer_kw = problem.storage.discharge_efficiency * plan.battery_to_grid_kw
    exposure = np.sort(hours * bid_kw * np.array(market.price_deviation_per_kwh or 0.0))[::-1]
    struck = np.clip(market.robust_budget_steps - np.arange(len(exposure)), 0, 1)
    chances = problem.demand.probabilities
    costs = {
        "day_ahead_cost": hours * (bid_kw - offer_kw) @ np.array(market.day_ahead_price_per_kwh),
        "imbalance_cost": np.average(operation.imbalance_cost, weights=chances),
        "price_risk_cost": struck @ exposure,
        "wear_cost": np.average(operation.wear_cost, weights=chances),
    }
    return Replay(plan, operation, {name: float(cost) for name, cost in costs.items()})


def operate(problem: BiddingProblem, plan: Bids, demand_kw: Floats) -> Operation:
    """Run the battery through these days, which need not be the problem's own scenarios."""
    storage, market, hours = problem.storage, problem.market, problem.step_minutes / 60
    capacity_kwh = storage.capacity_kwh
    scale_kw = min(storage.power_kw, capacity_kwh / hours) + demand_kw.max() / 1000
    for name, flow_kw in vars(plan).items():
        require_at_most(f"the sign of {name}", -flow_kw, 0.0, scale_kw)
    charge_kw = plan.grid_to_battery_kw
    discharge_kw = plan.battery_to_grid_kw + plan.battery_to_stations_kw
    require_at_most("the charging limit", charge_kw, storage.power_kw, scale_kw)
    require_at_most("the discharging limit", discharge_kw, storage.power_kw, scale_kw)
    require_at_most("one mode per step", np.minimum(charge_kw, discharge_kw), 0.0, scale_kw)

    initial_kwh, scale_kwh = storage.initial_soc * capacity_kwh, capacity_kwh + hours * scale_kw
    gain_kwh = hours * (storage.charge_efficiency * charge_kw - discharge_kw)
    stored_kwh = initial_kwh + gain_kwh.cumsum(axis=1)
    require_at_most("the highest charge", stored_kwh, storage.max_soc * capacity_kwh, scale_kwh)
    require_at_most("the lowest charge", storage.min_soc * capacity_kwh, stored_kwh, scale_kwh)
    require_equal("the closing charge", stored_kwh[:, -1], initial_kwh, scale_kwh)

    served_kw = storage.discharge_efficiency * plan.battery_to_stations_kw
    missing_kw = demand_kw - served_kw - plan.grid_to_stations_kw
    shortage_kw, surplus_kw = np.maximum(missing_kw, 0.0), np.maximum(-missing_kw, 0.0)
    bought = shortage_kw @ np.array(market.shortage_price_per_kwh)
    sold = surplus_kw @ np.array(market.surplus_price_per_kwh)

    depth = 1 - np.insert(stored_kwh, 0, initial_kwh, axis=1) / (capacity_kwh or 1.0)
    lost_percent = np.maximum(np.diff(np.interp(depth, *problem.degradation.curve)), 0.0)
    wear_cost = lost_percent.sum(axis=1) / 100 * storage.price_per_kwh * capacity_kwh
    return Operation(stored_kwh, shortage_kw, surplus_kw, hours * (bought - sold), wear_cost)
