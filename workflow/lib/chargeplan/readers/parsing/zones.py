"""From clock time to UTC, across clock changes."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from chargeplan.readers.parsing.table import RawTable

COMMON_ZONES = (
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles")),
    *(f"America/{city}" for city in ("Anchorage", "Halifax", "St_Johns", "Santiago")),
    *(f"Europe/{city}" for city in ("London", "Brussels", "Helsinki")),
    *(f"Australia/{city}" for city in ("Sydney", "Adelaide", "Darwin")),
    *("Asia/Kolkata", "Pacific/Auckland"),
)


def by_offset(stamps: pd.DataFrame) -> pd.Series:
    """UTC for the stamps that state their offset, and NaT for the rest."""
    seconds = (stamps["offset_hours"] * 3600).round().astype("Int64")
    return (stamps["clock"] - pd.to_timedelta(seconds, unit="s")).dt.tz_localize("UTC")


def zone_fitting(stamps: pd.DataFrame) -> str | None:
    """A zone whose clock shows what stamps with local offsets show. UTC says nothing of a site."""
    stated = stamps.dropna()
    if not stated["offset_hours"].any():
        return None
    is_utc = stated["offset_hours"] == 0
    if stated["offset_hours"].abs().max() > 1 and is_utc.mean() < 0.5:
        stated = stated[~is_utc]  # a back office's fallback for a few rows
    edges = stated["offset_hours"].diff().fillna(1).astype(bool)
    sample = stated[edges | edges.shift(-1, fill_value=True)].head(400)
    moments, offsets = by_offset(sample), sample["offset_hours"]
    fixed = [f"Etc/GMT{-offsets.iloc[0]:+.0f}"] if abs(offsets.iloc[0]) <= 12 else []
    for zone in [*fixed, *COMMON_ZONES]:
        if (moments.dt.tz_convert(zone).dt.tz_localize(None) == sample["clock"]).all():
            return zone
    return None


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
        raise table.fault(
            row,
            f"{clock[row]:%Y-%m-%d %H:%M} does not exist in {zone}, whose clocks go forward then. "
            "Correct or remove the row.",
        )
    if second_pass is None:
        second_pass = _after_the_turn(clock, summer != winter)
    return stated.fillna(summer.where(~second_pass[clock.index], winter))


def is_skipped(clock: pd.Series, zone: str) -> pd.Series:
    """Marks stamps in the hour that the zone's clocks skip in spring."""
    return clock.notna() & _localised(clock, zone, True).isna()


def is_repeated(clock: pd.Series, zone: str) -> pd.Series:
    """Marks stamps in the hour that comes twice in autumn."""
    return _localised(clock, zone, True) < _localised(clock, zone, False)


def offset_hours_at(clock: pd.Timestamp, zone: str) -> float:
    return clock.to_pydatetime().replace(tzinfo=ZoneInfo(zone)).utcoffset() / dt.timedelta(hours=1)


def events_to_utc(
    stamps: pd.DataFrame, zone: str | None, after: pd.Series | None = None
) -> pd.Series:
    """UTC for stamps in no particular order. With no zone, the clock is kept as it is.

    A repeated hour is taken the first time, unless that is not later than `after`. A stamp in
    the missing hour is read on the clock that had not yet gone forward.
    """
    clock, zone, hour = stamps["clock"], zone or "UTC", pd.Timedelta(hours=1)
    local = _localised(clock, zone, True).fillna(_localised(clock + hour, zone, True))
    if after is not None:
        local = local.mask(local < after, _localised(clock, zone, False).fillna(local))
    return by_offset(stamps).fillna(local)


def _localised(clock: pd.Series, zone: str, is_summer: bool) -> pd.Series:
    flags = np.full(len(clock), is_summer)
    return clock.dt.tz_localize(zone, ambiguous=flags, nonexistent="NaT").dt.tz_convert("UTC")


def _after_the_turn(clock: pd.Series, repeated: pd.Series) -> pd.Series:
    """Marks stamps in a repeated hour from the row at which the clock turns back."""
    marks = pd.Series(False, clock.index)
    if not repeated.any():
        return marks
    changes = np.diff(clock.to_numpy("int64"))
    newest_first = (changes < 0).sum() > (changes > 0).sum()
    twice = clock[repeated].iloc[::-1] if newest_first else clock[repeated]
    # Exports that overlap pass through the same night more than once.
    passage = (~repeated).cumsum()[twice.index]
    for _, night in twice.groupby([twice.dt.normalize(), passage]):
        turned = (night.diff() < pd.Timedelta(0)).cummax()
        # A file that was sorted has each stamp twice in a row, and never turns back.
        marks[night.index] = turned if turned.any() else night.duplicated()
    return marks
