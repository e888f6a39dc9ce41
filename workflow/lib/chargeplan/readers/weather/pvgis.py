"""PVGIS's typical years and hourly series, as CSV or JSON. Stamps are UTC.

A series is stamped with the moment that its irradiance stands for. A typical year is stamped on
the hour, and states the delay to that moment as its "irradiance time offset".
"""

import re

import numpy as np
import pandas as pd
import pvlib

from chargeplan.errors import InputError
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.weather.cells import (
    at_key,
    clean_csv,
    number_after,
    numbers,
    optional_number,
    stated_number,
    stated_place,
    table_of,
    text_above,
    without_footer,
)
from chargeplan.readers.weather.record import Place, Record, in_one_year
from chargeplan.readers.weather.sun import fitted_delay_minutes

OFFSET_LABEL = r"Irradiance Time Offset \(h\)"

_TIME_NAMES = ("time(UTC)", "time")
_FLAT_PLANE_REMEDY = (
    "Download PVGIS's typical year (TMY), or its hourly data for a fixed plane with a slope of 0. "
    "The panels' own tilt is applied here."
)


def is_header(cells: list[str]) -> bool:
    names = set(map(squash, cells))
    return bool(names & {"time", "timeutc"} and names & {"gh", "gi", "gbi"})


def read_table(table: RawTable) -> Record:
    above = text_above(table)
    place = stated_place(
        table.name,
        number_after(r"Latitude[^:\n]*:", above),
        number_after(r"Longitude[^:\n]*:", above),
        number_after(r"Elevation[^:\n]*:", above),
    )
    table = without_footer(table, table.column(*_TIME_NAMES))
    if table.find("G(h)"):
        return _typical_year(table, place, number_after(OFFSET_LABEL, above))
    # A plane that tracks the sun has no azimuth.
    is_fixed = number_after("Azimuth", above) is not None
    return _series(table, place, number_after("Slope", above) if is_fixed else None)


def is_document(document: object) -> bool:
    return at_key(document, "inputs", "location", "latitude") is not None


def read_document(name: str, document: object) -> Record:
    location = at_key(document, "inputs", "location")
    place = stated_place(
        name, *(at_key(location, key) for key in ("latitude", "longitude", "elevation"))
    )
    rows = at_key(document, "outputs", "tmy_hourly") or at_key(document, "outputs", "hourly")
    if not isinstance(rows, list):
        raise InputError(f'{name}: "outputs" holds no hourly values. {_FLAT_PLANE_REMEDY}')
    table = table_of(name, {key: [at_key(row, key) for row in rows] for key in rows[0]})
    if table.find("G(h)"):
        return _typical_year(table, place, at_key(location, "irradiance_time_offset"))
    slope = at_key(document, "inputs", "mounting_system", "fixed", "slope", "value")
    return _series(table, place, slope)


def delayed(
    values_utc: pd.DataFrame, place: Place, delay_hours: float | None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """From the start of each hour to the moment of its irradiance; and notes on how it was found.

    Files from before December 2024 do not state the delay.
    """
    if delay_hours is not None:
        delay = pd.Timedelta(seconds=round(3600 * delay_hours))
        return values_utc.set_axis(values_utc.index + delay), ()
    minutes = fitted_delay_minutes(values_utc, place)
    reason = "the middle of the hour" if minutes is None else "which fits its direct light best"
    minutes = 30 if minutes is None else minutes
    note = (
        f"It states no irradiance time offset. The sun is placed {minutes} minutes past, {reason}."
    )
    return values_utc.set_axis(values_utc.index + pd.Timedelta(minutes=minutes)), (note,)


def _typical_year(table: RawTable, place: Place, offset: object) -> Record:
    values = in_one_year(_values(table, "G(h)", "Gb(n)", "Gd(h)", "T2m"))
    delay_hours = None
    if offset is not None:
        delay_hours = stated_number(table.name, "irradiance time offset", offset, 1)
    elif values.index.minute.any():
        delay_hours = 0.0  # it is already in the stamps
    values, notes = delayed(values, place, delay_hours)
    return Record("PVGIS TMY", values, place, 0.0, None, notes)


def _series(table: RawTable, place: Place, fixed_slope_degrees: object) -> Record:
    """Irradiance is on the plane that was asked for, and so is horizontal only at a slope of 0."""
    values = _values(table, "G(i)", "Gb(i)", "Gd(i)", "Gr(i)", "H_sun", "T2m")
    slope_degrees = optional_number(fixed_slope_degrees)
    if slope_degrees:
        raise InputError(
            f"{table.name}: its irradiance is on a plane with a slope of {slope_degrees:g}°, not "
            f"on the horizontal. {_FLAT_PLANE_REMEDY}"
        )
    if not table.find("G(i)"):
        if not table.find("Gb(i)") or not table.find("Gd(i)"):
            raise InputError(
                f"{table.name}: it has neither G(i), nor Gb(i) and Gd(i). {_FLAT_PLANE_REMEDY}"
            )
        values["poa_global"] = values["poa_direct"] + values["poa_sky_diffuse"]
    if slope_degrees is None or _follows_the_sun(values):
        raise InputError(
            f"{table.name}: its irradiance is on a plane that tracks the sun, or that it does not "
            f"describe. {_FLAT_PLANE_REMEDY}"
        )
    values = values.rename(columns={"poa_global": "ghi", "poa_sky_diffuse": "dhi"})
    return Record("PVGIS hourly", values, place, 0.0, None)


def _follows_the_sun(values: pd.DataFrame) -> bool:
    """A tracker on a level axis also has a slope of 0, but catches light that no flat plane can."""
    if "poa_ground_diffuse" in values and (values["poa_ground_diffuse"] > 1).any():
        return True
    if "solar_elevation" not in values:
        return False
    day = values[values["solar_elevation"] > 5]
    above_the_air_w_per_m2 = 1420 * np.sin(np.radians(day["solar_elevation"]))
    return bool((day["poa_global"] > above_the_air_w_per_m2).mean() > 0.02)


def _values(table: RawTable, *names: str) -> pd.DataFrame:
    """These columns under pvlib's names. Its reader of typical years takes only 8,760 rows."""
    stamps = table.column(*_TIME_NAMES)
    is_stamp = stamps.str.fullmatch(r"\d{8}:\d{4}").astype(bool)
    unreadable = pd.to_datetime(
        stamps.where(is_stamp), format="%Y%m%d:%H%M", errors="coerce"
    ).isna()
    if unreadable.any():
        row = unreadable.idxmax()
        is_mean_day = re.fullmatch(r"\d\d?:\d\d", stamps[row])
        remedy = _FLAT_PLANE_REMEDY if is_mean_day else "Correct that row."
        raise table.fault(row, f'"{stamps[row]:.40}" is not a time like 20180131:0810. {remedy}')
    top = [["Latitude: 0"], ["Longitude: 0"], ["Elevation: 0"], ["Radiation database: any"]]
    columns = {"time": stamps, **numbers(table, *names), "Int": 0}
    values, _ = pvlib.iotools.read_pvgis_hourly(clean_csv(top, columns), pvgis_format="csv")
    return values.tz_localize(None)
