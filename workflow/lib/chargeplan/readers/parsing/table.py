"""The front end of every table reader: CSV in any dialect, workbooks and JSON, as text cells."""

import csv
import datetime as dt
import io
import itertools
import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.documents import parse_document
from chargeplan.readers.parsing.files import MOST_ROWS, Member, too_many_rows

TEXT = pd.StringDtype("pyarrow")

_DELIMITERS = (",", ";", "\t", "|")
_HEADER_SEARCH_ROWS = 60
_ROWS_PER_BATCH = 50_000
_ROWS_PER_PART = 10**9

Row = tuple[int, list[str]]
"""A row's number in its file, and its cells."""


def squash(header: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).lower())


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
        part, number = divmod(row, _ROWS_PER_PART)
        return f"{self.joined_names[part] if part else self.name}, row {number}"

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")


def joined(tables: list[RawTable]) -> RawTable:
    """Tables of one layout as one, such as a year of daily files, matched by squashed header."""
    first, parts = tables[0], []
    for number, table in enumerate(tables):
        cells = table.cells.rename(columns=lambda header: first.find(header) or header)
        parts.append(cells.set_axis(cells.index + number * _ROWS_PER_PART))
    cells = pd.concat(parts).fillna("") if len(parts) > 1 else first.cells
    names = tuple(table.name for table in tables)
    return replace(first, cells=cells, header=list(cells.columns), joined_names=names)


@dataclass(frozen=True)
class Layout:
    """How to know the table that a reader wants."""

    wanted: str
    """For the error when none is found: what the header must hold, and the remedy."""
    is_header: Callable[[list[str]], bool]
    keep: Callable[[str], bool] = lambda _header: True
    allows_unnamed_cells: bool = False


def read_tables(found: Iterable[Member], layout: Layout) -> tuple[list[RawTable], list[str]]:
    """The matching tables, and notes on sheets and archive members that were passed over."""
    tables: list[RawTable] = []
    passed_over: list[str] = []
    first_refusal = None
    for member in found:
        before, seen = len(tables), []
        for name, delimiter, rows in _sheets(member, layout):
            top = list(itertools.islice(rows, _HEADER_SEARCH_ROWS))
            at = next((i for i, (_, cells) in enumerate(top) if layout.is_header(cells)), None)
            if at is None:
                passed_over.append(name)
                seen += [cells for _, cells in top[:10]]
            else:
                above = [cells for _, cells in top[:at] if any(cells)]
                body = itertools.chain(top[at + 1 :], rows)
                cells, header = _collect(name, top[at][1], body, layout)
                tables.append(RawTable(name, cells, above, delimiter, header))
        if len(tables) == before:
            first_refusal = first_refusal or _no_header(member, seen, layout)
            if not member.in_archive:
                raise _no_header(member, seen, layout)
    if first_refusal and not tables:
        raise first_refusal
    if all(table.cells.empty for table in tables):
        raise InputError(f"{tables[0].name}: there are no rows below the header. Export it again.")
    notes = (
        [f"Passed over, having no such table: {listing(passed_over, 8)}."] if passed_over else []
    )
    return [table for table in tables if not table.cells.empty], notes


def _no_header(member: Member, seen: list[list[str]], layout: Layout) -> InputError:
    widest = max(seen, key=lambda cells: sum(map(bool, cells)), default=[])
    shown = listing([cell[:40] for cell in widest if cell.isprintable()], 12) or "nothing readable"
    return InputError(f"{member.name}: no header was recognised (found: {shown}). {layout.wanted}")


def _sheets(member: Member, layout: Layout) -> Iterator[tuple[str, str | None, Iterator[Row]]]:
    if member.is_workbook():
        yield from _workbook_sheets(member)
        return
    with member.open_text() as text:
        top = list(itertools.islice(iter(lambda: text.readline(1 << 20), ""), _HEADER_SEARCH_ROWS))
        start = "".join(top).lstrip()[:200].lower()
        if start.startswith(("<!doctype", "<html", "<?xml")):
            raise InputError(f"{member.name}: this is a web page, not data. Download it again.")
        if re.match(r'\{\s*"|\[\s*[{\]]', start):
            yield member.name, None, _json_rows(member)
            return
        delimiter = _delimiter(top, layout)
        yield member.name, delimiter, _csv_rows(member.name, itertools.chain(top, text), delimiter)


def _delimiter(lines: list[str], layout: Layout) -> str:
    """The one that yields the widest header."""

    def score(delimiter: str) -> tuple[int, int]:
        rows = [_split(line, delimiter) for line in lines]
        headers = [len(cells) for cells in rows if layout.is_header(cells)]
        return max(headers[:1], default=0), sum(map(len, rows))

    return max(_DELIMITERS, key=score)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _csv_rows(name: str, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    last = 0
    try:
        for cells in reader:
            # A quote left open swallows the rows below it into one cell.
            if reader.line_num > last + 1 and any(
                line.count(delimiter) >= max(len(cells) - 1, 1)
                for cell in cells
                for line in cell.splitlines()[1:]
            ):
                raise csv.Error("a quotation mark is not closed")
            yield last + 1, cells
            last = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{name}, row {last + 1}: it is not valid CSV ({error}). Mend that row."
        ) from None


def _workbook_sheets(member: Member) -> Iterator[tuple[str, None, Iterator[Row]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(member.read_bytes()))
        for sheet in book.sheet_names:
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            cells = ([_as_text(value) for value in row] for row in rows)
            yield f"{member.name}, sheet {sheet}", None, enumerate(cells, start=1)
    except CalamineError as error:
        raise InputError(
            f"{member.name}: the workbook cannot be read ({error}). Save it again, or as CSV."
        ) from None


def _json_rows(member: Member) -> Iterator[Row]:
    """The longest list of records in the document, or its lines if each is a record."""
    try:
        content = parse_document(member)
    except InputError as refusal:
        try:
            content = [json.loads(line) for line in member.read_text().splitlines() if line.strip()]
        except (ValueError, RecursionError):
            raise refusal from None
    records = [_flattened(record) for record in _longest_list(content)]
    header = list(dict.fromkeys(key for record in records for key in record))
    yield 0, header
    for number, record in enumerate(records, start=1):
        yield number, [_as_text(record.get(key)) for key in header]


def _longest_list(content: object) -> list[object]:
    if isinstance(content, dict):
        return max(map(_longest_list, content.values()), key=len, default=[])
    rows = content if isinstance(content, list) else []
    return rows if any(isinstance(row, dict) for row in rows) else []


def _flattened(record: object, prefix: str = "") -> dict[str, object]:
    flat = {}
    for key, value in record.items() if isinstance(record, dict) else [("value", record)]:
        if isinstance(value, dict):
            flat.update(_flattened(value, f"{prefix}{key}."))
        elif not isinstance(value, list):
            flat[f"{prefix}{key}"] = value
    return flat


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def _collect(
    name: str, header: list[str], body: Iterator[Row], layout: Layout
) -> tuple[pd.DataFrame, list[str]]:
    """Gather the wanted columns in batches, so that a large file needs little memory."""
    labels = _distinct([" ".join(cell.lstrip("\ufeff").split()) for cell in header])
    width = len(labels)
    kept = [index for index, label in enumerate(labels) if layout.keep(label)]
    chunks: list[list[pa.Array]] = [[] for _ in kept]
    numbers: list[int] = []
    rows: list[list[str]] = []

    def flush() -> None:
        for chunk, column in zip(chunks, zip(*rows, strict=True), strict=False):
            if not "".join(column).isascii():
                column = tuple(unicodedata.normalize("NFKC", cell) for cell in column)
            chunk.append(pc.utf8_trim_whitespace(pa.array(column, pa.large_string())))
        rows.clear()

    for number, cells in body:
        if not any(map(str.strip, cells)) or cells == header:
            continue
        if len(cells) != width:
            if "".join(cells[width:]).strip() and not layout.allows_unnamed_cells:
                raise InputError(
                    f"{name}, row {number}: it has {len(cells)} cells under {width} headers. "
                    "Put quotes round values that contain the separator, or mend the row."
                )
            cells = cells + [""] * (width - len(cells))
        numbers.append(number)
        rows.append([cells[index] for index in kept])
        if len(rows) == _ROWS_PER_BATCH:
            flush()
            if len(numbers) > MOST_ROWS:
                raise too_many_rows(name)
    flush()
    columns = {
        labels[index]: pd.array(pa.chunked_array(chunk, pa.large_string()), dtype=TEXT)
        for index, chunk in zip(kept, chunks, strict=True)
    }
    return pd.DataFrame(columns, index=numbers), labels


def _distinct(labels: list[str]) -> list[str]:
    while labels and not labels[-1]:
        labels = labels[:-1]
    return [
        label if label and label not in labels[:index] else f"{label} (column {index + 1})".strip()
        for index, label in enumerate(labels)
    ]
