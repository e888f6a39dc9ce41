"""Lay a series of intervals, such as prices, onto the steps of a model."""

import datetime as dt

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from chargeplan.calendars import first_and_last_date, zone_of
from chargeplan.errors import InputError
from chargeplan.vectors import Floats

SEASONS = ("winter", "spring", "summer", "autumn")


def season_of(dates: pd.DatetimeIndex) -> NDArray[np.str_]:
    """Winter is December to February, and so on."""
    return np.array(SEASONS)[dates.month % 12 // 3]


def mean_between(
    series: pd.DataFrame, column: str, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex
) -> Floats:
    """The time-weighted mean over each span, or NaN where any of the span has no data."""
    first = series["start_utc"].iloc[0]
    opens, closes, left, right = (
        np.asarray((moments - first) / pd.Timedelta(seconds=1), dtype=float)
        for moments in (series["start_utc"], series["end_utc"], starts, ends)
    )
    # An hour that a series with no zone holds twice is taken once.
    once = np.r_[True, opens[1:] > opens[:-1]]
    opens, closes, values = opens[once], closes[once], series[column].to_numpy()[once]

    def integral(rates: Floats, at: Floats) -> Floats:
        before = np.r_[0.0, np.cumsum(rates * (closes - opens))]
        index = np.maximum(np.searchsorted(opens, at, side="right") - 1, 0)
        return before[index] + rates[index] * (
            np.clip(at, opens[index], closes[index]) - opens[index]
        )

    ones = np.ones(len(values))
    covered = integral(ones, right) - integral(ones, left) >= right - left - 1e-3
    means = (integral(values, right) - integral(values, left)) / (right - left)
    # Rounding keeps equal values equal, which lets models merge their steps.
    return np.where(covered, np.round(means, 7), np.nan)


def clock_days(series: pd.DataFrame, column: str, step_minutes: int) -> pd.DataFrame:
    """A row per complete 24-hour local day, indexed by date, and a column per step.

    Days with a gap or a clock change are left out, and counted in `attrs["notes"]`.
    """
    zone, step = zone_of(series), pd.Timedelta(minutes=step_minutes)
    first, last = first_and_last_date(series, zone)
    dates = pd.date_range(first, last + dt.timedelta(days=1))
    midnights = _midnights(dates, zone)
    ordinary = np.asarray(midnights[1:] - midnights[:-1] == pd.Timedelta(days=1))
    count = 1440 // step_minutes
    starts = midnights[:-1].repeat(count) + np.tile(np.arange(count), len(ordinary)) * step
    means = mean_between(series, column, starts, starts + step).reshape(-1, count)
    complete = ordinary & ~np.isnan(means).any(axis=1)
    days = pd.DataFrame(means[complete], index=dates[:-1][complete])
    name = series.attrs.get("source", column)
    if days.empty:
        raise InputError(f"{name}: it covers no whole 24-hour day. Give a longer record.")
    if not complete.all():
        days.attrs["notes"] = [
            f"{name}: {(~ordinary).sum()} day(s) with a clock change and "
            f"{(ordinary & ~complete).sum()} with missing hours are not used as model days."
        ]
    return days


def one_day(
    series: pd.DataFrame, column: str, date: dt.date, step_minutes: int, setting: str
) -> Floats:
    """The steps from one local midnight to the next: 23 or 25 hours' worth at a clock change."""
    zone = zone_of(series)
    start, end = _midnights(pd.date_range(date, periods=2), zone)
    starts = pd.date_range(start, end, freq=f"{step_minutes}min", inclusive="left")
    means = mean_between(series, column, starts, starts + pd.Timedelta(minutes=step_minutes))
    if np.isnan(means).any():
        first, last = first_and_last_date(series, zone)
        raise InputError(
            f"{series.attrs.get('source', column)}: it does not cover all of {date}. "
            f"Set {setting} to a complete day from {first} to {last}."
        )
    return means


def _midnights(dates: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    earlier = np.ones(len(dates), dtype=bool)
    return dates.tz_localize(zone, ambiguous=earlier, nonexistent="shift_forward").tz_convert("UTC")
