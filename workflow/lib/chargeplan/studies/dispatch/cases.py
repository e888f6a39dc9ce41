"""Turn a case's settings into a problem, solve it, and play the policies on unseen days."""

from enum import IntEnum

import numpy as np
import pandas as pd

from chargeplan.data import Data
from chargeplan.models.dispatch.methods.actual_days import compare_policies, with_actual_day
from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.models.dispatch.solve import solve
from chargeplan.schema import validate
from chargeplan.solver.limits import Limits
from chargeplan.studies.core.cases import CaseResult
from chargeplan.studies.dispatch.inputs import DayPrices, build_price_days, typical_prices
from chargeplan.studies.dispatch.settings import DispatchSettings
from chargeplan.vectors import Floats


class Draw(IntEnum):
    """Each has its own random stream, so that a sweep shifts the same draws."""

    BATTERIES, SCENARIOS, ACTUAL_DAY, COMPARISON_DAYS = range(4)


def solve_case(settings: DispatchSettings, data: Data) -> CaseResult:
    prices = typical_prices(_price_days(settings, data), settings.prices)
    problem = build_problem(settings, prices)
    planned = solve(problem, **settings.solver.model_dump())
    actual_kw = renewable_days_kw(settings, Draw.ACTUAL_DAY, 1)[0]
    solution = with_actual_day(planned, problem, actual_kw, Limits())
    tables = {name: solution.tables[name] for name in ("schedule", "policies", "actual_day")}
    if settings.comparison_days:
        days_kw = renewable_days_kw(settings, Draw.COMPARISON_DAYS, settings.comparison_days)
        tables["days"] = compare_policies(solution, problem, days_kw)
    policies = tables["policies"].set_index("policy")
    benchmark_usd = policies.at["benchmark", "cost_usd"]
    saving_usd = benchmark_usd - policies.at["optimised", "cost_usd"]
    summary = {
        **solution.summary(),
        "saving_usd": saving_usd,
        # A share of a cost that is an income would mislead.
        "saving_percent": 100 * saving_usd / benchmark_usd if benchmark_usd > 0 else None,
        "late_kwh": policies.at["optimised", "late_kwh"],
        "price_days": prices.dates,
    }
    return CaseResult(summary, tables, [*prices.notes, *solution.notes])


def build_problem(settings: DispatchSettings, prices: DayPrices) -> DispatchProblem:
    batteries, renewable, demand = settings.batteries, settings.renewable, swap_demand(settings)
    shares = _uniform(settings, Draw.BATTERIES, (sum(demand),)) * batteries.most_initial_share
    scenarios_kw = renewable_days_kw(settings, Draw.SCENARIOS, renewable.scenario_count)
    content = {
        "model": "dispatch",
        "step_minutes": settings.step_minutes,
        "market": {
            "day_ahead_price_per_kwh": (prices.day_ahead_per_mwh / 1000).tolist(),
            "real_time_buy_price_per_kwh": (prices.buy_per_mwh / 1000).tolist(),
            "real_time_sell_price_per_kwh": (prices.sell_per_mwh / 1000).tolist(),
        },
        "station": settings.station.model_dump(),
        "batteries": {
            **batteries.model_dump(exclude={"most_initial_share"}),
            "initial_energy_kwh": (shares * batteries.capacity_kwh).tolist(),
            "swap_demand_count": demand,
        },
        "renewable": {
            "scenarios_kw": scenarios_kw.tolist(),
            "allow_curtailment": renewable.allow_curtailment,
        },
    }
    return validate(DispatchProblem, content, "the problem made from the dispatch settings")


def swap_demand(settings: DispatchSettings) -> list[int]:
    """Eq. 12. An hour's batteries leave at the end of its last step."""
    demand, counts = settings.demand, np.zeros((24, 60 // settings.step_minutes), dtype=int)
    counts[:, -1] = demand.valley_per_hour
    counts[[hour - 1 for hour in demand.normal_hours], -1] = demand.normal_per_hour
    counts[[hour - 1 for hour in demand.peak_hours], -1] = demand.peak_per_hour
    return counts.ravel().tolist()


def renewable_days_kw(settings: DispatchSettings, draw: Draw, count: int) -> Floats:
    swings = 2 * _uniform(settings, draw, (count, 1440 // settings.step_minutes)) - 1
    return np.maximum(settings.renewable.mean_kw + settings.renewable.spread_kw * swings, 0)


def _uniform(settings: DispatchSettings, draw: Draw, shape: tuple[int, ...]) -> Floats:
    # A spawn key keeps these streams apart from the price generator's, which share the seed.
    seeds = np.random.SeedSequence(settings.seed, spawn_key=[draw])
    return np.random.default_rng(seeds).random(shape)


def _price_days(settings: DispatchSettings, data: Data) -> pd.DataFrame:
    given = settings.parameters("step_minutes", "seed")
    return data.prepared(
        "dispatch_prices",
        given,
        lambda: build_price_days(data.get("prices"), data.get("real_time_prices"), **given),
    )
