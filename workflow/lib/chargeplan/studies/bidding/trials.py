"""Settle a plan on every pairing of a drawn price curve with an unseen day of demand."""

import numpy as np
import pandas as pd

from chargeplan.models.bidding.arrays import Day
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.models.bidding.settlement import settle_causally, settle_with_foresight
from chargeplan.models.bidding.solution import plan_of
from chargeplan.models.solution import Solution
from chargeplan.solver.program import Floats

SETTLEMENTS = {"foresight": settle_with_foresight, "causal": settle_causally}
_PRICE_STREAM = 1


def run_trials(
    problem: BiddingProblem, solution: Solution, demand_kw: Floats, price_days: int, seed: int
) -> tuple[pd.DataFrame, dict[str, float]]:
    """A row per trial with its cost under each settlement, and the mean of each part.

    Real-time prices do not depend on the drawn ones, so a trial's cost is a price part plus a
    demand part. Plans with one seed meet the same prices, and can be compared trial by trial.
    """
    day, plan, schedule = Day(problem), plan_of(solution), solution.tables["schedule"]
    drawn = np.random.default_rng([seed, _PRICE_STREAM]).random((price_days, day.steps))
    per_kw = day.hours * (day.price + drawn * day.deviation)
    stations = per_kw @ (plan.grid_to_stations_kw - schedule["offer_kw"].to_numpy())
    charging = per_kw @ plan.grid_to_battery_kw
    price_day, demand_day = np.indices((price_days, len(demand_kw))).reshape(2, -1)
    trials = pd.DataFrame({"price_day": price_day, "demand_day": demand_day})
    means = {"settled_stations_usd": stations.mean(), "settled_charging_usd": charging.mean()}
    for name, settle in SETTLEMENTS.items():
        days = settle(problem, plan, demand_kw)
        costs = np.add.outer(stations + charging, days.imbalance_cost + days.wear_cost)
        trials[f"{name}_usd"] = costs.ravel()
        means[f"{name}_imbalance_usd"] = days.imbalance_cost.mean()
        means[f"{name}_wear_usd"] = days.wear_cost.mean()
        means[f"{name}_usd"] = costs.mean()
    return trials, {key: float(mean) for key, mean in means.items()}
