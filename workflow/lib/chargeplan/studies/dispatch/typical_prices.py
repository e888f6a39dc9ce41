"""One day's prices, averaged over a few like days as in the paper."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.scenarios import representative_days
from chargeplan.solver.program import Floats
from chargeplan.studies.dispatch.price_days import like_days
from chargeplan.studies.dispatch.settings import DayOfWeek, PriceSettings


@dataclass(frozen=True)
class DayPrices:
    day_ahead_per_mwh: Floats
    buy_per_mwh: Floats
    sell_per_mwh: Floats
    dates: str
    """The days that were averaged."""
    notes: list[str]


def typical_prices(price_days: pd.DataFrame, settings: PriceSettings) -> DayPrices:
    ahead, actual = (
        price_days.pivot(index="date", columns="step", values=f"{market}_per_mwh")
        for market in ("day_ahead", "real_time")
    )
    day_of_week = get_args(DayOfWeek).index(settings.day_of_week)
    alike = like_days(ahead.index, day_of_week)
    if settings.near_date is None:
        centre = alike[representative_days(ahead.loc[alike], 1).rows[0]]
    elif not ahead.index[0] <= (centre := pd.Timestamp(settings.near_date)) <= ahead.index[-1]:
        raise InputError(
            f"dispatch.prices.near_date: there are no prices for {settings.near_date}. Give a date "
            f"from {ahead.index[0]:%Y-%m-%d} to {ahead.index[-1]:%Y-%m-%d}, or null."
        )
    nearest = np.argsort(np.abs((alike - centre).days.to_numpy()), kind="stable")
    chosen = alike[np.sort(nearest[: settings.weeks])]
    dates, wanted = listing(chosen.strftime("%a %Y-%m-%d"), 8), settings.day_of_week.capitalize()
    notes = []
    if chosen[0].day_of_week != day_of_week:
        notes.append(f"The prices hold no whole {wanted}. Used instead: {dates}.")
    elif len(chosen) < settings.weeks:
        notes.append(f"The prices hold {len(chosen)} of the {settings.weeks} {wanted}s to average.")
    buy = actual.loc[chosen].to_numpy().mean(axis=0)
    # The paper's share × buy would put the selling price above a negative buying price.
    sell = buy - (1 - settings.sell_share) * np.abs(buy)
    return DayPrices(ahead.loc[chosen].to_numpy().mean(axis=0), buy, sell, dates, notes)
