"""Replay a plan step by step against the problem file, and recompute its cost."""

from dataclasses import dataclass

import numpy as np

from chargeplan.equipment import BatteryTerms, Pv
from chargeplan.models.checks import require_at_most, require_equal
from chargeplan.models.sizing.arrays import Schedule, SizedSchedule, Sizes
from chargeplan.models.sizing.problem import Finance, Robustness, SizingProblem
from chargeplan.vectors import Flags, Floats, Indices


@dataclass(frozen=True)
class Costs:
    """Each a year's."""

    battery: float
    pv: float
    energy: float
    demand: float
    minimum_top_up: float
    price_risk: float
    peak_kw: float
    throughput_kwh: float
    bill_by_season: dict[str, float]
    """Of one month, without the annual demand charge."""

    @property
    def operation(self) -> float:
        return self.energy + self.demand + self.minimum_top_up + self.price_risk

    @property
    def total(self) -> float:
        return self.battery + self.pv + self.operation


def audit(problem: SizingProblem, plan: SizedSchedule) -> Costs:
    """The plan's costs, once it has passed every rule of the model."""
    _check_flows(problem, plan)
    costs = costs_of(problem, plan)
    _check_sizes(problem, plan.sizes, costs.throughput_kwh)
    return costs


def investment_per_year(
    finance: Finance, battery: BatteryTerms, pv: Pv, sizes: Sizes
) -> tuple[float, float]:
    """Eq. 40's battery and PV terms."""
    capital = battery.capacity_cost_per_kwh * sizes.capacity_kwh
    capital += battery.power_cost_per_kw * sizes.power_kw
    return (
        finance.annuity * capital + battery.om_cost_per_kw_year * sizes.power_kw,
        (finance.annuity * pv.cost_per_kw + pv.om_cost_per_kw_year) * sizes.pv_kw,
    )


def _check_flows(problem: SizingProblem, plan: SizedSchedule) -> None:
    sizes, flows, battery, grid = plan.sizes, plan.schedule, problem.battery, problem.grid
    robust, efficiency = problem.robustness or Robustness(), problem.converters.efficiency
    demand = np.array([day.demand_kw for day in problem.days])
    demand = demand * (1 + robust.demand_budget * robust.demand_deviation)
    sun = np.array([day.pv_kw_per_kw for day in problem.days])
    sun = sun * (1 - robust.pv_budget * robust.pv_deviation)
    kw, kwh = max(demand.max(), sizes.power_kw, sizes.pv_kw), sizes.capacity_kwh

    for name, values in vars(flows).items():
        require_at_most(f"the sign of {name}", -values, 0, kw)
    supplied = efficiency * flows.buy_kw - flows.sell_kw / efficiency + flows.pv_kw
    require_equal("the balance", supplied, demand + flows.charge_kw - flows.discharge_kw, kw)
    require_at_most("one-way grid flow", np.minimum(flows.buy_kw, flows.sell_kw), 0, kw)
    require_at_most("one-way battery flow", np.minimum(flows.charge_kw, flows.discharge_kw), 0, kw)
    require_at_most("the PV output", flows.pv_kw, sun * sizes.pv_kw, kw)
    require_at_most("the battery's power", flows.charge_kw + flows.discharge_kw, sizes.power_kw, kw)
    gain_kw = battery.charge_efficiency * flows.charge_kw
    gain_kw = gain_kw - flows.discharge_kw / battery.discharge_efficiency
    most_kw = 60 * battery.max_energy_change_kwh_per_minute
    require_at_most("the rate of change", np.abs(gain_kw), most_kw, kw)
    replayed = flows.stored_kwh[:, -1:] + np.cumsum(gain_kw, axis=1) * problem.step_minutes / 60
    require_equal("the stored energy", flows.stored_kwh, replayed, kwh)
    require_at_most("the usable energy", flows.stored_kwh, sizes.usable_kwh, kwh)
    if grid.import_limit_kw is not None:
        require_at_most("the import limit", flows.buy_kw, grid.import_limit_kw, kw)
    if grid.export_limit_kw is not None:
        require_at_most("the export limit", flows.sell_kw, grid.export_limit_kw, kw)


def _check_sizes(problem: SizingProblem, sizes: Sizes, throughput_kwh: float) -> None:
    battery, capacity, power = problem.battery, sizes.capacity_kwh, sizes.power_kw
    require_at_most("the sign of the sizes", [-size for size in vars(sizes).values()], 0)
    require_at_most("the least PV", problem.pv.min_kw, sizes.pv_kw, sizes.pv_kw)
    require_at_most("the least power", battery.min_power_kw, power, power)
    require_at_most("the PV limit", sizes.pv_kw, problem.pv.max_kw, sizes.pv_kw)
    require_at_most("the power limit", power, battery.max_power_kw, power)
    require_at_most("the least duration", battery.min_duration_hours * power, capacity, capacity)
    require_at_most("the most duration", capacity, battery.max_duration_hours * power, capacity)
    require_at_most("the capacity", sizes.usable_kwh, capacity, capacity)
    if battery.cycle_life:
        depths = [point.depth_of_discharge for point in battery.cycle_life]
        cycles = [point.cycles for point in battery.cycle_life]
        require_at_most("the least depth", depths[0] * capacity, sizes.usable_kwh, capacity)
        require_at_most("the most depth", sizes.usable_kwh, depths[-1] * capacity, capacity)
        life_kwh = capacity * np.interp(sizes.usable_kwh / max(capacity, 1e-12), depths, cycles)
        drawn_kwh = problem.finance.lifetime_years * throughput_kwh
        require_at_most("the cycle life", drawn_kwh, life_kwh, max(life_kwh, *cycles))


def costs_of(problem: SizingProblem, plan: SizedSchedule) -> Costs:
    """Eq. 40 and 44, with every peak and worst case found from the schedule itself."""
    flows, days, tariff = plan.schedule, problem.days, problem.tariff
    hours = np.array([[day.days_per_year] for day in days]) * problem.step_minutes / 60
    paid = hours * flows.buy_kw * [day.price_per_kwh for day in days]
    earned = hours * flows.sell_kw * [day.export_price_per_kwh or day.price_per_kwh for day in days]
    season_of_day = np.array([day.season for day in days])
    members = {season: season_of_day == season for season in tariff.months_per_season}
    demand_kw = flows.buy_kw.reshape(len(days), -1, problem.steps_per_window).mean(axis=2)
    energy = _energy_charges(problem, flows, hours, members)
    demand = _demand_charges(problem, demand_kw, members)
    top_up, bills = 0.0, {}
    for season, months in tariff.months_per_season.items():
        energy[season] += float((paid[members[season]] - earned[members[season]]).sum())
        bill = energy[season] + demand[season]
        least = months * tariff.minimum_bill[season] if season in tariff.minimum_bill else bill
        top_up += max(least - bill, 0)
        bills[season] = max(bill, least) / months if months else 0.0
    battery_cost, pv_cost = investment_per_year(
        problem.finance, problem.battery, problem.pv, plan.sizes
    )
    drawn_kwh = (hours * flows.discharge_kw).sum() / problem.battery.discharge_efficiency
    return Costs(
        battery=battery_cost,
        pv=pv_cost,
        energy=sum(energy.values()),
        demand=sum(demand.values()) + tariff.annual_charge_per_kw * float(demand_kw.max()),
        minimum_top_up=top_up,
        price_risk=_price_risk(problem, (np.abs(paid) + np.abs(earned)).sum(axis=0)),
        peak_kw=float(demand_kw.max()),
        throughput_kwh=float(drawn_kwh),
        bill_by_season=bills,
    )


def _price_risk(problem: SizingProblem, traded_by_time: Floats) -> float:
    """The price turns adverse at the costliest times of day, as many as the budget allows."""
    robust = problem.robustness or Robustness()
    budget = robust.price_budget * len(traded_by_time)
    hit = np.clip(budget - np.arange(len(traded_by_time)), 0, 1)
    return float(robust.price_deviation * np.sort(traded_by_time)[::-1] @ hit)


def _periods(problem: SizingProblem, key: str, rows: Flags) -> Indices:
    none = [0] * problem.steps_per_day
    series = [getattr(problem.days[row], key) or none for row in np.flatnonzero(rows)]
    return np.array(series).reshape(-1, problem.steps_per_day)


def _demand_charges(
    problem: SizingProblem, demand_kw: Floats, members: dict[str, Flags]
) -> dict[str, float]:
    tariff = problem.tariff
    peak_kw = {season: demand_kw[rows].max(initial=0) for season, rows in members.items()}
    monthly = {season: tariff.monthly_charge_per_kw * peak for season, peak in peak_kw.items()}
    for charge in tariff.demand_charges:
        rows, billed_kw = members[charge.season], peak_kw[charge.season]
        if charge.period is not None:
            periods = _periods(problem, "demand_period", rows)[:, :: problem.steps_per_window]
            billed_kw = demand_kw[rows][periods == charge.period].max(initial=0)
        floors_kw = [share * peak_kw[season] for season, share in charge.ratchet.items()]
        billed_kw = max([billed_kw, *floors_kw])
        monthly[charge.season] += charge.charge_per_kw * max(billed_kw - charge.above_kw, 0)
    return {
        name: float(months * monthly[name]) for name, months in tariff.months_per_season.items()
    }


def _energy_charges(
    problem: SizingProblem,
    flows: Schedule,
    hours: Floats,
    members: dict[str, Flags],
) -> dict[str, float]:
    tariff = problem.tariff
    annual = dict.fromkeys(members, 0.0)
    for charge in tariff.energy_charges:
        rows = members[charge.season]
        bought, sold = (hours[rows] * flow[rows] for flow in (flows.buy_kw, flows.sell_kw))
        kwh = {"imports": bought, "net_imports": bought - sold, "net_exports": sold - bought}
        counted = kwh[charge.counts]
        if charge.period is not None:
            counted = counted[_periods(problem, "energy_period", rows) == charge.period]
        free_kwh = tariff.months_per_season[charge.season] * charge.above_kwh
        annual[charge.season] += charge.charge_per_kwh * max(float(counted.sum()) - free_kwh, 0)
    return annual
