"""Replay a plan against the problem file, sharing no arithmetic with the methods."""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.checks import TOLERANCE, require_at_most
from chargeplan.models.dispatch.arrays import Dispatch
from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.vectors import Floats


@dataclass(frozen=True)
class Accounts:
    """What a plan comes to, with a value per renewable path."""

    day_ahead_cost: Floats
    real_time_cost: Floats
    wear_cost: Floats
    late_kwh: Floats
    """The most by which charging was ever behind the swaps."""

    @property
    def cost(self) -> Floats:
        return self.day_ahead_cost + self.real_time_cost + self.wear_cost


def audit(problem: DispatchProblem, plan: Dispatch) -> tuple[float, Accounts]:
    """Check a day-ahead plan in every scenario, and return its expected cost and its accounts."""
    renewable = problem.renewable
    accounts = replay(problem, plan, np.array(renewable.scenarios_kw))
    purchase_kw, scale_kw = np.atleast_2d(plan.purchase_kw), plan.charge_kw.max()
    require_at_most("one purchase for all scenarios", np.ptp(purchase_kw, axis=0), 0, scale_kw)
    require_at_most("the energy due", accounts.late_kwh, 0)
    if not renewable.allow_curtailment:
        require_at_most("the ban on curtailment", plan.spilled_kw, 0, scale_kw)
    return float(np.average(accounts.cost, weights=renewable.probabilities)), accounts


def replay(problem: DispatchProblem, plan: Dispatch, renewable_kw: Floats) -> Accounts:
    """Check the physics on these renewable paths. Lateness is measured, not refused."""
    market, station, hours = problem.market, problem.station, problem.step_minutes / 60
    limit_kw = np.array(station.grid_limit_kw)
    scale_kw = max(plan.charge_kw.max(), renewable_kw.max())
    grid_kw = plan.charge_kw + plan.spilled_kw - renewable_kw
    for rule, power_kw, most_kw in (
        ("the purchase's range", plan.purchase_kw, limit_kw),
        ("the charging rate's range", plan.charge_kw, station.max_charge_kw),
        ("the spill's range", plan.spilled_kw, renewable_kw),
        ("the grid limit", np.abs(grid_kw), limit_kw),
    ):
        require_at_most(rule, np.maximum(-power_kw, power_kw - most_kw), 0, scale_kw)

    due_kwh = _due_kwh(problem)
    ahead_kwh = hours * plan.charge_kw.cumsum(axis=1) - due_kwh
    require_at_most("the batteries' capacity", ahead_kwh[:, -1], 0, due_kwh[-1])
    late_kwh = -ahead_kwh.min(axis=1)

    purchase_kw = np.broadcast_to(plan.purchase_kw, grid_kw.shape)
    bought_kw, sold_kw = (grid_kw - purchase_kw).clip(min=0), (purchase_kw - grid_kw).clip(min=0)
    paid = bought_kw @ np.array(market.real_time_buy_price_per_kwh)
    earned = sold_kw @ np.array(market.real_time_sell_price_per_kwh)
    squares_mw2 = ((plan.charge_kw / 1000) ** 2).sum(axis=1)
    return Accounts(
        day_ahead_cost=hours * purchase_kw @ np.array(market.day_ahead_price_per_kwh),
        real_time_cost=hours * (paid - earned),
        wear_cost=hours * station.degradation_cost_per_mw2_hour * squares_mw2,
        late_kwh=np.where(late_kwh > TOLERANCE * due_kwh[-1], late_kwh, 0.0),
    )


def _due_kwh(problem: DispatchProblem) -> Floats:
    """Walk the stock through the day, refilling the easiest battery whenever it runs out."""
    batteries = problem.batteries
    room_kwh = np.array(batteries.capacity_kwh) - np.array(batteries.initial_energy_kwh)
    waiting_kwh = sorted((room_kwh / batteries.charge_efficiency).tolist(), reverse=True)
    stock, charged_kwh, due_kwh = batteries.initial_full_count, 0.0, []
    for step, leaving in enumerate(batteries.swap_demand_count, start=1):
        kept = batteries.initial_full_count if step == len(batteries.swap_demand_count) else 0
        stock -= leaving
        while stock < kept:
            charged_kwh += waiting_kwh.pop()
            stock += 1
        due_kwh.append(charged_kwh)
    return np.array(due_kwh)
