from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from chargeplan.api import InputError, read_input
from chargeplan.readers.summaries import summarise

FILES = Path(__file__).parent / "files"


def log_from(tmp_path, text, **settings):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return read_input("sessions", tmp_path / "log.csv", **settings)


@pytest.mark.parametrize(
    "text",
    [
        "Plugged in,Unplugged,Energy delivered (Wh)\n2024-02-13 23:30,2024-02-14 01:00,30000",
        "startTime,durationMinutes,kWhDelivered\n2024-02-13 23:30,90,30",
        "Start,Duration (hh:mm:ss),Total kWh,Cost\n2024-02-13 23:30,01:30:00,30,9.5",
        "Start,Duration,Energy\n2024-02-13 23:30,1h 30m,30 kWh",
        "Date,Start time,End time,kWh\n13/02/2024,23:30,01:00,30",
        "Start Date,Start Time,End Date,End Time,kWh\n2024-02-13,23:30,2024-02-14,01:00,30",
        "Startzeit;Endzeit;Energie (kWh)\n13.02.2024 23:30;14.02.2024 01:00;30,0",
        "Arrival,Departure,Average power (kW)\n2024-02-13 23:30,2024-02-14 01:00,20",
        "Arrival,Departure,Consumption,Start SOC\n2024-02-13 23:30,2024-02-14 01:00,30000,20",
        "Timestamp,Length (s),Meter start (Wh),Energy (MWh)\n2024-02-13 23:30,5400,881,0.03",
    ],
)
def test_columns_are_known_by_meaning_and_unit(tmp_path, text):
    summary = summarise(log_from(tmp_path, text))
    assert (summary["start"], summary["end"]) == ("2024-02-13T23:30:00", "2024-02-14T01:00:00")
    assert summary["energy_kwh"] == pytest.approx(30)


def test_the_config_names_what_is_not_recognised(tmp_path):
    text = "a,b,c\n2024-02-13 23:30,90,30"
    with pytest.raises(InputError, match=r"inputs\.sessions\.columns"):
        log_from(tmp_path, text)
    columns = {"start": "a", "duration": "b", "energy": "c"}
    with pytest.raises(InputError, match=r"inputs\.sessions\.duration_unit"):
        log_from(tmp_path, text, columns=columns)
    log = log_from(tmp_path, text, columns=columns, duration_unit="minutes", unit="kWh")
    assert (log["charging_hours"][0], log["energy_kwh"][0]) == (1.5, 30)


def test_dropped_rows_are_counted_by_reason(tmp_path):
    ends = ["13 09:00", "15 08:00", "15 08:01", "13 08:00", "13 07:00"]
    rows = [f"2024-02-13 08:00,2024-02-{end},5" for end in ends]
    rows += [f"2024-02-13 08:00,2024-02-13 09:00,{kwh}" for kwh in (0, -1, "")]
    log = log_from(tmp_path, "\n".join(["start,end,kwh", *rows, "2024-02-13 08:00,,5", "Total,,9"]))
    reasons = ["over 48 hours", "zero length", "ends before it starts", "zero energy"]
    reasons += ["negative energy", "no energy", "no end", "no start"]
    assert len(log) == 2
    assert log.attrs["dropped"] == dict.fromkeys(reasons, 1)


def test_a_station_is_selected_or_the_choices_are_listed():
    assert (
        read_input("sessions", FILES / "sessions.csv", select="café nord")["energy_kwh"].sum()
        == 52.25
    )
    with pytest.raises(InputError, match="one of: Café Nord, Depot"):
        read_input("sessions", FILES / "sessions.csv", select="Harbour")


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [
        ("2024-03-31 01:30", "2024-03-31 03:30", 1),
        ("2024-10-27 01:30", "2024-10-27 03:30", 3),
        ("2024-10-27 02:45", "2024-10-27 02:15", 0.5),
    ],
)
def test_sessions_across_clock_changes(tmp_path, start, end, hours):
    log = log_from(tmp_path, f"start,end,kwh\n{start},{end},5", timezone="Europe/Zurich")
    assert log["charging_hours"][0] == hours


def spring_log(swap, shuffle=False):
    starts = pd.date_range("2018-03-05 23:00", "2018-06-05", freq="7h")
    if shuffle:
        starts = starts[np.random.default_rng(0).permutation(len(starts))]

    def spelt(moment):
        return (
            f"{moment:%Y-%d-%m %H:%M}" if swap and moment.day <= 12 else f"{moment:%Y-%m-%d %H:%M}"
        )

    rows = [f"{spelt(at)},{spelt(at + pd.Timedelta(hours=2))},5" for at in starts]
    return "\n".join(["start,end,kwh", *rows])


def test_swapped_days_and_months_are_mended_where_the_order_proves_it(tmp_path):
    clean, mended = (log_from(tmp_path, spring_log(swap)) for swap in (False, True))
    pd.testing.assert_frame_equal(mended, clean)
    assert "swapped" in mended.attrs["notes"][0]
    assert not any("swapped" in note for note in clean.attrs["notes"])


def test_swapped_days_and_months_are_refused_without_that_proof(tmp_path):
    assert len(log_from(tmp_path, spring_log(False, shuffle=True))) == 313
    with pytest.raises(InputError, match=r"row \d+: .*look swapped"):
        log_from(tmp_path, spring_log(True, shuffle=True))


def test_an_outage_is_missing_data_and_an_office_weekend_is_not(tmp_path):
    days = pd.bdate_range("2024-01-01", "2024-03-29").difference(
        pd.date_range("2024-02-05", periods=12)
    )
    rows = [
        f"{day:%Y-%m-%d} {hour}:00,{day:%Y-%m-%d} {hour}:30,5"
        for day in days
        for hour in (9, 10, 11)
    ]
    log = log_from(tmp_path, "\n".join(["start,end,kwh", *rows]))
    assert log.attrs["days"] == {"with sessions": 55, "no demand": 18, "no data": 16}
    assert "The longest is from 2024-02-03 to 2024-02-18." in " ".join(log.attrs["notes"])


@pytest.mark.parametrize(
    ("name", "settings", "rows", "energy_kwh", "first"),
    [
        ("epfl_desl_level3.xlsx", {}, 1878, 60441.936, "2022-04-12T19:27"),
        ("dundee_2018_spring.csv", {}, 15829, 142097.510, "2018-03-05T00:00"),
        ("perth_kinross_2016_2017.csv", {}, 13057, 138342.721, "2016-09-01T07:21"),
        ("boulder_2018_2021.csv", {}, 21707, 184169.726, "2018-01-02T00:49"),
        ("acn_office001.json", {}, 1476, 24828.887, "2019-03-25T16:24"),
        ("cary_head.csv", {}, 8985, 84168.256, "2012-04-11T17:51"),
        (
            "dundee_2018_spring.csv",
            {
                "select": "Lochee Charging Hub, Dundee",
                "where": {"Model": ["50kW", "Dual Rapid", "Triple Rapid"]},
            },
            3933,
            44336.394,
            "2018",
        ),
    ],
)
def test_real_logs_give_their_totals(real_data, name, settings, rows, energy_kwh, first):
    summary = summarise(read_input("sessions", real_data / "sessions" / name, **settings))
    assert (summary["rows"], round(summary["energy_kwh"], 3)) == (rows, energy_kwh)
    assert summary["start"].startswith(first)
