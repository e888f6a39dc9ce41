"""SAM CSV, of which NSRDB's downloads are one kind.

The sun is at the stamp, or at half past if there is no minute. Stamps are in the file's
`Time Zone`, which may be UTC.
"""

import pandas as pd
import pvlib

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.weather.cells import (
    clean_csv,
    dates_of,
    labelled_rows,
    stated_number,
    stated_place,
    whole_numbers,
)
from chargeplan.readers.weather.record import Record, in_one_year, usual_step
from chargeplan.readers.weather.units import name_and_unit, quantity

_TIME_NAMES = {
    "year": ("year", "yr"),
    "month": ("month", "mo"),
    "day": ("day",),
    "hour": ("hour", "hr"),
    "minute": ("minute", "min"),
}
_VALUE_NAMES = {
    "ghi": ("ghi", "gh", "global", "globalhorizontal", "globalhorizontalirradiance"),
    "dni": (
        *("dni", "dn", "beam", "directnormal"),
        *("directnormalirradiance", "directbeamnormalirradiance"),
    ),
    "dhi": ("dhi", "df", "diffuse", "diffusehorizontal", "diffusehorizontalirradiance"),
    "temp_air": (
        *("tdry", "drybulb", "drybulbtemp", "drybulbtemperature", "temperature"),
        *("ambient", "ambienttemp", "tamb", "airtemperature"),
    ),
}


def is_header(cells: list[str]) -> bool:
    found = _headers(cells)
    return {"month", "day", "hour"} <= found.keys() and bool({"ghi", "dni", "dhi"} & found.keys())


def read_table(table: RawTable) -> Record:
    metadata = next(iter(labelled_rows(table, "latitude", "lat")), {})

    def stated(*labels: str) -> str | None:
        return next((metadata[label] for label in labels if metadata.get(label)), None)

    place = stated_place(
        table.name,
        stated("latitude", "lat"),
        stated("longitude", "lon", "long", "lng"),
        stated("elevation", "elev", "el", "siteelevation", "altitude"),
    )
    zone_hours = stated_number(table.name, "time zone", stated("timezone", "tz"), 14)
    local_hours = zone_hours or None  # a zone of 0 may only mean that the stamps are UTC
    if local_zone := stated("localtimezone"):
        local_hours = stated_number(table.name, "local time zone", local_zone, 14)

    headers = _headers(table.header)
    if "ghi" not in headers and not {"dni", "dhi"} <= headers.keys():
        raise InputError(
            f"{table.name}: it has neither GHI, nor both DNI and DHI. Download it again with all "
            "three."
        )
    table, unit_row = _without_unit_row(table)
    times = _times(table, headers)
    step_hours = usual_step(pd.DatetimeIndex(times)) / HOUR
    columns = {part.title(): getattr(times.dt, part) for part in _TIME_NAMES}
    for meaning in sorted(_VALUE_NAMES.keys() & headers.keys()):
        header = headers[meaning]
        name, unit = name_and_unit(header)
        unit = unit or unit_row.get(header) or stated(f"{name}units") or ""
        columns[meaning] = quantity(table, meaning, header, unit, step_hours)
    # pvlib takes zones of whole hours only, so it is given none.
    top = [["Latitude", "Longitude", "Elevation", "Time Zone", "Local Time Zone"], ["0"] * 5]
    values, _ = pvlib.iotools.read_nsrdb_psm4(clean_csv(top, columns))
    layout = "NSRDB" if "nsrdb" in squash(stated("source") or "") else "SAM CSV"
    return Record(layout, in_one_year(values.tz_localize(None)), place, zone_hours, local_hours)


def _headers(cells: list[str]) -> dict[str, str]:
    """The header of each meaning that is present."""
    by_name = {name_and_unit(cell)[0]: cell for cell in reversed(cells)}
    return {
        meaning: by_name[name]
        for meaning, names in (_TIME_NAMES | _VALUE_NAMES).items()
        for name in reversed(names)
        if name in by_name
    }


def _without_unit_row(table: RawTable) -> tuple[RawTable, dict[str, str]]:
    """SAM allows a row of units under the header."""
    first = table.cells.iloc[0]
    if len(table.cells) == 1 or first.str.fullmatch(r"[-\d.,]*\d").any():
        return table, {}
    return table.where(table.cells.index != first.name), first.to_dict()


def _times(table: RawTable, headers: dict[str, str]) -> pd.Series:
    parts = {part: table.cells[headers[part]] for part in _TIME_NAMES if part in headers}
    dates = dates_of(table, parts.get("year"), parts["month"], parts["day"])
    if "minute" in parts:
        hours = whole_numbers(table, parts["hour"], 0, 23)
        minutes = whole_numbers(table, parts["minute"], 0, 59)
        return dates + pd.to_timedelta(60 * hours + minutes, "min")
    hours = whole_numbers(table, parts["hour"], 0, 24)
    counts_from_one = hours.min() == 1 and hours.max() == 24
    hours = hours - 1 if counts_from_one else whole_numbers(table, parts["hour"], 0, 23)
    return dates + pd.to_timedelta(60 * hours + 30, "min")
