"""Read a file's values through time, with the reader that suits its key and its layout."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.problems.files import NamedFile
from chargeplan.problems.keys import Quantity, Shape
from chargeplan.problems.units import converted, currencies_of, other_quantity, require_its_quantity
from chargeplan.readers.load import read_load
from chargeplan.readers.parsing.headers import header_named
from chargeplan.readers.parsing.series import hours_of
from chargeplan.readers.parsing.table import NoHeader
from chargeplan.readers.parsing.units import MONEY, unit_above, unit_in
from chargeplan.readers.parsing.vocabulary import means, words
from chargeplan.readers.plain.shapes import YEAR_BY_HOURS
from chargeplan.readers.prices import read_prices
from chargeplan.readers.sources import TableSource

_READ_BY_KIND = (Quantity.PRICE, Quantity.LOAD, Quantity.POWER)
_LOST = ("no value", "an impossible value", "a far-off date")


@dataclass(frozen=True)
class Series:
    file: NamedFile
    times: pd.DataFrame
    """`start_utc` and `end_utc`, in order."""
    values: pd.DataFrame
    """A column for each scenario or bay, or just one, in the unit of the file's key."""
    zone: str | None
    lost_rows: int = 0
    """Rows that had a time, but no value that could be used."""

    @property
    def start_utc(self) -> pd.Timestamp:
        return self.times["start_utc"].iloc[0]

    @property
    def end_utc(self) -> pd.Timestamp:
        return self.times["end_utc"].iloc[-1]

    @property
    def knows_local_time(self) -> bool:
        return bool(self.file.entry.timezone) or self.zone != "UTC"


def has_dates(file: NamedFile) -> bool:
    """The readers of prices and loads know more layouts, and date a bare year of values."""
    if file.key.quantity not in _READ_BY_KIND:
        return file.figures.has_dates
    if not file.is_plain or file.figures.has_dates:
        return True
    return any(len(file.figures.table.cells) % hours == 0 for hours in YEAR_BY_HOURS)


def read_dated(file: NamedFile) -> Series:
    has_a_reader = file.key.shape is Shape.PER_STEP and file.key.quantity in _READ_BY_KIND
    if not has_a_reader:
        return read_columns(file)
    try:
        return read_by_kind(file)
    except NoHeader:
        file.value_header()  # a table with no dates has a fault of its own to tell
        raise


def read_by_kind(file: NamedFile) -> Series:
    """Prices or meter data, in any layout that a config's input may have."""
    if file.key.quantity is Quantity.PRICE:
        table = file.read(read_prices, _with_its_column(file))
        values = table[["price_per_mwh"]] / 1000
        file.currencies.update(currencies_of(file, _money_text(file, table)))
    else:
        table = file.read(read_load, _with_its_column(file))
        values = table[["load_kw"]]
    require_its_quantity(file, _header_read(table))
    if "columns" in table.attrs and file.is_plain and len(file.figures.headers) > 1:
        file.note(f'"{table.attrs["columns"]["value"]}" gives {file.setting}.')
    lost_rows = sum(table.attrs["dropped"].get(reason, 0) for reason in _LOST)
    times = table[["start_utc", "end_utc"]]
    return Series(file, times, values, table.attrs["timezone"], lost_rows)


def _header_read(table: pd.DataFrame) -> str:
    """Empty for a market's or a meter's own layout."""
    return str(table.attrs.get("columns", {}).get("value", ""))


def _money_text(file: NamedFile, table: pd.DataFrame) -> str:
    """The reader names only the commonest currencies."""
    if currency := table.attrs.get("currency"):
        return str(currency)
    header = _header_read(table)
    if not file.is_plain or header not in file.figures.headers:
        return header
    cells = file.figures.table.cells
    units = [cells[other].iloc[0] for other in cells if means(other, "unit")]
    title = unit_above(file.figures.table, of_prices=True)
    return " ".join([header, cells[header].iloc[0].strip("0123456789.,-"), *units, title])


def read_columns(file: NamedFile, date: dt.date | None = None, zone: str | None = None) -> Series:
    """If the rows have only times of day, they start on `date`, and are on the clock of `zone`."""
    figures = file.figures if date is None else file.figures.on(date, zone)
    headers = value_headers(file)
    times, zone = figures.intervals(pd.DataFrame({h: figures.numbers(h) for h in headers}))
    values = pd.DataFrame({h: converted(file, h, hours_of(times)) for h in headers})
    file.note_reading(figures.reading.dropped, figures.reading.notes)
    return Series(file, times, values.loc[times.index], zone)


def value_headers(file: NamedFile) -> list[str]:
    figures = file.figures
    if figures.has_a_row_per_day or figures.table.find("scenario"):
        raise InputError(
            f"{file.name}: this layout is not read for {file.setting}. Give a row for each step, "
            "with its time, and a column for each series."
        )
    if file.key.shape is Shape.PER_STEP or file.chosen_header or not figures.headers:
        return [file.value_header()]
    alike = [h for h in figures.headers if not other_quantity(file, h)] or figures.headers
    headers = [h for h in alike if not means(h, "total mean") and "actual" not in words(h)] or alike
    if file.key.shape is Shape.SCENARIOS:
        _require_units_on_all_or_none(file, headers)
    if unused := figures.unused_headers + [h for h in figures.headers if h not in headers]:
        file.note(f"Columns not used: {listing(unused, 8)}.")
    file.note(f"Columns used: {listing(headers, 8)}.")
    return headers


def _require_units_on_all_or_none(file: NamedFile, headers: list[str]) -> None:
    """Beside columns that state a power, one that does not may hold anything."""
    bare = [header for header in headers if not unit_in(file.figures.unit_text(header))]
    if 0 < len(bare) < len(headers):
        raise InputError(
            f'{file.name}: "{bare[0]}" has no unit, though other columns do. If it is a scenario, '
            "put its unit in its header. If not, remove the column."
        )


def _with_its_column(file: NamedFile) -> TableSource:
    """A meter's reader would pass over a forecast or a limit, and subtract an output."""
    entry = file.entry
    if "value" in entry.columns or not file.is_plain:
        return entry
    headers = file.figures.headers
    header = file.header_like_key
    if header is None and len(headers) == 1 and file.key.quantity is not Quantity.PRICE:
        is_credit = file.key.quantity is Quantity.LOAD and means(headers[0], "export generation")
        if not is_credit and not means(headers[0], f"price cost reactive {MONEY}"):
            header = headers[0]
    if header is None or (entry.select and header_named(headers, entry.select)):
        return entry
    return entry.model_copy(update={"columns": {**entry.columns, "value": header}})
