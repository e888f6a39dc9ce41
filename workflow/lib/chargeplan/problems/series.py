"""Read a file's values through time, with the reader that suits its key and its layout."""

import datetime as dt
import re
from dataclasses import dataclass

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.problems.files import NamedFile
from chargeplan.problems.keys import Quantity, Shape
from chargeplan.problems.units import converted
from chargeplan.readers.load import read_load
from chargeplan.readers.parsing.headers import header_named
from chargeplan.readers.parsing.series import hours_of
from chargeplan.readers.parsing.table import NoHeader
from chargeplan.readers.parsing.vocabulary import means, words
from chargeplan.readers.plain.units import MONEY
from chargeplan.readers.prices import read_prices
from chargeplan.readers.sources import TableSource

_READ_BY_KIND = (Quantity.PRICE, Quantity.LOAD, Quantity.POWER)
_OF_PRICES = re.compile(r"(?i)price|preis|prix|prijs|(?:per|/)[ _]?[km]wh")
_LOST = ("no value", "an impossible value", "a far-off date")
_HOURS_IN_A_YEAR = (8760, 8784)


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
    return any(len(file.figures.table.cells) % hours == 0 for hours in _HOURS_IN_A_YEAR)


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
    else:
        table = file.read(read_load, _with_its_column(file))
        values = table[["load_kw"]]
        if _OF_PRICES.search(header := table.attrs.get("columns", {}).get("value", "")):
            raise InputError(
                f'{file.name}: "{header}" holds prices, and {file.setting} is a power. Name the '
                "right file, or correct the header."
            )
    if "columns" in table.attrs and file.is_plain and len(file.figures.headers) > 1:
        file.note(f'"{table.attrs["columns"]["value"]}" gives {file.setting}.')
    lost_rows = sum(table.attrs["dropped"].get(reason, 0) for reason in _LOST)
    times = table[["start_utc", "end_utc"]]
    return Series(file, times, values, table.attrs["timezone"], lost_rows)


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
    summaries = [h for h in figures.headers if means(h, "total mean") or "actual" in words(h)]
    headers = [h for h in figures.headers if h not in summaries] or figures.headers
    if unused := figures.unused_headers + [h for h in summaries if h not in headers]:
        file.note(f"Columns not used: {listing(unused, 8)}.")
    return headers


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
