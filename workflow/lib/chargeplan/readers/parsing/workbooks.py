"""The sheets of a workbook, as rows of values."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from chargeplan.errors import InputError
from chargeplan.readers.parsing.files import MOST_BYTES, Member, require_size

MOST_CELLS = 30_000_000

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_MOST_EMPTY_CELLS = 5_000_000


@dataclass(frozen=True)
class Worksheet:
    name: str
    is_hidden: bool
    rows: Callable[[], Iterable[Sequence[object]]]


def worksheets(member: Member) -> Iterator[Worksheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    content = member.read_bytes()

    def dense_rows(name: str) -> list[list[object]]:
        try:
            return book.get_sheet_by_name(name).to_python(skip_empty_area=False)  # type: ignore[return-value]
        except CalamineError as error:
            raise _unreadable(member, error) from None

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        is_sparse = _is_sparse(member, content)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise _unreadable(member, error) from None
    rows = partial(_sparse_rows, member, content) if is_sparse else dense_rows
    for sheet in book.sheets_metadata:
        is_hidden = sheet.visible != SheetVisibleEnum.Visible
        yield Worksheet(sheet.name, is_hidden, partial(rows, sheet.name))


def _unreadable(member: Member, error: Exception) -> InputError:
    return InputError(
        f"{member.name}: the workbook cannot be read ({error}). Save it again, or as CSV."
    )


def _is_sparse(member: Member, content: bytes) -> bool:
    """Calamine holds every cell up to the last filled one, however far away a stray one lies."""
    if not content.startswith(b"PK"):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        require_size(member.name, sum(entry.file_size for entry in archive.infolist()), MOST_BYTES)
        sheets = [name for name in archive.namelist() if re.search(r"worksheets/[^/]*xml$", name)]
        return any(_empty_cells(member, archive, name) > _MOST_EMPTY_CELLS for name in sheets)


def _empty_cells(member: Member, archive: zipfile.ZipFile, name: str) -> int:
    filled, height, width, rest = 0, 0, 0, b""
    with archive.open(name) as file:
        while block := file.read(1 << 22):
            text, mark, rest = (rest + block).rpartition(b"<")
            rest = (mark + rest)[:1000]
            if cells := _FILLED_CELL.findall(text):
                filled += len(cells)
                height = max(height, *(int(row) for _, row in cells))
                width = max(width, *map(_column_number, {letters for letters, _ in cells}))
            if filled > MOST_CELLS:
                raise InputError(
                    f"{member.name}: a sheet has more than the limit of {MOST_CELLS:,} cells. "
                    "Cut it down, or save it as CSV."
                )
    return height * width - filled


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _sparse_rows(member: Member, content: bytes, name: str) -> Iterator[Sequence[object]]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles, which are not used
            sheet = load_workbook(io.BytesIO(content), read_only=True, data_only=True)[name]
        sheet.reset_dimensions()
        yield from sheet.iter_rows(values_only=True)
    except (TypeError, ValueError, KeyError, AttributeError, SyntaxError) as error:
        raise _unreadable(member, error) from None
