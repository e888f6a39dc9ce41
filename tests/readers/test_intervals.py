import json
from pathlib import Path

import pandas as pd
import pytest

from chargeplan.api import InputError, read_input
from chargeplan.readers.summaries import summarise

FILES = Path(__file__).parent / "files"


@pytest.mark.parametrize(
    ("name", "select", "rows", "mean", "start", "end"),
    [
        ("ercot_day_ahead", "hb north", 25, 22.5, "2024-11-03T05:00", "2024-11-04T06:00"),
        ("ercot_real_time", "LZ_WEST", 4, 23, "2021-02-17T06:00", "2021-02-17T07:00"),
        ("ercot_real_time", "LZ_WEST (LZEW)", 4, 33, "2021-02-17T06:00", "2021-02-17T07:00"),
        ("nyiso_real_time", None, 3, 23.5, "2022-07-18T04:00", "2022-07-18T04:10"),
        ("ieso", None, 3, 501, "2019-07-14T03:00", "2019-07-14T06:00"),
        ("entsoe", None, 3, 20, "2020-03-28T23:00", "2020-03-29T02:00"),
    ],
)
def test_operators_layouts(name, select, rows, mean, start, end):
    summary = summarise(read_input("prices", FILES / f"{name}.csv", select=select))
    assert (summary["rows"], summary["start"][:16], summary["end"][:16]) == (rows, start, end)
    assert summary["mean_per_mwh"] == pytest.approx(mean)


def test_a_load_reading_holds_until_the_next_across_a_clock_change():
    load = read_input("load", FILES / "nyiso_load.csv")
    assert list((load["end_utc"] - load["start_utc"]).dt.seconds) == [600, 300]
    assert load.attrs["dropped"] == {"no value": 1}


@pytest.mark.parametrize("select", [None, "Houston"])
def test_the_choices_are_listed(select):
    with pytest.raises(InputError, match=r"inputs\.prices\.select to one of: HB_NORTH, LZ_WEST"):
        read_input("prices", FILES / "ercot_day_ahead.csv", select=select)


def written(tmp_path, table, kind="load", **settings):
    table.to_csv(tmp_path / "table.csv", index=False)
    return read_input(kind, tmp_path / "table.csv", **settings)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("stamp", ["start", "end", "both", "offset"])
@pytest.mark.parametrize("day", ["2024-03-10", "2024-11-03"])
def test_local_stamps_across_clock_changes(tmp_path, day, stamp, order):
    starts = pd.date_range(day, periods=30, freq="15min", tz="America/Denver")
    sides = {"start": starts, "end": starts + pd.Timedelta(minutes=15)}
    columns = {
        f"Interval {side}": at.tz_localize(None)
        for side, at in sides.items()
        if stamp in (side, "both")
    }
    table = pd.DataFrame({**(columns or {"time": starts}), "kWh": range(30, 0, -1)})[::order]
    load = written(tmp_path, table, timezone=None if stamp == "offset" else "America/Denver")
    assert list(load["start_utc"]) == list(starts)
    assert list(load["load_kw"]) == list(range(120, 0, -4))
    assert (load.attrs["timezone"], load.attrs["notes"]) == ("America/Denver", [])


def test_a_repeated_hour_is_kept_when_the_zone_is_unknown(tmp_path):
    clock = pd.date_range("2024-11-03", periods=25, freq="h", tz="America/Denver").tz_localize(None)
    summary = summarise(written(tmp_path, pd.DataFrame({"time": clock, "kw": 2})))
    assert summary["energy_kwh"] == 50
    assert "local clock time" in summary["notes"][-1]


def test_a_meter_that_ignores_daylight_saving_is_read_in_standard_time(tmp_path):
    table = pd.DataFrame({"time": pd.date_range("2024-03-10", periods=24, freq="h"), "kw": 1})
    load = written(tmp_path, table, timezone="America/Denver")
    assert str(load["end_utc"].iloc[-1]) == "2024-03-11 07:00:00+00:00"
    assert "standard time all year (UTC-7)" in load.attrs["notes"][0]


def test_gaps_are_reported_and_not_filled(tmp_path):
    times = pd.date_range("2024-01-01", periods=48, freq="h").delete([20, 21, 22])
    summary = summarise(written(tmp_path, pd.DataFrame({"time": times, "kw": 1})))
    assert summary["energy_kwh"] == 45
    assert "1 gap(s) total 3 hours" in summary["notes"][0]


def test_a_change_of_interval_is_no_gap(tmp_path):
    times = pd.date_range("2024-01-01", periods=24, freq="h").append(
        pd.date_range("2024-01-02", periods=96, freq="15min")
    )
    assert summarise(written(tmp_path, pd.DataFrame({"time": times, "kw": 1})))["energy_kwh"] == 48


def test_a_date_with_start_and_end_times_in_three_columns(tmp_path):
    table = pd.DataFrame(
        {
            "DATE": "2024-01-13",
            "START TIME": ["23:15", "23:30", "23:45"],
            "END TIME": ["23:29", "23:44", "23:59"],
        }
    ).assign(USAGE=0.5, UNITS="kWh")
    load = written(tmp_path, table)
    assert list(load["load_kw"]) == [2, 2, 2]


@pytest.mark.parametrize(
    ("header", "per_mwh"), [("Price ($/kWh)", 2000), ("price c/kWh", 20), ("LMP", 2)]
)
def test_price_units(tmp_path, header, per_mwh):
    table = pd.DataFrame({"time": ["2024-01-01 00:00", "2024-01-01 01:00"], header: 2})
    assert list(written(tmp_path, table, "prices")["price_per_mwh"]) == [per_mwh] * 2


def test_the_gridstatus_library_layout(tmp_path):
    starts = pd.date_range("2024-07-01", periods=3, freq="h", tz="America/Chicago")
    table = pd.DataFrame(
        {"Time": starts, "Interval Start": starts, "Interval End": starts + pd.Timedelta(hours=1)}
    )
    table = table.assign(
        **{"Location": "HB_WEST", "Location Type": "Hub", "Market": "DAM", "SPP": [1, 2, 6]}
    )
    summary = summarise(written(tmp_path, table, "prices"))
    assert (summary["mean_per_mwh"], summary["start"]) == (3, "2024-07-01T05:00:00+00:00")


def test_real_files_give_their_totals(real_data):
    checked = 0
    for name, series in json.loads((real_data / "prices/expected_totals.json").read_text()).items():
        for place, expected in list(series.items())[: 1 if "nyiso" in name else None]:
            if "January" in place:
                continue
            kind, select = (
                "load" if "pal_" in name else "prices",
                place.replace(" (HU)", "").replace(" (LZ)", ""),
            )
            found = summarise(read_input(kind, real_data / "prices" / name, select=select))
            mean = found["mean_kw"] / 1000 if kind == "load" else found["mean_per_mwh"]
            assert mean == pytest.approx(
                expected.get("time_weighted_mean", expected["mean"]), abs=1e-4
            )
            assert found["start"][:19] == expected["first_start"][:19]
            # The blank that ends October's load is dropped, and its five minutes are not filled.
            blank = expected["blank"] if kind == "load" else 0
            assert found["rows"] == expected["rows"] - blank
            assert blank or found["end"][:19] == expected["last_end"][:19]
            checked += 1
    assert checked > 20
