"""Replay a plan in kW and kWh through Eqs. 1 to 8, and cost it, with no help from a method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chargeplan.models.bays.problem import BaysProblem
from chargeplan.models.checks import require_at_most
from chargeplan.vectors import Flags, Floats


@dataclass(frozen=True)
class Replay:
    start_soc: Floats
    """By bay and step, after any change of battery."""
    end_soc: Floats
    stock: NDArray[np.int64]
    """Full batteries by instant, after its unloadings and its demand."""
    energy_cost: float
    wear_cost: float

    @property
    def cost(self) -> float:
        return self.energy_cost + self.wear_cost


def audit(problem: BaysProblem, power_kw: Floats, unload: Flags) -> Replay:
    """`power_kw` is by bay and step, and `unload` by bay and instant. Raises `AuditError`."""
    battery, bays, grid, hours = problem.battery, problem.bays, problem.grid, problem.step_hours
    one_c_kw = battery.capacity_kwh / hours
    require_at_most("no discharging (Eq. 3)", -power_kw, 0, one_c_kw)
    require_at_most("the power rating (Eq. 3)", power_kw.T, bays.max_power_kw, one_c_kw)
    total_kw = power_kw.sum(axis=0)
    load_kw = total_kw + np.array(grid.other_load_kw)
    require_at_most("the grid limit (Eq. 8)", load_kw, grid.capacity_kw, max(one_c_kw, *total_kw))

    depleted_soc = np.broadcast_to(bays.depleted_soc, power_kw.shape)
    start_soc, end_soc = np.empty((2, *power_kw.shape))
    soc = np.array(bays.initial_soc)
    for step in range(problem.steps):
        start_soc[:, step] = np.where(unload[:, step], depleted_soc[:, step], soc)
        gain = np.array(bays.efficiency) * power_kw[:, step] / one_c_kw
        soc = end_soc[:, step] = start_soc[:, step] + gain
    require_at_most("no unloading at the start (Eq. 1)", unload[:, 0], 0)
    require_at_most("no overcharging (Eq. 4)", end_soc, 1)
    require_at_most("unloading only when full (Eq. 4)", battery.full_soc * unload[:, 1:], end_soc)
    stock = problem.stock.initial_full + np.cumsum(unload.sum(axis=0) - problem.stock.demand)
    require_at_most("the demand for full batteries (Eq. 7)", -stock, 0)

    hours_at_1c = ((power_kw / battery.capacity_kwh) ** 2).sum() * hours
    wear_cost = battery.wear_cost_per_hour_at_1c * hours_at_1c
    wear_cost += battery.wear_cost_per_kwh * total_kw.sum() * hours
    energy_cost = total_kw @ grid.price_per_kwh * hours
    return Replay(start_soc, end_soc, stock, float(energy_cost), float(wear_cost))
