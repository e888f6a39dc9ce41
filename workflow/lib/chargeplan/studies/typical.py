"""The day of a market series that a one-day study takes when none is named."""

import datetime as dt

import pandas as pd

from chargeplan.scenarios import representative_days
from chargeplan.tariffs.market import clock_days


def typical_date(series: pd.DataFrame, column: str) -> dt.date:
    """The medoid of the whole days, compared hour by hour."""
    days = clock_days(series, column, 60)
    return days.index[representative_days(days, 1).rows[0]].date()
