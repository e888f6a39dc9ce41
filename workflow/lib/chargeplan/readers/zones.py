"""From clock time to UTC, across clock changes."""

import datetime as dt

import numpy as np
import pandas as pd

from chargeplan.readers.table import RawTable


def by_offset(stamps: pd.DataFrame) -> pd.Series:
    """UTC for the stamps that state their offset, and NaT for the rest."""
    seconds = (stamps["offset_hours"] * 3600).round().astype("Int64")
    return (stamps["clock"] - pd.to_timedelta(seconds, unit="s")).dt.tz_localize("UTC")


def series_to_utc(
    table: RawTable,
    stamps: pd.DataFrame,
    zone: str | None,
    setting: str,
    second_pass: pd.Series | None = None,
) -> pd.Series:
    """UTC for the stamps of a series, in file order. With no zone, the clock is kept as it is.

    Autumn's repeated hour is told apart by `second_pass` if the file flags it, else by row order.
    """
    stated = by_offset(stamps)
    clock = stamps["clock"][stated.isna()]
    if clock.empty:
        return stated
    if zone is None and stated.notna().any():
        raise table.fault(
            clock.index[0],
            f"this stamp has no UTC offset, though others do. Set {setting}.timezone.",
        )
    zone = zone or "UTC"
    summer, winter = (_localised(clock, zone, is_summer) for is_summer in (True, False))
    if summer.isna().any():
        row = summer.isna().idxmax()
        hours = pd.Timestamp(clock[row].date(), tz=zone).utcoffset() / dt.timedelta(hours=1)
        raise table.fault(
            row,
            f"{clock[row]:%Y-%m-%d %H:%M} does not exist in {zone}, whose clocks go forward then. "
            f"If the file ignores daylight saving, set {setting}.timezone to Etc/GMT{-hours:+.0f}.",
        )
    if second_pass is None:
        second_pass = _after_the_turn(clock, summer != winter)
    return stated.fillna(summer.where(~second_pass[clock.index], winter))


def _localised(clock: pd.Series, zone: str, is_summer: bool) -> pd.Series:
    flags = np.full(len(clock), is_summer)
    return clock.dt.tz_localize(zone, ambiguous=flags, nonexistent="NaT").dt.tz_convert("UTC")


def _after_the_turn(clock: pd.Series, repeated: pd.Series) -> pd.Series:
    """Marks stamps in a repeated hour from the row at which the clock turns back."""
    newest_first = clock.iloc[0] > clock.iloc[-1]
    twice = clock[repeated].iloc[::-1] if newest_first else clock[repeated]
    marks = pd.Series(False, clock.index)
    for _, night in twice.groupby(twice.dt.normalize()):
        steps = night.diff()
        turned = (steps < pd.Timedelta(0)).cummax()
        # A file that was sorted has each stamp twice in a row, and never turns back.
        marks[night.index] = turned if turned.any() else night.duplicated()
    return marks
