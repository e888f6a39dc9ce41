"""TMY3, NSRDB, MIDC and EPW weather through pvlib, each with its own time label."""

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pvlib

from chargeplan.errors import InputError
from chargeplan.readers.parsing.files import Member, members
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.stamps import ZONE_HOURS, join_date_and_time, parse_stamps
from chargeplan.readers.parsing.table import Layout, RawTable, read_tables, squash
from chargeplan.readers.sources import WeatherSource

TYPICAL_YEAR = 2018
"""Typical years mix source years, and are all dated in this one."""
DEFAULT_WEATHER = WeatherSource(path=str(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"))

_COLUMNS = {
    "ghi": "ghi_w_per_m2",
    "dni": "dni_w_per_m2",
    "dhi": "dhi_w_per_m2",
    "temp_air": "air_temperature_c",
}
_MIDC_PATTERNS = {
    "ghi": (r"global.*platform.*wm2", r"global(?!.*(stdev|accum|uv|normal|tilt|par)).*wm2"),
    "dni": (r"direct(?!.*(stdev|accum|uv)).*wm2",),
    "dhi": (r"diffuse(?!.*(stdev|accum|uv)).*wm2",),
    "temp_air": (r"(airtemp|drybulb|towerdrybulb).*degc", r"temperature.*degc"),
}
_BRIGHTEST_W_PER_M2 = 2000
_HALF_HOUR = pd.Timedelta(minutes=30)


@dataclass(frozen=True)
class _Record:
    """One file as pvlib names it, indexed by the standard time at which to place the sun."""

    layout: str
    values: pd.DataFrame
    stamp_offset_hours: float
    place: dict[str, float]


def read_weather(source: WeatherSource | None, setting: str = "inputs.weather") -> pd.DataFrame:
    """`time_utc` (the middle of each step), irradiance and air temperature.

    `attrs` hold the place, its standard `utc_offset_hours`, and `step_minutes`.
    """
    source = source or DEFAULT_WEATHER
    reading = Reading(source, setting)
    records = list(_records(reading))
    first = records[0]
    if any((record.layout, record.place) != (first.layout, first.place) for record in records):
        raise InputError(f"{reading.name}: the files differ in format or place. Give one site.")
    weather = pd.concat([_in_utc(record) for record in records]).sort_values("time_utc")
    weather = weather[reading.drop("repeated row", weather.duplicated())]
    if weather["time_utc"].duplicated().any() or len(weather) < 2:
        raise InputError(
            f"{reading.name}: it needs two or more rows, and no time twice. Give one record."
        )
    step = weather["time_utc"].diff().mode().min()
    weather = _plausible(reading, source, weather)
    missing = round((weather["time_utc"].diff() - step).clip(lower=pd.Timedelta(0)).sum() / step)
    if missing:
        reading.notes.append(f"{missing:,} steps are missing, and were not filled.")
    given = source.model_dump(include={"latitude", "longitude"}, exclude_none=True)
    place = {
        "altitude_m": 0.0,
        "utc_offset_hours": first.stamp_offset_hours,
        **first.place,
        **given,
    }
    place |= {"step_minutes": step / pd.Timedelta(minutes=1), "built_in": source is DEFAULT_WEATHER}
    return reading.finish(weather, first.layout, setting=setting, **place)


def _records(reading: Reading) -> Iterator[_Record]:
    found = members(reading.paths)
    epw = [m for m in found if re.search(rb"(?i)DATA PERIODS", m.head(20_000).replace(b"\0", b""))]
    for member in epw:
        yield _through_pvlib(member.name, _epw, member)
    if epw:
        return
    layout = Layout(
        "Give a TMY3, NSRDB, MIDC or EPW file as it was downloaded.",
        lambda cells: _parser(cells) is not None,
        allows_unnamed_cells=True,
    )
    tables, notes = read_tables(found, layout)
    reading.notes += notes
    for table in tables:
        if parse := _parser(table.header):
            yield _through_pvlib(table.name, parse, table)


def _parser(header: list[str]) -> Callable[[RawTable], _Record] | None:
    names = set(map(squash, header))
    if {"year", "month", "day", "hour", "minute", "ghi"} <= names:
        return _nsrdb
    if {"datemmddyyyy", "timehhmm", "ghiwm2"} <= names:
        return _tmy3
    if names & set(ZONE_HOURS) and ("datemmddyyyy" in names or {"year", "doy"} <= names):
        return _midc
    return None


def _through_pvlib(name: str, parse: Callable[..., _Record], content: Member | RawTable) -> _Record:
    try:
        record = parse(content)
    except (ValueError, KeyError, IndexError, TypeError, OverflowError, AttributeError) as error:
        cause = str(error).splitlines()[0][:120] if str(error) else type(error).__name__
        raise InputError(
            f"{name}: its metadata or times are damaged ({cause}). Download it again."
        ) from None
    limits = {"latitude": 90, "longitude": 180, "utc_offset_hours": 14, "altitude_m": 9000}
    values = {"utc_offset_hours": record.stamp_offset_hours, **record.place}
    if record.values.index.hasnans or any(not abs(v) <= limits[k] for k, v in values.items()):
        raise InputError(f"{name}: its place or times are impossible. Download it again.")
    return record


def _clean_csv(top: list[list[object]], columns: dict[str, pd.Series]) -> io.StringIO:
    """What the front end understood, spelt as pvlib expects it."""
    lines = "".join(",".join(map(str, row)) + "\n" for row in top)
    return io.StringIO(lines + pd.DataFrame(columns).to_csv(index=False))


def _numbers(table: RawTable, *names: str) -> dict[str, pd.Series]:
    return {name: parse_numbers(table, table.column(name)) for name in names if table.find(name)}


def _number(text: str) -> float:
    return float("".join(text.split()).replace(",", ".").replace("−", "-"))


def _place(metadata: dict[str, float]) -> dict[str, float]:
    return {
        "latitude": float(metadata["latitude"]),
        "longitude": float(metadata["longitude"]),
        "altitude_m": float(metadata["altitude"]),
    }


def _clock(table: RawTable, text: pd.Series) -> pd.Series:
    return parse_stamps(table, [text], None, "inputs.weather", usual_day_first=False)[0]["clock"]


def _nsrdb(table: RawTable) -> _Record:
    """Stamps are instants, in the `Time Zone` of the download, which may be UTC."""
    rows = (dict(zip(map(squash, keys), row, strict=False)) for keys, row in pairwise(table.above))
    metadata = next((row for row in rows if "latitude" in row), {})
    zone = _number(metadata["timezone"])
    names = ["Latitude", "Longitude", "Elevation", "Time Zone", "Local Time Zone"]
    latitude, longitude, elevation = (_number(metadata[squash(name)]) for name in names[:3])
    columns = _numbers(table, "Year", "Month", "Day", "Hour", "Minute")
    columns = {name: column.astype(int) for name, column in columns.items()}
    columns |= _numbers(table, "GHI", "DNI", "DHI", "Temperature")
    # pvlib takes whole hours only, so the zone is applied afterwards.
    top: list[list[object]] = [[*names], [latitude, longitude, int(elevation), 0, 0]]
    values, read = pvlib.iotools.read_nsrdb_psm4(_clean_csv(top, columns))
    local = _number(metadata.get("localtimezone") or str(zone))
    place = {**_place(read), "utc_offset_hours": local}
    return _Record("NSRDB", _in_one_year(values.tz_localize(None)), zone, place)


def _tmy3(table: RawTable) -> _Record:
    """Stamps end their hour."""
    top: list[list[object]] = [[0, "", "", *map(_number, _station_row(table)[3:7])]]
    stamps = join_date_and_time(table.column("Date (MM/DD/YYYY)"), table.column("Time (HH:MM)"))
    ends = _clock(table, stamps)
    columns = {"Date (MM/DD/YYYY)": ends.dt.strftime("%m/%d/%Y")}
    columns["Time (HH:MM)"] = ends.dt.strftime("%H:%M")
    columns |= _numbers(table, "GHI (W/m^2)", "DNI (W/m^2)", "DHI (W/m^2)", "Dry-bulb (C)")
    values, metadata = pvlib.iotools.read_tmy3(_clean_csv(top, columns))
    # The year is set again because the last stamp of December falls in January.
    values.index = _dated(_dated(values.index.tz_localize(None)) - _HALF_HOUR)
    return _Record("TMY3", values, metadata["TZ"], _place(metadata))


def _station_row(table: RawTable) -> list[str]:
    return max(table.above, key=lambda cells: sum(map(bool, cells)))


def _epw(member: Member) -> _Record:
    """pvlib's stamps start their hour."""
    lines = [line for line in member.read_text().splitlines() if line.strip(",; \t")]
    start = next((i for i, line in enumerate(lines) if line.upper().startswith("LOCATION")), 0)
    values, metadata = pvlib.iotools.read_epw(io.StringIO("\n".join(lines[start:])))
    values = values.tz_localize(None)[list(_COLUMNS)].astype(float)
    values.index += _HALF_HOUR
    return _Record("EPW", _in_one_year(values), metadata["TZ"], _place(metadata))


def _midc(table: RawTable) -> _Record:
    """Stamps are instants. The time column is named after its zone, and the place is not given."""
    zone = next(header for header in table.header if squash(header) in ZONE_HOURS)
    raw = table.find("DOY") is not None
    if raw:
        year, day, clock = (
            part.astype(int) for part in _numbers(table, "Year", "DOY", zone).values()
        )
        columns = {"Unnamed": year, "Year": year, "DOY": day, "UTC": clock}
    else:
        moments = _clock(
            table, join_date_and_time(table.column("DATE (MM/DD/YYYY)"), table.cells[zone])
        )
        columns = {"DATE (MM/DD/YYYY)": moments.dt.strftime("%m/%d/%Y")}
        columns["UTC"] = moments.dt.strftime("%H:%M")
    for name, patterns in _MIDC_PATTERNS.items():
        found = [h for p in patterns for h in table.header if re.fullmatch(p, squash(h))]
        if found:
            columns[name] = parse_numbers(table, table.cells[found[0]])
    if "ghi" not in columns:
        table.column("Global Horizontal [W/m^2]")
    values = pvlib.iotools.read_midc(_clean_csv([], columns), raw_data=raw)
    return _Record("MIDC", values.tz_localize(None), ZONE_HOURS[squash(zone)], {})


def _dated(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    days = pd.to_datetime({"year": TYPICAL_YEAR, "month": times.month, "day": 1})
    return (
        pd.DatetimeIndex(days) + pd.to_timedelta(times.day - 1, "D") + (times - times.normalize())
    )


def _in_one_year(values: pd.DataFrame) -> pd.DataFrame:
    """A typical year takes each month from another year; a real record keeps its dates."""
    leaps_years = (abs(values.index[1:] - values.index[:-1]) > pd.Timedelta(days=360)).any()
    common = values[~((values.index.month == 2) & (values.index.day == 29))]
    if leaps_years and _dated(common.index).is_unique:
        return common.set_axis(_dated(common.index))
    return values


def _in_utc(record: _Record) -> pd.DataFrame:
    values = record.values.reindex(columns=list(_COLUMNS)).rename(columns=_COLUMNS).astype(float)
    moments = values.index - pd.Timedelta(hours=record.stamp_offset_hours)
    values.insert(0, "time_utc", moments.as_unit("ns").tz_localize("UTC"))
    return values.reset_index(drop=True)


def _plausible(reading: Reading, source: WeatherSource, weather: pd.DataFrame) -> pd.DataFrame:
    """Formats mark missing values with 9999, −7999 or 99.9. Sensors read below zero at night."""
    for name in ("ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2"):
        measured = weather[name].between(-100, _BRIGHTEST_W_PER_M2)
        weather = weather.assign(**{name: weather[name].where(measured).clip(lower=0)})
    temperature = weather["air_temperature_c"].where(weather["air_temperature_c"].between(-90, 70))
    if source.air_temperature_c is not None and temperature.isna().any():
        reading.notes.append(
            f"{temperature.isna().sum():,} steps have no air temperature, and take "
            f"{source.air_temperature_c:g} °C."
        )
        temperature = temperature.fillna(source.air_temperature_c)
    weather = weather.assign(air_temperature_c=temperature)
    weather = weather[reading.drop("no irradiance", weather["ghi_w_per_m2"].isna())]
    if temperature.notna().any():
        weather = weather[reading.drop("no temperature", weather["air_temperature_c"].isna())]
    if weather.empty:
        raise InputError(f"{reading.name}: no row has a usable irradiance. Give another file.")
    return weather
