"""The day of prices on which the aggregator bids."""

from typing import Any

import numpy as np
import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.scenarios import representative_days
from chargeplan.studies.bidding.settings import PriceDaySettings
from chargeplan.tariffs.market import clock_days
from chargeplan.tariffs.synthetic import synthetic_year

_DAYS_OF_WEEK = {"weekday": range(5), "weekend": range(5, 7), "all": range(7)}


def build_price_day(prices: pd.DataFrame | None, settings: dict[str, Any]) -> pd.DataFrame:
    """A row per step, from `price_day`, `day_type`, `step_minutes` and `seed`."""
    wanted = PriceDaySettings(**settings["price_day"])
    if prices is None:
        prices = synthetic_year("ercot_day_ahead", settings["seed"])
    days = clock_days(prices, "price_per_mwh", settings["step_minutes"])
    notes = list(days.attrs.get("notes", []))
    if wanted.date is None:
        days = _like_days(days, wanted.months, settings["day_type"], notes)
        date = days.index[representative_days(days, 1).rows[0]]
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


def _like_days(
    days: pd.DataFrame, months: list[int], day_type: str, notes: list[str]
) -> pd.DataFrame:
    """A filter that would leave no day is dropped, with a note."""
    filters = {
        f"in month(s) {listing(months)}": np.isin(days.index.month, months),
        f"of type {day_type}": np.isin(days.index.day_of_week, _DAYS_OF_WEEK[day_type]),
    }
    kept = np.ones(len(days), dtype=bool)
    for description, matches in filters.items():
        if (kept & matches).any():
            kept &= matches
        else:
            notes.append(f"There is no whole day {description}, so the other days are used.")
    return days[kept]
