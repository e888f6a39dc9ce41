"""A sizing problem and its answer as arrays of days by steps, with the robust scaling applied."""

from dataclasses import dataclass, fields, replace

import numpy as np

from chargeplan.models.sizing.problem import Robustness, SizingProblem
from chargeplan.vectors import Flags, Floats, Indices

COUNTED = {"imports": (1.0, 0.0), "net_imports": (1.0, -1.0), "net_exports": (-1.0, 1.0)}
"""What a kWh bought and a kWh sold add to an energy charge's total."""


@dataclass(frozen=True)
class Arrays:
    days_per_year: Floats
    season: Indices
    """Positions in `tariff.months_per_season`."""
    demand_kw: Floats
    pv_kw_per_kw: Floats
    buy_price: Floats
    sell_price: Floats
    buy_swing: Floats
    """What an adverse price adds per kWh, where the price budget is strictly between 0 and 1."""
    sell_swing: Floats
    demand_period: Indices
    energy_period: Indices
    waste_can_pay: Flags
    """Steps at which losing energy in the converters, or spilling PV, can lower the cost."""

    def day(self, index: int) -> "Arrays":
        parts = {field.name: getattr(self, field.name)[index : index + 1] for field in fields(self)}
        return replace(self, **parts)


def price_budget(problem: SizingProblem) -> float:
    """The budget that needs Eq. 44-45. At 0 and 1 the prices themselves say it all."""
    robust = problem.robustness
    return robust.price_budget % 1 if robust and robust.price_deviation else 0.0


def build_arrays(problem: SizingProblem) -> Arrays:
    robust, days = problem.robustness or Robustness(), problem.days

    def stacked(key: str, default: np.ndarray) -> np.ndarray:
        if not any(getattr(day, key) for day in days):
            return default
        return np.array([getattr(day, key) or default[index] for index, day in enumerate(days)])

    buy = np.array([day.price_per_kwh for day in days])
    sell = stacked("export_price_per_kwh", buy)
    no_period = np.broadcast_to(np.intp(0), buy.shape)
    demand_kw = np.array([day.demand_kw for day in days])
    sun = np.array([day.pv_kw_per_kw for day in days])
    buy_swing, sell_swing = (robust.price_deviation * np.abs(price) for price in (buy, sell))
    if robust.price_budget == 1:
        buy, sell = buy + buy_swing, sell - sell_swing
    if not price_budget(problem):
        buy_swing = sell_swing = np.broadcast_to(0.0, buy.shape)
    seasons = {name: index for index, name in enumerate(problem.tariff.months_per_season)}
    season = np.array([seasons[day.season] for day in days])
    energy_period = stacked("energy_period", no_period)
    export_charge = np.zeros(buy.shape)
    for charge in problem.tariff.energy_charges:
        if charge.counts == "net_exports":
            rows = season == seasons[charge.season]
            applies = charge.period is None or energy_period[rows] == charge.period
            export_charge[rows] += charge.charge_per_kwh * applies
    round_trip = problem.converters.efficiency**2
    return Arrays(
        days_per_year=np.array([day.days_per_year for day in days]),
        season=season,
        # Eq. 50 and 51
        demand_kw=demand_kw * (1 + robust.demand_budget * robust.demand_deviation),
        pv_kw_per_kw=sun * (1 - robust.pv_budget * robust.pv_deviation),
        buy_price=buy,
        sell_price=sell,
        buy_swing=buy_swing,
        sell_swing=sell_swing,
        demand_period=stacked("demand_period", no_period),
        energy_period=energy_period,
        waste_can_pay=(np.minimum(buy, sell) < export_charge - 1e-12) | (round_trip * sell > buy),
    )


def flow_limits_kw(problem: SizingProblem) -> tuple[float, float, float, float]:
    """The most that can be bought, sold, charged and discharged, whatever the sizes (Eq. 25)."""
    battery, grid = problem.battery, problem.grid
    change_kw = 60 * battery.max_energy_change_kwh_per_minute
    return (
        np.inf if grid.import_limit_kw is None else grid.import_limit_kw,
        np.inf if grid.export_limit_kw is None else grid.export_limit_kw,
        change_kw / battery.charge_efficiency,
        change_kw * battery.discharge_efficiency,
    )


@dataclass(frozen=True)
class Sizes:
    capacity_kwh: float = 0.0
    usable_kwh: float = 0.0
    power_kw: float = 0.0
    pv_kw: float = 0.0


@dataclass(frozen=True)
class Schedule:
    """Arrays of days by steps. Grid flows are on the AC side, the others on the DC bus."""

    buy_kw: Floats
    sell_kw: Floats
    charge_kw: Floats
    discharge_kw: Floats
    pv_kw: Floats
    stored_kwh: Floats
    """Above the floor, at the end of the step."""


@dataclass(frozen=True)
class SizedSchedule:
    sizes: Sizes
    schedule: Schedule


def schedule_from(
    problem: SizingProblem, battery_kw: Floats, pv_kw: Floats, demand_kw: Floats
) -> Schedule:
    """The schedule that a net charging power implies, each day touching the floor once."""
    battery, efficiency = problem.battery, problem.converters.efficiency
    grid_kw = demand_kw - pv_kw + battery_kw
    charge, discharge = np.maximum(battery_kw, 0), np.maximum(-battery_kw, 0)
    gain_kw = battery.charge_efficiency * charge - discharge / battery.discharge_efficiency
    stored = np.cumsum(gain_kw, axis=1) * problem.step_minutes / 60
    return Schedule(
        buy_kw=np.maximum(grid_kw, 0) / efficiency,
        sell_kw=np.maximum(-grid_kw, 0) * efficiency,
        charge_kw=charge,
        discharge_kw=discharge,
        pv_kw=pv_kw,
        stored_kwh=stored - stored.min(axis=1, keepdims=True),
    )


def least_sizes(problem: SizingProblem) -> Sizes:
    battery = problem.battery
    capacity_kwh = battery.min_duration_hours * battery.min_power_kw
    depth = battery.cycle_life[0].depth_of_discharge if battery.cycle_life else 1
    return Sizes(capacity_kwh, depth * capacity_kwh, battery.min_power_kw, problem.pv.min_kw)


def grid_only(problem: SizingProblem, arrays: Arrays) -> SizedSchedule:
    """Buy nothing. This is a valid plan unless it breaks the import limit."""
    nothing = np.zeros(arrays.demand_kw.shape)
    return SizedSchedule(Sizes(), schedule_from(problem, nothing, nothing, arrays.demand_kw))
