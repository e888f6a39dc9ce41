"""An xlsx workbook in which numbers are numbers, and text is never a formula."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xlsxwriter

from chargeplan.report.formatting import heading, is_number
from chargeplan.storage import whole

_TEXT_COLUMNS, _TEXT_WIDTH = 6, 110


@dataclass(frozen=True)
class Sheet:
    name: str
    paragraphs: Sequence[str]
    rows: pd.DataFrame


def write_workbook(sheets: Sequence[Sheet], currency: str, path: Path) -> None:
    with whole(path) as draft, xlsxwriter.Workbook(draft) as book:
        book.set_properties(
            {"created": dt.datetime(2000, 1, 1)}
        )  # so that a rerun gives the same file
        for sheet in sheets:
            _write_sheet(book, sheet, currency)


def _write_sheet(book: xlsxwriter.Workbook, sheet: Sheet, currency: str) -> None:
    """The table comes first, so that a program finds its header in the first row."""
    page = book.add_worksheet(sheet.name)
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    header = book.add_format({"bold": True, "text_wrap": True, "bottom": 1})
    whole_number, decimal = (
        book.add_format({"num_format": code}) for code in ("#,##0", "#,##0.0###")
    )
    for column, (name, values) in enumerate(sheet.rows.items()):
        cells = values.astype(object).where(values.notna(), None).tolist()
        widest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
        page.set_column(column, column, min(max(widest + 2, 15), 60))
        page.write_string(0, column, heading(str(name), currency), header)
        for row, cell in enumerate(cells, start=1):
            if is_number(cell) and math.isfinite(cell):
                page.write_number(
                    row,
                    column,
                    cell,
                    whole_number if abs(cell) >= 1000 or cell % 1 == 0 else decimal,
                )
            elif isinstance(cell, bool):
                page.write_boolean(row, column, cell)
            elif cell is not None:
                page.write_string(row, column, str(cell))
    for row, paragraph in enumerate(sheet.paragraphs, start=len(sheet.rows) + 2):
        page.merge_range(row, 0, row, _TEXT_COLUMNS - 1, "", wrapped)
        page.write_string(row, 0, paragraph, wrapped)
        page.set_row(row, 4 + 15 * math.ceil(len(paragraph) / _TEXT_WIDTH))
    page.freeze_panes(1, 0)
    page.set_landscape()
    page.fit_to_pages(1, 0)
