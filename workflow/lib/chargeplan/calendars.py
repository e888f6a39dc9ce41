"""Dates and times of day: their lengths, their zones, and days of different years lined up."""

import datetime as dt

import numpy as np
import pandas as pd

from chargeplan.vectors import Indices

MINUTE, HOUR, DAY = pd.Timedelta(minutes=1), pd.Timedelta(hours=1), pd.Timedelta(days=1)
DAYS_OF_WEEK = {"weekday": range(5), "weekend": range(5, 7), "all": range(7)}


def zone_of(series: pd.DataFrame) -> str:
    """The zone in which to read a series' clock. One with no zone is stored on its own clock."""
    return series.attrs.get("timezone") or "UTC"


def first_and_last_date(series: pd.DataFrame, zone: str | None) -> tuple[dt.date, dt.date]:
    """On which the series' first and last intervals start."""
    first, last = (series["start_utc"].iloc[at].tz_convert(zone).date() for at in (0, -1))
    return first, last


def to_utc(clock: pd.DatetimeIndex, zone: str | None, first_pass: bool = True) -> pd.DatetimeIndex:
    """A time that the clocks skip is read an hour later."""
    passes = np.full(len(clock), first_pass)
    return clock.tz_localize(zone or "UTC", ambiguous=passes, nonexistent=HOUR).tz_convert("UTC")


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
