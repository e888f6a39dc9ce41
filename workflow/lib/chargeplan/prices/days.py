"""Choose the day of a market series that a one-day study plans for."""

import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd

from chargeplan.prices.market import clock_days
from chargeplan.scenarios import representative_days
from chargeplan.vectors import Flags


def most_typical(days: pd.DataFrame) -> pd.Timestamp:
    """The date of the medoid among these rows of `clock_days`."""
    return days.index[representative_days(days, 1).rows[0]]


def typical_date(series: pd.DataFrame, column: str) -> dt.date:
    """The most typical of a series' whole days, compared hour by hour."""
    return most_typical(clock_days(series, column, 60)).date()


def preferred(
    dates: pd.DatetimeIndex, wishes: Mapping[str, Flags]
) -> tuple[pd.DatetimeIndex, list[str]]:
    """The dates that meet each wish in turn, and the wishes that would have left no date."""
    kept, unmet = np.ones(len(dates), dtype=bool), []
    for wish, matches in wishes.items():
        if (kept & matches).any():
            kept &= matches
        else:
            unmet.append(wish)
    return dates[kept], unmet
