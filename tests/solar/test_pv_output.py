from pathlib import Path

import pandas as pd
import pytest

from chargeplan.api import InputError, read_input
from chargeplan.readers.summaries import summarise
from chargeplan.readers.weather import read_weather
from chargeplan.solar.days import daylight_saving_minutes, pv_days
from chargeplan.solar.output import pv_output
from chargeplan.solar.settings import PanelSettings

FILES = Path(__file__).parents[1] / "readers" / "files"
PLACE = {"latitude": 39.5, "longitude": -105.25}


def yearly_kwh(weather, sky_model):
    pv = pv_output(weather, PanelSettings(sky_model=sky_model))
    assert abs(pv.attrs["minutes_after_solar_noon"]) < 20
    return pv["pv_kw_per_kw"].sum() * pv.attrs["step_minutes"] / 60


@pytest.mark.parametrize("name", ["tmy3.csv", "nsrdb.csv", "midc.csv", "weather.epw"])
def test_each_time_label_puts_the_same_day_at_the_same_time(name):
    weather = read_input("weather", FILES / name, **PLACE)
    assert f"{weather['time_utc'][0]:%m-%d %H:%M}" == "03-21 07:30"
    assert summarise(weather)["ghi_kwh_per_m2"] == pytest.approx(6.128)
    peak_minute = pv_days(pv_output(weather, PanelSettings()), 1).iloc[0].idxmax()
    assert abs(peak_minute - 728) <= 40  # solar noon is at 12:08


def test_the_default_year():
    weather = read_weather(None)
    assert yearly_kwh(weather, "perez") == pytest.approx(1470.1, abs=0.1)
    assert yearly_kwh(weather, "isotropic") == pytest.approx(1418.2, abs=0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({}, r"inputs\.weather\.latitude"), ({**PLACE, "longitude": -75}, "minutes after solar noon")],
)
def test_a_missing_or_wrong_place_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        pv_output(read_input("weather", FILES / "midc.csv", **settings), PanelSettings())


@pytest.mark.parametrize(
    ("zone", "shifts"), [("Europe/Zurich", [0, 60]), ("Australia/Sydney", [60, 0])]
)
def test_daylight_saving(zone, shifts):
    assert (
        list(daylight_saving_minutes(pd.to_datetime(["2023-01-15", "2023-07-15"]), zone)) == shifts
    )


@pytest.mark.parametrize(
    ("name", "rows", "ghi", "perez", "isotropic"),
    [
        ("nsrdb_psm3_2017_30min.csv", 17520, 1748.9, 1713.8, 1658.9),
        ("nsrdb_psm4_2023_30min.csv", 17520, 1827.4, 1824.1, 1760.3),
        ("nsrdb_psm3_tmy_phoenix_60min.csv", 8760, 2115.1, 1804.0, 1752.6),
        ("USA_CO_Golden-NREL.724666_TMY3.epw", 8760, 1619.9, 1607.0, 1554.1),
    ],
)
def test_real_years(real_data, name, rows, ghi, perez, isotropic):
    weather = read_input("weather", real_data / "weather" / name)
    assert (len(weather), round(summarise(weather)["ghi_kwh_per_m2"], 1)) == (rows, ghi)
    # Dating a typical year in one calendar year moves the sun by a fraction of a day.
    assert yearly_kwh(weather, "perez") == pytest.approx(perez, abs=0.3)
    assert yearly_kwh(weather, "isotropic") == pytest.approx(isotropic, abs=0.3)


@pytest.mark.parametrize(
    ("name", "rows", "wh_per_m2"),
    [
        ("nsrdb_psm4_20230101_5min_reassembled.csv", 288, 1051.7),
        ("midc_bms_2023-06.txt", 43200, 179209.9),
        ("midc_20181014.txt", 1440, 3090.3),
        ("midc_raw_20181018.txt", 1440, 5522.8),
        ("midc_raw_short_header_20191115.txt", 1440, 4120.7),
    ],
)
def test_real_short_files(real_data, name, rows, wh_per_m2):
    summary = summarise(read_input("weather", real_data / "weather" / name))
    assert (summary["rows"], round(1000 * summary["ghi_kwh_per_m2"], 1)) == (rows, wh_per_m2)


@pytest.mark.parametrize("missing", ["dni_w_per_m2", "dhi_w_per_m2"])
def test_one_missing_part_of_the_light_is_the_rest_of_the_global(missing):
    weather = read_weather(None).assign(**{missing: float("nan")})
    assert yearly_kwh(weather, "perez") == pytest.approx(1470.1, rel=0.005)
    assert pv_output(weather, PanelSettings()).attrs["notes"] == []


@pytest.mark.parametrize(("latitude", "equator", "pole"), [(36, 180, 0), (-36, 0, 180)])
def test_panels_face_the_equator(latitude, equator, pole):
    weather = read_weather(None).assign(dni_w_per_m2=float("nan"), dhi_w_per_m2=float("nan"))
    weather.attrs["latitude"] = latitude
    default, towards, away = (
        pv_output(weather, PanelSettings(azimuth_degrees=azimuth))["pv_kw_per_kw"].sum()
        for azimuth in (None, equator, pole)
    )
    assert default == towards > 1.2 * away
