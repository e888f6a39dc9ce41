"""Turn settings and prepared data into a bidding problem, solve it, and settle the plan."""

import numpy as np
import pandas as pd

from chargeplan.demand.fleet import daily_profiles_kw
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.models.bidding.solve import solve
from chargeplan.schema import validate
from chargeplan.studies.batch import CaseResult
from chargeplan.studies.bidding.demand_days import build_demand, reduce_days
from chargeplan.studies.bidding.price_day import build_price_day
from chargeplan.studies.bidding.settings import BiddingSettings
from chargeplan.studies.bidding.trials import run_trials
from chargeplan.studies.data import Data


def solve_case(settings: BiddingSettings, data: Data) -> CaseResult:
    demand = demand_of(settings, data)
    problem = problem_of(settings, data, demand)
    solver = settings.solver
    solution = solve(problem, solver.method, solver.gap, solver.time_limit_seconds)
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
    return data.prepared("fleet_demand", plain, lambda: build_demand(data["travel"], plain))


def scenarios_of(settings: BiddingSettings, data: Data, demand: pd.DataFrame) -> pd.DataFrame:
    """The usual counts are prepared once, since clustering takes as long as a solve."""
    if demand is data.get("fleet_demand"):
        prepared = data["demand_scenarios"]
        if (chosen := prepared["count"] == settings.scenarios).any():
            return prepared[chosen]
    return reduce_days(demand, [settings.scenarios])


def price_day_of(settings: BiddingSettings, data: Data) -> pd.DataFrame:
    plain = settings.parameters("price_day", "step_minutes", "seed")
    plain["day_type"] = settings.fleet.day_type
    return data.prepared("price_day", plain, lambda: build_price_day(data.get("prices"), plain))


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
