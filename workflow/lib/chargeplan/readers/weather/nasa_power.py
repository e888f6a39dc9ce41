"""NASA POWER's hourly point data, as CSV or JSON. Stamps start their hour.

They are UTC, or "local solar time" (LST): the whole hours of the nearest 15° meridian.
"""

import math
import re

import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.weather.cells import (
    at_key,
    dates_of,
    number_after,
    stated_place,
    table_of,
    text_above,
    whole_numbers,
)
from chargeplan.readers.weather.record import HALF_HOUR, Place, Record
from chargeplan.readers.weather.sun import likeliest_offset_hours
from chargeplan.readers.weather.units import quantity

_PARAMETERS = {
    "ghi": "ALLSKY_SFC_SW_DWN",
    "dni": "ALLSKY_SFC_SW_DNI",
    "dhi": "ALLSKY_SFC_SW_DIFF",
    "temp_air": "T2M",
}
_REMEDY = "Download hourly data for a single point, with ALLSKY_SFC_SW_DWN and T2M."


def is_header(cells: list[str]) -> bool:
    """Daily and monthly files are known too, so that their refusal can say what to download."""
    names = set(map(squash, cells))
    has_parameter = any(name.startswith(("allsky", "clrsky", "t2m")) for name in names)
    return "year" in names and (has_parameter or {"mo", "dy"} <= names or "parameter" in names)


def read_table(table: RawTable) -> Record:
    if not table.find("HR") or table.find("LAT"):
        raise InputError(f"{table.name}: it is not an hourly record of one place. {_REMEDY}")
    above = text_above(table)
    place = stated_place(
        table.name,
        number_after("Latitude", above),
        number_after("Longitude", above),
        number_after(r"Elevation[^=\n]*=", above),
    )
    units = {}
    for parameter in _PARAMETERS.values():
        if found := re.search(rf"(?im)^\W*{parameter}\s.*\(([^()]*)\)", above):
            units[parameter] = found[1]
    standard = re.search(r"(?i)Dates.*\b(UTC|LST)\b", above)
    return _record(table, place, units, standard[1] if standard else "")


def is_document(document: object) -> bool:
    return isinstance(at_key(document, "properties", "parameter"), dict)


def read_document(name: str, document: object) -> Record:
    coordinates = at_key(document, "geometry", "coordinates")
    given = coordinates if isinstance(coordinates, list) else []
    longitude, latitude, altitude_m = [*given, None, None, None][:3]
    place = stated_place(name, latitude, longitude, altitude_m)
    series = pd.DataFrame(at_key(document, "properties", "parameter"))
    stamps = series.index.astype(str).str
    if not stamps.fullmatch(r"\d{10}").all():
        raise InputError(f"{name}: its keys are not hours like 2021061413. {_REMEDY}")
    columns = {"YEAR": stamps[:4], "MO": stamps[4:6], "DY": stamps[6:8], "HR": stamps[8:]}
    table = table_of(name, columns | series.to_dict("list"))
    stated_units = {key: at_key(document, "parameters", key, "units") for key in series}
    units = {key: str(unit) for key, unit in stated_units.items() if unit}
    return _record(table, place, units, str(at_key(document, "header", "time_standard")))


def _record(table: RawTable, place: Place, units: dict[str, str], time_standard: str) -> Record:
    columns = {}
    for meaning, parameter in _PARAMETERS.items():
        if header := table.find(parameter):
            # The unit of irradiance depends on the "community" that was chosen for the download.
            if parameter not in units and meaning != "temp_air":
                raise InputError(
                    f"{table.name}: it does not give the unit of {parameter}. "
                    "Download it again, and keep the lines above the table."
                )
            columns[meaning] = quantity(table, meaning, header, units.get(parameter, ""))
    if "ghi" not in columns and not {"dni", "dhi"} <= columns.keys():
        raise InputError(f"{table.name}: it has no all-sky global irradiance. {_REMEDY}")
    dates = dates_of(table, table.column("YEAR"), table.column("MO"), table.column("DY"))
    starts = dates + pd.to_timedelta(whole_numbers(table, table.column("HR"), 0, 23), "h")
    values = pd.DataFrame(columns).set_axis(pd.DatetimeIndex(starts + HALF_HOUR))
    stamp_hours, notes = _stamp_offset_hours(values, place, time_standard.upper())
    return Record("NASA POWER", values, place, stamp_hours, None, notes)


def _stamp_offset_hours(
    values: pd.DataFrame, place: Place, time_standard: str
) -> tuple[float, tuple[str, ...]]:
    if time_standard == "UTC":
        return 0.0, ()
    # A longitude halfway between two meridians could be given to either.
    meridians = {math.floor(place.longitude / 15 + 0.5), math.ceil(place.longitude / 15 - 0.5)}
    choices = [float(hours) for hours in sorted(meridians)]
    if time_standard == "LST":
        return likeliest_offset_hours(values, place, choices), ()
    hours = likeliest_offset_hours(values, place, [*choices, 0.0])
    return hours, (f"It does not say if it is in UTC or LST. Its daylight fits UTC{hours:+g}.",)
