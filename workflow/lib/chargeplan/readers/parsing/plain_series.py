"""A plain table of times and values, as meters, spreadsheets and gridstatus write it."""

from dataclasses import dataclass

import pandas as pd

from chargeplan.readers.parsing.headers import (
    Scorer,
    candidates,
    named_columns,
    only,
    scorer,
    words,
)
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.series import intervals
from chargeplan.readers.parsing.stamps import join_date_and_time, parse_stamps
from chargeplan.readers.parsing.table import RawTable, squash
from chargeplan.readers.parsing.zones import ignores_daylight_saving, series_to_utc, zone_fitting
from chargeplan.readers.sources import TableSource

_TIME = "time|date|datetime|timestamp|stamp|ts|day|hour|period|interval|zeit|datum|zeitstempel|utc"
_STARTS, _ENDS = "start|starting|begin|beginning|from|von", "end|ending|stop|to|until|bis"
_NOT_A_STAMP = "zone|price|kw|kwh|mw|mwh|length|duration|type|flag|of use"
_START = scorer(f"{_TIME}|{_STARTS}", f"{_STARTS}|utc", f"{_ENDS}|{_NOT_A_STAMP}")
_END = scorer(_ENDS, "utc", _NOT_A_STAMP)
_PLACE = scorer("location|zone|node|hub|area|region|meter|site|station", never="type|time|kwh?")
_MEANINGS = ("start", "start_time", "end", "end_time", "value", "place")
_TIME_ONLY = r"(?i)(?:(?:1899|1900|1970)\S+[ T])?\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)?"


@dataclass(frozen=True)
class PlainSeries:
    """Reads the value that `score` recognises, with the user's settings."""

    reading: Reading
    source: TableSource
    score: Scorer

    def is_header(self, cells: list[str]) -> bool:
        named = {squash(header) for header in self.source.columns.values()}
        if named & set(map(squash, cells)):
            return sum(map(bool, cells)) > 1
        times = candidates(cells, _START) + candidates(cells, _END)
        return bool(times and set(candidates(cells, self.score)) - set(times))

    def named(self, table: RawTable) -> dict[str, str]:
        columns, setting = self.source.columns, self.reading.setting
        return named_columns(table.name, table.header, columns, _MEANINGS, setting)

    def places(self, table: RawTable) -> pd.Series | None:
        header = self.named(table).get("place") or next(
            iter(candidates(table.header, _PLACE)), None
        )
        return table.cells[header] if header else None

    def value_header(self, table: RawTable) -> str:
        found = candidates(table.header, self.score)
        return self.named(table).get("value") or only(
            table.name, found, "value", self.reading.setting
        )

    def rows(self, table: RawTable) -> tuple[pd.DataFrame, str | None]:
        """The table's rows, and the zone that its stamps show, if they state their offset."""
        source, setting = self.source, self.reading.setting
        sides = self._stamp_columns(table)
        parsed = parse_stamps(table, list(sides.values()), source.day_first, setting)
        utc: dict[str, pd.Series] = {}
        for (side, column), stamps in zip(sides.items(), parsed, strict=True):
            if {"utc", "gmt"} & set(words(str(column.name))):
                stamps = stamps.fillna({"offset_hours": 0.0})
            stamps = stamps.dropna(subset="clock")
            zone = (zone_fitting(stamps) or "UTC") if stamps["offset_hours"].notna().all() else None
            if side == "end" and "start" in utc and stamps["offset_hours"].isna().all():
                utc[side] = utc["start"] + _clock_lengths(parsed[0]["clock"], stamps["clock"])
            else:
                utc[side] = self._to_utc(table, stamps, ends=side == "end")
        value = parse_numbers(table, table.cells[self.value_header(table)], source.decimal, setting)
        return intervals(utc.get("start"), utc.get("end"), value), zone

    def _to_utc(self, table: RawTable, stamps: pd.DataFrame, ends: bool) -> pd.Series:
        zone, setting = self.source.timezone, self.reading.setting
        # An interval that ends at 02:00 lies before the clock change, so place its last moment.
        instant = pd.Timedelta(int(ends and _ends_on_old_clock(stamps["clock"], zone)), "s")
        stamps = stamps.assign(clock=stamps["clock"] - instant)
        local = stamps["clock"][stamps["offset_hours"].isna()]
        if zone and (offset := ignores_daylight_saving(local, zone)) is not None:
            self.reading.notes.append(
                "The stamps run through the hour that clocks skip in spring, so they were read as "
                f"standard time all year (UTC{offset:+g})."
            )
            stamps = stamps.fillna({"offset_hours": offset})
        return series_to_utc(table, stamps, zone, setting) + instant

    def _stamp_columns(self, table: RawTable) -> dict[str, pd.Series]:
        named, sides = self.named(table), {}
        others = [header for header in table.header if header != self.value_header(table)]
        dates = [h for h in others if _START(words(h)) and not is_time_only(table.cells[h])]
        for side, score in (("start", _START), ("end", _END)):
            found = [named[side]] if side in named else candidates(others, score)
            if f"{side}_time" in named:
                found = [*found[:1], named[f"{side}_time"]]
            times = [header for header in found if is_time_only(table.cells[header])]
            days = [header for header in found if header not in times] or dates
            if times and days and not has_clock(table.cells[days[0]]):
                sides[side] = join_date_and_time(table.cells[days[0]], table.cells[times[0]])
            elif found and days and not (times and days == dates and side == "end"):
                sides[side] = table.cells[days[0]]
        if not sides:
            only(table.name, [], "start", self.reading.setting)
        if len(sides) == 1 and self.source.stamps:
            return {self.source.stamps: next(iter(sides.values()))}
        if len(sides) == 2 and not has_clock(sides["start"]) and has_clock(sides["end"]):
            del sides["start"]  # it was only the date of an end time
        return sides


def _ends_on_old_clock(clock: pd.Series, zone: str | None) -> bool:
    return zone is not None and ignores_daylight_saving(clock, zone) is not None


def is_time_only(column: pd.Series) -> bool:
    sample = column[column != ""].head(200)
    return not sample.empty and bool(sample.str.fullmatch(_TIME_ONLY).mean() > 0.5)


def has_clock(column: pd.Series) -> bool:
    """Whether any stamp has a time of day other than midnight."""
    if not column.str.contains(r"\d:\d\d").any():
        return bool(column.str.contains(r"\d{5}[.,]\d|\d{9}|\d[ T]\d+[.h]\d\d").any())
    return not column.str.contains(
        r"(?i)^[^:]*$|[T ]00?:00(?::00(?:\.0+)?)?Z?$|12:00(?::00)? ?AM"
    ).all()


def _clock_lengths(start: pd.Series, end: pd.Series) -> pd.Series:
    """End less start on the clock, put right at midnight, at clock changes and for 00:14 ends."""
    minute, hour, day = (pd.Timedelta(1, unit) for unit in ("min", "h", "D"))
    lengths = end - start
    lengths = lengths.where(lengths > -2 * hour, lengths + day)
    usual = lengths.median()
    lengths = lengths.mask((lengths - usual).abs() == hour, usual)
    following = start.shift(-1) - start
    for shortfall in (minute, pd.Timedelta(seconds=1)):
        if (following - lengths == shortfall).mean() > 0.5:
            return lengths + shortfall
    return lengths
