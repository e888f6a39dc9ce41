import datetime as dt

import openpyxl
import pytest

from chargeplan.errors import InputError
from chargeplan.readers.arrivals import read_arrivals
from chargeplan.readers.sources import TableSource


@pytest.fixture
def read(tmp_path):
    def reading(text, **settings):
        path = tmp_path / "day.csv"
        path.write_text(text, encoding="utf-8")
        return read_arrivals(TableSource(path=str(path), **settings))

    return reading


@pytest.mark.parametrize(
    "text",
    [
        "arrival,soc\n08:15,0.45\n17:00,0.5\n",
        "Arrival time;SoC (%)\n8:15 AM;45,0\n5 PM;50\n",
        "arrival_minute,state of charge\n495,45%\n1020,50 %\n",
        "Hour,SOC\n8.25,45\n17,50\n",
        "Log\n\nDeparture,Arrival,SOC departure,SOC arrival\n9:00,8:15,99,45\n,17:00,98,50\n",
        "arrival,soc\n08:15,0.45\n17:00,0.5\n,95\n",
    ],
)
def test_times_of_day_in_any_spelling(read, text):
    rows = read(text)
    assert rows[["date", "minute", "soc"]].to_numpy().tolist() == [["", 495, 0.45], ["", 1020, 0.5]]


@pytest.mark.parametrize(
    "text",
    [
        "Arrival,SoC\n2024-02-13 08:15,45\n",
        "Date,Time,SoC\n13.02.2024,08:15,45\n",
        "Arrival date,Arrival time,SoC\n2/13/2024,8:15 am,45\n",
        "Date,SoC\n2024-02-13T08:15:00+01:00,45\n",
        "Day,Minute,SoC\n2024-02-13,495,45\n",
    ],
)
def test_dated_arrivals(read, text):
    assert read(text)[["date", "minute", "soc"]].iloc[0].tolist() == ["2024-02-13", 495, 0.45]


def test_utc_stamps_move_to_the_named_zone_or_are_noted(read):
    text = "arrival,soc\n2024-07-01T02:00Z,0.4\n"
    moved = read(text, timezone="America/Toronto")
    assert moved[["date", "minute"]].iloc[0].tolist() == ["2024-06-30", 22 * 60]
    assert "timezone" in read(text).attrs["notes"][0]


def test_names_stay_text_and_blank_rows_are_counted(read):
    rows = read(
        "customer,arrival,soc,cycles\n007,08:15,0.4,300\n=A1,09:00,0.5,\nC,,0.5,\nD,10:00,,\n"
    )
    assert rows["customer"].tolist() == ["007", "=A1"]
    assert rows["cycles"].tolist() == [300, 0]
    assert rows.attrs["dropped"] == {"no arrival time": 1, "no state of charge": 1}


def test_named_columns_a_station_and_energy_needed(read):
    text = "Site,When,Wants\nNorth,08:00,20\nSouth,09:00,25\n"
    rows = read(text, select="south", columns={"arrival": "When", "needed_kwh": "Wants"})
    assert rows[["minute", "needed_kwh"]].to_numpy().tolist() == [[540, 25]]
    assert rows["place"][0].endswith("day.csv, row 3")


def test_a_workbook_with_time_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Arrival", "SoC"])
    book.active.append([dt.time(8, 15), 0.45])
    book.save(tmp_path / "day.xlsx")
    rows = read_arrivals(TableSource(path=str(tmp_path / "day.xlsx")))
    assert rows[["minute", "soc"]].to_numpy().tolist() == [[495, 0.45]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("arrival,soc\n08:00,0.5\n25:10,0.5\n", 'row 3: "25:10" under "arrival" is not a time'),
        ("arrival,soc\nsoon,0.5\n", 'row 2: "soon" under "arrival" is not a time'),
        ("arrival,soc\n24:00,0.5\n", "row 2.*not within the day"),
        ("arrival_minute,soc\n1440,0.5\n", "row 2.*not within the day"),
        ("arrival,soc\n0.34,0.5\n", "row 2.*a number with no unit"),
        ("arrival,soc\n2024-02-13,0.5\n", "row 2.*no time of day"),
        ("date,time,soc\n2024-02-13,8:00,0.5\n,9:00,0.5\n", "row 3.*no date"),
        ("arrival,soc\n08:00,45\n09:00,0.5\n", "row 3.*fraction or a percentage"),
        ("arrival,SoC (%)\n08:00,0.45\n", "row 2.*fraction or a percentage"),
        ("arrival,soc\n08:00,140\n", "row 2.*not from empty to full"),
        ("arrival,soc,cycles\n08:00,0.5,-3\n", "row 2.*negative"),
        ("station,arrival,soc\nA,08:00,0.5\nB,09:00,0.5\n", "select to one of: A, B"),
        ("arrival,soc\n,0.5\n", "no row has both"),
        ("arrival,colour\n08:00,red\n", "no header was recognised"),
    ],
)
def test_doubtful_input_is_refused_with_its_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_unit_settles_a_doubt(read):
    assert read("arrival,soc\n8:00,45\n9:00,0.5\n", unit="percent")["soc"].tolist() == [0.45, 0.005]


def test_a_real_charging_log(real_data):
    path = real_data / "sessions" / "epfl_desl_level3.xlsx"
    rows = read_arrivals(TableSource(path=str(path), unit="percent"))
    assert (len(rows), rows["date"].nunique(), rows["date"].min()) == (1878, 221, "2022-04-12")
