"""Dates and times of day: line up days of different years, and write a time."""

import numpy as np
import pandas as pd

from chargeplan.vectors import Indices


def nearest_in_year(
    wanted: pd.DatetimeIndex, available: pd.DatetimeIndex, same_day_type: bool = False
) -> tuple[Indices, Indices]:
    """For each wanted date, the position of its stand-in, and how many days of the year away it is.

    The date itself is taken where it is available, and else the nearest day of the year, from
    the nearest year. With `same_day_type`, weekdays stand for weekdays and weekends for weekends.
    """
    apart = np.abs(_day_of_year(wanted)[:, None] - _day_of_year(available))
    apart = np.minimum(apart, 365 - apart)
    years_apart = np.abs(wanted.year.to_numpy()[:, None] - available.year.to_numpy())
    rank = 1000 * apart + years_apart
    if same_day_type:
        rank += 10**6 * ((wanted.day_of_week >= 5)[:, None] != (available.day_of_week >= 5))
    exact = available.get_indexer(wanted)
    chosen = np.where(exact >= 0, exact, rank.argmin(axis=1))
    return chosen, apart[np.arange(len(wanted)), chosen]


def _day_of_year(dates: pd.DatetimeIndex) -> Indices:
    """Counted as in a common year, so that the same date has the same number in every year."""
    return np.asarray(dates.day_of_year - (dates.is_leap_year & (dates.month > 2)), dtype=np.intp)


def clock(minute: float) -> str:
    """Time from the start, running on past 24:00, with seconds only where there are any."""
    minutes, seconds = divmod(round(minute * 60), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
