"""Open-Meteo's hourly and 15-minute data, as CSV, workbook or JSON.

Irradiance is the mean of the step before its stamp, unless its name ends in `_instant`. All
stamps have the one stated offset: that of the day of the download, whatever their own season.
"""

from collections.abc import Mapping
from dataclasses import replace
from zoneinfo import available_timezones

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.weather.cells import (
    at_key,
    labelled_rows,
    stamps_of,
    stated_number,
    stated_place,
    table_of,
)
from chargeplan.readers.weather.record import Record, usual_step
from chargeplan.readers.weather.units import name_and_unit, quantity
from chargeplan.readers.weather.zones import standard_offset_hours

_IRRADIANCES = {
    "ghi": "shortwaveradiation",
    "dni": "directnormalirradiance",
    "dhi": "diffuseradiation",
    "horizontal_beam": "directradiation",
}
_METADATA_KEYS = ("latitude", "longitude", "elevation", "utc_offset_seconds", "timezone")
_REMEDY = (
    "Download the hourly variables shortwave_radiation and temperature_2m, for one place and "
    "one model."
)


def is_header(cells: list[str]) -> bool:
    names = list(map(squash, cells))
    kinds = (*_IRRADIANCES.values(), "globaltiltedirradiance")
    return "time" in names and any(name.startswith(kinds) for name in names)


def read_table(table: RawTable) -> Record:
    if table.find("location_id") and table.column("location_id").str.fullmatch(r"[1-9]\d*").any():
        raise InputError(f"{table.name}: it holds more than one place. {_REMEDY}")
    metadata = next(iter(labelled_rows(table, "utcoffsetseconds")), {})
    # Daily values, if any, follow under a header of their own.
    starts_next_block = (table.column("time").str.lower() == "time").astype(bool)
    return _record(table.where(~starts_next_block.cummax()), metadata)


def is_document(document: object) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return at_key(first, "utc_offset_seconds") is not None


def read_document(name: str, document: object) -> Record:
    places = document if isinstance(document, list) else [document]
    if len(places) > 1:
        raise InputError(f"{name}: it holds more than one place. {_REMEDY}")
    content = places[0]
    for block in ("minutely_15", "hourly"):
        series = at_key(content, block)
        if isinstance(series, dict) and is_header(list(series)):
            columns = {"time": series.pop("time")}
            for key, values in series.items():
                columns[f"{key} ({at_key(content, f'{block}_units', key) or ''})"] = values
            metadata = {squash(key): at_key(content, key) for key in _METADATA_KEYS}
            return _record(table_of(name, columns), metadata)
    raise InputError(f'{name}: there is no irradiance under "hourly". {_REMEDY}')


def _record(table: RawTable, metadata: Mapping[str, object]) -> Record:
    place = stated_place(table.name, *map(metadata.get, ("latitude", "longitude", "elevation")))
    offset = metadata.get("utcoffsetseconds")
    offset_hours = stated_number(table.name, "utc_offset_seconds", offset, 14 * 3600) / 3600
    values, is_instant = _values(table)
    times = _times_utc(table, offset_hours)
    if not is_instant:
        times -= usual_step(times) / 2
    record = Record("Open-Meteo", values.set_axis(times), place, 0.0, offset_hours or None)
    zone = str(metadata.get("timezone"))
    if "/" in zone and not zone.startswith("Etc/") and zone in available_timezones():
        return replace(record, standard_offset_hours=standard_offset_hours(zone, times[-1].year))
    return record


def _values(table: RawTable) -> tuple[pd.DataFrame, bool]:
    """Means or instants, which are never mixed, and whether they are instants."""
    headers = {name_and_unit(header)[0]: header for header in reversed(table.header)}
    for suffix in ("", "instant"):
        names = {meaning: name + suffix for meaning, name in _IRRADIANCES.items()}
        found = {
            meaning: headers[name]
            for meaning, name in (names | {"temp_air": "temperature2m"}).items()
            if name in headers
        }
        if "ghi" in found or ("dhi" in found and found.keys() & {"dni", "horizontal_beam"}):
            columns = {
                meaning: quantity(table, meaning, header, name_and_unit(header)[1])
                for meaning, header in found.items()
            }
            if "horizontal_beam" in columns and "ghi" not in columns:
                columns["ghi"] = columns["horizontal_beam"] + columns["dhi"]
            if "horizontal_beam" in columns and "dhi" not in columns:
                columns["dhi"] = columns["ghi"] - columns["horizontal_beam"]
            return pd.DataFrame(columns), bool(suffix)
    raise InputError(
        f"{table.name}: there is no global horizontal irradiance among "
        f"{listing(table.header, 12)}. {_REMEDY}"
    )


def _times_utc(table: RawTable, offset_hours: float) -> pd.DatetimeIndex:
    text = table.column("time")
    if text.str.fullmatch(r"-?\d{1,10}").all():
        return pd.DatetimeIndex(pd.to_datetime(text.astype("int64"), unit="s"))
    stamps = stamps_of(table, text)
    offsets = pd.to_timedelta(stamps["offset_hours"].fillna(offset_hours), "h")
    return pd.DatetimeIndex(stamps["clock"] - offsets)
