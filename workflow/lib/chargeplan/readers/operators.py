"""The layouts of market operators' files: ERCOT, NYISO, IESO and ENTSO-E."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError
from chargeplan.readers.parsing.cells import MISSING
from chargeplan.readers.parsing.files import Member
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.stamps import ZONE_HOURS, parse_stamps
from chargeplan.readers.parsing.table import TEXT, RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.parsing.xml_stream import stream_xml, xml_head
from chargeplan.readers.parsing.zones import series_to_utc
from chargeplan.readers.sources import TableSource

_FIVE_MINUTES = pd.Timedelta(minutes=5)
_ENTSOE_ZONES = {
    "utc": "UTC",
    "cet": "Europe/Brussels",
    "eet": "Europe/Helsinki",
    "wet": "Europe/Lisbon",
}


@dataclass(frozen=True)
class Sheet:
    """One table of an operator's file, cut down to the chosen place."""

    table: RawTable
    reading: Reading
    source: TableSource
    zone: str

    def numbers(self, *names: str) -> pd.Series:
        column = self.table.column(*names)
        return parse_numbers(self.table, column, self.source.decimal, self.reading.setting)

    def stamps(self, *columns: pd.Series, day_first: bool = False) -> list[pd.DataFrame]:
        stated, setting = self.source.day_first, self.reading.setting
        parsed = parse_stamps(self.table, columns, stated, setting, usual_day_first=day_first)
        for stamps in parsed:
            if stamps["clock"].isna().any():
                row = stamps["clock"].isna().idxmax()
                raise self.table.fault(row, "it has no date. Fill it in, or remove the row.")
        return parsed

    def utc(self, stamps: pd.DataFrame, second_pass: pd.Series | None = None) -> pd.Series:
        return series_to_utc(self.table, stamps, self.zone, self.reading.setting, second_pass)

    def ordinal(self, column: pd.Series, most: int) -> pd.Series:
        """Hours or intervals counted from 1. Spreadsheets turn 24:00 into midnight or a day."""
        text = column.str.replace(r"^(?:1 day, 0|1900-01-01 00|00?):00(?::00)?$", "24", regex=True)
        text = text.str.replace(r"(?::00){1,2}$|[.,]0+$", "", regex=True)
        numbers = pd.to_numeric(text.astype(object), errors="coerce")
        valid = numbers.isin(range(1, most + 1))
        if not valid.all():
            row = (~valid).idxmax()
            raise self.table.fault(
                row,
                f'"{column[row]:.40}" under "{column.name}" is not from 1 to {most}. Correct it.',
            )
        return numbers


@dataclass(frozen=True)
class Operator:
    name: str
    headers: tuple[str, ...]
    """Patterns that each match one of the squashed headers."""
    zone: Callable[[RawTable], str]
    places: Callable[[RawTable], pd.Series | None]
    rows: Callable[[Sheet], pd.DataFrame]
    currency: str = "USD"
    prepare: Callable[[RawTable], RawTable] = lambda table: table
    """Applied to each file's table before they are joined, which keeps only the first title."""

    def is_header(self, cells: list[str]) -> bool:
        found = [squash(cell) for cell in cells]
        return all(any(re.fullmatch(want, cell) for cell in found) for want in self.headers)


def _intervals(start: pd.Series, end: pd.Series, value: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"start": start, "end": end, "value": value}, index=value.index)


def _ercot_places(table: RawTable) -> pd.Series:
    names = table.column("Settlement Point", "Settlement Point Name")
    kind = table.find("Settlement Point Type")
    # Real-time files give each load zone twice, the second time weighted by energy.
    weighted = table.cells[kind].str.upper().str.endswith("EW") if kind else False
    return (
        names.mask(weighted, names + " (" + table.cells[kind].str.upper() + ")") if kind else names
    )


def _ercot(sheet: Sheet) -> pd.DataFrame:
    table = sheet.table
    (stamps,) = sheet.stamps(table.column("Delivery Date"))
    after_midnight = (sheet.ordinal(table.column("Hour Ending", "Delivery Hour"), 24) - 1) * HOUR
    length = HOUR
    if table.find("Delivery Interval"):
        length = HOUR / 4
        after_midnight += (sheet.ordinal(table.column("Delivery Interval"), 4) - 1) * length
    flag = table.find("Repeated Hour Flag", "DSTFlag")
    repeated = table.cells[flag].str.lower().isin(["y", "yes", "true", "1"]) if flag else None
    start = sheet.utc(stamps.assign(clock=stamps["clock"] + after_midnight), repeated)
    return _intervals(start, start + length, sheet.numbers("Settlement Point Price"))


def _nyiso_prices(sheet: Sheet) -> pd.DataFrame:
    (stamps,) = sheet.stamps(sheet.table.column("Time Stamp"))
    moments, prices = sheet.utc(stamps), sheet.numbers("LBMP ($/MWHr)", "LBMP")
    hourly = (
        (stamps["clock"].dt.minute == 0)
        .groupby(stamps["clock"].dt.normalize())
        .agg(["all", "size"])
    )
    if hourly["all"].all():
        return _intervals(moments, moments + HOUR, prices)
    if (hourly["all"] & (hourly["size"] > 20)).any():
        raise InputError(
            f"{sheet.reading.name}: hourly and real-time files are mixed. Give one kind."
        )
    # Real-time stamps end their intervals, which are uneven.
    before = _neighbour(moments, 1).fillna(moments - _FIVE_MINUTES)
    return _intervals(before, moments, prices)


def _nyiso_load(sheet: Sheet) -> pd.DataFrame:
    table, load_mw = sheet.table, sheet.numbers("Load")
    (stamps,) = sheet.stamps(table.column("Time Stamp"))
    stamps["offset_hours"] = table.column("Time Zone").str.lower().map(ZONE_HOURS).astype(float)
    # Each reading is an instant, and holds until the next one that has a value.
    known = sheet.reading.drop("no value", load_mw.isna())
    moments = sheet.utc(stamps)[known]
    after = _neighbour(moments, -1).fillna(moments.dt.floor(_FIVE_MINUTES) + _FIVE_MINUTES)
    return _intervals(moments, after, load_mw[known] * 1000)


def _neighbour(moments: pd.Series, shift: int) -> pd.Series:
    """The stamp before or after each, or NaT where it is twenty minutes or more away."""
    ordered = moments.drop_duplicates().sort_values()
    found = pd.Series(ordered.shift(shift).array, ordered.array).reindex(moments.array)
    found.index = moments.index
    return found.where((found - moments).abs() < 4 * _FIVE_MINUTES)


def _ieso(sheet: Sheet) -> pd.DataFrame:
    (stamps,) = sheet.stamps(sheet.table.column("Date"))
    clock = stamps["clock"] + (sheet.ordinal(sheet.table.column("Hour"), 24) - 1) * HOUR
    start = sheet.utc(stamps.assign(clock=clock, offset_hours=-5.0))
    return _intervals(start, start + HOUR, sheet.numbers("HOEP"))


def _ieso_dated(table: RawTable) -> RawTable:
    """With a column for the delivery day, which IESO gives only in the title."""
    if table.find("Delivery Date", "Date"):
        return table
    title = " ".join(cell for row in table.above for cell in row)
    found = re.search(r"\bFOR\s+(\d{4})[/-](\d\d)[/-](\d\d)", title, re.IGNORECASE)
    if not found or len(table.joined_names) > 1:
        raise InputError(
            f'{table.name}: no title such as "CREATED AT ... FOR 2025/06/15" gives the day of '
            'each price. Keep that line, or add a column "Delivery Date".'
        )
    dates = pd.Series("-".join(found.groups()), table.cells.index, TEXT)
    cells = table.cells.assign(**{"Delivery Date": dates})
    return replace(table, cells=cells, header=[*table.header, "Delivery Date"])


def _ieso_lmp(sheet: Sheet) -> pd.DataFrame:
    table = sheet.table
    (stamps,) = sheet.stamps(table.column("Delivery Date", "Date"))
    after_midnight = (sheet.ordinal(table.column("Delivery Hour"), 24) - 1) * HOUR
    length = HOUR
    if header := table.find("Interval"):
        if (table.cells[header] == "").any():
            raise InputError(
                f"{sheet.reading.name}: hourly and real-time files are mixed. Give one kind."
            )
        length = _FIVE_MINUTES
        after_midnight += (sheet.ordinal(table.cells[header], 12) - 1) * length
    start = sheet.utc(stamps.assign(clock=stamps["clock"] + after_midnight, offset_hours=-5.0))
    return _intervals(start, start + length, sheet.numbers("LMP"))


def ieso_zonal_table(member: Member) -> RawTable | None:
    """IESO's XML report of the Ontario Zonal Price as a table of LMPs; None for other files."""
    report = re.search(r'docid="(dahourly|realtime)ontariozonalprice"', xml_head(member))
    if not report:
        return None
    if report[1] == "dahourly":
        record, price = "hourlypricecomponents", "zonalprice"
        columns = {"Delivery Hour": "pricinghour"}
    else:
        record, price = "zonalprice", "lmpcap"
        columns = {"Delivery Hour": "deliveryhour", "Interval": "interval"}
    columns |= {"Delivery Date": "deliverydate", "LMP": price}
    latest: dict[str, str] = {}
    rows: list[list[str]] = []

    def closed(name: str, text: str) -> None:
        if name == record:
            rows.append([latest.get(element, "") for element in columns.values()])
            latest.pop(price, None)
        else:
            latest[name] = text

    stream_xml(member, lambda _name, _attributes: None, closed)
    if not rows:
        raise InputError(f"{member.name}: the report holds no prices. Download it again.")
    cells = pd.DataFrame(rows, range(1, len(rows) + 1), list(columns))
    cells = cells.assign(**{"Pricing Location": "Ontario"}).astype(TEXT)
    return RawTable(member.name, cells, above=[], delimiter=",", header=list(cells.columns))


def _header_starting(table: RawTable, start: str) -> str:
    return next(header for header in table.header if squash(header).startswith(start))


def _entsoe_zone(table: RawTable) -> str:
    header = _header_starting(table, "mtu")
    if squash(header)[3:6] not in _ENTSOE_ZONES:
        raise table.fault(1, f'"{header}" names no known time zone. Export the prices in UTC.')
    return _ENTSOE_ZONES[squash(header)[3:6]]


def _entsoe_places(table: RawTable) -> pd.Series | None:
    if not table.find("Area"):
        zones = [header for header in table.header if squash(header).startswith("bzn")]
        return pd.Series(zones[0], table.cells.index) if zones else None
    area = table.column("Area")
    if not table.find("Sequence"):
        return area
    sequence = table.column("Sequence")
    return area.where(~sequence.str.contains(r"\d"), area + " " + sequence)


def _entsoe(sheet: Sheet) -> pd.DataFrame:
    table = sheet.table
    price_header = _header_starting(table, "dayaheadprice")
    # Spring's missing hour is listed with no price.
    blank = table.cells[price_header].str.lower().isin(MISSING)
    priced = table.where(sheet.reading.drop("no value", blank))
    if priced.cells.empty:
        raise table.fault(table.cells.index[0], "no row has a price. Export published days.")
    span = priced.cells[_header_starting(table, "mtu")]
    first, last = (span.str.replace(cut, "", regex=True) for cut in (" [-–—] .*", ".* [-–—] "))
    starts, ends = sheet.stamps(first, last, day_first=True)
    start = sheet.utc(starts)
    length = (ends["clock"] - starts["clock"]) % HOUR
    end = start + length.where(length > pd.Timedelta(0), HOUR)
    return _intervals(start, end, sheet.numbers(price_header)[~blank])


def _names(table: RawTable) -> pd.Series:
    return table.column("Name")


PRICE_OPERATORS = (
    Operator(
        "ERCOT",
        ("deliverydate", "settlementpointprice"),
        lambda _: "America/Chicago",
        _ercot_places,
        _ercot,
    ),
    Operator(
        "NYISO",
        ("timestamp", "name", "lbmp.*"),
        lambda _: "America/New_York",
        _names,
        _nyiso_prices,
    ),
    Operator(
        "IESO", ("date", "hour", "hoep"), lambda _: "America/Toronto", lambda _: None, _ieso, "CAD"
    ),
    Operator(
        "IESO",
        ("deliveryhour", "pricinglocation", "lmp"),
        lambda _: "America/Toronto",
        lambda table: table.column("Pricing Location"),
        _ieso_lmp,
        "CAD",
        _ieso_dated,
    ),
    Operator("ENTSO-E", ("mtu.*", "dayaheadprice.*"), _entsoe_zone, _entsoe_places, _entsoe, "EUR"),
)
LOAD_OPERATORS = (
    Operator(
        "NYISO",
        ("timestamp", "timezone", "name", "load"),
        lambda _: "America/New_York",
        _names,
        _nyiso_load,
    ),
)
