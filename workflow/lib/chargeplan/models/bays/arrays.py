"""The problem as arrays in the paper's units, in which a battery's capacity is 1.

Steps are 0..T−1 and instants 0..T. A *rate* is the energy that a bay draws in one step.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from chargeplan.models.bays.problem import BaysProblem
from chargeplan.vectors import Flags, Floats, Indices

ROUNDING = 1e-9
"""An energy that counts as none."""


@dataclass(frozen=True)
class BaySchedule:
    unload: Flags
    """u, by bay and instant."""
    rate: Floats
    """r, by bay and step."""


@dataclass(frozen=True)
class Arrays:
    wear: float
    """a: a step's wear is this times the rate squared."""
    price: Floats
    """Of a unit of rate, linear wear included, by step."""
    headroom: Floats
    """g: what the line leaves for all bays together, by step."""
    needed: Floats
    """D: the unloadings due so far, by instant."""
    full_soc: float
    max_rate: Floats
    efficiency: Floats
    start_soc: Floats
    """Of the battery that starts a cycle, by bay and instant."""
    tier_start: Floats = field(default_factory=lambda: np.zeros(1))
    """Total rates at which a further cost per unit begins. Only the aggregate model has one."""
    tier_cost: Floats = field(default_factory=lambda: np.zeros(1))

    @classmethod
    def of(cls, problem: BaysProblem) -> Self:
        battery, bays, grid = problem.battery, problem.bays, problem.grid
        rate_per_kw = problem.step_hours / battery.capacity_kwh
        efficiency = np.full(bays.count, bays.efficiency, dtype=float)
        start_soc = np.zeros((bays.count, problem.steps + 1))
        start_soc[:, :-1] = bays.depleted_soc
        start_soc[:, 0] = bays.initial_soc
        # Limits that cannot bind are cut down, which keeps the solvers' numbers moderate.
        max_rate = np.full(bays.count, bays.max_power_kw) * rate_per_kw
        max_rate = np.minimum(max_rate, 1 / efficiency.min())
        spare_kw = grid.capacity_kw - np.full(problem.steps, grid.other_load_kw)
        return cls(
            wear=battery.wear_cost_per_hour_at_1c / problem.step_hours,
            price=battery.capacity_kwh * (np.array(grid.price_per_kwh) + battery.wear_cost_per_kwh),
            headroom=np.clip(spare_kw * rate_per_kw, 0, max_rate.sum()),
            needed=np.maximum(np.cumsum(problem.stock.demand) - problem.stock.initial_full, 0.0),
            full_soc=battery.full_soc,
            max_rate=max_rate,
            efficiency=efficiency,
            start_soc=start_soc,
        )

    @property
    def bays(self) -> int:
        return len(self.max_rate)

    @property
    def steps(self) -> int:
        return len(self.price)

    @cached_property
    def deadlines(self) -> Indices:
        """The instants at which more unloadings fall due."""
        return np.flatnonzero(np.diff(self.needed, prepend=0) > 0)

    @cached_property
    def energy_to_full(self) -> Floats:
        """What a cycle must draw before it may unload, by bay and first instant."""
        return np.maximum(self.full_soc - self.start_soc, 0) / self.efficiency[:, None]

    @cached_property
    def energy_to_brim(self) -> Floats:
        """The most that a cycle may draw, by bay and first instant."""
        return (1 - self.start_soc) / self.efficiency[:, None]

    @cached_property
    def cost_unit(self) -> float:
        """A typical marginal cost. Solvers see costs in this unit, whatever the currency."""
        wear = 2 * self.wear * self.max_rate.max() + self.tier_cost.max()
        return float(np.abs(self.price).mean() + wear) or 1.0

    @property
    def cost_floor(self) -> float:
        """No plan costs less."""
        return float(np.minimum(self.price, 0) @ self.headroom)

    @cached_property
    def cost_ceiling(self) -> float:
        """More than any plan costs, so that a bound above it proves that there is none."""
        per_unit = np.maximum(self.price + self.wear * self.max_rate.max(), 0)
        most = (per_unit + self.tier_cost.max()) @ self.headroom
        return float(most + 1e-4 * self.cost_unit)

    def meets_demand(self, unload: Flags) -> bool:
        return bool((unload.sum(axis=0).cumsum() >= self.needed).all())

    def day_costs(self, rate: Floats) -> Floats:
        """Eq. 12, for each row of rates."""
        return (rate * (self.wear * rate + self.price)).sum(axis=-1)

    def cost(self, rate: Floats) -> float:
        tiered = self.tier_cost @ self.in_tiers(rate.sum(axis=0))
        return float(self.day_costs(rate).sum() + tiered.sum())

    def in_tiers(self, total_rate: Floats) -> Floats:
        """Each step's total split into tiers, by tier and step."""
        return np.diff(np.minimum(np.r_[self.tier_start, np.inf][:, None], total_rate), axis=0)

    def rent(self, line_price: Floats) -> float:
        """The most that the line could earn at these prices: π·g, if it has no tiers."""
        margin = np.maximum(line_price - self.tier_cost[:, None], 0)
        return float((self.in_tiers(self.headroom) * margin).sum())
