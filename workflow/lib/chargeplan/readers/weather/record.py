"""What every format is read into, and the calendar of typical years."""

from dataclasses import dataclass

import pandas as pd

from chargeplan.calendars import HOUR

TYPICAL_YEAR = 2018
"""Typical years mix source years, and are all dated in this one."""
HALF_HOUR = HOUR / 2


@dataclass(frozen=True)
class Place:
    latitude: float
    longitude: float
    altitude_m: float = 0.0


@dataclass(frozen=True)
class Record:
    """One file's weather."""

    layout: str
    values: pd.DataFrame
    """Any of `ghi`, `dni`, `dhi` (W/m²) and `temp_air` (°C), by the time to place the sun at."""
    place: Place | None
    stamp_offset_hours: float | None
    """How far the times of `values` run ahead of UTC. None is local standard time, zone unsaid."""
    standard_offset_hours: float | None
    """How far the place's standard time runs ahead of UTC, if the file says."""
    notes: tuple[str, ...] = ()


def usual_step(times: pd.DatetimeIndex) -> pd.Timedelta:
    """The commonest interval between these times, or an hour if there is only one."""
    intervals = pd.Series(times.unique().sort_values()).diff().dropna()
    return HOUR if intervals.empty else intervals.mode().min()


def _in_typical_year(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    months = pd.DatetimeIndex(
        pd.to_datetime({"year": TYPICAL_YEAR, "month": times.month, "day": 1})
    )
    return months + pd.to_timedelta(times.day - 1, "D") + (times - times.normalize())


def in_one_year(values: pd.DataFrame) -> pd.DataFrame:
    """A typical year takes each month from another year; a real record keeps its dates."""
    before, after = values.index[:-1], values.index[1:]
    leaps = (before.year != after.year) & (abs(after - before) > pd.Timedelta(days=360))
    common = values[~((values.index.month == 2) & (values.index.day == 29))]
    if leaps.any() and _in_typical_year(common.index.unique()).is_unique:
        return common.set_axis(_in_typical_year(common.index))
    return values
