"""A plan and a bound that cost next to nothing, for when the time limit leaves no better."""

import math

import numpy as np

from chargeplan.models.bidding.arrays import Arrays, Bids, supply_options
from chargeplan.models.bidding.methods.search import HullSearch
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.solver.limits import Limits


def plan_on_mean_demand(problem: BiddingProblem, limits: Limits) -> tuple[Bids, float]:
    """Schedule the battery for the mean demand, then buy for the stations against all scenarios.

    The relaxation is convex in the demand, so its cost at the mean is a bound. With no time even
    for this, or if there is only one scenario anyway, the battery stays idle.
    """
    arrays = Arrays(problem)
    idle = np.zeros(arrays.steps)
    battery, bound = Bids(idle, idle, idle, idle[None]), -math.inf
    if arrays.scenarios > 1:
        mean_kw = arrays.probability @ arrays.demand_kw
        search = HullSearch(arrays.with_demand(mean_kw[None], np.ones(1)), limits)
        search.dive()
        battery, bound = search.bids or battery, search.bound
    served_kw = battery.battery_to_stations_kw[0]
    option_kw, cost = supply_options(arrays, served_kw)
    risk = arrays.hours * arrays.deviation * arrays.budget_steps / arrays.steps * option_kw
    supply_kw = option_kw[(cost + risk).argmin(axis=0), np.arange(arrays.steps)]
    served_kw = np.tile(served_kw, (arrays.scenarios, 1))
    return Bids(battery.grid_to_battery_kw, battery.battery_to_grid_kw, supply_kw, served_kw), bound
