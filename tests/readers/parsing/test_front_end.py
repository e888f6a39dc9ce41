"""Files as people have them give the clean file's result, or a message that names the cause."""

import csv
import datetime as dt
import gzip
import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from chargeplan.api import InputError, read_input
from chargeplan.readers.parsing import files
from chargeplan.readers.parsing.vocabulary import words

FILES = Path(__file__).parents[1] / "files"
SAMPLES = {
    "sessions.csv": ("sessions", {}),
    "load.csv": ("load", {}),
    "nyiso_load.csv": ("load", {}),
    "prices.csv": ("prices", {}),
    "ercot_day_ahead.csv": ("prices", {"select": "LZ_WEST"}),
    "nyiso_real_time.csv": ("prices", {}),
    "nhts_2022.csv": ("travel", {}),
    "nsrdb.csv": ("weather", {}),
    "tmy3.csv": ("weather", {}),
    "midc.csv": ("weather", {}),
}


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def as_csv(rows, delimiter=","):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(rows)
    return out.getvalue()


def respelt(text, spelling, delimiter=","):
    def cell(value):
        try:
            return spelling(float(value)) if "." in value else value
        except ValueError:
            return value

    return as_csv([[cell(value) for value in row] for row in rows_of(text)], delimiter).encode()


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("readme.txt", "About this export")
        archive.writestr("inner/trips.csv", text)
    return packed.getvalue()


def workbook(text):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet("Data")
    for row in rows_of(text):
        sheet.append(row)
    book.save(packed)
    return packed.getvalue()


def shouted_header(text):
    rows = rows_of(text)
    at = max(range(3), key=lambda index: sum(cell[:1].isalpha() for cell in rows[index]))
    rows[at] = [f" {cell.upper()} " for cell in rows[at]]
    return as_csv(rows).encode()


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "code page": lambda text: text.encode("cp1252"),
    "tabs": lambda text: as_csv(rows_of(text), "\t").encode(),
    "decimal commas": lambda text: respelt(text, lambda n: str(n).replace(".", ","), ";"),
    "thousands": lambda text: respelt(text, lambda n: f"{n:,.2f}"),
    "exponents": lambda text: respelt(text, lambda n: f"{n:.8E}"),
    "title": lambda text: f"Export of 3 March\n\n{text}".encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "old Mac lines": lambda text: text.replace("\n", "\r").encode(),
    "header case": shouted_header,
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": zipped,
    "workbook": workbook,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_other_forms_give_the_clean_result(tmp_path, sample, form):
    kind, settings = SAMPLES[sample]
    (tmp_path / "saved").write_bytes(FORMS[form]((FILES / sample).read_text(encoding="utf-8")))
    clean, saved = (
        read_input(kind, path, **settings) for path in (FILES / sample, tmp_path / "saved")
    )
    pd.testing.assert_frame_equal(saved, clean)
    assert saved.attrs["dropped"] == clean.attrs["dropped"]


def load_from(tmp_path, text, **settings):
    (tmp_path / "meter.csv").write_text(text, encoding="utf-8")
    return read_input("load", tmp_path / "meter.csv", **settings)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y %H.%M",
        "%d-%b-%Y %H:%M",
        "%B %d, %Y %I:%M:%S %p",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%Y%m%d%H%M",
        "%Y%m%dT%H%M%SZ",
    ],
)
def test_date_spellings(tmp_path, spelling):
    moments = [dt.datetime(2024, 2, 12, 23, 45), dt.datetime(2024, 2, 13)]
    load = load_from(
        tmp_path, as_csv([["Time", "kW"], *([m.strftime(spelling), 1] for m in moments)])
    )
    assert list(load["start_utc"].dt.tz_localize(None)) == moments


@pytest.mark.parametrize("stamps", [("45334.5", "45334.75"), ("1707739200", "1707760800000")])
def test_spreadsheet_serials_and_unix_times(tmp_path, stamps):
    load = load_from(tmp_path, "time,kw\n{},1\n{},1\n".format(*stamps))
    assert list(load["start_utc"].astype(str)) == [f"2024-02-12 {h}:00:00+00:00" for h in (12, 18)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,kw\n01/02/2024 00:00,1\n01/02/2024 01:00,1", "row 2.*inputs.load.day_first"),
        ("time,kw\n02/13/2024 00:00,1\n13/02/2024 01:00,1", "row 3.*month-first dates of the rows"),
        ("time;kw\n2024-01-01 00:00;1,250\n2024-01-01 01:00;2,500", "row 2.*inputs.load.decimal"),
        ("time,kw\n2024-01-01 00:00,1\n2024-01-01 01:00,1,5", "row 3: it has 3 cells"),
        ('time,kw\n2024-01-01 00:00,"1\n2024-01-01 01:00,2\n', "row 2.*quotation mark"),
        ("time,kw\n2024-01-01 00:00,1\n2024-01-01 01:00,lots", 'row 3: "lots"'),
        ("time,kw\n2024-02-30 00:00,1\n2024-01-01 01:00,1", "row 2.*not a date"),
        ("time,kw\n2024-01-02 00:00,1\n2024-01-02 00:00,2", "row 3.*same time as .*row 2"),
        ("time,usage\n2024-01-01 00:00,1\n2024-01-01 01:00,1", "inputs.load.unit"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        ("time,kw\n", "no rows below the header"),
        ("", "empty"),
        ("alpha,beta\n1,2", "found: alpha, beta.*inputs.load.columns"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"meter.csv.*{message}"):
        load_from(tmp_path, text)


def test_settings_settle_what_is_ambiguous(tmp_path):
    text = "wann;wert\n01/02/2024 00:00;1,250\n01/02/2024 01:00;2,500"
    columns = {"start": "wann", "value": "wert"}
    load = load_from(tmp_path, text, day_first=True, decimal=",", unit="kW", columns=columns)
    assert (load["start_utc"][0].month, list(load["load_kw"])) == (2, [1.25, 2.5])


def test_json_records(tmp_path):
    records = [{"time": f"2024-01-01T0{hour}:00", "reading": {"kw": hour}} for hour in (1, 2)]
    assert list(load_from(tmp_path, json.dumps({"data": records}))["load_kw"]) == [1, 2]


@pytest.mark.parametrize(
    "header",
    [
        "Energy (kWh)",
        "ENERGY_KWH",
        "Energy (K Wh)",
        "energykWh",
        "Energy kW-h",
        "Energy, kilowatt hours",
    ],
)
def test_a_unit_is_one_word_however_it_is_spelt(header):
    assert words(header) == ["energy", "kwh"]


def test_files_beyond_the_limits_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_ROWS", 3)
    with pytest.raises(InputError, match="limit of 3 rows"):
        read_input("load", FILES / "load.csv")
    monkeypatch.setattr(files, "MOST_BYTES", 1000)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"0" * 10_000))
    with pytest.raises(InputError, match="larger than the limit"):
        read_input("load", tmp_path / "bomb.gz")
