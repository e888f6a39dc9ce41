"""EnergyPlus weather files, also as a spreadsheet saves them. Stamps end their step."""

import csv
import re
from collections.abc import Iterator
from statistics import multimode

import pandas as pd
import pvlib

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError
from chargeplan.readers.parsing.files import Member
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.weather import pvgis
from chargeplan.readers.weather.cells import (
    clean_csv,
    dates_of,
    number_after,
    numbers,
    stated_number,
    stated_place,
    table_of,
    whole_numbers,
)
from chargeplan.readers.weather.record import Place, Record, in_one_year
from chargeplan.readers.weather.sun import cos_zenith, likeliest_offset_hours

_FIELD_COUNT = 35
_TIME_FIELDS = {"year": 0, "month": 1, "day": 2, "hour": 3, "minute": 4}
_VALUE_FIELDS = {"dry bulb": 6, "global horizontal": 13, "direct normal": 14, "diffuse": 15}
_SOLAR_CONSTANT_W_PER_M2 = 1361


def is_file(member: Member) -> bool:
    head = member.head(50_000).replace(b"\0", b"")
    return re.search(rb'(?i)[\r\n][ "]*DATA PERIODS[ "]*[,;\t|]', head) is not None


def read_file(member: Member) -> Record:
    headings, table = _split(member)
    location = headings.get("location", []) + [""] * 10
    place = stated_place(member.name, location[6], location[7], location[9])
    zone_hours = stated_number(member.name, "time zone", location[8], 14)
    by_hour = _by_hour(table)

    comments = " ".join(headings.get("comments1", []) + headings.get("comments2", []))
    offset = number_after(pvgis.OFFSET_LABEL, comments)
    if offset is not None or (squash(location[1]), squash(location[4])) == ("unknown", "ecmwfera"):
        return _from_pvgis(member.name, in_one_year(by_hour), place, zone_hours, offset)

    periods = headings["dataperiods"] + [""] * 3
    stated_per_hour = stated_number(member.name, "number of records an hour", periods[2] or 1, 60)
    per_hour, position = _steps(table, by_hour.index, int(stated_per_hour))
    middles = by_hour.index + pd.to_timedelta((position.to_numpy() + 0.5) * 60 / per_hour, "min")
    values = in_one_year(by_hour.set_axis(middles))
    if per_hour > 1:
        _require_power(member.name, values.shift(freq=-zone_hours * HOUR), place, per_hour)
    return Record("EPW", values, place, zone_hours, zone_hours)


def _split(member: Member) -> tuple[dict[str, list[str]], RawTable]:
    """The rows down to DATA PERIODS by their squashed first cell, and the table below them."""
    text = member.read_text()
    found = re.search(r'(?i)DATA PERIODS[ "]*([,;\t|])', text)
    delimiter = found[1] if found else ","
    rows = _rows(text, delimiter)
    headings = {}
    for _, cells in rows:
        headings[squash(cells[0])] = cells
        if "dataperiods" in headings:
            break
    body = dict(rows)
    fields = _TIME_FIELDS | _VALUE_FIELDS
    _require_even_rows(member.name, body)
    columns = {name: [cells[at] for cells in body.values()] for name, at in fields.items()}
    return headings, table_of(member.name, columns, list(body), delimiter)


def _require_even_rows(name: str, body: dict[int, list[str]]) -> None:
    """Fields have no headers, so a lost or added cell would shift the rest unseen."""
    filled = {
        number: max(at for at, cell in enumerate(cells, start=1) if cell.strip())
        for number, cells in body.items()
    }
    usual = max(multimode(filled.values()), default=0)
    least = max(usual, max(_VALUE_FIELDS.values()) + 1)
    for number, cells in body.items():
        if len(cells) < least or filled[number] > max(usual, _FIELD_COUNT):
            raise InputError(
                f"{name}, row {number}: it has {filled[number]} cells, where an EPW row has "
                f"{_FIELD_COUNT}. Mend that row, or download the file again."
            )


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Line by line, since comments may hold a quotation mark that is never closed."""
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        if any(map(str.strip, cells)):
            yield number, cells


def _by_hour(table: RawTable) -> pd.DataFrame:
    """Values by the start of their hour."""
    dates = dates_of(table, table.column("year"), table.column("month"), table.column("day"))
    hours = whole_numbers(table, table.column("hour"), 1, 24)
    fields = {0: dates.dt.year, 1: dates.dt.month, 2: dates.dt.day, 3: hours}
    for name, column in numbers(table, *_VALUE_FIELDS).items():
        fields[_VALUE_FIELDS[name]] = column
    top = [["LOCATION", *["0"] * 9], *[["COMMENTS"]] * 6]
    columns = {str(at): fields.get(at, 0) for at in range(_FIELD_COUNT)}
    values, _ = pvlib.iotools.read_epw(clean_csv(top, columns))
    return values.tz_localize(None)[["ghi", "dni", "dhi", "temp_air"]]


def _steps(table: RawTable, hours: pd.DatetimeIndex, stated_per_hour: int) -> tuple[int, pd.Series]:
    """The records in an hour, and each row's position in its hour, from 0."""
    minutes = table.column("minute")
    within_hour = minutes.groupby(hours.to_numpy())
    per_hour = max(stated_per_hour, int(within_hour.nunique().median()))
    if per_hour == 1:
        return 1, pd.Series(0, minutes.index)
    ends = whole_numbers(table, minutes, 0, 60) * per_hour / 60
    if ends.nunique() > 1 and ends.isin(range(1, per_hour + 1)).all():
        return per_hour, ends - 1
    # Writers differ in how they count minutes, but a full hour's rows are in order.
    counts = within_hour.transform("size")
    if (counts != per_hour).any():
        row = (counts != per_hour).idxmax()
        raise table.fault(
            row,
            f"its hour has {counts[row]} row(s), but the file is to have {per_hour} an hour. "
            "Mend that hour, or the third cell of the DATA PERIODS row.",
        )
    return per_hour, within_hour.cumcount()


def _require_power(name: str, values_utc: pd.DataFrame, place: Place, per_hour: int) -> None:
    """The format's unit, Wh/m², is W/m² for an hour. Below the hour, writers mean either."""
    brightest_w_per_m2 = values_utc["ghi"].where(values_utc["ghi"] < 2000).max()
    above_the_air_w_per_m2 = _SOLAR_CONSTANT_W_PER_M2 * cos_zenith(values_utc.index, place).max()
    has_had_sun = len(values_utc) >= 7 * 24 * per_hour
    if has_had_sun and brightest_w_per_m2 * per_hour < 0.9 * above_the_air_w_per_m2:
        raise InputError(
            f"{name}: its irradiance is never above {brightest_w_per_m2:g}, so it seems to be the "
            f"Wh/m² of each step. Multiply columns 14 to 16 by {per_hour}, to make them W/m²."
        )


def _from_pvgis(
    name: str, by_hour: pd.DataFrame, place: Place, zone_hours: float, offset: str | None
) -> Record:
    """PVGIS names a local zone over rows that are UTC, so the daylight decides between them."""
    delay_hours = None
    if offset is not None:
        offset_hours = stated_number(name, "irradiance time offset", offset, 1)
        # A negative offset counts back from the end of the hour.
        delay_hours = offset_hours + 1 if offset_hours < 0 else offset_hours
    roughly = by_hour.shift(freq=(1 / 3 if delay_hours is None else delay_hours) * HOUR)
    stamp_hours = likeliest_offset_hours(roughly, place, [0.0, zone_hours])
    values, notes = pvgis.delayed(by_hour.shift(freq=-stamp_hours * HOUR), place, delay_hours)
    if zone_hours:
        notes += (f"It states UTC{zone_hours:+g}. Its daylight fits UTC{stamp_hours:+g}.",)
    return Record("PVGIS EPW", values, place, 0.0, stamp_hours or None, notes)
