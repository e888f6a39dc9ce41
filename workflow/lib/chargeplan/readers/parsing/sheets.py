"""CSV in any dialect, workbooks and JSON, all as numbered rows of text."""

import csv
import datetime as dt
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.documents import parse_json_or_lines
from chargeplan.readers.parsing.files import Member
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.parsing.workbooks import Worksheet, worksheets

HEADER_SEARCH_ROWS = 60

_DELIMITERS = (",", ";", "\t", "|")

Row = tuple[int, list[str]]
"""A row's number in its file, and its cells."""
IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Iterator[Row]
    delimiter: str | None = None
    is_hidden: bool = False


def sheets(member: Member, is_header: IsHeader) -> Iterator[Sheet]:
    if member.is_workbook():
        yield from _workbook_sheets(member)
        return
    with member.open_text() as text:
        top = list(itertools.islice(iter(lambda: text.readline(1 << 20), ""), HEADER_SEARCH_ROWS))
        start = "".join(top).lstrip()[:200].lower()
        if start.startswith(("<!doctype", "<html", "<?xml")):
            if member.in_archive:
                return
            raise InputError(
                f"{member.name}: this is a web page, or XML of another kind of data. "
                "Download it again, as CSV if you can."
            )
        if re.match(r'\{\s*"|\[\s*[{\]]', start):
            yield Sheet(member.name, _json_rows(member, is_header))
            return
        delimiter = _delimiter(top, is_header)
        rows = _csv_rows(member.name, itertools.chain(top, text), delimiter)
        yield Sheet(member.name, rows, delimiter)


def _delimiter(lines: list[str], is_header: IsHeader) -> str:
    """The one that yields the widest header."""

    def score(delimiter: str) -> tuple[int, int]:
        rows = [_split(line, delimiter) for line in lines]
        headers = [len(cells) for cells in rows if is_header(cells)]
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


def _workbook_sheets(member: Member) -> Iterator[Sheet]:
    found = list(worksheets(member))
    wanted = [sheet for sheet in found if squash(sheet.name) == squash(member.sheet or "")]
    if member.sheet and not wanted:
        raise InputError(
            f'{member.name}: there is no sheet "{member.sheet}". Set {member.setting}.sheet to '
            f"one of: {listing(sheet.name for sheet in found)}."
        )
    for sheet in wanted if member.sheet else found:
        is_hidden = sheet.is_hidden and not member.sheet
        yield Sheet(f"{member.name}, sheet {sheet.name}", _text_rows(sheet), None, is_hidden)


def _text_rows(sheet: Worksheet) -> Iterator[Row]:
    for number, row in enumerate(sheet.rows(), start=1):
        yield number, [_as_text(value) for value in row]


def _json_rows(member: Member, is_header: IsHeader) -> Iterator[Row]:
    """The longest list of records that has the wanted keys. Each line may be a record."""
    content = parse_json_or_lines(member)
    tables = [list(map(_flattened, records)) for records in _record_lists(content)]
    records = max(tables, key=lambda rows: (is_header(_keys(rows)), len(rows)), default=[])
    header = _keys(records)
    yield 0, header
    for number, record in enumerate(records, start=1):
        yield number, [_as_text(record.get(key)) for key in header]


def _keys(records: list[dict[str, object]]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record))


def _record_lists(content: object) -> Iterator[list[object]]:
    """Lists of records, lists that stand side by side as columns, and lone records."""
    if isinstance(content, list) and any(isinstance(row, dict) for row in content):
        yield content
    elif isinstance(content, dict):
        for value in content.values():
            yield from _record_lists(value)
        columns = {key: value for key, value in content.items() if _is_column(value)}
        if len(columns) > 1 and len(set(map(len, columns.values()))) == 1:
            shared = {key: value for key, value in content.items() if isinstance(value, str)}
            rows = zip(*columns.values(), strict=True)
            yield [shared | dict(zip(columns, row, strict=True)) for row in rows]
        yield [content]


def _is_column(value: object) -> bool:
    return isinstance(value, list) and len(value) > 1 and not isinstance(value[0], dict | list)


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
