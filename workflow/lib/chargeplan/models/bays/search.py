"""What a method has found and proved so far."""

import math
from dataclasses import dataclass, field

from chargeplan.models.bays.rates import Rates, best_rates
from chargeplan.models.bays.station import Flags, Plan, Station
from chargeplan.solver.limits import Limits


@dataclass
class Search:
    station: Station
    limits: Limits
    plan: Plan | None = None
    cost: float = math.inf
    bound: float = -math.inf
    """Infinite once it is proved that no plan exists."""
    iterations: list[tuple[float, float, float]] = field(default_factory=list)
    """The bound, the cost of the plan tried (NaN if it fails) and the best cost."""
    notes: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
    """Headline figures that only this method has."""

    @property
    def is_over(self) -> bool:
        proved = self.bound >= self.cost or self.limits.reached(self.cost, self.bound)
        return proved or self.limits.expired

    def offer(self, plan: Plan | None) -> None:
        if plan and (cost := self.station.cost(plan.rate)) < self.cost:
            self.plan, self.cost = plan, cost

    def try_unloading(self, unload: Flags) -> Rates:
        """Offer the best plan with these unloadings, if they meet the demand."""
        rates = best_rates(self.station, unload)
        if self.station.meets_demand(unload):
            self.offer(rates.plan)
        return rates

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def record(self, tried: Plan | None) -> None:
        cost = self.station.cost(tried.rate) if tried else math.nan
        self.iterations.append((min(self.bound, self.cost), cost, self.cost))
