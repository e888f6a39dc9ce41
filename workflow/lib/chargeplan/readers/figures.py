"""Columns of figures of any meaning, whose rows have dates, times of day or neither."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.cells import (
    Kind,
    has_clock,
    kind_of,
    kind_of_cell,
    may_be_numeric_dates,
)
from chargeplan.readers.parsing.headers import has_named_column, named_columns
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.series import finished, ordered
from chargeplan.readers.parsing.stamps import parse_stamps
from chargeplan.readers.parsing.table import TEXT, Layout, RawTable
from chargeplan.readers.parsing.units import UNITS, signs_in_cells, unit_above, unit_in
from chargeplan.readers.parsing.vocabulary import means, squash, words
from chargeplan.readers.plain.shapes import slots, split_periods, with_dates
from chargeplan.readers.plain.times import WHEN, read_times, time_columns
from chargeplan.readers.sources import TableSource

_MEANINGS = ("start", "start_time", "end", "end_time", "value")
_NO_FIGURE = "id date time hour minutes period start end year month weekday zone duration"
_LONGEST_DAY_HOURS = 25
_WANTED = "Give each column a header, with numbers below it."


@dataclass(frozen=True)
class Figures:
    reading: Reading
    source: TableSource
    table: RawTable

    @cached_property
    def headers(self) -> list[str]:
        """Of the columns that hold numbers, other than times, names and counts of rows."""
        return [
            header
            for header, cells in self.table.cells.items()
            if kind_of(cells) is Kind.NUMBER and not _is_a_label(header)
        ]

    @property
    def unused_headers(self) -> list[str]:
        """Of the columns that hold neither figures nor times."""
        figures = set(self.headers)
        return [
            header
            for header, cells in self.table.cells.items()
            if header not in figures and kind_of(cells) not in (Kind.DATE, Kind.TIME)
        ]

    @cached_property
    def has_dates(self) -> bool:
        return any(
            kind_of(cells) is Kind.DATE or (WHEN.score(header) and may_be_numeric_dates(cells))
            for header, cells in self.table.cells.items()
        )

    @property
    def has_times(self) -> bool:
        """Whether the rows say when they are, if only by the hour of the day."""
        return self.has_dates or any(
            kind_of(cells) is Kind.TIME or (_is_a_label(header) and means(header, "hour"))
            for header, cells in self.table.cells.items()
        )

    @property
    def has_a_row_per_day(self) -> bool:
        """Numbered headers could also be scenarios, and are where each row has a time of day."""
        cells = self.table.cells
        families = [list(family.values()) for family in slots(self.table.header).values()]
        if not families or any(":" in family[0] for family in families):
            return bool(families)
        if not self.has_times:
            return len(families[0]) == len(cells)
        dates = [column for _, column in cells.items() if kind_of(column) is Kind.DATE]
        return bool(dates) and not has_clock(dates[0]) and dates[0].is_unique

    def span(self) -> pd.Timedelta | None:
        """From the first stamp to the last, or None if they cannot be read."""
        source, table, setting = self.source, self.table, self.reading.setting
        try:
            named = named_columns(table.name, table.header, source.columns, _MEANINGS, setting)
            columns = time_columns(table, named, source, setting)
            stamps = [columns.text(table, next(iter(columns.sides)))]
            clock = parse_stamps(table, stamps, source.day_first, setting)[0]["clock"]
        except InputError:
            return None
        return clock.max() - clock.min()

    def numbers(self, header: str) -> pd.Series:
        cells = self.table.cells[header]
        values = parse_numbers(self.table, cells, self.source.decimal, self.reading.setting)
        if values.isna().any():
            raise self.table.fault(
                values.isna().idxmax(), f'it has no value under "{header}". Fill it in.'
            )
        return values.rename(header)

    def unit_text(self, header: str, of_prices: bool = False) -> str:
        """What the cells, the header, a column of units or a title say of a column's unit."""
        cells = self.table.cells
        beside = [cells[other] for other in cells if means(other, "unit") and other != header]
        signs = signs_in_cells(cells[header])
        texts = []
        for column in beside[:1] if signs is None else [signs]:
            if (differs := column != column.iloc[0]).any():
                raise self.table.fault(
                    differs.idxmax(), "its unit differs from the first row's. Use one unit."
                )
            texts.append(column.iloc[0])
        text = " ".join([*texts, header])
        return text if unit_in(text) else f"{text} {unit_above(self.table, of_prices=of_prices)}"

    def require_rows_in_order(self) -> None:
        """Without times, a row that is missing or out of place would shift all the others."""
        cells = self.table.cells
        counters = {
            header: pd.to_numeric(cells[header].astype(object), errors="coerce")
            for header in cells
            if _counts_steps(header)
        }
        if len(cells.columns) == 1:
            counters[cells.columns[0]] = cells.index.to_series()
        for counter in counters.values():
            if (skips := counter.diff().iloc[1:] != 1).any():
                raise self.table.fault(
                    skips.idxmax(),
                    "it does not follow on from the row above. Give every row, in order.",
                )
        if minutes := [h for h in cells if _is_a_label(h) and means(h, "minutes time")]:
            raise InputError(
                f'{self.table.name}: "{minutes[0]}" holds no times. Write them like 08:15 or '
                "2024-02-13 08:15, or remove the column."
            )

    def on(self, date: dt.date, zone: str | None) -> "Figures":
        """With its times of day counted from this date, and on past midnight."""
        cells = self.table.cells
        clocks = [cells[header] for header in cells if kind_of(cells[header]) is Kind.TIME]
        if not clocks and len(cells) > _LONGEST_DAY_HOURS:
            raise InputError(f"{self.table.name}: it has over a day of hours. Add their dates.")
        days = pd.Series(0, cells.index)
        if clocks:
            times = pd.to_datetime("2000-01-01 " + clocks[0], format="mixed", errors="coerce")
            days = (times.diff() < -pd.Timedelta(hours=12)).cumsum()
        dates = (pd.Timestamp(date) + pd.to_timedelta(days, unit="D")).dt.strftime("%Y-%m-%d")
        cells = cells.assign(Date=dates.astype(TEXT))
        table = replace(self.table, cells=cells, header=list(cells.columns))
        source = self.source.model_copy(update={"timezone": self.source.timezone or zone})
        return replace(self, source=source, table=table).for_setting(self.reading.setting)

    def for_setting(self, setting: str) -> "Figures":
        """With an account of its own, and messages that name this key."""
        dropped, notes = self.reading.dropped.copy(), list(self.reading.notes)
        return replace(self, reading=Reading(self.source, setting, dropped, notes))

    def intervals(self, values: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
        """`start_utc` and `end_utc` of the rows that are kept, in order, and the site's zone."""
        reading, source, table = self.reading, self.source, self.table
        named = named_columns(table.name, table.header, source.columns, _MEANINGS, reading.setting)
        columns = time_columns(table, named, source, reading.setting)
        times = read_times(reading, source, table, columns, values, None)
        if times.ends_were_guessed:
            reading.notes.append("The stamps run up to midnight, and were read as ends.")
        # One number stands for a row's values, so that repeats and clashes are told apart.
        contents = pd.factorize(pd.util.hash_pandas_object(values, index=False))[0]
        rows = pd.DataFrame(times.moments).assign(value=contents.astype(float))
        rows = finished(reading, ordered(reading, table, rows, times.zone), times.zone)
        return rows[["start_utc", "end_utc"]], times.zone


def read_figures(source: TableSource, setting: str) -> Figures:
    reading = Reading(source, setting)
    try:
        timed = Layout(_WANTED, lambda cells: _heads_times(cells, source), is_dated=True)
        tables = reading.tables(timed)
    except InputError:
        tables = reading.tables(Layout(_WANTED, _holds_only_words, is_dated=True))
    tables = [table for table in tables if _holds_numbers(table)] or tables
    main, *others = reading.by_layout(tables, lambda table: frozenset(map(squash, table.header)))
    if others:
        stray = others[0][0]
        raise stray.fault(
            stray.cells.index[0],
            f'it stands under other headers ("{stray.header[0]:.40}") than the other rows. '
            f"Correct the row above it, or choose a workbook's sheet with {setting}.sheet.",
        )
    figures = Figures(reading, source, split_periods(with_dates(main)))
    return replace(figures, table=_without_footers(figures))


def _heads_times(cells: list[str], source: TableSource) -> bool:
    has_times = any(WHEN.score(cell) and not any(map(str.isdigit, cell[-4:])) for cell in cells)
    return sum(map(bool, cells)) > 1 and (has_times or has_named_column(cells, source.columns))


def _holds_only_words(cells: list[str]) -> bool:
    return set(map(kind_of_cell, cells)) - {Kind.EMPTY} == {Kind.TEXT}


def _holds_numbers(table: RawTable) -> bool:
    return any(kind_of(cells) is Kind.NUMBER for _, cells in table.cells.items())


def _without_footers(figures: Figures) -> RawTable:
    """Totals and remarks, which have no time where the other rows do."""
    table = figures.table
    for _, cells in table.cells.items():
        if kind_of(cells) in (Kind.DATE, Kind.TIME):
            return table.where(figures.reading.drop("no time", ~cells.str.contains(r"\d")))
    is_total = table.cells.iloc[:, 0].map(lambda cell: means(cell, "total")).astype(bool)
    return table.where(figures.reading.drop("total of other rows", is_total))


def _counts_steps(header: str) -> bool:
    return words(header) in (["step"], ["period"], ["interval"], ["slot"], ["index"])


def _is_a_label(header: str) -> bool:
    if _counts_steps(header) or words(header) in (["bay"], ["battery"], ["scenario"]):
        return True
    is_unnamed_first = header == "(column 1)"
    # "Day 1" and "Day 2" head scenarios.
    is_quantity = means(header, f"{UNITS} price soc power energy") or header[-1:].isdigit()
    return is_unnamed_first or (means(header, _NO_FIGURE) and not is_quantity)
