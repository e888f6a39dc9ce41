"""Turn settings and prepared data into a bidding problem, solve it, and settle the plan."""

import numpy as np
import pandas as pd

from chargeplan.data import Data
from chargeplan.demand.fleet import daily_profiles_kw
from chargeplan.models.bidding.arrays import Arrays
from chargeplan.models.bidding.methods.settlement import (
    settle_causally,
    settle_reactively,
    settle_with_foresight,
)
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.models.bidding.solve import solve
from chargeplan.models.bidding.tables import plan_of
from chargeplan.models.solution import Solution
from chargeplan.schema import validate
from chargeplan.studies.bidding.inputs import build_demand, build_price_day, reduce_days
from chargeplan.studies.bidding.settings import BiddingSettings
from chargeplan.studies.core.cases import CaseResult
from chargeplan.vectors import Floats


def solve_case(settings: BiddingSettings, data: Data) -> CaseResult:
    demand = demand_of(settings, data)
    problem = problem_of(settings, data, demand)
    solution = solve(problem, **settings.solver.model_dump())
    unseen_kw = daily_profiles_kw(demand[demand["held_out"]])
    trials, means = run_trials(
        problem, solution, unseen_kw, settings.trials.price_days, settings.seed
    )
    place = {
        "scenario_count": settings.scenarios,
        "budget_hours": settings.robust_budget_hours,
        "budget_steps": problem.market.robust_budget_steps,
        "wear_model": settings.degradation.kind,
        "cycle_loss_percent": settings.degradation.loss_percent_per_cycle,
        "battery_price_usd_per_kwh": settings.storage.price_per_kwh,
        "start_charge_percent": round(100 * settings.storage.initial_soc, 8),
    }
    notes = list(solution.notes)
    if (distinct := len(problem.demand.probabilities)) < settings.scenarios:
        notes.append(f"The fleet has only {distinct} distinct day(s) to use as scenarios.")
    tables = {**solution.tables, "trials": trials}
    return CaseResult(solution.summary() | place | means, tables, notes)


def demand_of(settings: BiddingSettings, data: Data) -> pd.DataFrame:
    plain = settings.parameters("fleet", "step_minutes", "trials", "seed")
    return data.prepared("fleet_demand", plain, lambda: build_demand(data["travel"], settings))


def scenarios_of(settings: BiddingSettings, data: Data, demand: pd.DataFrame) -> pd.DataFrame:
    """The usual counts are prepared once, since clustering takes as long as a solve."""
    if demand is data.get("fleet_demand"):
        prepared = data["demand_scenarios"]
        if (chosen := prepared["count"] == settings.scenarios).any():
            return prepared[chosen]
    return reduce_days(demand, [settings.scenarios])


def price_day_of(settings: BiddingSettings, data: Data) -> pd.DataFrame:
    plain = settings.parameters("price_day", "step_minutes", "seed")
    plain["fleet"] = {"day_type": settings.fleet.day_type}
    return data.prepared("price_day", plain, lambda: build_price_day(data.get("prices"), settings))


def problem_of(settings: BiddingSettings, data: Data, demand: pd.DataFrame) -> BiddingProblem:
    scenarios = scenarios_of(settings, data, demand)
    price_per_kwh = price_day_of(settings, data)["price_per_kwh"].to_numpy()
    # Shares of the size: twice and half a negative price would pay for buying and dumping.
    market, size = settings.market, np.abs(price_per_kwh)
    prices = {
        "day_ahead_price_per_kwh": price_per_kwh,
        "price_deviation_per_kwh": market.deviation_share * size,
        "shortage_price_per_kwh": price_per_kwh + market.shortage_premium_share * size,
        "surplus_price_per_kwh": price_per_kwh - market.surplus_discount_share * size,
    }
    content = {
        "model": "bidding",
        **settings.parameters("step_minutes", "storage", "degradation"),
        "market": {
            **{key: values.tolist() for key, values in prices.items()},
            "robust_budget_steps": settings.robust_budget_hours * 60 / settings.step_minutes,
            "cap_imbalance": market.cap_imbalance,
        },
        "demand": {
            "scenarios_kw": daily_profiles_kw(demand)[scenarios["day"]].tolist(),
            "probabilities": scenarios["probability"].tolist(),
        },
    }
    return validate(BiddingProblem, content, "the bidding problem")


SETTLEMENTS = {
    "foresight": settle_with_foresight,
    "causal": settle_causally,
    "reactive": settle_reactively,
}
_PRICE_STREAM = 1


def run_trials(
    problem: BiddingProblem, solution: Solution, demand_kw: Floats, price_days: int, seed: int
) -> tuple[pd.DataFrame, dict[str, float]]:
    """A row per trial with its cost under each settlement, and the mean of each part.

    Real-time prices do not depend on the drawn ones, so a trial's cost is a price part plus a
    demand part. Plans with one seed meet the same prices, and can be compared trial by trial.
    """
    day, plan, schedule = Arrays(problem), plan_of(solution), solution.tables["schedule"]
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
