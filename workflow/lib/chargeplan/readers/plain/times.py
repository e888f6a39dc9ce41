"""Which columns of a plain table give its times, and the moments that they mean."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.calendars import DAY, HOUR
from chargeplan.readers.parsing.cells import Kind, has_clock, kind_of, may_be_numeric_dates
from chargeplan.readers.parsing.headers import Rule, only
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.stamps import join_date_and_time, parse_stamps
from chargeplan.readers.parsing.stated_zones import abbreviations, stated_zone
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.units import MONEY, UNITS
from chargeplan.readers.parsing.vocabulary import means
from chargeplan.readers.parsing.zones import offset_hours_at, zone_fitting
from chargeplan.readers.plain.clock_changes import Clock, clock_lengths
from chargeplan.readers.sources import TableSource

WHEN = Rule("date time hour period start end utc", never=f"zone price duration {UNITS} {MONEY}")

_COUNT = Rule("hour period", "hour", f"duration minutes seconds {UNITS}")
_COUNT_AS_TIME = Rule("time", never=f"duration {UNITS}")
_PERIODS_PER_DAY = (24, 48, 96, 144, 288, 1440)


@dataclass(frozen=True)
class TimeColumns:
    """By side, "start" or "end": the headers of the date and perhaps of the time of day."""

    sides: dict[str, list[str]]
    is_stated: bool
    """Whether a header or a setting says which side a lone stamp is."""
    count: str | None = None
    """The header of hours or periods that are counted through each day."""

    @property
    def headers(self) -> list[str]:
        found = [header for headers in self.sides.values() for header in headers]
        return list(dict.fromkeys([*found, *filter(None, [self.count])]))

    def text(self, table: RawTable, side: str) -> pd.Series:
        date, *time = (table.cells[header] for header in self.sides[side])
        return join_date_and_time(date, time[0]) if time else date


@dataclass(frozen=True)
class Times:
    moments: dict[str, pd.Series]
    """UTC by side. With no zone, UTC holds the clock. NaT marks rows of a skipped hour."""
    zone: str | None
    """The site's, as far as the file shows it."""
    ends_were_guessed: bool
    may_be_ends: bool


def time_columns(
    table: RawTable, named: Mapping[str, list[str]], source: TableSource, setting: str
) -> TimeColumns:
    """The cells tell which columns hold times, and the headers only which side they are."""
    cells = table.cells
    values = [*named.get("value", []), *named.get("export", [])]
    kinds = {header: kind_of(cells[header]) for header in cells if header not in values}
    dates = [h for h, kind in kinds.items() if kind is Kind.DATE] or [
        h for h in kinds if WHEN.score(h) and may_be_numeric_dates(cells[h])
    ]
    dates = [h for h in dates if not means(h, "revision created")] or dates
    # The dates of a billing period stand beside each row's own.
    if any(not means(header, "start end") for header in dates):
        dates = [h for h in dates if not means(h, "start end") or cells[h].head(2000).nunique() > 1]
    times = [h for h, kind in kinds.items() if kind is Kind.TIME and not means(h, "duration zone")]
    sides: dict[str, list[str]] = {}
    taken = {header for headers in named.values() for header in headers}
    for side in ("start", "end"):
        chosen = [*named.get(side, []), *named.get(f"{side}_time", [])]
        own_times = [h for h in chosen if h in times] or _of_side(times, side, taken)
        own_dates = [h for h in chosen if h not in times][:1] or _of_side(dates, side, taken)
        if own_times and not (own_dates and has_clock(cells[own_dates[0]])):
            if days := own_dates or sides.get("start") or dates:
                sides[side] = [days[0], own_times[0]]
        elif own_dates:
            sides[side] = [_likeliest(cells, own_dates)]
    if not sides:
        only(table.name, [], "start", setting)
    if len(sides) == 2 and len(sides["start"]) == 1 and not has_clock(cells[sides["start"][0]]):
        if len(sides["end"]) == 2 or has_clock(cells[sides["end"][0]]):
            del sides["start"]  # it was only the date of an end time
    elif len(sides) == 2 and len(sides["end"]) == 1 and not has_clock(cells[sides["end"][0]]):
        del sides["end"]
    (side, headers), *both = sides.items()
    if not both and len(headers) == 1 and not has_clock(cells[headers[0]]):
        numbers = [h for h, kind in kinds.items() if kind is Kind.NUMBER and h != headers[0]]
        counts = named.get("start_time") or named.get("end_time") or _COUNT.best(numbers)
        if counts := counts or _COUNT_AS_TIME.best(numbers):
            return TimeColumns({"start": headers}, True, counts[0])
    if not both and source.stamps:
        return TimeColumns({source.stamps: headers}, True)
    return TimeColumns(sides, bool(both) or side == "end" or means(headers[-1], "start"))


def _of_side(headers: list[str], side: str, taken: set[str]) -> list[str]:
    headers = [header for header in headers if header not in taken]
    ends = [h for h in headers if means(h, "end") and not means(h, "start")]
    others = [h for h in headers if h not in ends]
    return ends if side == "end" else [h for h in others if means(h, "start")] or others


def _likeliest(cells: pd.DataFrame, headers: list[str]) -> str:
    return max(headers, key=lambda header: (has_clock(cells[header]), means(header, "utc")))


def read_times(
    reading: Reading,
    source: TableSource,
    table: RawTable,
    columns: TimeColumns,
    values: pd.DataFrame,
    series: pd.Series | None,
) -> Times:
    """`series` tells apart the rows of several series that share the table."""
    texts = {side: columns.text(table, side) for side in columns.sides}
    parsed = parse_stamps(
        table,
        list(texts.values()),
        source.day_first,
        reading.setting,
        zone_hours=abbreviations(source.timezone),
    )
    stamps, clock_zone = dict(zip(texts, parsed, strict=True)), source.timezone
    for side, headers in columns.sides.items():
        header = " ".join([*headers, columns.count or ""]).strip()
        stated = stated_zone(table, header, side, source.timezone)
        stamps[side], clock_zone = stated.applied(stamps[side]), stated.clock or clock_zone
    if columns.count:
        stamps = _counted(reading, source, table, stamps["start"], columns.count, clock_zone)
    is_guessed = may_be_ends = False
    if len(stamps) == 1:
        ((side, lone),) = stamps.items()
        if len(columns.sides[side]) == 2:
            lone = lone.assign(clock=_rolled_over(lone["clock"]))
        if not columns.is_stated:
            may_be_ends, last = _starts_after_midnight(lone["clock"]), lone["clock"].max()
            is_guessed = may_be_ends and last == last.normalize()
            is_guessed |= bool(texts[side].str.contains(r"[ T]24:00").any())
        stamps = {"end" if is_guessed else side: lone}
    clock = Clock(reading, table, clock_zone, values, series)
    side, first = next(iter(stamps.items()))
    # A bare time of day has no offset of its own, and may lie past midnight.
    if len(stamps) == 2 and (
        stamps["end"]["offset_hours"].isna().all() or len(columns.sides["end"]) == 2
    ):
        starts, lengths = clock_lengths(first["clock"], stamps["end"]["clock"])
        start = clock.to_utc(first.assign(clock=starts), "start")
        moments = {"start": start, "end": start + lengths}
    else:
        moments = {side: clock.to_utc(column, side) for side, column in stamps.items()}
    has_offsets = first["offset_hours"][first["clock"].notna()].notna().all()
    shown_zone = (zone_fitting(first) or "UTC") if has_offsets else clock_zone
    return Times(moments, source.timezone or shown_zone, is_guessed, may_be_ends)


def _rolled_over(clock: pd.Series) -> pd.Series:
    """A day's last time may be written 00:00, under the date of the day that it ends."""
    is_midnight, before = clock == clock.dt.normalize(), clock.shift()
    ends_day = is_midnight & (before.dt.normalize() == clock) & (before.dt.hour == 23)
    starts_day = (clock.shift(-1) > clock) & (clock.shift(-1) <= clock + HOUR)
    return clock.mask(ends_day & ~starts_day, clock + DAY)


def _starts_after_midnight(clock: pd.Series) -> bool:
    """By one step, as the ends of a whole day's intervals do."""
    first = clock.min()
    return first - first.normalize() == clock[clock > first].min() - first <= HOUR


def _counted(
    reading: Reading,
    source: TableSource,
    table: RawTable,
    days: pd.DataFrame,
    header: str,
    zone: str | None,
) -> dict[str, pd.DataFrame]:
    """Both sides of hours or periods that are counted from 0 or from 1 through each day."""
    counts = pd.to_numeric(table.cells[header].astype(object), errors="coerce")
    if (wrong := ~counts.isin(range(_PERIODS_PER_DAY[-1] + 1))).any():
        row = wrong.idxmax()
        raise table.fault(
            row, f'"{table.cells[header][row]:.40}" under "{header}" counts no period. Correct it.'
        )
    says_end = source.stamps == "end" or (source.stamps is None and means(header, "end"))
    says_start = source.stamps == "start" or (source.stamps is None and means(header, "start"))
    before = counts - int(says_end or (counts.min() > 0 and not (says_start and counts.max() < 24)))
    periods = (before + 1).groupby(days["clock"]).transform("max")
    per_day = min(_PERIODS_PER_DAY, key=lambda count: abs(np.log(count / max(periods.median(), 1))))
    step, offsets = DAY / per_day, days["offset_hours"].copy()
    for day in days["clock"][periods != per_day].dropna().unique():
        is_day = days["clock"] == day
        hours = periods[is_day].iloc[0] * step / HOUR
        change = offset_hours_at(day, zone) - offset_hours_at(day + DAY, zone) if zone else 0
        if change and hours == 24 + change:
            # The count runs on through the clock change.
            offsets[is_day] = offsets[is_day].fillna(offset_hours_at(day, zone or "UTC"))
        elif hours > 24:
            raise table.fault(
                counts[is_day].idxmax(),
                f"this day has {hours:g} hours. If its clocks went back, set "
                f"{reading.setting}.timezone to the site's zone; if not, correct the row.",
            )
    start = days["clock"] + before * step
    return {
        "start": pd.DataFrame({"clock": start, "offset_hours": offsets}),
        "end": pd.DataFrame({"clock": start + step, "offset_hours": np.nan}),
    }
