"""Turn settings and the market day into a bays problem, and solve it."""

import numpy as np
import pandas as pd

from chargeplan.data import Data
from chargeplan.models.bays.problem import BaysProblem
from chargeplan.models.bays.solve import solve
from chargeplan.schema import validate
from chargeplan.studies.bays.settings import BaysSettings
from chargeplan.studies.core.cases import CaseResult


def solve_case(settings: BaysSettings, data: Data) -> CaseResult:
    problem = build_problem(settings, data)
    solution = solve(problem, **settings.solver.model_dump())
    power_kw = solution.tables["schedule"]["power_kw"].to_numpy().reshape(problem.bays.count, -1)
    on_market = settings.takes_market(settings.prices.source, "prices" in data)
    described = {
        "parameters": settings.parameter_set,
        "prices": _day(settings, data).attrs["price_origin"] if on_market else "assumed",
        "bays": problem.bays.count,
        "grid_limit_kw": problem.grid.capacity_kw,
        "wear_usd_per_hour_at_1c": problem.battery.wear_cost_per_hour_at_1c,
        "mean_power_change_kw": float(np.abs(np.diff(power_kw)).mean()),
    }
    return CaseResult(solution.summary() | described, solution.tables, solution.notes)


def build_problem(settings: BaysSettings, data: Data) -> BaysProblem:
    per_hour, scale = 60 // settings.step_minutes, settings.scale
    price = np.repeat(settings.prices.assumed_per_kwh, per_hour)
    load_kw = np.repeat(settings.grid.assumed_load_kw, per_hour)
    if settings.takes_market(settings.prices.source, "prices" in data):
        price = _day(settings, data)["price_per_kwh"].to_numpy()
    if settings.takes_market(settings.grid.load_source, "system_load" in data):
        load_kw = _day(settings, data)["load_share"].to_numpy() * settings.grid.market_peak_kw
    price, battery = price + settings.prices.adder_per_kwh, settings.battery.model_dump()
    if settings.parameter_set == "calibrated":
        price = price * settings.calibration.price_factor
        battery["wear_cost_per_hour_at_1c"] *= settings.calibration.wear_factor

    demand = [0] * (len(price) + 1)
    for due in settings.stock.demand:
        demand[due.hour * per_hour] += round(due.batteries * scale)
    bays, count = settings.bays, max(1, round(settings.bays.count * scale))
    content = {
        "model": "bays",
        "step_minutes": settings.step_minutes,
        "battery": battery,
        "bays": {
            "count": count,
            **bays.model_dump(include={"max_power_kw", "efficiency"}),
            "initial_soc": 0,
            "depleted_soc": 0,
        },
        "grid": {
            "capacity_kw": settings.grid.capacity_kw * scale,
            "other_load_kw": (load_kw * scale).tolist(),
            "price_per_kwh": price.tolist(),
        },
        "stock": {"initial_full": round(settings.stock.initial_full * scale), "demand": demand},
    }
    # The size is checked before anything of that size is drawn.
    problem = validate(BaysProblem, content, "the bays problem")
    random = np.random.default_rng(settings.seed)
    soc = random.uniform(0, bays.max_depleted_soc, (count, len(price))).round(3)
    drawn = {"initial_soc": soc[:, 0].tolist(), "depleted_soc": soc.tolist()}
    return problem.model_copy(update={"bays": problem.bays.model_copy(update=drawn)})


def _day(settings: BaysSettings, data: Data) -> pd.DataFrame:
    def rebuild() -> pd.DataFrame:
        # Clustering is slow to import, and only a sweep over these settings needs it.
        from chargeplan.studies.bays.inputs import market_day

        return market_day(settings, data)

    return data.prepared("bays_day", settings.parameters("step_minutes", "seed", "date"), rebuild)
