"""The fleet's days: those to plan on, their scenarios, and those kept back for settling."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from chargeplan.demand.fleet import daily_profiles_kw, fleet_demand
from chargeplan.demand.fleet_settings import FleetSettings
from chargeplan.scenarios import representative_days


def build_demand(travel: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    """The demand with a column `held_out`, from `fleet`, `step_minutes`, `trials` and `seed`."""
    fleet = FleetSettings(**settings["fleet"])
    trial_days = settings["trials"]["demand_days"]
    demand = fleet_demand(travel, fleet, settings["step_minutes"], settings["seed"], trial_days)
    demand["held_out"] = demand["day"] >= fleet.days
    return demand


def reduce_days(demand: pd.DataFrame, counts: Iterable[int]) -> pd.DataFrame:
    """For each `count` of scenarios, the `day` and `probability` of each."""
    profiles_kw = daily_profiles_kw(demand[~demand["held_out"]])
    chosen = {count: representative_days(profiles_kw, count) for count in counts}
    return pd.concat(
        pd.DataFrame({"count": count, "day": days.rows, "probability": days.weights})
        for count, days in chosen.items()
    )
