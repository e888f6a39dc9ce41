"""Time zones that a table states beside its stamps: in a header, a column or a line above."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd

from chargeplan.readers.parsing.cells import Kind, kind_of_cell
from chargeplan.readers.parsing.stamps import ZONE_HOURS
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import means, words
from chargeplan.readers.parsing.zones import COMMON_ZONES

_OFFSET = re.compile(r"(?i)(?:utc|gmt|^) ?([-+−]) ?(\d\d|\d(?!\d))(?::?(\d\d))?(?!\d|\.[1-9])")
_PLACE = re.compile(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+){1,2}|US/[A-Z][a-z]+")


@dataclass(frozen=True)
class StatedZone:
    """What a table says of stamps that have no offset of their own."""

    offset_hours: float | pd.Series | None = None
    clock: str | None = None
    """The zone whose clock they show."""

    def applied(self, stamps: pd.DataFrame) -> pd.DataFrame:
        if self.offset_hours is None:
            return stamps
        return stamps.assign(offset_hours=stamps["offset_hours"].fillna(self.offset_hours))


def abbreviations(site_zone: str | None) -> Mapping[str, float]:
    """Hours from UTC. The site's own abbreviations win, as CST is also China's."""
    return {**ZONE_HOURS, **(_own_abbreviations(site_zone) if site_zone else {})}


def stated_zone(table: RawTable, header: str, side: str, site_zone: str | None) -> StatedZone:
    """For the stamps under this header, which are the `side` "start" or "end"."""
    columns = [h for h in table.cells if means(h, "zone") and h != header]
    own = [h for h in columns if means(h, side)] or columns
    names = [name for h in columns for name in table.cells[h].unique() if name]
    if len(set(names)) > 1:
        hours = {name: _offset_hours(name, abbreviations(site_zone)) for name in names}
        return StatedZone(offset_hours=table.cells[own[0]].map(hours).astype(float))
    lines = [
        " ".join(row)
        for row in table.above
        if means(" ".join(row), "zone") or re.search(r"(?i)times\b|stamps\b", " ".join(row))
        if Kind.DATE not in map(kind_of_cell, row)
    ]
    for text in (header, *names[:1], *lines):
        if (found := _zone_in(text, site_zone)) is not None:
            return found
    return StatedZone()


def _zone_in(text: str, site_zone: str | None) -> StatedZone | None:
    if (place := _PLACE.search(text)) and place[0] in available_timezones():
        return StatedZone(clock=place[0])
    # "(UTC-07:00) Mountain Time" names a clock by its winter offset.
    if re.match(r"\((UTC|GMT)[^)]*\) \w", text):
        return StatedZone()
    if (hours := _offset_hours(text, {})) is not None:
        return StatedZone(offset_hours=hours)
    if means(text, "utc") and "bst" not in words(text):
        return StatedZone(offset_hours=0.0)
    # An abbreviation that stands for a whole file is used loosely, for summer time too.
    names = {name.lower() for name in re.findall(r"(?<![A-Za-z])[A-Z]{3,4}(?![A-Za-z])", text)}
    if site_zone and names.isdisjoint(_own_abbreviations(site_zone)):
        for zone in COMMON_ZONES:
            if not names.isdisjoint(_own_abbreviations(zone)):
                return StatedZone(clock=zone)
    return None


def _offset_hours(text: str, named_hours: Mapping[str, float]) -> float | None:
    if (found := _OFFSET.search(text)) and int(found[2]) <= 14:
        return (int(found[2]) + int(found[3] or 0) / 60) * (1 if found[1] == "+" else -1)
    return named_hours.get(text.lower())


@cache
def _own_abbreviations(zone: str) -> dict[str, float]:
    moments = (dt.datetime(2024, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return {
        str(moment.tzname()).lower(): (moment.utcoffset() or dt.timedelta()).total_seconds() / 3600
        for moment in moments
    }
