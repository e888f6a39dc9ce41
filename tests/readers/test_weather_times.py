"""One made-up day at 40° N, 105° W (UTC−7), written by each service's own convention."""

import json

import numpy as np
import pandas as pd
import pytest

from chargeplan.api import InputError, read_input
from chargeplan.readers.sources import WeatherSource
from chargeplan.readers.weather import read_weather

HOUR = pd.Timedelta(hours=1)
SAM_TOP = "Latitude,Longitude,Time Zone,Elevation\n40,-105,-7,1600\n"


def sky(minutes=60, days=1, start="2018-06-14 07:00"):
    """Clear steps from local midnight, with the sun from the textbook's hour angle."""
    step = pd.Timedelta(minutes=minutes)
    starts = pd.date_range(start, periods=days * 1440 // minutes, freq=step)
    middles = starts + step / 2
    hour_angle = np.radians(15 * (middles.hour + middles.minute / 60 - 12) - 105)
    latitude, declination = np.radians([40, 23.25])
    height = np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.cos(hour_angle.to_numpy())
    dni, dhi = 800 * (height > 0), 100 * (height > 0)
    steps = {"start": starts, "middle": middles, "end": starts + step, "local": starts - 7 * HOUR}
    return pd.DataFrame({**steps, "ghi": (dni * height + dhi).round(), "dni": dni, "dhi": dhi})


def lines(day, line):
    return "".join(line(row) + "\n" for row in day.itertuples())


def pvgis_json(outputs, location=(), **inputs):
    place = {"latitude": 40, "longitude": -105, "elevation": 1600, **dict(location)}
    return json.dumps({"inputs": {"location": place, **inputs}, "outputs": outputs})


def pvgis_typical_json(day):
    rows = [
        {"time(UTC)": f"{r.start:%Y%m%d:%H%M}", "T2m": 20, "G(h)": r.ghi, "Gb(n)": r.dni}
        for r in day.itertuples()
    ]
    return pvgis_json({"tmy_hourly": rows}, {"irradiance_time_offset": 0.5})


def pvgis_hourly_json(day):
    rows = [{"time": f"{r.middle:%Y%m%d:%H%M}", "G(i)": r.ghi, "T2m": 20} for r in day.itertuples()]
    return pvgis_json({"hourly": rows}, mounting_system={"fixed": {"slope": {"value": 0}}})


def nasa_json_in_solar_time(day):
    hours = day["local"].dt.strftime("%Y%m%d%H")
    ghi = dict(zip(hours, day["ghi"], strict=True))
    return json.dumps(
        {
            "geometry": {"coordinates": [-105, 40, 1600]},
            "properties": {"parameter": {"ALLSKY_SFC_SW_DWN": ghi, "T2M": dict.fromkeys(ghi, 20)}},
            "header": {"time_standard": "LST"},
            "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "Wh/m^2"}, "T2M": {"units": "C"}},
        }
    )


def nasa_csv_in_megajoules(day):
    return (
        "Dates (month/day/year): 06/14/2018 through 06/14/2018 in LST\n"
        "Location: latitude 40.0 longitude -105.0\nALLSKY_SFC_SW_DWN Irradiance (MJ/hr)\n"
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M\n"
    ) + lines(day, lambda r: f"{r.local:%Y,%m,%d,%H},{r.ghi * 0.0036:.4f},20")


def open_meteo_in_summer_time(day):
    top = (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n"
        "40,-105,1600,-21600,America/Denver\n\n"
        "time,temperature_2m (°F),shortwave_radiation (W/m²)\n"
    )
    daily = "\ntime,sunrise,sunset,rain_sum (mm)\n2018-06-14,2018-06-14T05:31,2018-06-14T20:30,0\n"
    return top + lines(day, lambda r: f"{r.end - 6 * HOUR:%Y-%m-%dT%H:%M},68,{r.ghi}") + daily


def open_meteo_json(day, stamp="end", suffix=""):
    series = {
        "time": [int(time.timestamp()) for time in day[stamp]],
        f"direct_radiation{suffix}": list(day["ghi"] - day["dhi"]),
        f"diffuse_radiation{suffix}": list(day["dhi"]),
        "temperature_2m": [20] * len(day),
    }
    block = "hourly" if len(day) == 24 else "minutely_15"
    place = {"latitude": 40, "longitude": -105, "utc_offset_seconds": -25200}
    return json.dumps({**place, block: series})


def open_meteo_instants(day):
    return open_meteo_json(day, "middle", "_instant")


def sam_with_unit_row(day):
    top = SAM_TOP + "yr,mo,day,hr,min,gh,tdry\n,,,,,kW/m2,K\n"
    return top + lines(
        day, lambda r: f"{r.middle - 7 * HOUR:%Y,%m,%d,%H,%M},{r.ghi / 1000:.4f},293.15"
    )


def sam_counting_from_one(day):
    top = SAM_TOP + "Month,Day,Hour,GHI,Tdry\n"
    return top + lines(day, lambda r: f"{r.local:%m,%d},{r.local.hour + 1},{r.ghi},20")


def pvwatts_csv(day):
    return (
        '"Latitude (DD)","40"\n"Longitude (DD)","-105"\n"Elevation (m)","1600"\n'
        "Month,Day,Hour,Beam Irradiance (W/m2),Diffuse Irradiance (W/m2),Ambient Temperature (C)\n"
    ) + lines(day, lambda r: f"{r.local:%m,%d,%H},{r.dni},{r.dhi},20")


def tmy3(day):
    top = "0,Made up,CO,-7,40,-105,1600\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry-bulb (C)\n"
    return top + lines(day, lambda r: f"{r.end - 7 * HOUR:%m/%d/%Y,%H:%M},{r.ghi},20")


def epw(day, minute=lambda row: row.end.minute or 60, clock="local", comment=""):
    def line(row):
        start = getattr(row, clock)
        time = f"{start:%Y,%m,%d},{start.hour + 1},{minute(row)}"
        return f"{time},?,20{',0' * 6},{row.ghi},{row.dni},{row.dhi}{',0' * 19}"

    per_hour = HOUR // (day["end"][0] - day["start"][0])
    top = f"LOCATION,a,,,,,40,-105,-7,1600\nCOMMENTS 2,{comment}\nDATA PERIODS,1,{per_hour}\n"
    return top + lines(day, line)


def epw_with_starting_minutes(day):
    return epw(day, minute=lambda row: row.start.minute)


def pvgis_epw_in_utc(day):
    return epw(day, clock="start", comment="Irradiance Time Offset (h):-0.5")


def pvgis_epw_in_local_time(day):
    return epw(day, comment="Irradiance Time Offset (h):-0.5")


def solcast_json(day):
    rows = [
        {"air_temp": 20, "ghi": r.ghi, "period_end": f"{r.end - 7 * HOUR:%Y-%m-%dT%H:%M}:00-07:00"}
        for r in day.itertuples()
    ]
    return json.dumps({"estimated_actuals": [row | {"period": "PT60M"} for row in rows]})


@pytest.fixture
def read(tmp_path):
    def read_text(text, **settings):
        (tmp_path / "weather").write_text(text, encoding="utf-8")
        return read_input("weather", tmp_path / "weather", **settings)

    return read_text


@pytest.mark.parametrize(
    ("write", "minutes"),
    [
        (pvgis_typical_json, 60),
        (pvgis_hourly_json, 60),
        (pvgis_epw_in_utc, 60),
        (pvgis_epw_in_local_time, 60),
        (nasa_json_in_solar_time, 60),
        (nasa_csv_in_megajoules, 60),
        (open_meteo_in_summer_time, 60),
        (open_meteo_json, 60),
        (open_meteo_json, 15),
        (open_meteo_instants, 60),
        (sam_with_unit_row, 10),
        (sam_counting_from_one, 60),
        (pvwatts_csv, 60),
        (tmy3, 15),
        (epw, 60),
        (epw, 15),
        (epw_with_starting_minutes, 10),
        (solcast_json, 60),
    ],
)
def test_each_convention_gives_the_same_day(read, write, minutes):
    day = sky(minutes)
    place = {"latitude": 40, "longitude": -105} if write is solcast_json else {}
    weather = read(write(day), **place)
    assert list(weather["time_utc"].dt.tz_localize(None)) == list(day["middle"])
    # PVWatts' global light is rebuilt, from a finer sun than this one.
    error = 3 if write is pvwatts_csv else 1e-6
    assert list(weather["ghi_w_per_m2"]) == pytest.approx(list(day["ghi"]), abs=error)
    assert list(weather["air_temperature_c"]) == pytest.approx([20] * len(day))
    stated = ("latitude", "longitude", "utc_offset_hours", "step_minutes")
    assert [weather.attrs[key] for key in stated] == [40, -105, -7, minutes]


def test_pvwatts_json_starts_at_local_new_year(read):
    outputs = {"dn": [0] * 8760, "df": [0] * 12 + [90] + [0] * 8747, "tamb": [5] * 8760}
    station = {"lat": 40, "lon": -105, "elev": 1600, "tz": -7}
    weather = read(json.dumps({"station_info": station, "outputs": outputs}))
    lit = weather[weather["ghi_w_per_m2"] > 0]
    assert list(lit["time_utc"]) == [pd.Timestamp("2018-01-01 19:30Z")]
    with pytest.raises(InputError, match=r"outputs\.dn .* timeframe=hourly"):
        read(json.dumps({"station_info": station, "outputs": {}}))


@pytest.mark.parametrize("write", [tmy3, epw])
def test_a_real_leap_day_is_kept(read, write):
    day = sky(days=3, start="2020-02-28 07:00")
    assert list(read(write(day))["time_utc"].dt.tz_localize(None)) == list(day["middle"])


@pytest.mark.parametrize("write", [tmy3, epw])
def test_months_of_different_years_become_one_year(read, write):
    days = pd.concat(
        [sky(start="1996-02-28 07:00"), sky(start="1990-03-01 07:00")], ignore_index=True
    )
    expected = sky(days=2, start="2018-02-28 07:00")["middle"]
    assert list(read(write(days))["time_utc"].dt.tz_localize(None)) == list(expected)


def test_a_real_year_out_of_order_keeps_its_dates(read):
    days = pd.concat(
        [sky(start="2021-12-31 07:00"), sky(start="2021-01-01 07:00")], ignore_index=True
    )
    assert read(epw(days))["time_utc"][0] == pd.Timestamp("2021-01-01 07:30Z")


def test_a_given_zone_replaces_the_guess_from_the_place(tmp_path):
    class ZonedSource(WeatherSource):
        timezone: str

    (tmp_path / "year.json").write_text(pvgis_typical_json(sky()))
    weather = read_weather(ZonedSource(path=str(tmp_path / "year.json"), timezone="US/Central"))
    assert (weather.attrs["utc_offset_hours"], weather.attrs["notes"]) == (-6, [])
    assert weather["time_utc"][0] == pd.Timestamp("2018-06-14 07:30Z")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tmy3(sky(180)), "3 hours apart"),
        (tmy3(sky().eval("ghi = ghi / 1000")), "even by day"),
        (tmy3(sky().assign(ghi=-9900)), "missing or impossible"),
        (epw(sky(15, days=7).eval("ghi = ghi / 4")), "Multiply columns 14 to 16 by 4"),
        (f"[{open_meteo_json(sky())}, {open_meteo_json(sky())}]", "more than one place"),
        (solcast_json(sky()), r"Set inputs\.weather\.latitude"),
        ("Year,DOY,MST,Global [W/m^2]\n2018,1,1275,0\n", "row 2: 1275 is not a time"),
    ],
    ids=["coarse", "kilowatts", "missing", "energy", "two places", "no place", "minute 75"],
)
def test_weather_that_would_mislead_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
