"""The front end of every table reader: find a table's header, and gather its cells as text."""

import itertools
import unicodedata
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.cells import Kind, kind_of_cell
from chargeplan.readers.parsing.files import MOST_ROWS, Member, too_many_rows
from chargeplan.readers.parsing.sheets import HEADER_SEARCH_ROWS, Row, Sheet, sheets
from chargeplan.readers.parsing.vocabulary import means, squash

TEXT = pd.StringDtype("pyarrow")

_ROWS_PER_BATCH = 50_000
_ROWS_PER_PART = 10**9
_LAST_LATIN_LETTER = "\u024f"


@dataclass(frozen=True)
class RawTable:
    """Trimmed text cells, indexed by row number in the file."""

    name: str
    cells: pd.DataFrame
    above: list[list[str]]
    """The rows above the header."""
    delimiter: str | None
    header: list[str]
    """Every header, including those of columns that were not kept."""
    joined_names: tuple[str, ...] = ()
    """The tables that `joined` put into this one. The index then counts through them."""
    values_per_row: int = 1
    """Where each row of the file was spread over several, the index counts through those too."""
    file: str = ""
    row_word: str = "row"

    def find(self, *names: str) -> str | None:
        """The header that matches the first of these names that is present."""
        headers = {squash(header): header for header in reversed(self.cells.columns)}
        return next((headers[squash(name)] for name in names if squash(name) in headers), None)

    def column(self, *names: str) -> pd.Series:
        header = self.find(*names)
        if header is None:
            raise InputError(
                f'{self.name}: there is no column "{names[0]}" among {listing(self.header, 15)}. '
                "Export the file again with that column."
            )
        return self.cells[header]

    def where(self, keep: pd.Series) -> "RawTable":
        return replace(self, cells=self.cells[keep])

    def place(self, row: int) -> str:
        part, number = divmod(row // self.values_per_row, _ROWS_PER_PART)
        return f"{self.joined_names[part] if part else self.name}, {self.row_word} {number}"

    def parts(self, rows: pd.Index) -> pd.Index:
        """For each row, the number of the joined table that it came from."""
        return rows // self.values_per_row // _ROWS_PER_PART

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")


def joined(tables: list[RawTable]) -> RawTable:
    """Tables of one layout as one, such as a year of daily files, matched by squashed header."""
    first = tables[0]
    renamed = [
        table
        if table.header == first.header
        else replace(table, cells=table.cells.rename(columns=lambda h: first.find(h) or h))
        for table in tables
    ]
    table = stacked(renamed)
    return replace(table, cells=table.cells.fillna("")) if len(tables) > 1 else table


def stacked(tables: list[RawTable]) -> RawTable:
    parts = [t.cells.set_axis(t.cells.index + n * _ROWS_PER_PART) for n, t in enumerate(tables)]
    cells = pd.concat(parts) if len(parts) > 1 else tables[0].cells
    names = tuple(table.name for table in tables)
    return replace(tables[0], cells=cells, header=list(cells.columns), joined_names=names)


@dataclass(frozen=True)
class Layout:
    """How to know the table that a reader wants."""

    wanted: str
    """For the error when none is found: what the header must hold, and the remedy."""
    is_header: Callable[[list[str]], bool]
    keep: Callable[[str], bool] = lambda _header: True
    allows_unnamed_cells: bool = False
    is_dated: bool = False
    """Whether rows hold dates. A header can then be told from them wherever it stands."""

    def heads_a_table(self, cells: list[str]) -> bool:
        if self.is_dated and Kind.DATE in map(kind_of_cell, cells):
            return False
        return self.is_header(cells)


def read_tables(found: Iterable[Member], layout: Layout) -> tuple[list[RawTable], list[str]]:
    """The matching tables, and notes on sheets and archive members that were passed over."""
    found = list(found)
    try:
        return _read_tables(found, layout, _header_by_words)
    except NoHeader as refusal:
        if not layout.is_dated:
            raise
        try:
            return _read_tables(found, layout, _header_by_shape)
        except NoHeader:
            raise refusal from None


class NoHeader(InputError):
    """The file holds no table of the wanted kind."""


_FindHeader = Callable[[list[Row], Layout], tuple[int, list[str]] | None]
"""From a sheet's first rows: how many stand above the data, and the header."""


def _read_tables(
    found: list[Member], layout: Layout, find_header: _FindHeader
) -> tuple[list[RawTable], list[str]]:
    tables: list[RawTable] = []
    passed_over: dict[str, list[str]] = {"having no such table": [], "being hidden": []}
    first_refusal = None
    for member in found:
        before, seen = len(tables), []
        for sheet in sheets(member, layout.heads_a_table):
            if sheet.is_hidden:
                passed_over["being hidden"].append(sheet.name)
                continue
            top = list(itertools.islice(sheet.rows, HEADER_SEARCH_ROWS))
            if header := find_header(top, layout):
                _require_sure_encoding(member, sheet, header[1])
                blocks = _blocks(sheet, top, *header, layout)
                tables += [replace(block, file=member.name) for block in blocks]
            else:
                passed_over["having no such table"].append(sheet.name)
                seen += [cells for _, cells in top[:10]]
        if len(tables) == before:
            first_refusal = first_refusal or _no_header(member, seen, layout)
            if not member.in_archive:
                raise _no_header(member, seen, layout)
    if first_refusal and not tables:
        raise first_refusal
    if all(table.cells.empty for table in tables):
        raise InputError(f"{tables[0].name}: there are no rows below the header. Export it again.")
    notes = [f"Passed over, {why}: {listing(of, 8)}." for why, of in passed_over.items() if of]
    return [table for table in tables if not table.cells.empty], notes


def _header_by_words(top: list[Row], layout: Layout) -> tuple[int, list[str]] | None:
    at = next((i for i, (_, cells) in enumerate(top) if layout.heads_a_table(cells)), None)
    return None if at is None else (at + 1, top[at][1])


def _header_by_shape(top: list[Row], _layout: Layout) -> tuple[int, list[str]] | None:
    """The row above the data, or else made-up headers."""
    filled = [(at, cells) for at, (_, cells) in enumerate(top) if any(cells)]
    kinds = [set(map(kind_of_cell, cells)) - {Kind.EMPTY} for _, cells in filled]
    is_data = [{Kind.DATE, Kind.NUMBER} <= row for row in kinds]
    if len(top) == HEADER_SEARCH_ROWS and not any(is_data):
        is_data = [row == {Kind.NUMBER} for row in kinds]
    first = next(
        (
            i
            for i in range(len(filled) - 1)
            if is_data[i] and is_data[i + 1] and len(filled[i][1]) == len(filled[i + 1][1])
        ),
        None,
    )
    if first is None:
        return None
    at, cells = filled[first]
    if first and Kind.DATE not in kinds[first - 1]:
        above_at, above = filled[first - 1]
        if sum(map(bool, above)) >= sum(map(bool, cells)):
            return above_at + 1, above
    return at, [f"column {number + 1}" for number in range(len(cells))]


def _require_sure_encoding(member: Member, sheet: Sheet, header: list[str]) -> None:
    """A wrong guess at a script could turn one header into another."""
    foreign = [cell for cell in header if any(c.isalpha() and c > _LAST_LATIN_LETTER for c in cell)]
    if foreign and sheet.delimiter and (guess := member.guessed_encoding()):
        raise InputError(
            f"{member.name}: it is not in UTF-8. In the code page {guess}, its headers read "
            f"{listing(foreign, 4)}. If that is right, set {member.setting}.encoding to {guess}; "
            "if not, to the file's own encoding."
        )


def _no_header(member: Member, seen: list[list[str]], layout: Layout) -> InputError:
    widest = max(seen, key=lambda cells: sum(map(bool, cells)), default=[])
    shown = listing([cell[:40] for cell in widest if cell.isprintable()], 12) or "nothing readable"
    return NoHeader(f"{member.name}: no header was recognised (found: {shown}). {layout.wanted}")


def _blocks(
    sheet: Sheet, top: list[Row], data_at: int, header: list[str], layout: Layout
) -> Iterator[RawTable]:
    """A table for each header in the sheet, with the title above it."""
    above = [cells for _, cells in top[:data_at] if any(cells) and cells is not header]
    block = _Block(sheet, header, above, layout)
    for number, cells in itertools.chain(top[data_at:], sheet.rows):
        has_figures = bool(cells) and (
            cells[0][:1].isdigit() or any(c[:1].isdigit() for c in cells)
        )
        if not has_figures and not any(map(str.strip, cells)):
            continue
        if not layout.is_dated:
            if cells != header:
                block.add(number, cells)
        elif cells == block.header or (not has_figures and layout.heads_a_table(cells)):
            title = block.take_title()
            yield block.table()
            block = _Block(sheet, cells, [*above, *title], layout)
        elif not has_figures and block.is_unit_row(cells):
            block.add_units(cells)
        else:
            block.add(number, cells)
    yield block.table()


class _Block:
    """Gathers the wanted columns in batches, so that a large file needs little memory."""

    def __init__(
        self, sheet: Sheet, header: list[str], above: list[list[str]], layout: Layout
    ) -> None:
        self.sheet, self.header, self.above, self.layout = sheet, header, above, layout
        self.labels = _distinct([" ".join(cell.lstrip("\ufeff").split()) for cell in header])
        self.kept = [index for index, label in enumerate(self.labels) if layout.keep(label)]
        self.chunks: list[list[pa.Array]] = [[] for _ in self.kept]
        self.numbers = array("q")
        self.rows: list[list[str]] = []

    def is_unit_row(self, cells: list[str]) -> bool:
        has_unit = any(means(cell, "kw kwh w wh mw mwh") for cell in cells)
        return has_unit and not self.numbers and Kind.DATE not in map(kind_of_cell, cells)

    def add_units(self, cells: list[str]) -> None:
        for index, unit in enumerate(cells[: len(self.labels)]):
            if unit := unit.strip(" []()"):
                self.labels[index] += f" [{unit}]"

    def add(self, number: int, cells: list[str]) -> None:
        if len(self.rows) == _ROWS_PER_BATCH:
            self._flush()
        if len(cells) != (width := len(self.labels)):
            self._require_no_spill(number, cells)
            cells = cells + [""] * (width - len(cells))
        self.numbers.append(number)
        self.rows.append(cells if len(self.kept) == len(cells) else [cells[i] for i in self.kept])

    def _require_no_spill(self, number: int, cells: list[str]) -> None:
        """A separator inside a value pushes cells to the right. A remark in the margin is fine."""
        spilt = [cell for cell in cells[len(self.labels) :] if cell.strip()]
        if not spilt or self.layout.allows_unnamed_cells or not self.sheet.delimiter:
            return
        if len(cells) > len(self.header) or Kind.NUMBER in map(kind_of_cell, spilt):
            raise InputError(
                f"{self.sheet.name}, row {number}: it has {len(cells)} cells under "
                f"{len(self.labels)} headers. Put quotes round values that contain the separator, "
                "or mend the row."
            )

    def take_title(self) -> list[list[str]]:
        """The last rows, if they hold no data and so belong to the next header."""
        title: list[list[str]] = []
        while self.rows and not {Kind.NUMBER, Kind.TIME} & set(
            map(kind_of_cell, self.rows[-1][1:])
        ):
            if len(self.labels) == 1 or kind_of_cell(self.rows[-1][0]) is Kind.NUMBER:
                break
            title.insert(0, self.rows.pop())
            self.numbers.pop()
        return title

    def _flush(self) -> None:
        for chunk, column in zip(self.chunks, zip(*self.rows, strict=True), strict=False):
            if not "".join(column).isascii():
                column = tuple(unicodedata.normalize("NFKC", cell) for cell in column)
            chunk.append(pc.utf8_trim_whitespace(pa.array(column, pa.large_string())))
        self.rows.clear()
        if len(self.numbers) > MOST_ROWS:
            raise too_many_rows(self.sheet.name)

    def table(self) -> RawTable:
        self._flush()
        columns = {
            self.labels[index]: pd.array(pa.chunked_array(chunk, pa.large_string()), dtype=TEXT)
            for index, chunk in zip(self.kept, self.chunks, strict=True)
        }
        cells = pd.DataFrame(columns, index=np.asarray(self.numbers))
        return RawTable(self.sheet.name, cells, self.above, self.sheet.delimiter, self.labels)


def _distinct(labels: list[str]) -> list[str]:
    while labels and not labels[-1]:
        labels = labels[:-1]
    return [
        label if label and label not in labels[:index] else f"{label} (column {index + 1})".strip()
        for index, label in enumerate(labels)
    ]
