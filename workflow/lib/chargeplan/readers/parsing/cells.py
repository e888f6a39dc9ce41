"""What a column holds, judged by its cells."""

import re
from enum import Enum, auto

import pandas as pd

MISSING = ("", "-", "--", "na", "n/a", "#n/a", "n/e", "nan", "nat", "null", "none")
CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?"
UNIT_SIGN = (
    r"(?:[$€£¢¥]|usd|eur|gbp|chf|sek|nok|dkk|kr\.?|øre|öre|cents?|cts?|[cp])?"
    r" ?(?:/ ?)?(?:[km]?wh?)?"
)
"""A currency, a unit or both, as they stand beside a number."""

_MONTH = r"[^\W\d_]{3,10}"
_DATE = re.compile(
    rf"(?i)'?(?:{_MONTH}\.?,? )?(?:\d{{1,4}}(?:st|nd|rd|th| de)?[-/. ]+(?:\d\d?|{_MONTH})"
    rf"(?: de)?[-/., ]+\d{{2,4}}|\d{{4}}[-/.]\d\d?[-/.]\d|{_MONTH}\.?[-/ ]\d\d?\w*[-/, ]+\d\d"
    r"|(?:19|20)\d{6}[t ]\d)"
)
_TIME = re.compile(rf"(?i)(?:(?:1899|1900|1970)\S+[ T])?{CLOCK}")
_NUMBER = re.compile(
    rf"(?i)['=\"]*[-+−–(]?{UNIT_SIGN} ?[-+]?[\d.,'\u2019\s]*\d[.,]?"
    rf"(?:e[-+]?\d+)? ?{UNIT_SIGN}[-)\"]?"
)
_NUMERIC_DATE = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?|\d{8,14}(?:\.\d+)?")
_SAMPLE = 200


class Kind(Enum):
    DATE = auto()
    """With or without a time of day."""
    TIME = auto()
    NUMBER = auto()
    TEXT = auto()
    EMPTY = auto()


def kind_of_cell(cell: str) -> Kind:
    cell = cell.strip()
    if cell.lower() in MISSING:
        return Kind.EMPTY
    if _TIME.fullmatch(cell):
        return Kind.TIME
    if _DATE.match(cell):
        return Kind.DATE
    return Kind.NUMBER if len(cell) < 40 and _NUMBER.fullmatch(cell) else Kind.TEXT


def sample(column: pd.Series) -> list[str]:
    """Filled cells from all over the column."""
    filled = [cell for cell in _spread(column) if cell.lower() not in MISSING]
    if len(filled) < _SAMPLE / 4 and len(column) >= _SAMPLE:
        return _spread(column[~column.str.lower().isin(MISSING)])
    return filled


def _spread(column: pd.Series) -> list[str]:
    # An odd stride, so that rows of two kinds in turn are both seen.
    return column.array[:: (len(column) // _SAMPLE + 1) | 1].tolist()


def kind_of(column: pd.Series) -> Kind:
    """That of most cells. Text must outnumber any other kind."""
    kinds = list(map(kind_of_cell, sample(column)))
    return max(Kind, key=kinds.count) if kinds else Kind.EMPTY


def mostly(column: pd.Series, pattern: re.Pattern[str]) -> bool:
    cells = sample(column)
    return 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells)


def may_be_numeric_dates(column: pd.Series) -> bool:
    """A spreadsheet's serials, Unix times or 20240213."""
    return mostly(column, _NUMERIC_DATE)


def has_clock(column: pd.Series) -> bool:
    """Whether any stamp has a time of day other than midnight."""
    if not column.str.contains(r"\d:\d\d").any():
        return bool(column.str.contains(r"\d{5}[.,]\d|\d{9}|\d[ T]\d+[.h]\d\d|\dT\d{4}").any())
    return not column.str.contains(
        r"(?i)^[^:]*$|[T ]00?:00(?::00(?:\.0+)?)?Z?$|12:00(?::00)? ?AM"
    ).all()
