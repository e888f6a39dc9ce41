"""NEM12 files, made up in the shapes that networks and retailers export."""

from pathlib import Path

import pandas as pd
import pytest

from chargeplan.errors import InputError
from chargeplan.readers import nem12
from chargeplan.readers.parsing.files import members
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.sources import TableSource

FILES = Path(__file__).parent / "files"
HEADER = "100,NEM12,202401050900,FROM,TO"


def stream(suffix="E1", unit="kWh", minutes=30, nmi="6001234567"):
    return f"200,{nmi},E1B1,1,{suffix},N1,SERIAL,{unit},{minutes},"


def day(value, count=48, date="20240101", quality="A", updated="20240102030000"):
    return f"300,{date},{f'{value},' * count}{quality},,,{updated},"


def read_file(path):
    reading = Reading(TableSource(path=str(path)), "inputs.load")
    (member,) = members([path])
    assert nem12.recognises(member)
    return nem12.read_flows(member, reading).rows, reading


@pytest.fixture
def read(tmp_path):
    def read_lines(*lines):
        (tmp_path / "meter.csv").write_text("\n".join(lines))
        return read_file(tmp_path / "meter.csv")

    return read_lines


def test_the_sample():
    rows, _ = read_file(FILES / "layouts" / "nem12.csv")
    kwh = rows.groupby("exports")["kwh"].sum()
    assert (kwh[False], kwh[False] - kwh[True]) == pytest.approx((1289.555, 809.452))
    assert rows["start"].min() == pd.Timestamp("2023-02-28 14:00Z")
    assert rows["end"].max() == pd.Timestamp("2023-03-03 14:00Z")


def test_no_other_sample_is_taken_for_nem12():
    paths = [path for path in FILES.rglob("*.csv") if "nem1" not in path.name]
    assert not any(map(nem12.recognises, members(paths)))


@pytest.mark.parametrize(
    ("unit", "minutes", "count", "kwh"),
    [("WH", 5, 288, 0.576), ("kWh", 15, 96, 192), ("MWh", 30, 48, 96_000), ("kW", 30, 48, 48)],
)
def test_units_and_lengths(read, unit, minutes, count, kwh):
    rows, _ = read(HEADER, stream(unit=unit, minutes=minutes), day(2, count), "900")
    assert rows["kwh"].sum() == pytest.approx(kwh)
    assert rows["start"].iloc[1] == pd.Timestamp(f"2023-12-31 14:{minutes:02}Z")
    assert rows["end"].iloc[-1] == pd.Timestamp("2024-01-01 14:00Z")


def test_meters_and_channels(read):
    channels = [("E1", "kWh"), ("E2", "kWh"), ("B1", "kWh"), ("Q1", "kVArh"), ("K1", "kVArh")]
    channels += [("N1", "kWh"), ("F1", "kWh")]
    lines = [line for suffix, unit in channels for line in (stream(suffix, unit), day(1))]
    rows, reading = read(*lines, stream(nmi="OTHER"), day(3))
    assert rows.groupby(["meter", "register", "exports"])["kwh"].sum().to_dict() == {
        ("6001234567", "E1", False): 48,
        ("6001234567", "E2", False): 48,
        ("6001234567", "B1", True): 48,
        ("OTHER", "E1", False): 144,
    }
    assert reading.dropped == {
        "reactive or apparent power": 96,
        "net of import and export": 48,
        "check meter": 48,
    }


def test_null_quality_is_missing_and_not_zero(read):
    mixed = [day(1, quality="V"), "400,1,10,A,,", "400,11,12,N,,", "400,13,48,S14,1,"]
    null, empty = day(0, date="20240102", quality="N"), day("", 0, date="20240103")
    rows, reading = read(HEADER, stream(), *mixed, "500,O,S1,20240102,", null, empty)
    missing = [n for n, is_missing in enumerate(rows["kwh"].isna(), 1) if is_missing]
    assert missing == [11, 12, *range(49, 145)]
    assert reading.notes[0].startswith("36 readings are estimates")


@pytest.mark.parametrize(
    ("updated", "kwh"), [("20240105000000", 192), ("20240101000000", 48), ("2.02401E+13", 192)]
)
def test_a_revised_day_supersedes(read, updated, kwh):
    rows, _ = read(stream(), day(1), "900", stream(minutes=15), day(2, 96, updated=updated))
    assert rows["kwh"].sum() == kwh


def test_files_that_went_through_a_spreadsheet(read):
    lines = ["", stream(), day(".5"), "900"]
    padded = [line + "," * (60 - line.count(",")) for line in lines]
    assert read(*padded)[0]["kwh"].sum() == 24
    assert (
        read(*(line.replace(",", ";").replace(".", ",") for line in padded))[0]["kwh"].sum() == 24
    )
    assert read(*('"' + line.replace(",", '","') + '"' for line in lines))[0]["kwh"].sum() == 24


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["100,NEM13,202401050900,FROM,TO"], "row 1: this is NEM13"),
        (["250,6001234567,11,1,11,11,S,E,1,20240101,A,,,9,20240401,A,,,8,kWh,,,"], "is NEM13"),
        ([stream(), day(1, 96)], "row 2: it has 96 values"),
        ([stream(), day(1)[:40]], "row 2: it has 14 values"),
        ([stream(), day("1x")], 'row 2: "1x" is not a number'),
        ([stream(), day(1, date="20240230")], "row 2: .* not a date"),
        ([stream(), day(1), "400,1,96,A"], "row 3: .* not a range"),
        ([stream(), day(1), "1.5,2.5"], "row 3: .* no NEM12 record"),
        ([HEADER, day(1)], "row 2: no 200 record"),
        ([HEADER, stream(minutes=7)], "row 2: the interval length"),
        ([HEADER, stream(unit="")], "row 2: .* not a unit"),
        ([HEADER, stream("11")], "row 2: .* which way"),
        ([HEADER, stream("Q1", "kVArh"), day(1)], "no 300 record .*reactive"),
    ],
)
def test_refusals(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)
