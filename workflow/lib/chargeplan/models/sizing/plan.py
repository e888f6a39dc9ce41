"""A design and its schedule, before the audit."""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.sizing.horizon import Horizon
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.solver.program import Floats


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
class Plan:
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


def grid_only(problem: SizingProblem, horizon: Horizon) -> Plan:
    """Buy nothing. This is a valid plan unless it breaks the import limit."""
    nothing = np.zeros(horizon.demand_kw.shape)
    return Plan(Sizes(), schedule_from(problem, nothing, nothing, horizon.demand_kw))
