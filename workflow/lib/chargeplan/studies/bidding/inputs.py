"""The fleet's days of demand, their scenarios, and the day of prices to bid on."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from chargeplan.demand.fleet import daily_profiles_kw, fleet_demand
from chargeplan.errors import InputError, listing
from chargeplan.prices.days import most_typical, preferred
from chargeplan.prices.market import clock_days
from chargeplan.prices.synthetic import synthetic_year
from chargeplan.scenarios import representative_days
from chargeplan.studies.bidding.settings import BiddingSettings


def build_demand(travel: pd.DataFrame, settings: BiddingSettings) -> pd.DataFrame:
    """The demand with a column `held_out`."""
    fleet, trial_days = settings.fleet, settings.trials.demand_days
    demand = fleet_demand(travel, fleet, settings.step_minutes, settings.seed, trial_days)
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


_DAYS_OF_WEEK = {"weekday": range(5), "weekend": range(5, 7), "all": range(7)}


def build_price_day(prices: pd.DataFrame | None, settings: BiddingSettings) -> pd.DataFrame:
    """A row per step of the day that is bid on."""
    wanted = settings.price_day
    if prices is None:
        prices = synthetic_year("ercot_day_ahead", settings.seed)
    days = clock_days(prices, "price_per_mwh", settings.step_minutes)
    notes = list(days.attrs.get("notes", []))
    if wanted.date is None:
        months, day_type = wanted.months, settings.fleet.day_type
        wishes = {
            f"in month(s) {listing(months)}": np.isin(days.index.month, months),
            f"of type {day_type}": np.isin(days.index.day_of_week, _DAYS_OF_WEEK[day_type]),
        }
        dates, unmet = preferred(days.index, wishes)
        notes += [f"There is no whole day {wish}, so the other days are used." for wish in unmet]
        date = most_typical(days.loc[dates])
    elif (date := pd.Timestamp(wanted.date)) not in days.index:
        raise InputError(
            f"bidding.price_day.date: the prices have no whole 24-hour day on {wanted.date}. Give "
            f"a date from {days.index[0]:%Y-%m-%d} to {days.index[-1]:%Y-%m-%d} with no gap or "
            "clock change, or null."
        )
    day = pd.DataFrame({"price_per_kwh": days.loc[date].to_numpy() / 1000})
    day.attrs = {
        "source": prices.attrs.get("source", "prices"),
        "selected": f"{date:%Y-%m-%d}",
        "notes": notes,
    }
    return day
