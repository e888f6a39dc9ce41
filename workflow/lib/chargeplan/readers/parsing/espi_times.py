"""When the readings of a Green Button feed start, how long they last, and in which zone."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from chargeplan.errors import InputError
from chargeplan.readers.parsing.espi import Feed, number
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.zones import zone_fitting

_HOUR_SECONDS = 3600
_DAY_SECONDS = 86_400
_YEAR_1990, _YEAR_2100 = 631_152_000, 4_102_444_800
_ZONES_WITH_SUMMER_TIME = {
    -3.5: "America/St_Johns",
    -4.0: "America/Halifax",
    -5.0: "America/New_York",
    -6.0: "America/Chicago",
    -7.0: "America/Denver",
    -8.0: "America/Los_Angeles",
    -9.0: "America/Anchorage",
}


def with_times(feed: Feed) -> pd.DataFrame:
    """A reading that omits its length or its start takes them from its block."""
    readings, block = feed.readings.copy(), feed.readings["block"]
    steps = np.array(
        [
            number(b.fields.get("secondsperinterval") or b.reading_type.get("intervallength"))
            for b in feed.blocks
        ]
    )
    firsts = np.array([number(b.fields.get("start")) for b in feed.blocks])
    seconds = readings["seconds"].where(readings["seconds"] > 0, steps[block])
    # Some intervals stop a second short of the next.
    readings["seconds"] = (seconds + (seconds % 60 == 59)).where(seconds > 0)
    counted = _in_seconds(firsts)[block] + readings["seconds"] * block.groupby(block).cumcount()
    readings["start"] = _in_seconds(readings["start"].to_numpy())
    return readings.fillna({"start": counted})


def _in_seconds(unix_times: NDArray[np.float64]) -> NDArray[np.float64]:
    is_milliseconds = unix_times > _YEAR_1990 * 1000
    return np.where(is_milliseconds, unix_times / 1000, unix_times)


def check_range(name: str, rows: pd.DataFrame) -> None:
    misplaced = ~(rows["start"] >= _YEAR_1990) | (
        rows["start"] + rows["seconds"].fillna(0) > _YEAR_2100
    )
    if misplaced.any():
        raise InputError(
            f"{name}, reading {misplaced.idxmax()}: its timePeriod is missing, or is not a Unix "
            "time from 1990 to 2100. Correct or remove it."
        )


def with_lengths(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    if rows["seconds"].notna().all():
        return rows
    spacing = rows["start"].drop_duplicates().diff().mode()
    if spacing.empty:
        raise InputError(
            f"{name}, reading {rows.index[0]}: it has no duration, and no neighbour shows one. "
            "Download a longer period."
        )
    return rows.assign(seconds=rows["seconds"].fillna(spacing.min()))


def mend_clock_changes(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Feeds that are made from clock time go wrong on the two Sundays when it changes."""
    day = pd.to_datetime(rows["start"], unit="s").dt
    is_spring = (day.month == 3) & day.day.between(8, 14)
    is_autumn = (day.month == 11) & (day.day <= 7)
    on_the_day = (day.day_of_week == 6) & (is_spring | is_autumn)
    on_the_day &= rows["seconds"] <= 2 * _HOUR_SECONDS
    if not on_the_day.any():
        return rows
    to_next = rows["start"].shift(-1) - rows["start"]
    is_stretched = on_the_day & (to_next > 0) & (rows["seconds"] == to_next + _HOUR_SECONDS)
    rows = rows.assign(seconds=rows["seconds"].mask(is_stretched, to_next))
    again = on_the_day & rows.duplicated(["block", "start", "seconds"])
    hour_later = rows["start"] + _HOUR_SECONDS
    fills_gap = again & ~hour_later.isin(rows["start"])
    if fills_gap.any():
        reading.notes.append("An hour stamped twice at a clock change was moved into the gap.")
    rows = rows.assign(start=rows["start"].mask(fills_gap, hour_later))
    return rows[reading.drop("stamp repeated at a clock change", again & ~fills_gap)]


def stated_zone(feed: Feed, starts: pd.Series) -> str:
    zones = {_zone_of(parameters) for parameters in feed.local_times}
    if len(zones) == 1:
        return zones.pop()
    offset_hours = feed.readings["offset_hours"][starts.index]
    clock = starts.dt.tz_localize(None) + pd.to_timedelta(offset_hours, unit="h")
    return zone_fitting(pd.DataFrame({"clock": clock, "offset_hours": offset_hours})) or "UTC"


def _zone_of(local_time: Mapping[str, str]) -> str:
    """The zone that LocalTimeParameters describe, or UTC where they match none."""
    hours = number(local_time.get("tzoffset")) / _HOUR_SECONDS
    end_rule = local_time.get("dstendrule", "").upper()
    if number(local_time.get("dstoffset")) > 0 and end_rule != "FFFFFFFF":
        # A rule's first digit is its month. Only North America changes back in November, so
        # there a positive offset has lost its sign.
        if end_rule.startswith("B"):
            hours = -abs(hours)
        return _ZONES_WITH_SUMMER_TIME.get(hours, "UTC")
    return f"Etc/GMT{-hours:+.0f}" if hours in range(-12, 0) else "UTC"


def holds_clock_time(feed: Feed) -> bool:
    """Some of Duke Energy's files count local time as if it were UTC.

    They start at 00:00 UTC, which is midnight at none of its customers.
    """
    is_duke = all("secondsperinterval" in block.fields for block in feed.blocks)
    return is_duke and not feed.local_times and feed.readings["start"].min() % _DAY_SECONDS == 0


def from_clock(rows: pd.DataFrame, zone: str | None, reading: Reading) -> pd.DataFrame:
    if zone is None:
        reading.notes.append(
            f"The stamps start at 00:00 UTC, and may be local time. Set {reading.setting}.timezone "
            "to read them so."
        )
        return rows
    reading.notes.append(
        f"The stamps start at 00:00 UTC, so they were read as the clock of {zone}."
    )
    clock = rows["start"].dt.tz_localize(None)
    in_summer = np.ones(len(rows), bool)
    moments = clock.dt.tz_localize(zone, ambiguous=in_summer, nonexistent="NaT")
    rows = rows.assign(start=moments.dt.tz_convert("UTC"))
    return rows[reading.drop("in the hour that spring skips", moments.isna())]
