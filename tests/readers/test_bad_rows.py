"""A bad row decides nothing, a true peak stays, and a refusal's remedy gives the right table."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from chargeplan.api import InputError, read_input
from chargeplan.readers.summaries import summarise

MISTAKES = Path(__file__).parent / "files" / "mistakes"
TIMES = pd.date_range("2024-05-13", periods=192, freq="15min")
KW = np.random.default_rng(0).uniform(40, 60, 192).round(1)


@pytest.fixture
def read(tmp_path):
    def read(kind, table, **settings):
        pd.DataFrame(table).to_csv(tmp_path / "file.csv", index=False)
        return read_input(kind, tmp_path / "file.csv", **settings)

    return read


def with_value(values, at, value):
    values = np.array(values)
    values[at] = value
    return values


def log_with(*extra):
    starts = pd.date_range("2024-05-13 08:00", periods=40, freq="5h")
    rows = [("A", at, at + pd.Timedelta("1h"), 5 + n / 20) for n, at in enumerate(starts)]
    return pd.DataFrame([*rows, *extra], columns=["station", "start", "end", "kwh"])


@pytest.mark.parametrize("value", [9999, -9999, 999.9, 65535, 4321])
def test_an_impossible_reading_is_set_aside_unless_it_is_kept(read, value):
    table = {"time": TIMES, "kW": with_value(KW, 100, value)}
    load = read("load", table)
    assert list(load["load_kw"]) == list(np.delete(KW, 100))
    assert load.attrs["dropped"] == {"an impossible value": 1}
    assert "file.csv, row 102" in load.attrs["warnings"][0][0]
    assert read("load", table, keep_suspect_rows=True)["load_kw"][100] == value


def test_a_warning_names_a_folder_only_to_tell_files_apart(tmp_path):
    paths = [tmp_path / month / "meter.csv" for month in ("may", "june")]
    for path, days, value in zip(paths, (0, 31), (9999, 50), strict=True):
        path.parent.mkdir()
        table = {"time": TIMES + pd.Timedelta(days=days), "kW": with_value(KW, 100, value)}
        pd.DataFrame(table).to_csv(path, index=False)
    for given, name in ((paths[0], "meter.csv"), (tmp_path / "*" / "meter.csv", "may/meter.csv")):
        account = read_input("load", given).attrs
        assert f": {name}, row 102" in account["warnings"][0][0]
        assert str(tmp_path) not in str(account["notes"])


def test_a_rare_peak_stays_and_is_named(read):
    load = read("load", {"time": TIMES, "kW": with_value(KW, 100, 350)})
    assert summarise(load)["peak_start"] == "2024-05-14T01:00:00"
    assert re.search("350 kW rests on one reading, .*row 102", load.attrs["warnings"][0][0])
    assert read("load", {"time": TIMES, "kW": KW}).attrs["warnings"] == []


def test_a_high_load_that_lasts_stays(read):
    load = read("load", {"time": TIMES, "kW": with_value(KW / 50, slice(100, 103), 450)})
    assert (load["load_kw"].max(), load.attrs["dropped"]) == (450, {})


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (("A", "2024-05-14 01:00", "2024-05-14 01:10", 40), "an impossible power"),
        (("B", "2024-05-14 01:00", "2024-05-15 20:00", 7000), "an impossible power"),
        (("A", "2042-05-14 01:00", "2042-05-14 02:00", 6), "a far-off date"),
        (("A", "2024-05-13 08:00", "2024-05-13 09:00", 5), "an exact repeat"),
    ],
)
def test_an_impossible_session_is_set_aside_unless_it_is_kept(read, row, reason):
    table = log_with((row[0], *map(pd.Timestamp, row[1:3]), row[3]))
    log = read("sessions", table)
    assert log["energy_kwh"].sum() == pytest.approx(40 * 5 + 39)
    assert log.attrs["dropped"] == {reason: 1}
    assert "row 42" in log.attrs["warnings"][0][0]
    assert len(read("sessions", table, keep_suspect_rows=True)) == 41


def test_the_one_session_at_a_fast_charger_stays_and_is_named(read):
    """100 kW from 01:05 to 01:35 fills one quarter hour."""
    start = pd.Timestamp("2024-05-14 01:05")
    log = read("sessions", log_with(("DC", start, start + pd.Timedelta("30min"), 50)))
    found = summarise(log)
    assert (found["peak_kw"], found["peak_start"]) == (100, "2024-05-14T01:15:00")
    assert re.search("one session, .*row 42. Without it, the peak is 7 kW", found["notes"][1])


def test_a_station_named_total_is_no_total(read):
    assert len(read("sessions", log_with().assign(station="Total Nord"))) == 40


@pytest.mark.parametrize(
    ("fault", "lost_kwh"),
    [
        (lambda kwh: with_value(kwh, slice(50, 53), 0), 0),
        (lambda kwh: with_value(kwh, 50, 9e6), 0),
        (lambda kwh: with_value(kwh, 0, 0), KW[1] / 4),
        (lambda kwh: np.r_[kwh[:50], kwh[50:] - kwh[50]], KW[50] / 4),
    ],
)
def test_a_registers_dropouts_and_resets_make_no_peak(read, fault, lost_kwh):
    found = summarise(read("load", {"time": TIMES, "kWh": fault(5e4 + KW.cumsum() / 4)}))
    assert found["energy_kwh"] == pytest.approx(KW[1:].sum() / 4 - lost_kwh)
    assert found["peak_kw"] <= 60


@pytest.mark.parametrize(
    "columns",
    [
        {"Day kWh": KW / 8, "Night kWh": KW / 8},
        {"L1 kW": KW / 2, "L2 kW": KW / 2, "L1 kWh": KW / 8, "L2 kWh": KW / 8},
        {"Units consumed (kWh)": KW / 4, "Product code": 8716},
        {"Current power (W)": 1000 * KW, "Current (A)": 4.2},
        {"Avg kW": KW, "Min kW": KW - 5, "Max kW": KW + 5},
        {"Site load (kW)": KW, "Address": "12 W Main St"},
    ],
)
def test_the_load_is_found_among_other_columns(read, columns):
    assert read("load", {"time": TIMES, **columns})["load_kw"].to_numpy() == pytest.approx(KW)


@pytest.mark.parametrize("header", ["Day-ahead price (EUR/MWh)", "Zone A power price per MWh"])
def test_the_price_is_found_among_other_columns(read, header):
    prices = read("prices", {"time": TIMES, "Load (MW)": KW, header: 80})
    assert set(prices["price_per_mwh"]) == {80}


def test_an_hour_of_the_day_is_no_charging_time(read):
    log = log_with().assign(end=lambda log: log["start"] + pd.Timedelta("30h"))
    assert set(read("sessions", log.assign(hour=log["start"].dt.hour))["charging_hours"]) == {30}


def test_a_total_beside_its_parts_is_the_load(read):
    load = read("load", {"time": TIMES, "Shop kW": 9.5, "Cars kW": KW, "Site kW": KW + 9.5})
    assert load.attrs["columns"]["value"] == "Site kW"


def test_generation_beside_an_import_is_taken_off_only_if_named_as_export(read):
    table = {"time": TIMES, "Import kW": KW, "PV kW": 8}
    load = read("load", table)
    assert list(load["load_kw"]) == list(KW)
    assert "columns.export" in load.attrs["warnings"][0][1]
    assert list(read("load", table, columns={"export": "PV kW"})["load_kw"]) == list(KW - 8)


def test_exports_that_overlap_count_once(tmp_path):
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.writestr("first.csv", log_with()[:30].to_csv(index=False))
        archive.writestr("second.csv", log_with()[20:].to_csv(index=False))
    log = read_input("sessions", tmp_path / "both.zip")
    assert (len(log), log.attrs["dropped"]) == (40, {"also in another sheet or file": 10})


@pytest.mark.parametrize("zone", [None, "America/Chicago"])
def test_blocks_take_their_dates_from_their_titles(tmp_path, zone):
    blocks = [
        f"Readings of 2024-05-{day}\nTime,kW\n" + "".join(f"{h}:00,{day}\n" for h in range(24))
        for day in (13, 14)
    ]
    (tmp_path / "days.csv").write_text("\n".join(blocks))
    load = read_input("load", tmp_path / "days.csv", timezone=zone)
    assert list(load["load_kw"]) == [13] * 24 + [14] * 24


DAILY_COUNTER = (KW.reshape(2, 96).cumsum(axis=1) / 4).ravel()
AUTUMN = {"Date": "2024-11-03", "Hour": range(1, 26), "kWh": 2.5}
REMEDIES = [
    ("sessions", "log_wh_as_kwh.csv", {"unit": "Wh"}, 1490.25),
    ("load", "m_thousands_dot_tab.txt", {"decimal": ","}, 3094.9),
    ("load", "m_two_meters_wide_named.csv", {"columns": {"value": "Chargers (kW)"}}, 3094.9),
    (
        "load",
        "m_two_meters_wide_named.csv",
        {"columns": {"value": "Chargers (kW) + Building load (kW)"}},
        3094.9 + 480,
    ),
    ("prices", "p_cents_under_dollar.csv", {"unit": "cents_per_kwh"}, 107.0403),
    ("prices", {"Time": TIMES, "Volume (MWh)": 500, "Spot (EUR)": 80}, {"unit": "per_mwh"}, 80),
    (
        "prices",
        {"Time": TIMES, "SE1 EUR/MWh": 5, "SE3 EUR/MWh": 8},
        {"columns": {"value": "SE3 EUR/MWh"}},
        8,
    ),
    (
        "load",
        {"time": TIMES.repeat(2), "smer": ["odber", "dodavka"] * 192, "kW": [5, 2] * 192},
        {"export_rows": "dodavka"},
        144,
    ),
    (
        "load",
        {"time": TIMES, "Usage kW": KW, "Solar kW": 8, "Export kW": 1},
        {"columns": {"value": "Usage kW", "export": "Export kW"}},
        KW.sum() / 4 - 48,
    ),
    (
        "load",
        {"time": TIMES, "kW": KW, "Plan": "Solar saver"},
        {"columns": {"value": "kW"}},
        KW.sum() / 4,
    ),
    (
        "load",
        {"t": TIMES.astype("int64") // 10**9, "kW": KW},
        {"columns": {"start": "t"}},
        KW.sum() / 4,
    ),
    ("load", AUTUMN, {"timezone": "America/Denver"}, 62.5),
    (
        "load",
        {"time": TIMES, "kWh": DAILY_COUNTER},
        {"cumulative": True},
        KW[1:].sum() / 4,
    ),
    ("load", {"time": TIMES, "kWh": DAILY_COUNTER}, {"cumulative": False}, DAILY_COUNTER.sum()),
    ("load", {"time": TIMES, "Reading": KW}, {"unit": "kW"}, KW.sum() / 4),
    ("load", {"time": TIMES, "Solar kW": KW}, {"columns": {"value": "Solar kW"}}, KW.sum() / 4),
    (
        "load",
        {"meter": ["a", "b"] * 192, "time": TIMES.repeat(2), "kW": [1, 2] * 192},
        {"select": "b"},
        96,
    ),
    (
        "load",
        {"who": ["a", "b"] * 192, "time": TIMES.repeat(2), "kW": [1, 2] * 192},
        {"columns": {"place": "who"}, "select": "b"},
        96,
    ),
]


@pytest.mark.parametrize(("kind", "file", "remedy", "figure"), REMEDIES)
def test_a_refusal_names_a_remedy_that_works(read, kind, file, remedy, figure):
    def result(**settings):
        if isinstance(file, str):
            return summarise(read_input(kind, MISTAKES / file, **settings))
        return summarise(read(kind, file, **settings))

    with pytest.raises(InputError) as refusal:
        result()
    assert all(f"inputs.{kind}.{key}" in str(refusal.value) for key in remedy)
    found = result(**remedy)
    assert found.get("energy_kwh", found.get("mean_per_mwh")) == pytest.approx(figure, abs=1e-3)


@pytest.mark.parametrize("title", ["Total: 1815 kWh", "Annual use 220 MWh", "Rate: 0.25 EUR/kWh"])
def test_an_amount_in_a_title_is_no_unit(tmp_path, title):
    rows = pd.DataFrame({"Time": TIMES, "Demand": KW}).to_csv(index=False)
    (tmp_path / "meter.csv").write_text(f"{title}\n{rows}")
    with pytest.raises(InputError, match=r"load\.unit"):
        read_input("load", tmp_path / "meter.csv")


def test_a_guessed_script_is_confirmed_by_its_name():
    path = MISTAKES / "log_cp932_headers.csv"
    columns = {"start": "開始日時", "end": "終了日時", "energy": "充電量(kWh)"}
    with pytest.raises(InputError, match=r"sessions\.encoding to cp932"):
        read_input("sessions", path, columns=columns)
    log = read_input("sessions", path, columns=columns, encoding="cp932")
    assert log["energy_kwh"].sum() == pytest.approx(1490.25)


def test_a_code_page_is_detected():
    log = read_input("sessions", MISTAKES / "log_cp1250_names.csv")
    assert set(log["station"]) == {"Plzeň", "Łódź Główna"}


def test_a_sheet_is_chosen_even_if_hidden():
    assert len(read_input("sessions", MISTAKES / "log_all_and_per_station.xlsx", sheet="a")) == 28
    hidden = read_input("sessions", MISTAKES / "log_hidden_copy.xlsx", sheet="Raw")
    assert hidden["energy_kwh"][0] == 19.324
    with pytest.raises(InputError, match="sheet to one of: Cleaned, Raw"):
        read_input("sessions", MISTAKES / "log_hidden_copy.xlsx", sheet="Data")


def test_a_log_and_meter_data_are_not_taken_for_each_other(read):
    with pytest.raises(InputError, match=r"inputs\.sessions"):
        read_input(
            "load", MISTAKES / "log_daily_subtotals.csv", columns={"place": "Station"}, select="A"
        )
    with pytest.raises(InputError, match=r"inputs\.load"):
        read("sessions", {"start": TIMES, "end": TIMES + TIMES.freq, "kWh": KW})


def log_of_short_charges(count):
    """The last sessions get 24 kWh in a quarter of an hour, in a stay of four hours."""
    log = log_with().assign(charging_hours=1.0)
    last = log.index[-count:]
    log.loc[last, ["kwh", "charging_hours"]] = 24, 0.25
    log.loc[last, "end"] += pd.Timedelta("3h")
    return log


def test_an_impossible_charging_time_gives_way_to_the_stay_unless_it_is_kept(read):
    sessions = read("sessions", log_of_short_charges(1))
    assert list(sessions["charging_hours"]) == [1] * 39 + [4]
    assert re.search("96 kW in .*row 41. The whole stay", sessions.attrs["warnings"][0][0])
    kept = read("sessions", log_of_short_charges(1), keep_suspect_rows=True)
    assert kept["charging_hours"].iloc[-1] == 0.25
    assert "96 kW on 2024-05-21 rests on one session" in kept.attrs["warnings"][1][0]


def test_the_short_charges_of_a_fast_port_are_believed(read):
    log = log_of_short_charges(4)
    earlier = log[:36].copy()
    earlier[["start", "end"]] -= pd.Timedelta("10D")
    sessions = read("sessions", pd.concat([earlier, log]))
    assert list(sessions["charging_hours"][-4:]) == [0.25] * 4
