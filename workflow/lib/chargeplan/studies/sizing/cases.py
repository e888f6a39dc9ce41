"""Turn settings and prepared data into a sizing problem, and solve it."""

import pandas as pd

from chargeplan.data import Data
from chargeplan.demand.station import service_of, station_demand
from chargeplan.equipment import scaled_costs
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.models.sizing.solve import solve
from chargeplan.schema import validate
from chargeplan.studies.core.cases import CaseResult
from chargeplan.studies.sizing.settings import SizingSettings

_MONTHS_PER_YEAR = 12


def solve_case(settings: SizingSettings, data: Data) -> CaseResult:
    demand, days = demand_of(settings, data), days_of(settings, data)
    problem = build_problem(settings, demand, days)
    solution = solve(problem, **settings.solver.model_dump())
    service = {
        f"{day_type}_vehicles_{count}": int(counts[count])
        for day_type, counts in service_of(demand).iterrows()
        for count in ("served", "lost", "waited")
    }
    return CaseResult(solution.summary() | service, solution.tables, solution.notes)


def demand_of(settings: SizingSettings, data: Data) -> pd.DataFrame:
    return data.prepared(
        "station_demand",
        settings.parameters("station", "seed"),
        lambda: station_demand(settings.station, settings.seed, data.get("travel")),
    )


def days_of(settings: SizingSettings, data: Data) -> pd.DataFrame:
    def rebuild() -> pd.DataFrame:
        # pvlib is slow to import, and only a sweep over these settings needs it.
        from chargeplan.solar.output import pv_output
        from chargeplan.studies.sizing.inputs import choose_days

        pv = pv_output(data["weather"], settings.panel)
        return choose_days(pv, data.get("prices"), settings.scenarios)

    return data.prepared("representative_days", settings.parameters("panel", "scenarios"), rebuild)


def build_problem(
    settings: SizingSettings, demand: pd.DataFrame, days: pd.DataFrame
) -> SizingProblem:
    def stepped(minutes: pd.Series) -> list[float]:
        return minutes.to_numpy().reshape(-1, settings.step_minutes).mean(axis=1).tolist()

    content = settings.parameters(
        "step_minutes", "finance", "converters", "tariff", "battery", "pv", "grid", "robustness"
    )
    for name in ("battery", "pv"):
        content[name] = scaled_costs(content[name], *[settings.investment_multiplier] * 2)
    if settings.battery.max_power_kw is None:
        content["battery"]["max_power_kw"] = settings.station.ports * settings.station.port_kw
    seasons = days["season"].unique()
    content["tariff"]["months_per_season"] = dict.fromkeys(seasons, _MONTHS_PER_YEAR / len(seasons))
    demand_kw = {
        day_type: stepped(day["demand_kw"]) for day_type, day in demand.groupby("day_type")
    }
    content["days"] = [
        {
            "name": name,
            "season": day["season"].iloc[0],
            "days_per_year": day["days_per_year"].iloc[0],
            "demand_kw": demand_kw[day["day_type"].iloc[0]],
            "price_per_kwh": stepped(
                (day["price_per_kwh"] + settings.price_adder_per_kwh) * settings.price_multiplier
            ),
            "pv_kw_per_kw": stepped(day["pv_kw_per_kw"]),
        }
        for name, day in days.groupby("day", sort=False)
    ]
    return validate(SizingProblem, content, "the sizing problem")
