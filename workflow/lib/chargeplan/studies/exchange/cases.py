"""Turn settings and prepared data into an exchange problem, and solve it."""

import pandas as pd

from chargeplan.data import Data
from chargeplan.models.exchange.methods.conventional import solve_conventional
from chargeplan.models.exchange.problem import ExchangeProblem
from chargeplan.models.exchange.solve import solve
from chargeplan.schema import validate
from chargeplan.studies.core.cases import CaseResult
from chargeplan.studies.exchange.inputs import PriceDay, arrivals_of, customers_of, price_day
from chargeplan.studies.exchange.settings import ExchangeSettings


def solve_case(settings: ExchangeSettings, data: Data) -> CaseResult:
    day = price_day(settings, data.get("prices"))
    arrivals, notes = arrivals_of(data["arrivals"], settings.customers.date)
    problem = build_problem(settings, day, arrivals)
    if (hours := problem.steps * settings.step_minutes / 60) != 24:
        notes.append(f"The clocks change: times in this {hours:g}-hour day count from its start.")
    if settings.station.kind == "plug_in":
        solution = solve_conventional(problem)
    else:
        solution = solve(problem, **settings.solver.model_dump())
    summary = solution.summary() | {"prices": day.origin}
    return CaseResult(summary, solution.tables, [*notes, *solution.notes])


def build_problem(
    settings: ExchangeSettings, day: PriceDay, arrivals: pd.DataFrame
) -> ExchangeProblem:
    content = settings.parameters("step_minutes", "battery", "station", "grid")
    station = content["station"]
    del station["kind"]
    keys = {"count": "batteries", "soc": "opening_soc", "cycles": "cycles"}
    station["stock"] = [{key: station.pop(setting) for key, setting in keys.items()}]
    content["grid"] |= {"price_per_kwh": day.per_kwh, "price_step_minutes": settings.step_minutes}
    content["steps"] = len(day.per_kwh)
    content["price_bands"] = settings.price_bands if settings.robust else None
    content["customers"] = customers_of(arrivals, settings.battery, day)
    return validate(ExchangeProblem, content, "the exchange problem")
