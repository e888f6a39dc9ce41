"""Replay a schedule step by step, check every rule, and recompute its profit."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from chargeplan.models.checks import require_at_most
from chargeplan.models.exchange.arrays import REFUSED, Schedule
from chargeplan.models.exchange.problem import CAPACITY_LOST, ExchangeProblem
from chargeplan.vectors import Floats


@dataclass(frozen=True)
class Bill:
    """What a station's draw and exports come to."""

    purchases: float
    exports: float
    demand_charge: float

    @property
    def total(self) -> float:
        return self.purchases - self.exports + self.demand_charge


@dataclass(frozen=True)
class Replay:
    schedule: Schedule
    stored_kwh: Floats
    """By step and bay, at the step's end."""
    sold_kwh: Floats
    """By customer."""
    import_kw: Floats
    export_kw: Floats
    swap_income: float
    bill: Bill
    wear_cost: float
    cubic_wear_cost: float
    """By Eq. 27 itself, to show what its linearisation misses."""
    price_protection: float
    """What the worst prices within the bands would add."""

    @property
    def profit(self) -> float:
        return self.swap_income - self.bill.total - self.wear_cost - self.price_protection


def audit(problem: ExchangeProblem, schedule: Schedule) -> Replay:
    """The schedule's consequences, or an `AuditError` that names the rule which it breaks."""
    battery, power_kw = problem.battery, schedule.power_kw
    capacity_kwh = battery.capacity_kwh
    _check_swaps(problem, schedule)
    require_at_most("the power rating", np.abs(power_kw), battery.max_power_kw, capacity_kwh)
    stored_kwh, sold_kwh, charged_kwh = _follow_batteries(problem, schedule)
    require_at_most("the capacity", stored_kwh, capacity_kwh, capacity_kwh)
    require_at_most("the depth of discharge", battery.least_kwh, stored_kwh, capacity_kwh)
    final_kwh = problem.station.final_soc * capacity_kwh
    require_at_most("the final charge", final_kwh, stored_kwh[-1], capacity_kwh)

    import_kw = np.maximum(power_kw, 0).sum(axis=1) / battery.efficiency
    export_kw = np.maximum(-power_kw, 0).sum(axis=1) * battery.efficiency
    cycles = problem.entry_cycles
    lost = CAPACITY_LOST(cycles + charged_kwh / capacity_kwh) - CAPACITY_LOST(cycles)
    return Replay(
        schedule,
        stored_kwh,
        sold_kwh,
        import_kw,
        export_kw,
        swap_income=float(problem.station.swap_price_per_kwh * sold_kwh.sum()),
        bill=audit_grid(problem, import_kw, export_kw),
        wear_cost=float(problem.wear_per_kwh @ charged_kwh),
        cubic_wear_cost=float(battery.wear_price * lost.sum()),
        price_protection=_worst_rise(problem, (import_kw - export_kw) * problem.step_hours),
    )


def audit_grid(problem: ExchangeProblem, import_kw: Floats, export_kw: Floats) -> Bill:
    """Check the import limit, and bill the day at its nominal prices."""
    grid, prices = problem.grid, problem.prices_per_kwh * problem.step_hours
    if grid.import_limit_kw is not None:
        scale = max(grid.import_limit_kw, problem.battery.capacity_kwh)
        require_at_most("the import limit", import_kw, grid.import_limit_kw, scale)
    free_kw = np.inf if grid.historical_peak_kw is None else grid.historical_peak_kw
    excess_kw = round(max(0.0, float(import_kw.max()) - free_kw), 10)
    return Bill(
        float(prices @ import_kw), float(prices @ export_kw), grid.demand_charge_per_kw * excess_kw
    )


def _check_swaps(problem: ExchangeProblem, schedule: Schedule) -> None:
    served = schedule.bay_of_customer != REFUSED
    swaps = np.zeros((problem.steps, problem.bays))
    np.add.at(swaps, (problem.arrival_steps[served], schedule.bay_of_customer[served]), 1)
    require_at_most("one customer per bay and step", swaps, 1)
    require_at_most("the swap lanes", swaps.sum(axis=1), problem.station.swap_lanes or np.inf)
    during_swaps_kw = np.abs(schedule.power_kw) * swaps
    require_at_most("no power during a swap", during_swaps_kw, 0, problem.battery.capacity_kwh)


def _follow_batteries(
    problem: ExchangeProblem, schedule: Schedule
) -> tuple[Floats, Floats, Floats]:
    """The energy in each bay, sold to each customer, and charged into each battery."""
    bays, entry_kwh, arrivals = problem.bays, problem.entry_kwh, problem.arrival_steps
    capacity_kwh = problem.battery.capacity_kwh
    served = np.flatnonzero(schedule.bay_of_customer != REFUSED)
    gain_kwh = schedule.power_kw * problem.step_hours
    stored_kwh = entry_kwh[:bays] + gain_kwh.cumsum(axis=0)
    held = np.tile(np.arange(bays), (problem.steps, 1))
    sold_kwh = np.zeros(len(arrivals))
    for customer in served[np.argsort(arrivals[served])]:
        step, bay = arrivals[customer], schedule.bay_of_customer[customer]
        sold_kwh[customer] = stored_kwh[step, bay] - entry_kwh[bays + customer]
        stored_kwh[step:, bay] -= sold_kwh[customer]
        held[step:, bay] = bays + customer
    handed_kwh = (sold_kwh + entry_kwh[bays:])[served]
    least_kwh = problem.station.min_handover_soc * capacity_kwh
    require_at_most("the handover level", least_kwh, handed_kwh, capacity_kwh)
    require_at_most("the capacity", handed_kwh, capacity_kwh, capacity_kwh)
    require_at_most("no swap for an emptier battery", 0, sold_kwh, capacity_kwh)
    charged_kwh = np.bincount(held.ravel(), np.maximum(gain_kwh, 0).ravel(), len(entry_kwh))
    return stored_kwh, sold_kwh, charged_kwh.astype(float)


def _worst_rise(problem: ExchangeProblem, net_kwh: Floats) -> float:
    """Spend each band's budget on the steps where it hurts most: the primal of Eq. 33."""
    harm = np.maximum(problem.price_rises_per_kwh * net_kwh, 0)
    harm = np.repeat(harm, problem.band_budgets_steps, axis=0)
    return float(harm[linear_sum_assignment(harm, maximize=True)].sum())
