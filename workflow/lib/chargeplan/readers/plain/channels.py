"""The series in a plain table. Each column of figures is one, or one for each kind of row."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd
import pyarrow as pa

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.cells import Kind, kind_of
from chargeplan.readers.parsing.headers import (
    Rule,
    has_named_column,
    header_named,
    named_columns,
    only,
)
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.suspects import far_dates, set_aside
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.units import MONEY, UNITS, signs_in_cells, unit_in
from chargeplan.readers.parsing.vocabulary import means
from chargeplan.readers.plain.shapes import as_rows, slots
from chargeplan.readers.plain.times import WHEN, TimeColumns, Times, read_times, time_columns
from chargeplan.readers.sources import TableSource

_MEANINGS = ("start", "start_time", "end", "end_time", "value", "export", "place")
_PLACE = Rule("area site station meter charger", never=f"kind time zone value cumulative {UNITS}")
_NO_VALUE = "unit zone duration minutes seconds period year month weekday hour date"
_KIND_OF_ROW = "import export generation net consumption reactive other_quantity kw mw kwh wh mwh"
_MOST_KINDS_OF_ROW = 16


@dataclass(frozen=True)
class Quantity:
    noun: str
    rule: Rule

    def may_be(self, header: str) -> bool:
        """A column of numbers may, unless its header says that it is something else."""
        if means(header, self.rule.never) or (
            means(header, "id kind") and not means(header, UNITS)
        ):
            return False
        return bool(self.rule.score(header)) or not means(header, _NO_VALUE)

    def is_header(self, cells: list[str], source: TableSource) -> bool:
        if has_named_column(cells, source.columns) and sum(map(bool, cells)) > 1:
            return True
        times = WHEN.fitting(cells)
        return bool(times and (set(self.rule.fitting(cells)) - set(times) or slots(cells)))


@dataclass(frozen=True)
class Channel:
    table: RawTable
    header: str
    kind_of_row: str
    """What other columns say of these rows, such as "Injection Night"."""
    named_as: str | None
    """The key under which the config names the column, if it does."""
    adds_up: bool
    """Whether it is known to add to the others of its direction."""
    unit_texts: list[str]
    """Where in the table to look for the unit, in order."""
    rows: pd.DataFrame
    """`value`, with `start`, `end` or both."""

    @property
    def name(self) -> str:
        return f"{self.header} [{self.kind_of_row}]" if self.kind_of_row else self.header


@dataclass(frozen=True)
class PlainTable:
    channels: list[Channel]
    zone: str | None
    place: str | None
    time_headers: list[str]
    times: Times
    other_figures: list[str]
    """Columns of unknown meaning, and those that could have been meant had none been named."""


def read_plain(
    reading: Reading, source: TableSource, tables: list[RawTable], quantity: Quantity
) -> PlainTable:
    table = as_rows(reading, tables, has_named_times=bool({"start", "end"} & set(source.columns)))
    named = named_columns(table.name, table.header, source.columns, _MEANINGS, reading.setting)
    columns = time_columns(table, named, source, reading.setting)
    has_time = table.cells[columns.headers[0]].str.contains(r"\d")
    if not has_time.all():
        table = table.where(reading.drop("no time", ~has_time))
    if table.cells.empty:
        only(table.name, [], "start", reading.setting)
    kinds = {h: kind_of(table.cells[h]) for h in table.cells if h not in columns.headers}
    wanted = source.select
    if wanted and "value" not in named and (header := header_named(list(kinds), wanted)):
        named, wanted = named | {"value": [header]}, None
    figures = [h for h, kind in kinds.items() if kind is Kind.NUMBER and quantity.may_be(h)]
    places = named.get("place") or [
        header
        for header in _PLACE.fitting(kinds)
        if not (header in figures and _holds_amounts(table, header, quantity))
        if _named_as(header, named) is None
    ]
    table, place = at_one_place(reading, table, [table.cells[h] for h in places], wanted)
    figures = [header for header in figures if header not in places]
    headers = _value_headers(reading, table, quantity, named, figures, list(kinds))
    if columns.count:
        table = _without_spare_periods(table, headers)
    values = pd.DataFrame(
        {h: parse_numbers(table, table.cells[h], source.decimal, reading.setting) for h in headers}
    )
    pa.default_memory_pool().release_unused()  # the text that parsing passed through
    texts = [h for h, kind in kinds.items() if kind is Kind.TEXT and h not in places]
    kinds_of_row = (
        _kinds_of_row(table, texts, columns)
        if not source.export_rows
        else _marked_exports(reading, table, source.export_rows)
    )
    if "value" in named and kinds_of_row is not None and kinds_of_row.nunique() == 1:
        # The user has said what these rows are, so only their unit is of interest.
        kinds_of_row = pd.Series(unit_in(kinds_of_row.iloc[0]), kinds_of_row.index)
    times = read_times(reading, source, table, columns, values, kinds_of_row)
    moments = _without_far_dates(reading, table, pd.DataFrame(times.moments, copy=False))
    added = [header for headers in named.values() if len(headers) > 1 for header in headers]
    channels = [
        Channel(table, header, kind, _named_as(header, named), header in added, unit_texts, rows)
        for header in headers
        for kind, unit_texts, rows in _by_kind_of_row(
            table, header, moments.assign(value=values[header]), kinds_of_row
        )
    ]
    fitting = [c for c in channels if not means(c.kind_of_row, "reactive other_quantity")]
    if not fitting:
        raise InputError(
            f"{table.name}: its rows are of {listing(c.kind_of_row for c in channels)}, and none "
            f"of {quantity.noun}. Export the right data."
        )
    if left_out := [c.name for c in channels if means(c.kind_of_row, "reactive other_quantity")]:
        reading.notes.append(f"Not used, being of another quantity: {listing(left_out)}.")
    others = [header for header in figures if header not in headers]
    # The cells of a long table take much memory, and only its name and title are needed now.
    named_only = replace(table, cells=pd.DataFrame())
    fitting = [replace(channel, table=named_only) for channel in fitting]
    return PlainTable(
        fitting, times.zone, place, columns.headers, replace(times, moments={}), others
    )


def at_one_place(
    reading: Reading, table: RawTable, columns: list[pd.Series], wanted: str | None
) -> tuple[RawTable, str | None]:
    """The rows of one meter, node or station. `columns` are those that could name it."""
    columns = [column for column in columns if (column != "").any()]
    if not columns:
        if wanted:
            raise InputError(
                f'{reading.name}: no column or row is named "{wanted}". '
                f"Remove {reading.setting}.select."
            )
        return table, None
    holding = [c for c in columns if wanted and header_named(list(c.unique()), wanted)]
    places = (holding or [c for c in columns if c[c != ""].nunique() > 1] or columns)[0]
    is_named = reading.drop("no place", places == "")
    place = reading.choose(list(places[is_named].unique()), wanted, "place")
    keep = places.str.lower() == place.lower()
    return table if keep.all() else table.where(keep), place


def _holds_amounts(table: RawTable, header: str, quantity: Quantity) -> bool:
    """A header such as "Meter 1" may stand over a meter's values as well as over meters' names."""
    has_decimals = table.cells[header].head(2000).str.fullmatch(r"-?\d+[.,]\d{1,6}").any()
    return bool(has_decimals or quantity.rule.score(header))


def _named_as(header: str, named: dict[str, list[str]]) -> str | None:
    return next((key for key in ("value", "export") if header in named.get(key, [])), None)


def _value_headers(
    reading: Reading,
    table: RawTable,
    quantity: Quantity,
    named: dict[str, list[str]],
    figures: list[str],
    headers: list[str],
) -> list[str]:
    exports = named.get("export", [])
    if "value" in named:
        return [*named["value"], *exports]
    figures = [header for header in figures if header not in exports]
    # A column that is mostly damaged is still the one, and is refused by its row.
    found = [h for h in figures if quantity.rule.score(h)] or figures or quantity.rule.best(headers)
    if not found:
        raise InputError(
            f"{table.name}: no column holds {quantity.noun} (found: {listing(table.header, 12)}). "
            f"Check that it is the right file, or name the column in "
            f"{reading.setting}.columns.value."
        )
    return [*found, *exports]


def _without_spare_periods(table: RawTable, headers: list[str]) -> RawTable:
    """A day's row may have room for a 25th hour, and a short day leaves its last cells empty."""
    if table.values_per_row == 1:
        return table
    is_filled = table.cells[headers].apply(lambda column: column.str.contains(r"\d")).any(axis=1)
    rows = table.cells.index.to_series()
    last_filled = rows.where(is_filled, -1).groupby(rows // table.values_per_row).transform("max")
    return table.where(rows <= last_filled)


def _kinds_of_row(table: RawTable, texts: list[str], columns: TimeColumns) -> pd.Series | None:
    """What each row measures, where text columns say so."""
    telling = []
    for header in texts:
        names = table.cells[header].unique()
        if len(names) > _MOST_KINDS_OF_ROW or means(header, "unit zone"):
            continue
        is_register = any(means(name, "register") for name in names)
        if any(means(name, _KIND_OF_ROW) for name in names) or (
            is_register and table.cells.duplicated(columns.headers).mean() > 0.3
        ):
            telling.append(table.cells[header])
    if not telling:
        return None
    return sum((" " + column for column in telling[1:]), telling[0]).str.strip()


def _marked_exports(reading: Reading, table: RawTable, label: str) -> pd.Series:
    for _, column in table.cells.items():
        if (is_export := column.str.lower() == label.lower()).any():
            return is_export.map({True: "export", False: ""})
    raise InputError(
        f'{table.name}: no cell says "{label}". Set {reading.setting}.export_rows to the text that '
        "marks the rows of export."
    )


def _without_far_dates(reading: Reading, table: RawTable, moments: pd.DataFrame) -> pd.DataFrame:
    stamps = moments.iloc[:, 0]
    keep = set_aside(
        reading, table, "a far-off date", far_dates(stamps), lambda row: f"{stamps[row]:%Y-%m-%d}"
    )
    keep &= stamps.notna()
    return moments if keep.all() else moments[keep]


def _by_kind_of_row(
    table: RawTable, header: str, rows: pd.DataFrame, kinds_of_row: pd.Series | None
) -> Iterator[tuple[str, list[str], pd.DataFrame]]:
    """A column's rows, apart by what they measure and by the unit beside them."""
    after = table.header[table.header.index(header) :]
    unit_headers = [h for h in (*after, *table.header) if means(h, "unit") and h != header]
    currencies = [h for h in table.header if _is_currency(table.cells[h])]
    labels = {"kind": kinds_of_row, "sign": signs_in_cells(table.cells[header])}
    labels |= {h: table.cells[h] for h in (*unit_headers[:1], *currencies[:1])}
    present = pd.DataFrame({key: of[rows.index] for key, of in labels.items() if of is not None})
    if present.empty:
        yield "", [header], rows
        return
    # A blank has no unit, and belongs to the series around it.
    units = present.columns.drop("kind", errors="ignore")
    present[units] = present[units].mask(rows["value"].isna(), axis=0).ffill().bfill().fillna("")
    for key, group in rows.groupby([present[column] for column in present], sort=False):
        label = dict(zip(present.columns, key, strict=True))
        kind, beside = label.pop("kind", ""), " ".join(label.values())
        if means(beside, "reactive other_quantity"):
            kind = f"{kind} {beside}".strip()
        yield kind, [beside, header, kind], group


def _is_currency(column: pd.Series) -> bool:
    first = column.iloc[0]
    return len(first) <= 8 and not any(map(str.isdigit, first)) and means(first, MONEY)
