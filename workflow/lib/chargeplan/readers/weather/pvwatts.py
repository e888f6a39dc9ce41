"""PVWatts' hourly results, as CSV or JSON, of which only the weather is read.

Stamps start their hour, in a standard time that the CSV does not name. There is no year, and no
global irradiance.
"""

import re

import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.weather.cells import (
    NUMBER,
    at_key,
    dates_of,
    numbers,
    optional_number,
    stated_number,
    stated_place,
    table_of,
    text_above,
    whole_numbers,
    without_footer,
)
from chargeplan.readers.weather.record import HALF_HOUR, TYPICAL_YEAR, Place, Record
from chargeplan.readers.weather.units import name_and_unit, quantity

_NAMES = {"beamirradiance": "dni", "diffuseirradiance": "dhi", "ambienttemperature": "temp_air"}
_KEYS = {"dn": "dni", "df": "dhi", "tamb": "temp_air"}


def is_header(cells: list[str]) -> bool:
    names = {name_and_unit(cell)[0] for cell in cells}
    return {"month", "day", "hour", "beamirradiance", "diffuseirradiance"} <= names


def read_table(table: RawTable) -> Record:
    table = without_footer(table, table.column("Month"))
    dates = dates_of(table, None, table.column("Month"), table.column("Day"))
    starts = dates + pd.to_timedelta(whole_numbers(table, table.column("Hour"), 0, 23), "h")
    columns = {}
    for header in table.header:
        name, unit = name_and_unit(header)
        if name in _NAMES:
            columns[_NAMES[name]] = quantity(table, _NAMES[name], header, unit)
    values = pd.DataFrame(columns).set_axis(pd.DatetimeIndex(starts + HALF_HOUR))
    return Record("PVWatts", values, _place(table), None, None)


def is_document(document: object) -> bool:
    return at_key(document, "station_info", "lat") is not None


def read_document(name: str, document: object) -> Record:
    station = at_key(document, "station_info")
    place = stated_place(name, *(at_key(station, key) for key in ("lat", "lon", "elev")))
    zone_hours = stated_number(name, "time zone", at_key(station, "tz"), 14)
    columns = {}
    for key, meaning in _KEYS.items():
        series = at_key(document, "outputs", key)
        if not isinstance(series, list) or len(series) != 8760:
            raise InputError(
                f"{name}: outputs.{key} does not hold 8,760 hours. Ask for timeframe=hourly."
            )
        columns[meaning] = series
    values = pd.DataFrame(numbers(table_of(name, columns), *columns))
    middles = pd.date_range(f"{TYPICAL_YEAR}-01-01 00:30", periods=8760, freq="h")
    return Record("PVWatts", values.set_axis(middles), place, zone_hours, zone_hours)


def _place(table: RawTable) -> Place | None:
    above = text_above(table)
    latitude, longitude = _degrees("Lat(?:itude)?", above), _degrees("Long(?:itude)?", above)
    if latitude is None or longitude is None:
        return None
    altitude = re.search(rf"(?im)^Elev(?:ation)? \(m\)[ :]*({NUMBER})", above)
    return stated_place(table.name, latitude, longitude, altitude and altitude[1])


def _degrees(label_pattern: str, above: str) -> float | None:
    """Older files count in a direction that they name, as in "Long (deg W): 105"."""
    found = re.search(rf"(?im)^\s*{label_pattern} *\((?:DD|deg ([NSEW]))\)[ :]*({NUMBER})", above)
    degrees = optional_number(found[2]) if found else None
    if found and degrees and (found[1] or "").upper() in ("S", "W"):
        return -degrees
    return degrees
