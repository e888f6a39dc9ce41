"""A column of figures, in the unit of the key that names it."""

import re
from itertools import combinations

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.problems.entries import PriceEntry
from chargeplan.problems.files import NamedFile
from chargeplan.problems.keys import Quantity
from chargeplan.readers.parsing.units import KILO, MONEY, WHOLES, says_percent, unit_in
from chargeplan.readers.parsing.vocabulary import means, words
from chargeplan.readers.prices import in_per_mwh

_ENERGIES = [unit for unit in KILO if unit.endswith("h")]
_POWERS = [unit for unit in KILO if unit not in _ENERGIES]
_OF_PRICES = re.compile(r"(?i)price|preis|prix|prijs|(?:per|/)[ _]?[km]wh")
_QUANTILE = re.compile(r"(?i)\d[ _]?(?:%|percent)")
_SHARED_SIGNS = {
    "dollar": {"USD", "CAD", "AUD", "NZD", "MXN", "BRL"},
    "kr": {"SEK", "NOK", "DKK"},
    "yen": {"JPY", "CNY"},
}


def converted(file: NamedFile, header: str, hours: pd.Series | float | None = None) -> pd.Series:
    """`hours` is the length of each row's interval, over which an energy is a mean power."""
    figures, quantity = file.figures, file.key.quantity
    require_its_quantity(file, header)
    written = figures.numbers(header)
    text = figures.unit_text(header, of_prices=quantity is Quantity.PRICE)
    if quantity is Quantity.PRICE:
        if unit_in(text) and not file.entry.unit and not means(text, f"price cost {MONEY}"):
            raise _unclear(file, header, ["per_mwh", "per_kwh", "cents_per_kwh"])
        file.currencies.update(currencies_of(file, text))
        return in_per_mwh(figures.reading, file.entry, written, text) / 1000
    if quantity is Quantity.FRACTION:
        return written / _whole(file, header, text)
    if quantity is Quantity.LABEL:
        return written
    units = _ENERGIES if quantity is Quantity.ENERGY else _POWERS if hours is None else list(KILO)
    stated = file.entry.unit or unit_in(text)
    unit = next((unit for unit in units if unit.lower() == stated.lower()), None)
    if unit is None or (means(text, f"price {MONEY}") and not file.entry.unit):
        raise _unclear(file, header, units)
    is_mean_power = unit in _ENERGIES and quantity is not Quantity.ENERGY
    return written * KILO[unit] / (hours if is_mean_power else 1)


def other_quantity(file: NamedFile, header: str) -> str | None:
    """What the header shows, if that is not the price, power or energy that the key holds."""
    quantity = file.key.quantity
    if quantity in (Quantity.FRACTION, Quantity.LABEL):
        return None
    if _OF_PRICES.search(header) or (means(header, MONEY) and not unit_in(header)):
        return None if quantity is Quantity.PRICE else "prices"
    if unit_in(header) and "m2" not in words(header):
        return None
    is_other = means(_QUANTILE.sub("", header), "other_quantity weather soc reactive")
    return "another quantity" if is_other else None


def require_its_quantity(file: NamedFile, header: str) -> None:
    """No `unit` makes a power of a temperature."""
    if held := other_quantity(file, header):
        wanted = {Quantity.PRICE: "a price", Quantity.ENERGY: "an energy"}
        raise InputError(
            f'{file.name}: "{header}" holds {held}, and {file.setting} is '
            f"{wanted.get(file.key.quantity, 'a power')}. Name the right file or column, or "
            "correct the header."
        )


def holds_soc(file: NamedFile, header: str) -> bool:
    if file.entry.unit in WHOLES:
        return True
    if unit_in(header):
        return False
    return says_percent(header) or means(header, "soc")


def socs(file: NamedFile, header: str) -> pd.Series:
    figures = file.figures
    if file.entry.unit not in (None, *WHOLES):
        raise InputError(
            f'{file.name}: "{header}" holds a state of charge, which has no {file.entry.unit}. '
            f"Remove {file.setting}.unit, or correct the header."
        )
    values = figures.numbers(header) / _whole(file, header, figures.unit_text(header))
    if (is_outside := ~values.between(0, 1)).any():
        row, remedy = is_outside.idxmax(), "Correct it"
        if not file.entry.unit and not says_percent(header):
            remedy += f", or set {file.setting}.unit to percent"
        written = figures.table.cells[header][row]
        raise figures.table.fault(
            row, f'"{written}" under "{header}" is not from empty to full. {remedy}.'
        )
    return values


def currencies_of(file: NamedFile, text: str) -> set[str]:
    """Those that prices with this unit may be in, or none if nothing tells."""
    if isinstance(file.entry, PriceEntry) and file.entry.currency:
        return {file.entry.currency}
    if file.is_plain and (header := file.figures.table.find("currency")):
        text += f" {file.figures.table.cells[header].iloc[0]}"
    codes = {code.upper() for code in ("usd", "eur", "gbp") if means(text, code)}
    signs = {word for word in words(text) if means(word, "other_money dollar")}
    codes |= {sign.upper() for sign in signs if sign.removesuffix("s") not in _SHARED_SIGNS}
    return codes or {code for sign in signs for code in _SHARED_SIGNS[sign.removesuffix("s")]}


def require_one_currency(files: list[NamedFile]) -> None:
    for first, second in combinations([file for file in files if file.currencies], 2):
        if first.currencies.isdisjoint(second.currencies):
            raise InputError(
                f"{first.name} gives {first.setting} in {_currency_name(first)}, and "
                f"{second.name} gives {second.setting} in {_currency_name(second)}. Give every "
                "price in one currency, or convert a file: beside its path, set scale to the "
                "exchange rate and currency to the code that results."
            )


def shared_currency(files: list[NamedFile]) -> str:
    """Dollars, unless the files rule them out. A sign such as kr may leave several codes."""
    stated = [file.currencies for file in files if file.currencies]
    possible = set.intersection(*stated) if stated else set()
    return "USD" if "USD" in possible or not possible else "/".join(sorted(possible))


def _currency_name(file: NamedFile) -> str:
    return " or ".join(sorted(file.currencies))


def _whole(file: NamedFile, header: str, text: str) -> int:
    """What the column would show for all of something."""
    if file.entry.unit is None:
        return 100 if says_percent(text) else 1
    if file.entry.unit not in WHOLES:
        raise _unclear(file, header, list(WHOLES))
    return WHOLES[file.entry.unit]


def _unclear(file: NamedFile, header: str, units: list[str]) -> InputError:
    return InputError(
        f'{file.name}: the unit of "{header}" is not clear. Put it in the header, or set '
        f"{file.setting}.unit to one of: {listing(units)}. If that is the wrong column, name the "
        f"right one in {file.setting}.column."
    )
