"""A swap station's customers: when each comes, and what they bring or take."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.cells import MISSING, Kind, has_clock, kind_of
from chargeplan.readers.parsing.headers import Rule, has_named_column, named_columns, only
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.stamps import join_date_and_time, parse_stamps
from chargeplan.readers.parsing.table import Layout, RawTable, joined
from chargeplan.readers.parsing.units import WHOLES, says_percent
from chargeplan.readers.parsing.vocabulary import means, pattern_of, words
from chargeplan.readers.parsing.zones import by_offset
from chargeplan.readers.sources import TableSource

_ARRIVING = "arrive start initial"
_LEAVING = "leave end target"
_NOT_A_MOMENT = f"{_LEAVING} soc level kwh wh energy duration waiting zone kind cancelled"
_MEANINGS = {
    "arrival": Rule(f"{_ARRIVING} time minutes hour", _ARRIVING, _NOT_A_MOMENT),
    "date": Rule("date", _ARRIVING, f"{_NOT_A_MOMENT} time minutes hour weekday"),
    "soc": Rule("soc level", f"{_ARRIVING} soc", f"{_LEAVING} kw kwh wh time charger id cost"),
    "needed_kwh": Rule("wanted power", along_with="kwh"),
    "cycles": Rule("cycles"),
    "customer": Rule("customer name id vehicle", "customer name", "station site"),
    "station": Rule("station site"),
    "status": Rule("status", never="cancelled soc level"),
    "cancelled": Rule("cancelled", never="cost"),
}
_BOOKING_MEANINGS = _MEANINGS | {
    "count": Rule("count", never="id soc level kw kwh time date cycles status cancelled"),
}
_CHARGES = ["soc", "needed_kwh"]
_YES = ("yes", "y", "true", "1", "x", "ja", "oui", "si")
_NO = ("no", "n", "false", "0", "nein", "non", "nee")
_ANY_DATE = "2000-01-01"
_DATED = r"(?i)\d[-/.]\w+[-/.]\d|\d{4}"
_PADDING_DATE = r"^(?:1899|1900)\S+[ T]"
_MINUTES_PER_DAY = 1440


def read_arrivals(
    source: TableSource, setting: str = "inputs.arrivals", *, refuse_blanks: bool = False
) -> pd.DataFrame:
    """A row per customer, in file order.

    The columns are `date` (empty if the file has none), `minute` of the local clock, `soc` or
    else `needed_kwh`, `cycles`, `customer`, and `place`, which names the row for later messages.
    If any stamp states its offset, `stated_utc` holds those moments. Cancelled rows are dropped,
    and so are those with no station, time or charge, unless `refuse_blanks`.
    """
    reading = Reading(source, setting)
    layout = Layout(
        "It needs an arrival time, and a state of charge or the kWh needed. Head the columns "
        f'"arrival" and "soc", or name them in {setting}.columns.',
        lambda cells: _is_header(cells, source),
    )
    rows, columns = _timed_rows(reading, source, layout, _MEANINGS, refuse_blanks)
    table = columns.table
    rows = rows.join(_charge(columns))
    rows["cycles"] = columns.amounts("cycles").fillna(0) if columns.find("cycles") else 0.0
    names = columns.find("customer")
    rows["customer"] = table.cells[names[0]] if names else ""
    rows["place"] = [table.place(row) for row in rows.index]
    has_no_charge = rows.filter(_CHARGES).isna().all(axis=1)
    if refuse_blanks:
        _refuse_blank(table, has_no_charge, "state of charge or kWh needed")
    rows = rows[reading.drop("no state of charge", has_no_charge)]
    if rows.empty:
        raise InputError(
            f"{reading.name}: no row has both an arrival time and a state of charge. Fill them in."
        )
    return reading.finish(rows, "arrivals", selected=source.select)


def read_bookings(source: TableSource, setting: str) -> pd.DataFrame:
    """The `count` of full batteries taken in each row, with times as `read_arrivals` gives them."""
    reading = Reading(source, setting)
    layout = Layout(
        'It needs a time for each booking. Head the columns "time" and "count", or name them in '
        f"{setting}.columns as arrival and count.",
        lambda cells: _is_header_of_bookings(cells, source),
    )
    rows, columns = _timed_rows(reading, source, layout, _BOOKING_MEANINGS, refuse_blanks=True)
    if rows.empty:
        raise InputError(f"{reading.name}: no row has a time. Fill them in.")
    rows["count"] = _counts(columns, reading)
    rows["place"] = [columns.table.place(row) for row in rows.index]
    return reading.finish(rows, "bookings", selected=source.select)


def _timed_rows(
    reading: Reading,
    source: TableSource,
    layout: Layout,
    meanings: Mapping[str, Rule],
    refuse_blanks: bool,
) -> tuple[pd.DataFrame, "_Columns"]:
    """The moments of one station's rows, and those rows' cells."""
    table = joined(reading.tables(layout))
    columns = _Columns(table, source, reading.setting, meanings)
    table = table.where(reading.drop("cancelled", _is_cancelled(columns, reading)))
    if table.cells.empty and reading.dropped["cancelled"]:
        raise InputError(f"{reading.name}: every row is cancelled. Give at least one that is not.")
    columns = replace(columns, table=table)
    if source.select or columns.find("station"):
        stations = table.cells[columns.one("station")]
        wanted = reading.choose(list(stations[stations != ""].unique()), source.select, "station")
        if refuse_blanks:
            _refuse_blank(table, stations == "", "station")
        named = reading.drop("no station", stations == "")
        is_wanted = named & (stations.str.lower() == wanted.lower())
        columns = replace(columns, table=table.where(is_wanted))

    rows = _moments(columns, reading)
    if refuse_blanks:
        _refuse_blank(table, rows["minute"].isna(), "time")
    # Totals and footnotes have no time, and must not sway the reading of the other columns.
    rows = rows[reading.drop("no arrival time", rows["minute"].isna())]
    return rows, replace(columns, table=table.where(table.cells.index.isin(rows.index)))


def _is_cancelled(columns: "_Columns", reading: Reading) -> pd.Series:
    """By a status such as "cancelled", or by a mark in a column that is headed so."""
    cells = columns.table.cells
    is_cancelled = pd.Series(False, cells.index)
    for header in columns.find("cancelled"):
        marks = cells[header].str.lower()
        is_marked = marks.isin(_YES) | marks.str.contains(_DATED) | _is_word_for_cancelled(marks)
        is_unclear = ~is_marked & ~marks.isin([*MISSING, *_NO])
        columns.refuse(cells[header], is_unclear, "is unclear. Write yes or no.")
        is_cancelled |= is_marked
    known = columns.known()
    unnamed = [h for h in cells if h not in known and _is_word_for_cancelled(cells[h]).any()]
    statuses = [cells[header] for header in [*columns.find("status"), *unnamed]]
    for status in statuses:
        texts = [text for text in status.unique() if means(text, "cancelled")]
        is_cancelled |= status.isin([t for t in texts if not {"not", "nicht"} & set(words(t))])
    for status in statuses:
        if kept := [text for text in status[~is_cancelled].unique() if text]:
            reading.notes.append(f'Rows are kept whose "{status.name}" is: {listing(kept, 8)}.')
    return is_cancelled


def _is_word_for_cancelled(cells: pd.Series) -> pd.Series:
    texts = cells.str.lower().str.replace("[-_]", " ", regex=True)
    return texts.str.fullmatch(f"(?:{pattern_of('cancelled')})").astype(bool)


def _refuse_blank(table: RawTable, is_blank: pd.Series, lacking: str) -> None:
    """A total, or a line that is ruled under the rows, is no booking."""
    for row in is_blank.index[is_blank]:
        cells = [cell for cell in table.cells.loc[row] if words(cell)]
        if cells and not any(means(cell, "total") for cell in cells):
            raise table.fault(row, f"it has no {lacking}. Fill it in, or remove the row.")


def _is_header_of_bookings(cells: list[str], source: TableSource) -> bool:
    if has_named_column(cells, source.columns):
        return True
    timed = _MEANINGS["arrival"].fitting(cells) or _MEANINGS["date"].fitting(cells)
    is_title = any(character.isdigit() for cell in timed for character in cell)
    return bool(timed) and not is_title


def _counts(columns: "_Columns", reading: Reading) -> pd.Series:
    table = columns.table
    if columns.find("count"):
        counts = columns.amounts("count")
        cause = "is not a whole number of batteries. Correct it."
        columns.refuse(table.cells[columns.one("count")], counts % 1 != 0, cause)
        return counts.astype(int)
    known = columns.known()
    for header, cells in table.cells.items():
        if header not in known and kind_of(cells) is Kind.NUMBER and not means(header, "id"):
            raise InputError(
                f'{table.name}: it is not clear whether "{header}" counts batteries. If so, name '
                f"it in {columns.setting}.columns.count; if not, add a column headed count."
            )
    reading.notes.append("No column counts batteries, so each row takes one.")
    return pd.Series(1, table.cells.index)


def _is_header(cells: list[str], source: TableSource) -> bool:
    if has_named_column(cells, source.columns):
        return sum(map(bool, cells)) > 1
    has = {meaning for meaning, rule in _MEANINGS.items() if rule.fitting(cells)}
    return bool(has & {"arrival", "date"} and has & set(_CHARGES))


@dataclass(frozen=True)
class _Columns:
    table: RawTable
    source: TableSource
    setting: str
    meanings: Mapping[str, Rule]

    def find(self, meaning: str) -> list[str]:
        table, given = self.table, self.source.columns
        named = named_columns(table.name, table.header, given, list(self.meanings), self.setting)
        if meaning in named:
            return named[meaning]
        free = [header for header in table.header if [header] not in named.values()]
        if meaning == "arrival":
            # A column of dates is the arrival only if there is no other.
            dates = [header for header in free if _MEANINGS["date"].score(header)]
            others = [header for header in free if header not in dates]
            return _MEANINGS[meaning].best(others) or _MEANINGS["date"].best(dates)
        return self.meanings[meaning].best(free)

    def known(self) -> set[str]:
        return {header for meaning in self.meanings for header in self.find(meaning)}

    def one(self, meaning: str) -> str:
        return only(self.table.name, self.find(meaning), meaning, self.setting)

    def numbers(self, cells: pd.Series) -> pd.Series:
        return parse_numbers(self.table, cells, self.source.decimal, self.setting)

    def amounts(self, meaning: str) -> pd.Series:
        cells = self.table.cells[self.one(meaning)]
        values = self.numbers(cells)
        self.refuse(cells, values < 0, "is negative. Correct it.")
        return values

    def refuse(self, cells: pd.Series, wrong: pd.Series, cause: str) -> None:
        if wrong.any():
            row = wrong.idxmax()
            raise self.table.fault(row, f'"{cells[row]:.60}" under "{cells.name}" {cause}')


def _moments(columns: _Columns, reading: Reading) -> pd.DataFrame:
    """From stamps, from times of day, or from minutes or hours since midnight."""
    table, header = columns.table, columns.one("arrival")
    cells = table.cells[header].str.replace(_PADDING_DATE, "", regex=True)
    cells = cells.mask(cells.str.lower().isin(MISSING), "")
    is_footer = cells.map(lambda cell: not words(cell) or means(cell, "total")).astype(bool)
    cells = cells.mask(is_footer & ~cells.str.contains(r"[\d?]"), "")
    filled = cells[cells != ""]
    if 2 * filled.str.contains(_DATED).sum() > len(filled) and not _minutes_per_unit(header):
        if not has_clock(filled):
            columns.refuse(cells, cells != "", "has no time of day. Add a column of times.")
        return _on_the_clock(columns, reading, cells, cells)

    times = _numbers_as_times(columns, cells)
    if dates := [name for name in columns.find("date") if name != header]:
        days = table.cells[only(table.name, dates, "date", columns.setting)]
        columns.refuse(cells, (days == "") & (cells != ""), "has no date beside it. Add it.")
        stamps = join_date_and_time(days, times)
        return _on_the_clock(columns, reading, stamps, stamps)
    moments = _on_the_clock(
        columns, reading, (f"{_ANY_DATE} " + times).where(times != "", ""), cells
    )
    other_day = ~moments["date"].isin([_ANY_DATE, ""])
    columns.refuse(cells, other_day, "is not within the day. Give a time before 24:00.")
    return moments[["date", "minute"]].assign(date="")


def _minutes_per_unit(header: str) -> int:
    """Of the numbers under this header, or zero if it names no unit."""
    units = set(words(header))
    in_minutes, in_hours = units & {"min", "minute", "minutes"}, units & {"h", "hour", "hours"}
    return 1 if in_minutes else 60 if in_hours else 0


def _numbers_as_times(columns: _Columns, cells: pd.Series) -> pd.Series:
    is_number = cells.str.fullmatch(r"[+-]?[\d.,' ]+").astype(bool)
    if not is_number.any():
        return cells
    if not (unit := _minutes_per_unit(str(cells.name))):
        cause = (
            'is a number with no unit. Write it like 08:15, or head the column "arrival_minute".'
        )
        columns.refuse(cells, is_number, cause)
    minutes = columns.numbers(cells[is_number]) * unit
    outside = ~minutes.between(0, _MINUTES_PER_DAY, inclusive="left")
    columns.refuse(cells, outside, "is not within the day. Count from that day's midnight.")
    seconds = np.floor(minutes * 60 + 1e-6).astype(int)
    written = seconds.map(lambda s: f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}")
    return cells.mask(is_number, written)


def _on_the_clock(
    columns: _Columns, reading: Reading, stamps: pd.Series, shown: pd.Series
) -> pd.DataFrame:
    source, setting = columns.source, columns.setting
    # Beside one sound stamp, faults come back as blanks, and are quoted below as they were typed.
    both = [stamps, pd.Series([_ANY_DATE], dtype=stamps.dtype)]
    parsed, _ = parse_stamps(columns.table, both, source.day_first, setting, strict=False)
    clock = parsed["clock"]
    unreadable = clock.isna() & (stamps != "")
    columns.refuse(shown, unreadable, "is not a time. Write it like 08:15 or 2024-02-13 08:15.")
    if source.timezone:
        clock = by_offset(parsed).dt.tz_convert(source.timezone).dt.tz_localize(None).fillna(clock)
    elif (parsed["offset_hours"] == 0).any():
        reading.notes.append(
            f"Times in UTC were taken as the station's clock. Set {setting}.timezone to move them."
        )
    minutes = (clock - clock.dt.normalize()) / pd.Timedelta(minutes=1)
    moments = pd.DataFrame({"date": clock.dt.strftime("%Y-%m-%d").fillna(""), "minute": minutes})
    has_offsets = parsed["offset_hours"].notna().any()
    return moments.assign(stated_utc=by_offset(parsed)) if has_offsets else moments


def _charge(columns: _Columns) -> pd.Series:
    prefers_soc = columns.find("soc") and "needed_kwh" not in columns.source.columns
    if columns.find("needed_kwh") and not prefers_soc:
        return columns.amounts("needed_kwh").rename("needed_kwh")
    cells = columns.table.cells[columns.one("soc")]
    values = columns.numbers(cells.str.replace("[ \u00a0\u202f]*%$", "", regex=True))
    marked = cells.str.endswith("%").astype(bool)
    soc = values / np.where(
        marked, 100, _soc_scale(columns, cells, values[~marked].dropna(), marked)
    )
    columns.refuse(cells, (soc < 0) | (soc > 1), "is not from empty to full. Correct it.")
    return soc.round(9).rename("soc")


def _soc_scale(columns: _Columns, cells: pd.Series, values: pd.Series, marked: pd.Series) -> int:
    """What a full battery reads among the values that have no percent sign."""
    unit, remedy = columns.source.unit, f"Set {columns.setting}.unit to fraction or percent."
    if unit is not None:
        if unit not in WHOLES:
            raise InputError(f'{columns.setting}.unit: a state of charge has no "{unit}". {remedy}')
        return WHOLES[unit]
    is_headed_so = says_percent(str(cells.name))
    has_percentages = bool((values > 1).any())
    if (is_headed_so or marked.any() or has_percentages) and not (is_headed_so and has_percentages):
        small = (values > 0) & (values < 1)
        columns.refuse(cells, small, f"could be a fraction or a percentage. {remedy}")
    return 100 if has_percentages else 1
