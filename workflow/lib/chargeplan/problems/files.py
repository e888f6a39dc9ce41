"""A file that a problem names: where it is, and what was noted in reading it."""

import datetime as dt
import glob
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.problems import entries
from chargeplan.problems.keys import Key, Quantity, Shape
from chargeplan.readers import nem12
from chargeplan.readers.figures import Figures, read_figures
from chargeplan.readers.parsing.headers import header_named, only
from chargeplan.readers.parsing.series import CLOCK_NOTE
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.sources import TableSource, matching_files
from chargeplan.schema import validate

_ENTRIES: dict[Shape, type[TableSource]] = {
    Shape.PER_STEP: entries.SeriesEntry,
    Shape.SCENARIOS: entries.ScenarioEntry,
    Shape.PER_BAY_AND_STEP: entries.SeriesEntry,
    Shape.PER_ITEM: entries.Entry,
    Shape.SWAPS: entries.SwapEntry,
    Shape.SWAPS_AND_RESERVE: entries.ReserveEntry,
    Shape.CUSTOMERS: entries.DatedEntry,
}


Reader = Callable[[TableSource, str], pd.DataFrame]


@dataclass(frozen=True)
class Cache:
    """Several keys often name one file, and a year of a market's prices takes seconds to read."""

    figures: dict[str, Figures] = field(default_factory=dict)
    tables: dict[tuple[Reader, str], pd.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True)
class NamedFile:
    key: Key
    setting: str
    """The key as messages name it."""
    entry: TableSource
    is_bare: bool
    """Whether the user gave a path alone."""
    cache: Cache
    notes: list[str] = field(default_factory=list)
    currencies: set[str] = field(default_factory=set)
    """Those that its prices may be in, once they are read. A "$" leaves several."""

    @property
    def name(self) -> str:
        return listing(self.entry.files(), 3)

    @property
    def own_date(self) -> dt.date | None:
        return self.entry.date if isinstance(self.entry, entries.DatedEntry) else None

    @cached_property
    def figures(self) -> Figures:
        if (how := _how_it_is_read(self.entry)) not in self.cache.figures:
            self.cache.figures[how] = read_figures(self.entry, self.setting)
        return self.cache.figures[how].for_setting(self.setting)

    def read(self, reader: Reader, entry: TableSource) -> pd.DataFrame:
        if (how := (reader, _how_it_is_read(entry))) not in self.cache.tables:
            self.cache.tables[how] = self.noted(reader(entry, self.setting))
        return self.cache.tables[how]

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is a table of figures. Any other layout is left to the reader of its kind."""
        try:
            members = self.figures.reading.members()
            return bool(self.figures.headers) and not any(map(nem12.recognises, members))
        except InputError:
            return False

    @property
    def chosen_header(self) -> str | None:
        """The column that the entry names, or else the one that is headed like the key."""
        headers = self.figures.table.header
        wanted = self.entry.columns.get("value") or self.entry.select
        if wanted and not header_named(headers, wanted):
            raise InputError(
                f'{self.name}: there is no column "{wanted}". Set {self.setting}.column to one '
                f"of: {listing(headers)}."
            )
        return header_named(headers, wanted) if wanted else self.header_like_key

    @property
    def header_like_key(self) -> str | None:
        """A market's price is known by its name, whatever unit follows."""
        headers, market = self.figures.headers, self.key.name.removesuffix("_per_kwh")
        if self.key.quantity is Quantity.PRICE and market != "price":
            alike = [header for header in headers if squash(header).startswith(squash(market))]
            return alike[0] if len(alike) == 1 else None
        return header_named(headers, self.key.name)

    def value_header(self) -> str:
        return self.chosen_header or only(self.name, self.figures.headers, "value", self.setting)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def note_reading(self, dropped: Mapping[str, int], notes: list[str]) -> None:
        if counts := [f"{count:,} ({reason})" for reason, count in dropped.items() if count]:
            self.note(f"Rows dropped: {listing(counts)}.")
        # The plan's own note says once which clock it is on.
        for note in notes:
            if note != CLOCK_NOTE:
                self.note(note)

    def noted(self, table: pd.DataFrame) -> pd.DataFrame:
        """A reader's table, whose account is kept."""
        self.note_reading(table.attrs["dropped"], table.attrs["notes"])
        return table


@dataclass(frozen=True)
class Folder:
    """Where a problem's files are looked for."""

    path: Path
    source: str
    """The problem file, as messages name it."""
    cache: Cache = field(default_factory=Cache)

    def file(self, key: Key, setting: str, given: object, frame: entries.Frame) -> NamedFile:
        schema = entries.PriceEntry if key.quantity is Quantity.PRICE else _ENTRIES[key.shape]
        is_bare = not isinstance(given, Mapping)
        entry = validate(schema, {"path": given} if is_bare else given, self.source, setting)
        columns = dict(entry.columns)
        if isinstance(entry, entries.Entry | entries.SwapEntry) and entry.column:
            columns["value" if isinstance(entry, entries.Entry) else "count"] = entry.column
        names = [entry.path] if isinstance(entry.path, str) else entry.path
        changes = {
            "path": [path for name in names for path in self._matches(name, setting)],
            "columns": columns,
            "timezone": entry.timezone or frame.timezone,
            "day_first": frame.day_first if entry.day_first is None else entry.day_first,
        }
        return NamedFile(key, setting, entry.model_copy(update=changes), is_bare, self.cache)

    def _matches(self, name: str, setting: str) -> list[str]:
        name = os.path.expanduser(name)  # noqa: PTH111
        literal = self.path / name
        pattern = literal if os.path.lexists(literal) else Path(glob.escape(str(self.path))) / name
        if not (paths := matching_files(str(pattern))):
            cause = "is a folder" if os.path.isdir(literal) else "matches no file"  # noqa: PTH112
            raise InputError(
                f'{self.source}, {setting}: "{name}" {cause}. Give a file, absolute or relative '
                f"to {self.path.absolute()}."
            )
        return list(map(str, paths))


def _how_it_is_read(entry: TableSource) -> str:
    return entry.model_dump_json(include=set(TableSource.model_fields))
