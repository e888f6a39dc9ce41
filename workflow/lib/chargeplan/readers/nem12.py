"""NEM12, the interval data of Australian meters (AEMO's Meter Data File Format)."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.files import MOST_ROWS, Member, too_many_rows
from chargeplan.readers.parsing.flows import Flows
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.units import KILO_BY_LOWER_CASE
from chargeplan.readers.sources import TableSource
from chargeplan.schema import LARGEST

NAME = "NEM12"

_MARKET_ZONE = "Etc/GMT-10"
_MARKET_OFFSET = pd.Timedelta(hours=10)
_DAY_MINUTES = 1440
_QUALITY = re.compile(r"[AEFNSV](?:\d\d)?", re.IGNORECASE)
_OPENING_RECORD = re.compile(
    r"""^[ "]*(?:
        100"?([,;\t])[ "]*NEM1[23]\b
      | 2[05]0"?([,;\t])(?:[^,;\t\r\n]*\2){3}[ "]*\w\w[ "]*\2.*\2[ "]*[km]?(?:w|var?)h?[ "]*\2
    )""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_ROLES = {
    "E": "import",
    "B": "export",
    "N": "net",
    **dict.fromkeys("ACDF", "check"),
}
"""By a suffix's first letter. Check meters, and their averages with the main one, repeat it."""


@dataclass(frozen=True)
class _Stream:
    """A 200 record."""

    nmi: str
    suffix: str
    unit: str
    minutes: int

    @property
    def intervals_per_day(self) -> int:
        return _DAY_MINUTES // self.minutes

    @property
    def role(self) -> str:
        return _ROLES.get(self.suffix[:1], "")


@dataclass
class _Day:
    """A 300 record, with the 400 records that follow it."""

    stream: _Stream
    row: int
    date: dt.date
    kwh: NDArray[np.float64]
    quality: NDArray[np.str_]
    updated: str
    """YYYYMMDDhhmmss, or empty if it is absent or a spreadsheet has rounded it."""


def recognises(member: Member) -> bool:
    """NEM13 counts too, so that it is refused by name."""
    return _delimiter(member) is not None


def read_flows(member: Member, reading: Reading) -> Flows:
    days = _latest_versions(_read_days(member, reading), reading)
    days = _counted_once(days, reading)
    if not days:
        held = f" ({listing(reading.dropped)})" if reading.dropped else ""
        raise InputError(
            f"{member.name}: it holds no 300 record of imported or exported energy{held}. "
            "Ask for the interval data of the E and B channels."
        )
    quality = np.concatenate([day.quality for day in days])
    if count := int(np.isin(quality, ["E", "F", "S"]).sum()):
        reading.notes.append(f"{count:,} readings are estimates or substitutes, and were kept.")
    if not (isinstance(reading.source, TableSource) and reading.source.timezone):
        reading.notes.append(
            "NEM12 keeps UTC+10 all year. If the site's clock differs, set "
            f"{reading.setting}.timezone, such as Australia/Sydney."
        )
    return Flows(_as_rows(days, is_null=quality == "N"), _MARKET_ZONE)


def _delimiter(member: Member) -> str | None:
    head = member.head().decode(member.encoding(), errors="replace")
    found = _OPENING_RECORD.search(io.StringIO(head, newline=None).read())
    return (found[1] or found[2]) if found else None


def _records(member: Member) -> Iterator[tuple[int, list[str]]]:
    """Each row's number and cells, without the empty cells that a spreadsheet pads it with."""
    delimiter = _delimiter(member) or ","
    with member.open_text() as text:
        reader = csv.reader(text, delimiter=delimiter)
        try:
            for written in reader:
                cells = [cell.strip() for cell in written]
                if delimiter != ",":
                    cells = [cell.replace(",", ".") for cell in cells]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield reader.line_num, cells
        except csv.Error as error:
            raise InputError(
                f"{member.name}, row {reader.line_num}: it is not valid CSV ({error}). Mend it."
            ) from None


def _read_days(member: Member, reading: Reading) -> list[_Day]:
    days: list[_Day] = []
    stream: _Stream | None = None
    day: _Day | None = None
    interval_count = 0
    for row, cells in _records(member):
        place, kind = f"{member.name}, row {row}", cells[0].lstrip("\ufeff")
        if kind == "250" or (kind == "100" and "NEM13" in map(str.upper, cells[1:2])):
            raise InputError(
                f"{place}: this is NEM13, which holds a total for each reading of the meter and no "
                "intervals. Ask the retailer or the network for NEM12 interval data."
            )
        if kind == "200":
            stream, day = _stream(place, cells), None
        elif kind == "300":
            if stream is None:
                raise InputError(f"{place}: no 200 record names its meter. Export it again.")
            day = None
            if reason := _reason_to_skip(stream):
                reading.dropped[reason] += stream.intervals_per_day
                continue
            day = _day(place, row, cells, stream)
            days.append(day)
            interval_count += stream.intervals_per_day
            if interval_count > MOST_ROWS:
                raise too_many_rows(member.name)
        elif kind == "400":
            if day:
                _mark_quality(place, cells, day)
        elif kind in ("100", "900"):
            day = None
        elif kind != "500":
            if stream and kind[:1].isdigit():
                raise InputError(
                    f'{place}: "{kind:.20}" is no NEM12 record. If a line was broken, join it to '
                    "the one above; else remove it."
                )
            reading.dropped["not a NEM12 record"] += 1
    return days


def _stream(place: str, cells: list[str]) -> _Stream:
    _, nmi, _, register, suffix, _, _, unit, minutes = (cells + [""] * 9)[:9]
    is_length = re.fullmatch(r"[0-9]{1,4}", minutes) and int(minutes) > 0
    if not is_length or _DAY_MINUTES % int(minutes):
        raise InputError(
            f'{place}: the interval length "{minutes:.20}" does not divide a day. The ninth cell '
            "of a 200 record gives it in minutes, such as 5, 15 or 30. Correct it."
        )
    stream = _Stream(nmi, (suffix or register).upper(), unit.lower(), int(minutes))
    if stream.role and stream.unit not in KILO_BY_LOWER_CASE and "va" not in stream.unit:
        raise InputError(
            f'{place}: "{unit:.20}" is not a unit of energy. Put Wh, kWh or MWh in the eighth cell.'
        )
    if not stream.role and stream.unit.endswith("wh") and not stream.suffix[:1].isalpha():
        raise InputError(
            f'{place}: the suffix "{suffix:.20}" does not say which way the energy flows. '
            "Put E1 for import, or B1 for export, in the fifth cell."
        )
    return stream


def _reason_to_skip(stream: _Stream) -> str | None:
    if "va" in stream.unit or stream.suffix.startswith(("Q", "K")):
        return "reactive or apparent power"
    return None if stream.role else f"channel {stream.suffix:.20}, which is not import or export"


def _day(place: str, row: int, cells: list[str], stream: _Stream) -> _Day:
    count, rest = stream.intervals_per_day, cells[2:]
    flag_at = next((i for i, cell in enumerate(rest) if _QUALITY.fullmatch(cell)), len(rest))
    values, trailer = rest[:flag_at], rest[flag_at:]
    if not any(values):
        values = [""] * count
    if len(values) != count:
        raise InputError(
            f"{place}: it has {len(values)} values, but a day of {stream.minutes}-minute intervals "
            f"has {count}. Correct the row, or the length in its 200 record."
        )
    kilo = KILO_BY_LOWER_CASE[stream.unit]
    hours = 1 if stream.unit.endswith("h") else stream.minutes / 60
    flag, _, _, updated = (trailer + [""] * 4)[:4]
    return _Day(
        stream=stream,
        row=row,
        date=_date(place, "".join(cells[1:2])),
        kwh=np.array([_value(place, text) for text in values]) * kilo * hours,
        quality=np.full(count, flag[:1].upper(), "U1"),
        updated=updated.ljust(14, "0") if re.fullmatch(r"\d{12}|\d{14}", updated) else "",
    )


def _date(place: str, text: str) -> dt.date:
    try:
        date = dt.date.fromisoformat(text)
    except ValueError:
        date = dt.date.min
    if not 1990 <= date.year <= 2100:
        raise InputError(f'{place}: "{text:.20}" is not a date such as 20240131. Correct it.')
    return date


def _value(place: str, text: str) -> float:
    if not text:
        return np.nan
    try:
        value = float(text)
    except ValueError:
        value = np.nan
    if not abs(value) <= LARGEST:
        raise InputError(f'{place}: "{text:.20}" is not a number. Correct it, or leave it blank.')
    return value


def _mark_quality(place: str, cells: list[str], day: _Day) -> None:
    _, first, last, flag = (cells + [""] * 4)[:4]
    count = day.stream.intervals_per_day
    are_numbers = all(re.fullmatch(r"[0-9]{1,4}", text) for text in (first, last))
    if not (are_numbers and 1 <= int(first) <= int(last) <= count):
        raise InputError(
            f'{place}: "{first:.10}" to "{last:.10}" is not a range of the {count} intervals in '
            f"row {day.row}. Correct it."
        )
    day.quality[int(first) - 1 : int(last)] = flag[:1].upper()


def _latest_versions(days: list[_Day], reading: Reading) -> list[_Day]:
    """Of a day that is sent again, the later update counts, or else the later row."""
    latest: dict[tuple[str, str, dt.date], _Day] = {}
    for day in days:
        key = (day.stream.nmi, day.stream.suffix, day.date)
        if earlier := latest.get(key):
            is_stale = bool(day.updated) and day.updated < earlier.updated
            superseded = day if is_stale else earlier
            reading.dropped["superseded by a revision"] += len(superseded.kwh)
            if is_stale:
                continue
        latest[key] = day
    return list(latest.values())


def _counted_once(days: list[_Day], reading: Reading) -> list[_Day]:
    """Leave out check meters and net channels on the days that the main channels cover."""
    roles: dict[tuple[str, dt.date], set[str]] = {}
    for day in days:
        roles.setdefault((day.stream.nmi, day.date), set()).add(day.stream.role)
    kept = []
    for day in days:
        role, present = day.stream.role, roles[day.stream.nmi, day.date]
        if role == "check":
            reading.dropped["check meter"] += len(day.kwh)
        elif role == "net" and "import" in present:
            reading.dropped["net of import and export"] += len(day.kwh)
        elif role == "export" and "net" in present and "import" not in present:
            reading.dropped["already in the net readings"] += len(day.kwh)
        else:
            kept.append(day)
    return kept


def _as_rows(days: list[_Day], is_null: NDArray[np.bool_]) -> pd.DataFrame:
    by_day = pd.DataFrame(
        {
            "meter": [day.stream.nmi for day in days],
            "register": [day.stream.suffix for day in days],
            "exports": [day.stream.role == "export" for day in days],
            "date": pd.to_datetime([day.date for day in days], utc=True).as_unit("ns"),
            "length": pd.to_timedelta([day.stream.minutes for day in days], unit="min"),
        },
        index=[day.row for day in days],
    )
    rows = by_day.loc[by_day.index.repeat([len(day.kwh) for day in days])]
    position_in_day = np.concatenate([np.arange(len(day.kwh)) for day in days])
    start = rows["date"] - _MARKET_OFFSET + rows["length"] * position_in_day
    kwh = np.where(is_null, np.nan, np.concatenate([day.kwh for day in days]))
    rows = rows.assign(start=start, end=start + rows["length"], kwh=kwh)
    return rows.drop(columns=["date", "length"])
