"""A rule by which the battery answers each step's demand, with the bids held as placed.

The bids fix what enters the battery and what it sells, and the day must end as it began. All that
is left to decide is when the rest goes to the stations. Two levels of charge per step decide that,
and both are set before the day from the problem's own scenarios.
"""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.bidding.arrays import Arrays, Bids
from chargeplan.vectors import Floats

_GRID_POINTS = 65


@dataclass(frozen=True)
class StepRule:
    """Energies are in kWh at the battery."""

    committed_kwh: float
    """What the bids add to the charge in this step, or take from it."""
    room_kwh: float
    """The most that the stations can be sent besides."""
    reserve_kwh: float
    """A shortage is covered only down to this charge. The rest is worth more later."""
    ceiling_kwh: float
    """Charge above this is released even as surplus. It would fetch less later, or not fit."""

    def served_kwh(self, stored_kwh: Floats, shortage_kwh: Floats) -> Floats:
        """What the stations are sent, from the opening charge and this step's shortage alone."""
        held_kwh = stored_kwh + self.committed_kwh
        target_kwh = np.clip(held_kwh - shortage_kwh, self.reserve_kwh, self.ceiling_kwh)
        return np.clip(held_kwh - target_kwh, 0.0, self.room_kwh)


def step_rules(arrays: Arrays, plan: Bids, room_kw: Floats) -> list[StepRule]:
    """Work back from the day's end, over a grid of the charges that can still meet every bid.

    Each step's demand is taken as an independent draw from the scenarios, and wear is left out.
    The cost still to come is then convex in the charge, so two levels describe the best action.
    """
    storage = arrays.storage
    charged_kw = storage.charge_efficiency * plan.grid_to_battery_kw
    committed_kwh = arrays.hours * (charged_kw - plan.battery_to_grid_kw)
    shortages_kwh = _shortages_kwh(arrays, plan, arrays.demand_kw)
    levels_kwh, cost_to_come = np.array([arrays.initial_kwh]), np.zeros(1)
    rules = []
    for step in reversed(range(arrays.steps)):
        shortage_price = storage.discharge_efficiency * arrays.shortage_price[step]
        surplus_price = storage.discharge_efficiency * arrays.surplus_price[step]
        rule = StepRule(
            committed_kwh=committed_kwh[step],
            room_kwh=arrays.hours * room_kw[step],
            reserve_kwh=levels_kwh[np.argmin(cost_to_come + shortage_price * levels_kwh)],
            ceiling_kwh=levels_kwh[np.argmin(cost_to_come + surplus_price * levels_kwh)],
        )
        rules.append(rule)

        opening_kwh = _opening_levels_kwh(arrays, rule, levels_kwh)
        shortage_kwh = shortages_kwh[:, step, None]
        served_kwh = rule.served_kwh(opening_kwh, shortage_kwh)
        left_kwh = shortage_kwh - served_kwh
        cost_now = np.where(left_kwh > 0, shortage_price, surplus_price) * left_kwh
        closing_kwh = opening_kwh + rule.committed_kwh - served_kwh
        cost_later = np.interp(closing_kwh, levels_kwh, cost_to_come)
        levels_kwh, cost_to_come = opening_kwh, arrays.probability @ (cost_now + cost_later)
    return rules[::-1]


def reactive_service_kw(arrays: Arrays, plan: Bids, room_kw: Floats, demand_kw: Floats) -> Floats:
    """Battery to stations by day and step, each step knowing only its charge and its own demand."""
    shortages_kwh = _shortages_kwh(arrays, plan, demand_kw)
    stored_kwh = np.full(len(demand_kw), arrays.initial_kwh)
    served_kwh = np.zeros(demand_kw.shape)
    for step, rule in enumerate(step_rules(arrays, plan, room_kw)):
        served_kwh[:, step] = rule.served_kwh(stored_kwh, shortages_kwh[:, step])
        stored_kwh = stored_kwh + rule.committed_kwh - served_kwh[:, step]
    return served_kwh / arrays.hours


def _shortages_kwh(arrays: Arrays, plan: Bids, demand_kw: Floats) -> Floats:
    """What the battery would have to give to balance each step. It is negative in a surplus."""
    missing_kw = demand_kw - plan.grid_to_stations_kw
    return arrays.hours * missing_kw / arrays.storage.discharge_efficiency


def _opening_levels_kwh(arrays: Arrays, rule: StepRule, closing_kwh: Floats) -> Floats:
    """A grid of the charges from which this step can end within `closing_kwh`."""
    least_kwh = max(arrays.least_kwh, closing_kwh[0] - rule.committed_kwh)
    most_kwh = min(arrays.most_kwh, closing_kwh[-1] - rule.committed_kwh + rule.room_kwh)
    # The plan's own rounding can make the two cross by a hair.
    return np.linspace(least_kwh, max(least_kwh, most_kwh), _GRID_POINTS)
