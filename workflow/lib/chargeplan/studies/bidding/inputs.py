"""The fleet's days of demand, their scenarios, and the day of prices to bid on."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from chargeplan.calendars import DAYS_OF_WEEK
from chargeplan.demand.fleet import daily_profiles_kw, fleet_demand
from chargeplan.errors import InputError, listing
from chargeplan.prices.days import most_typical, preferred
from chargeplan.prices.market import clock_days
from chargeplan.prices.synthetic import price_statistics, synthetic_year
from chargeplan.scenarios import representative_days
from chargeplan.studies.bidding.settings import BiddingSettings, PriceDaySettings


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


def build_price_day(prices: pd.DataFrame | None, settings: BiddingSettings) -> pd.DataFrame:
    """A row per step of the day that is bid on."""
    wanted = settings.price_day
    if prices is None and _asks_for_the_papers_day(settings):
        return built_in_price_day(settings.step_minutes)
    if prices is None:
        prices = synthetic_year("ercot_day_ahead", settings.seed)
    days = clock_days(prices, "price_per_mwh", settings.step_minutes)
    notes = list(days.attrs.get("notes", []))
    if wanted.date is None:
        months, day_type = wanted.months, settings.fleet.day_type
        wishes = {
            f"in month(s) {listing(months)}": np.isin(days.index.month, months),
            f"of type {day_type}": np.isin(days.index.day_of_week, DAYS_OF_WEEK[day_type]),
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


def _asks_for_the_papers_day(settings: BiddingSettings) -> bool:
    wanted = settings.price_day
    same_months = set(wanted.months) == set(PriceDaySettings().months)
    return wanted.date is None and same_months and settings.fleet.day_type == "weekday"


_PAPER_HOUR_BY_ERCOT_HOUR = {0: 0, 2: 3.75, 6: 8, 15: 15, 17.5: 20.25, 24: 24}
"""The two troughs and two peaks are moved to the middles of the windows in Section 4.3."""


def built_in_price_day(step_minutes: int) -> pd.DataFrame:
    """ERCOT's mean winter weekday, stretched in time to the paper's account of its Fig. 3."""
    statistics = price_statistics()["ercot_day_ahead"]
    winter_per_mwh = statistics["profiles"]["winter"]["weekday"]["mean"]
    ercot_hours = np.interp(
        (np.arange(1440) + 0.5) / 60,
        list(_PAPER_HOUR_BY_ERCOT_HOUR.values()),
        list(_PAPER_HOUR_BY_ERCOT_HOUR),
    )
    by_minute = np.interp(ercot_hours, np.arange(24), winter_per_mwh, period=24)
    # ERCOT's day-ahead market clears by the hour.
    hourly_per_mwh = by_minute.reshape(24, 60).mean(axis=1).round(2)
    per_mwh = hourly_per_mwh.repeat(60).reshape(-1, step_minutes).mean(axis=1)
    day = pd.DataFrame({"price_per_kwh": per_mwh.round(7) / 1000})
    day.attrs = {
        "source": f"ERCOT's 2016 mean ({statistics['location']}) with its troughs and peaks moved "
        "to the paper's times",
        "selected": "a winter weekday",
        "is_fitted": True,
    }
    return day
