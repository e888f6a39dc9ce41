"""What a method has found and proved so far."""

import math

from chargeplan.models.bays.arrays import Arrays, BaySchedule
from chargeplan.models.bays.methods.rates import Rates, best_rates
from chargeplan.solver.limits import Limits
from chargeplan.solver.search import Search
from chargeplan.vectors import Flags


class BaysSearch(Search[BaySchedule]):
    def __init__(self, arrays: Arrays, limits: Limits, bound: float = -math.inf) -> None:
        super().__init__(limits, bound)
        self.arrays = arrays
        self.iterations: list[tuple[float, float, float]] = []
        """The bound, the cost of the plan tried (NaN if it fails) and the best cost."""

    def offer(self, plan: BaySchedule | None) -> None:
        if plan:
            self.keep(plan, self.arrays.cost(plan.rate))

    def try_unloading(self, unload: Flags) -> Rates:
        """Offer the best plan with these unloadings, if they meet the demand."""
        rates = best_rates(self.arrays, unload)
        if self.arrays.meets_demand(unload):
            self.offer(rates.plan)
        return rates

    def record(self, tried: BaySchedule | None) -> None:
        cost = self.arrays.cost(tried.rate) if tried else math.nan
        self.iterations.append((min(self.bound, self.cost), cost, self.cost))
