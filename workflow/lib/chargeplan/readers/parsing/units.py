"""Units of power, energy and price, wherever they are written."""

import re

import pandas as pd

from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import concepts, means, words

KILO = {"kW": 1.0, "W": 1e-3, "MW": 1e3, "kWh": 1.0, "Wh": 1e-3, "MWh": 1e3}
KILO_BY_LOWER_CASE = {unit.lower(): kilo for unit, kilo in KILO.items()}
WHOLES = {"fraction": 1, "percent": 100}
"""What a share reads for all of something."""
UNITS = "kw w mw kwh wh mwh"
MONEY = "usd eur gbp dollar other_money cents"

_AMOUNT = re.compile(r"(?i)\d\s*(?:\S+\s*(?:/|per)\s*)?[km]?wh?\b")


def unit_in(text: str) -> str:
    """The one unit of power or energy that the text names, or an empty string."""
    found = [unit for unit in KILO if unit.lower() in concepts(text)]
    return found[0] if len(found) == 1 else ""


def says_percent(text: str) -> bool:
    return bool({"percent", "pct"} & set(words(text)))


def signs_in_cells(column: pd.Series) -> pd.Series | None:
    """What stands beside each number, such as kWh or ¢."""
    if not column.str.contains(r"[wW$€£¢¥]|\d ?[a-df-zA-DF-Zø]|^[A-Za-z]{2,3}\.? ?-?\d").any():
        return None
    signs = column.str.replace(r"\d[eE][-+]?\d+|[-+\d.,()'\"=]", " ", regex=True).str.strip()
    return signs.where(column.str.contains(r"\d"), "")


def unit_above(table: RawTable, *, of_prices: bool = False) -> str:
    """The text above the header that states the unit. "Total: 250 kWh" states an amount."""
    cells = [
        cell
        for row in table.above
        if not means(" ".join(row), "limit highest peak total")
        for cell in row
        if unit_in(cell) and not _AMOUNT.search(cell)
        if means(cell, f"price {MONEY}") == of_prices
    ]
    return cells[0] if len(set(map(unit_in, cells))) == 1 else ""
