"""Sample files of weather services, whole and damaged."""

import json
import zipfile
from pathlib import Path

import pytest

from chargeplan.api import InputError, read_input
from chargeplan.readers.summaries import summarise
from chargeplan.solar.output import pv_output
from chargeplan.solar.settings import PanelSettings

FILES = Path(__file__).parent / "files"
EXPECTED = {
    f"{folder}/{name}": expected
    for folder in ("layouts", "mistakes", "weather")
    for name, expected in json.loads((FILES / folder / "expected.json").read_bytes()).items()
    if expected["kind"] == "weather"
}


def read_edited(folder, name, old, new):
    text = (FILES / name).read_text(encoding="utf-8")
    assert old in text
    path = folder / Path(name).name
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return read_input("weather", path, **EXPECTED.get(name, {}).get("settings", {}))


@pytest.mark.parametrize("name", EXPECTED)
def test_each_sample_gives_its_expected_result(name):
    expected = EXPECTED[name]
    summary = summarise(read_input("weather", FILES / name, **expected["settings"]))
    for key in expected.keys() - {"kind", "settings", "note"}:
        wanted = pytest.approx(expected[key], abs=5e-4) if key.startswith("ghi") else expected[key]
        assert summary[key] == wanted, key


@pytest.mark.parametrize("name", [name for name in EXPECTED if "start" in EXPECTED[name]])
def test_a_clear_sky_s_output_is_centred_on_solar_noon(name):
    weather = read_input("weather", FILES / name, **EXPECTED[name]["settings"], air_temperature_c=9)
    assert abs(pv_output(weather, PanelSettings()).attrs["minutes_after_solar_noon"]) < 6


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("layouts/pvgis_tmy.csv", "Irradiance Time Offset (h): 0.1761"),
        ("layouts/pvgis_tmy.epw", "Irradiance Time Offset (h):-0.8239"),
    ],
)
def test_an_older_pvgis_year_has_its_offset_fitted(tmp_path, name, line):
    weather = read_edited(tmp_path, name, line, "")
    assert f"{weather['time_utc'][0]:%H:%M}" in ("00:10", "00:11")
    assert "no irradiance time offset" in weather.attrs["notes"][0]


def test_nasa_power_that_names_no_clock_is_placed_by_its_daylight(tmp_path):
    weather = read_edited(tmp_path, "layouts/nasa_power_hourly.csv", " in UTC", "")
    assert summarise(weather)["start"] == "2021-06-14T00:00:00+00:00"
    assert "fits UTC+0" in weather.attrs["notes"][0]


def test_a_missing_value_is_dropped_and_counted(tmp_path):
    weather = read_edited(tmp_path, "layouts/nasa_power_hourly.csv", ",173.0,", ",-999,")
    assert weather.attrs["dropped"] == {"no irradiance": 1}
    assert summarise(weather)["ghi_kwh_per_m2"] == pytest.approx(21.377 - 0.173)


def test_an_epw_is_taken_from_among_the_other_files_of_its_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "site.zip", "w") as archive:
        archive.write(FILES / "weather.epw", "site.epw")
        archive.writestr("site.stat", "Statistics for a made-up site")
    assert len(read_input("weather", tmp_path / "site.zip")) == 24


def test_files_of_two_places_are_refused(tmp_path):
    for name in ("open_meteo.csv", "pvgis_tmy.csv"):
        (tmp_path / name).write_bytes((FILES / "layouts" / name).read_bytes())
    with pytest.raises(InputError, match="differ in format or place"):
        read_input("weather", tmp_path / "*.csv")


PVGIS, NASA = "layouts/pvgis_hourly.csv", "layouts/nasa_power_hourly.csv"
METEO, SAM = "layouts/open_meteo.csv", "layouts/sam_csv_no_minute.csv"
EPW = "layouts/half_hourly.epw"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (PVGIS, "Slope: 0", "Slope: 35", "slope of 35°.*slope of 0"),
        (PVGIS, "Azimuth: 0 deg.", "Azimuth: -", "tracks the sun"),
        (PVGIS, "Gd(i),", "other,", r"neither G\(i\)"),
        (PVGIS, "20180101:0110", "20180132:0110", "row 11: .* is not a time"),
        (PVGIS, "46.000", "146.000", 'latitude "146.000" is impossible'),
        (NASA, "DY,HR", "DY,WS2M", "not an hourly record"),
        (NASA, "(Wh/m^2)", "", "does not give the unit"),
        (NASA, "(Wh/m^2)", "(MJ/m^2/day)", "unit .* is not known"),
        (NASA, "HR,ALLSKY_SFC_SW_DWN", "HR,WS2M", "no all-sky global"),
        (NASA, "2021,6,14,1,", "2021,6,31,1,", "row 14: month 6 of 2021 has no day 31"),
        (NASA, ",173.0,", ",173,0,", "row 14: it has 8 cells"),
        (NASA, "2021,6,14,1,", "2021,6,14,0,", "00:30 UTC is there twice"),
        (METEO, "0,GMT,GMT", ",GMT,GMT", "utc_offset_seconds is not given"),
        (METEO, "14T01:00", "14T00:15", "breaks its step of 60 minutes"),
        (METEO, "18.0,27.0", "18.0,sunny", 'row 9: "sunny"'),
        (SAM, "Time Zone", "Other", "time zone is not given"),
        (SAM, "ghi,dni", "other,more", "neither GHI"),
        (SAM, "2018,1,1,1,", "2018,1,1,1.5,", "row 5: .* not a whole number"),
        (EPW, "1,1,30,x,20.5,", "1,1,30,x,", "row 9: it has 34 cells"),
        (EPW, "1,1,30,x,20.5,", "1,1,30,x,20,5,", "row 9: it has 36 cells"),
        (EPW, "PERIODS,1,2", "PERIODS,1,3", "row 9: its hour has 2 row"),
        ("weather/cams.csv", "Universal time (UT)", "True solar time (TST)", "in universal time"),
        ("weather/cams.csv", ";GHI;", ";other;", "with clouds"),
        ("weather/solcast.csv", "PT30M", "30", "row 2: .* not a period"),
    ],
)
def test_a_fault_is_refused_by_file_and_cause(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=f"{Path(name).name}.*{message}"):
        read_edited(tmp_path, name, old, new)
