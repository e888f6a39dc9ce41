"""Numbers with either decimal mark and any thousands separator."""

import re

import numpy as np
import pandas as pd

from chargeplan.readers.parsing.cells import MISSING, UNIT_SIGN, sample
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import means
from chargeplan.schema import LARGEST

_MANY_VALUES = 100


def _proves(mark: str, other: str) -> str:
    """A pattern for numbers in which `mark` can only be the decimal mark."""
    return (
        rf"[+-]?(?:\d*[{mark}](?:\d{{1,2}}|\d{{4,}}|\d+e[+-]?\d+)"
        rf"|(?:0?|\d{{4,}})[{mark}]\d+"
        rf"|\d{{1,3}}(?:[{other}]\d{{3}})+[{mark}]\d+"
        rf"|\d{{1,3}}(?:[{other}]\d{{3}}){{2,}})"
    )


_PROOFS = {".": _proves(".", ","), ",": _proves(",", ".")}


def parse_numbers(
    table: RawTable,
    column: pd.Series,
    decimal: str | None = None,
    setting: str | None = None,
    *,
    strict: bool = True,
) -> pd.Series:
    """Floats, with NaN for blanks. Other text is refused, or NaN too if not `strict`.

    `setting` is the config key under which the user can state the decimal mark.
    """
    text = _bare(column)
    mark = decimal or _decimal_mark(table, text, setting)
    other = "," if mark == "." else "."
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)"
    valid = text.str.fullmatch(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d{{1,3}})?")
    plain = text.where(valid, "nan").str.replace(other, "", regex=False)
    plain = plain.str.replace(",", ".", regex=False).str.lstrip("+")
    values = pd.Series(
        plain.astype("float64[pyarrow]").to_numpy(float, na_value=np.nan), text.index
    )
    # Survey and vehicle identifiers are read as text, so nothing real is this large.
    values = values.where(values.abs() <= LARGEST * 1000)
    unreadable = values.isna() & ~text.isin(MISSING)
    if strict and unreadable.any():
        row = unreadable.idxmax()
        raise table.fault(
            row,
            f'"{column[row]:.60}" under "{column.name}" is not a number with "{mark}" as its '
            "decimal mark. Correct it, or leave it blank.",
        )
    return values


def _bare(column: pd.Series) -> pd.Series:
    """Without units, currencies, accountants' brackets and spaces between thousands."""
    if not column.str.contains(r"[^0-9.,-]|\d-$").any():
        return column
    text = column.str.lower().str.replace("[−–]", "-", regex=True)
    text = text.str.replace(r"\s*[$€£]\s*|^'|^=|\"", "", regex=True)
    text = text.str.replace(rf"^{UNIT_SIGN} ?([-(]?\d.*)", r"\1", regex=True)
    text = text.str.replace(rf"(\d) ?{UNIT_SIGN}$", r"\1", regex=True)
    text = text.str.replace(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", regex=True)
    return text.str.replace("[ '\u2019\u00a0\u202f\u2009]([0-9]{3})", r"\1", regex=True)


def _decimal_mark(table: RawTable, text: pd.Series, setting: str | None) -> str:
    marked = text[text.str.fullmatch(r"[+-]?\d*[.,][\d.,]*(?:e[+-]?\d+)?")]
    if marked.empty:
        return "."
    remedy = f'Set {setting}.decimal to "." or ",".' if setting else "Save it without separators."
    proofs = _proof_rows(marked)
    if len(proofs) == 2:
        first, second = sorted(proofs.values())
        raise table.fault(
            second,
            f'"{text[second]}" does not fit the decimal mark of "{text[first]}" above it. '
            "Use one decimal mark throughout the column.",
        )
    if not proofs:
        proofs = _proof_rows(table.cells.head(2000).stack())
    if len(proofs) == 1:
        return next(iter(proofs))
    if mark := _customary_mark(table, marked):
        return mark
    raise table.fault(
        marked.index[0],
        f'"{marked.iloc[0]}" under "{text.name}" could have a decimal mark or a thousands '
        f"separator. {remedy}",
    )


def _customary_mark(table: RawTable, marked: pd.Series) -> str | None:
    """For numbers that are all like 1.234, where the rest of the file leaves little doubt."""
    may_be_thousands = means(str(marked.name), "w wh")
    if marked.str.contains(",", regex=False).any():
        # Semicolons separate cells where the comma is taken.
        is_clear = table.delimiter == ";" and marked.nunique() >= _MANY_VALUES
        return "," if is_clear and not may_be_thousands else None
    if table.delimiter in ("\t", "|"):
        cells = [cell for _, column in table.cells.head(20).items() for cell in sample(column)]
        has_dotted_dates = any(re.match(r"\d\d?\.\d\d?\.\d\d", cell) for cell in cells)
        return None if may_be_thousands or has_dotted_dates else "."
    return None if table.delimiter == ";" else "."


def _proof_rows(text: pd.Series) -> dict[str, int]:
    matches = {mark: text.str.fullmatch(proof) for mark, proof in _PROOFS.items()}
    return {mark: match.astype(bool).idxmax() for mark, match in matches.items() if match.any()}
