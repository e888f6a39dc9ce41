"""A bidding problem and a plan for it as NumPy arrays, in kW, kWh and money."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.vectors import Floats


class Arrays:
    """Prices are per kWh and by step. Demand is by scenario and step."""

    def __init__(self, problem: BiddingProblem) -> None:
        market, storage = problem.market, problem.storage
        self.storage = storage
        self.hours = problem.step_minutes / 60
        self.price = np.array(market.day_ahead_price_per_kwh)
        self.deviation = np.array(market.price_deviation_per_kwh or np.zeros_like(self.price))
        self.shortage_price = np.array(market.shortage_price_per_kwh)
        self.surplus_price = np.array(market.surplus_price_per_kwh)
        self.typical_price = float(np.mean(np.abs(self.price) + self.deviation)) or 1.0
        self.budget_steps = market.robust_budget_steps
        self.cap_imbalance = market.cap_imbalance
        self.demand_kw = np.array(problem.demand.scenarios_kw)
        self.probability = np.array(problem.demand.probabilities)
        self.probability /= self.probability.sum()
        self.scenarios, self.steps = self.demand_kw.shape

        self.least_kwh = storage.min_soc * storage.capacity_kwh
        self.most_kwh = storage.max_soc * storage.capacity_kwh
        self.initial_kwh = storage.initial_soc * storage.capacity_kwh
        emptying_kw = (self.most_kwh - self.least_kwh) / self.hours
        self.most_discharge_kw = min(storage.power_kw, emptying_kw)
        self.most_charge_kw = min(storage.power_kw, emptying_kw / storage.charge_efficiency)

        depths, losses = np.array(problem.degradation.curve)[:, ::-1]
        socs = 1 - depths
        inner = socs[(storage.min_soc + 1e-9 < socs) & (socs < storage.max_soc - 1e-9)]
        points = np.r_[storage.min_soc, inner, storage.max_soc]
        piece = np.searchsorted(socs[1:-1], (points[:-1] + points[1:]) / 2)
        self.curve_kwh = points * storage.capacity_kwh
        """The points of the wear curve within the battery's range, rising."""
        self.wear_per_kwh = (-np.diff(losses) / np.diff(socs))[piece] / 100 * storage.price_per_kwh
        """The cost of discharging between each point and the next."""

    def with_demand(self, demand_kw: Floats, probability: Floats) -> "Arrays":
        other = copy(self)
        other.demand_kw, other.probability, other.scenarios = demand_kw, probability, len(demand_kw)
        return other


@dataclass(frozen=True)
class Bids:
    """The decisions. Shortage, surplus and stored energy follow from them."""

    grid_to_battery_kw: Floats
    """By step, measured at the grid."""
    battery_to_grid_kw: Floats
    """By step, measured at the battery."""
    grid_to_stations_kw: Floats
    """By step."""
    battery_to_stations_kw: Floats
    """By scenario and step, measured at the battery."""


def supply_options(arrays: Arrays, battery_to_stations_kw: Floats) -> tuple[Floats, Floats]:
    """The purchases for the stations that can be best, rising, and their expected costs.

    The battery does the same in every scenario here. A step's cost then bends only where the
    purchase just covers a scenario. Both arrays are by option and step.
    """
    left_kw = arrays.demand_kw - arrays.storage.discharge_efficiency * battery_to_stations_kw
    by_cap_kw = (left_kw.max(axis=0) - battery_to_stations_kw) / 2
    least_kw = np.maximum(by_cap_kw, 0.0) * arrays.cap_imbalance
    option_kw = np.sort(np.vstack([least_kw, np.maximum(left_kw, least_kw)]), axis=0)
    short_kw = np.array([arrays.probability @ np.maximum(left_kw - kw, 0.0) for kw in option_kw])
    surplus_kw = option_kw + short_kw - arrays.probability @ left_kw
    cost = (
        arrays.price * option_kw
        + arrays.shortage_price * short_kw
        - arrays.surplus_price * surplus_kw
    )
    return option_kw, arrays.hours * cost
