"""Join weather records into one checked table in UTC."""

from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd
import pvlib

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.sources import WeatherSource
from chargeplan.readers.weather.formats import read_records
from chargeplan.readers.weather.record import Place, Record, usual_step
from chargeplan.readers.weather.sun import cos_zenith, likeliest_offset_hours
from chargeplan.readers.weather.zones import nearest_zones, standard_offset_hours

DEFAULT_WEATHER = WeatherSource(path=str(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"))

_COLUMNS = {
    "ghi": "ghi_w_per_m2",
    "dni": "dni_w_per_m2",
    "dhi": "dhi_w_per_m2",
    "temp_air": "air_temperature_c",
}
_DARKEST_W_PER_M2, _BRIGHTEST_W_PER_M2 = -90, 2000
_DIMMEST_NOON_W_PER_M2 = 5
_NEIGHBOURING_ZONES = 10


def read_weather(source: WeatherSource | None, setting: str = "inputs.weather") -> pd.DataFrame:
    """`time_utc` (the middle of each step), irradiance and air temperature.

    `attrs` hold the place, its standard `utc_offset_hours`, and `step_minutes`.
    """
    source = source or DEFAULT_WEATHER
    reading = Reading(source, setting)
    records = read_records(reading)
    first = records[0]
    if any((record.layout, record.place) != (first.layout, first.place) for record in records):
        raise InputError(f"{reading.name}: the files differ in format or place. Give one site.")
    place = _place(first, source)
    records = [_with_known_clock(reading, record, place, source.timezone) for record in records]
    reading.notes += [note for record in records for note in record.notes]

    weather = pd.concat([_in_utc(reading, record, place) for record in records])
    weather = weather.sort_values("time_utc").reset_index(drop=True)
    weather = weather[reading.drop("repeated row", weather.duplicated())]
    step = _step(reading, weather["time_utc"])
    weather = _usable(reading, source, weather)
    _require_daylight(reading, weather, place)
    missing = round((weather["time_utc"].diff() - step).clip(lower=pd.Timedelta(0)).sum() / step)
    if missing:
        reading.notes.append(f"{missing:,} steps are missing, and were not filled.")
    return reading.finish(
        weather,
        first.layout,
        setting=setting,
        **(asdict(place) if place else {}),
        utc_offset_hours=_standard_offset_hours(reading, records[0], place, source.timezone),
        step_minutes=step / pd.Timedelta(minutes=1),
        built_in=source is DEFAULT_WEATHER,
    )


def _place(record: Record, source: WeatherSource) -> Place | None:
    given = source.model_dump(include={"latitude", "longitude"}, exclude_none=True)
    if record.place:
        return replace(record.place, **given)
    return Place(**given) if len(given) == 2 else None


def _required(reading: Reading, place: Place | None) -> Place:
    if place is None:
        raise InputError(
            f"{reading.name}: it does not say where it was measured. "
            f"Set {reading.setting}.latitude and {reading.setting}.longitude."
        )
    return place


def _with_known_clock(
    reading: Reading, record: Record, place: Place | None, zone: str | None
) -> Record:
    """Stamps in an unnamed standard time are in the given zone, or where the daylight puts them."""
    if record.stamp_offset_hours is not None:
        return record
    year = record.values.index[0].year
    if zone:
        hours = standard_offset_hours(zone, year)
    else:
        place = _required(reading, place)
        neighbours = nearest_zones(place)[:_NEIGHBOURING_ZONES]
        nearby_hours = {standard_offset_hours(name, year) for name in neighbours}
        choices = [*range(-12, 15), *(hours for hours in nearby_hours if hours % 1 == 0.5)]
        hours = float(likeliest_offset_hours(record.values, place, choices))
        reading.notes.append(f"It names no time zone. Its daylight fits UTC{hours:+g}.")
    return replace(record, stamp_offset_hours=hours, standard_offset_hours=hours)


def _standard_offset_hours(
    reading: Reading, record: Record, place: Place | None, zone: str | None
) -> float:
    year = record.values.index[-1].year
    if zone:
        return standard_offset_hours(zone, year)
    if record.standard_offset_hours is not None:
        return record.standard_offset_hours
    nearest = nearest_zones(_required(reading, place))[0]
    hours = standard_offset_hours(nearest, year)
    reading.notes.append(
        f"It names no local time zone, so standard time is taken as UTC{hours:+g}, as in "
        f"{nearest}. If the site's clocks differ, set {reading.setting}.timezone."
    )
    return hours


def _in_utc(reading: Reading, record: Record, place: Place | None) -> pd.DataFrame:
    times = record.values.index - pd.Timedelta(hours=record.stamp_offset_hours)
    values = _plausible(record.values.reset_index(drop=True))
    if values["ghi"].isna().all() and (values["dni"] + values["dhi"]).notna().any():
        sun_height = cos_zenith(times, _required(reading, place))
        values["ghi"] = values["dni"] * sun_height + values["dhi"]
        reading.notes.append("Global irradiance was worked out from direct and diffuse light.")
    values.insert(0, "time_utc", times.as_unit("ns").tz_localize("UTC"))
    return values.rename(columns=_COLUMNS)


def _plausible(values: pd.DataFrame) -> pd.DataFrame:
    """Formats mark missing values with 9999, −999 or 99.9. Sensors read below zero at night."""
    values = values.reindex(columns=list(_COLUMNS)).astype(float)
    for name in ("ghi", "dni", "dhi"):
        is_measured = values[name].between(_DARKEST_W_PER_M2, _BRIGHTEST_W_PER_M2)
        values[name] = values[name].where(is_measured).clip(lower=0)
    values["temp_air"] = values["temp_air"].where(values["temp_air"].between(-90, 70))
    return values


def _step(reading: Reading, times: pd.Series) -> pd.Timedelta:
    if len(times) < 2:
        raise InputError(f"{reading.name}: it needs two or more rows. Give a longer record.")
    if times.duplicated().any():
        raise InputError(
            f"{reading.name}: {times[times.duplicated()].iloc[0]:%Y-%m-%d %H:%M} UTC is there "
            "twice, with different values. Give one record, with each time once."
        )
    step = usual_step(pd.DatetimeIndex(times))
    if step > HOUR:
        raise InputError(
            f"{reading.name}: its rows are {step / HOUR:g} hours apart, which is too coarse to "
            "follow the sun. Download it by the hour or finer."
        )
    # Each row counts for one step, so closer rows would count their light more than once.
    too_close = times.diff() < 0.75 * step
    if too_close.any():
        raise InputError(
            f"{reading.name}: the row at {times[too_close].iloc[0]:%Y-%m-%d %H:%M} UTC breaks its "
            f"step of {60 * step / HOUR:g} minutes. Give one record, with one step throughout."
        )
    return step


def _usable(reading: Reading, source: WeatherSource, weather: pd.DataFrame) -> pd.DataFrame:
    temperature = weather["air_temperature_c"]
    if source.air_temperature_c is not None and temperature.isna().any():
        reading.notes.append(
            f"{temperature.isna().sum():,} steps have no air temperature, and take "
            f"{source.air_temperature_c:g} °C."
        )
        weather = weather.assign(air_temperature_c=temperature.fillna(source.air_temperature_c))
    weather = weather[reading.drop("no irradiance", weather["ghi_w_per_m2"].isna())]
    if weather["air_temperature_c"].notna().any():
        weather = weather[reading.drop("no temperature", weather["air_temperature_c"].isna())]
    if weather.empty:
        raise InputError(
            f"{reading.name}: every row's irradiance is missing or impossible. Give another "
            "period or another file."
        )
    return weather


def _require_daylight(reading: Reading, weather: pd.DataFrame, place: Place | None) -> None:
    """Irradiance in kW/m² or MJ/m² that is labelled W/m² would make the panels look useless."""
    brightest_w_per_m2 = weather["ghi_w_per_m2"].max()
    if place is None or brightest_w_per_m2 >= _DIMMEST_NOON_W_PER_M2:
        return
    if cos_zenith(pd.DatetimeIndex(weather["time_utc"]), place).max() > 0.25:
        raise InputError(
            f"{reading.name}: its irradiance is never above {brightest_w_per_m2:g} W/m², even by "
            "day. Give the values in W/m²."
        )
