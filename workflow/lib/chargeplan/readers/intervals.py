"""What the readers of prices and of loads share: finding the tables, and operators' files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.operators import Operator, Sheet, ieso_zonal_table
from chargeplan.readers.parsing.files import Member
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.series import assemble
from chargeplan.readers.parsing.table import Layout, RawTable, joined
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.plain.channels import PlainTable, Quantity, at_one_place, read_plain
from chargeplan.readers.sources import TableSource

PLAIN = "plain table"


@dataclass(frozen=True)
class Series:
    intervals: pd.DataFrame
    """`start_utc`, `end_utc` and `value`."""
    layout: str
    zone: str | None
    place: str | None
    described: Mapping[str, object] = field(default_factory=dict)
    """How the file was read, for the table's `attrs`."""

    def finish(self, reading: Reading, source: TableSource, column: str) -> pd.DataFrame:
        return reading.finish(
            self.intervals.rename(columns={"value": column}),
            self.layout,
            timezone=self.zone,
            selected=self.place,
            setting=reading.setting,
            knows_local_time=bool(source.timezone) or self.zone != "UTC",
            **self.described,
        )


def read_layouts(
    reading: Reading,
    source: TableSource,
    found: list[Member],
    operators: Sequence[Operator],
    quantity: Quantity,
) -> tuple[Operator | None, list[RawTable]]:
    """The files' tables, and the operator whose layout they have, if any."""
    layout = Layout(
        f"It needs a column of dates, and {quantity.noun}. If it has them, name them in "
        f"{reading.setting}.columns as start and value; if not, add them.",
        lambda cells: (
            any(o.is_header(cells) for o in operators) or quantity.is_header(cells, source)
        ),
        is_dated=True,
    )
    tables = list(filter(None, map(ieso_zonal_table, found))) or reading.tables(layout, found)
    kinds = {next((o for o in operators if o.is_header(t.header)), None) for t in tables}
    operator = kinds.pop()
    if kinds or (operator and len(set(map(operator.zone, tables))) > 1):
        raise InputError(f"{reading.name}: the files differ in layout. Give files of one kind.")
    return operator, tables


def from_operator(
    reading: Reading, source: TableSource, operator: Operator, tables: list[RawTable]
) -> Series:
    table = joined(list(map(operator.prepare, tables)))
    places = operator.places(table)
    # Where places stand side by side, the operator's own reader picks the column.
    is_column = places is None and squash(source.select or "") in map(squash, table.header)
    table, place = at_one_place(
        reading, table, [] if places is None else [places], None if is_column else source.select
    )
    rows = operator.rows(Sheet(table, reading, source, operator.zone(table)))
    zone = source.timezone or operator.zone(table)
    intervals = assemble(reading, table, rows, zone)
    return Series(intervals, operator.name, zone, place, {"currency": operator.currency})


def plain_tables(
    reading: Reading, source: TableSource, tables: list[RawTable], quantity: Quantity
) -> list[PlainTable]:
    """One for each layout, such as blocks of import and blocks of export."""
    groups = reading.by_layout(tables, lambda table: frozenset(map(squash, table.header)))
    plain = [read_plain(reading, source, group, quantity) for group in groups]
    if others := [header for one in plain for header in one.other_figures]:
        reading.notes.append(
            f"Not used: {listing(others, 8)}. {reading.setting}.columns.value chooses the column."
        )
    return plain


def stamp_sides(reading: Reading, plain: PlainTable) -> str:
    if plain.times.ends_were_guessed:
        reading.notes.append(
            "The days run up to midnight, so the stamps were read as the ends of their intervals. "
            f"If they are starts, set {reading.setting}.stamps to start."
        )
    elif plain.times.may_be_ends:
        reading.notes.append(
            "The first stamp is one step after midnight, and the stamps were read as starts. If "
            f"they end their intervals, set {reading.setting}.stamps to end."
        )
    return " and ".join(plain.channels[0].rows.columns.drop("value"))
