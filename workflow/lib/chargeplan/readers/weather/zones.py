"""The standard time of a place, which lines its weather up with a site's clock."""

import datetime as dt
import re
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np

from chargeplan.readers.weather.record import Place

_SEXAGESIMAL_PLACE = r"([+-])(\d\d)(\d\d)(?:\d\d)?([+-])(\d{3})(\d\d)(?:\d\d)?"


def standard_offset_hours(zone: str, year: int) -> float:
    """The lesser of midwinter's and midsummer's offsets, in either hemisphere."""
    offsets = (ZoneInfo(zone).utcoffset(dt.datetime(year, month, 15)) for month in (1, 7))
    return min(offset or dt.timedelta(0) for offset in offsets) / dt.timedelta(hours=1)


def nearest_zones(place: Place) -> list[str]:
    """Time zones, by the distance to the city that each is named after."""
    cities = _cities()
    latitudes = np.radians([city.latitude for city in cities.values()])
    apart = np.radians([city.longitude - place.longitude for city in cities.values()])
    own = np.radians(place.latitude)
    cos_arc = np.sin(own) * np.sin(latitudes) + np.cos(own) * np.cos(latitudes) * np.cos(apart)
    names = list(cities)
    return [names[index] for index in np.argsort(-cos_arc)]


@cache
def _cities() -> dict[str, Place]:
    listed = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(rf"(?m)^[A-Z]{{2}}\t{_SEXAGESIMAL_PLACE}\t(\S+)", listed)
    return {row[6]: Place(_degrees(*row[:3]), _degrees(*row[3:6])) for row in rows}


def _degrees(sign: str, degrees: str, minutes: str) -> float:
    return (int(degrees) + int(minutes) / 60) * (-1 if sign == "-" else 1)
