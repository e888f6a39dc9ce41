"""A column of figures, in the unit of the key that names it."""

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.problems.files import NamedFile
from chargeplan.problems.keys import Quantity
from chargeplan.readers.parsing.vocabulary import means, words
from chargeplan.readers.plain.units import KILO, MONEY, unit_in
from chargeplan.readers.prices import in_per_mwh

_ENERGIES = [unit for unit in KILO if unit.endswith("h")]
_POWERS = [unit for unit in KILO if unit not in _ENERGIES]
_WHOLES = {"fraction": 1, "percent": 100}


def converted(file: NamedFile, header: str, hours: pd.Series | float | None = None) -> pd.Series:
    """`hours` is the length of each row's interval, over which an energy is a mean power."""
    figures, quantity = file.figures, file.key.quantity
    written = figures.numbers(header)
    text = figures.unit_text(header, of_prices=quantity is Quantity.PRICE)
    if quantity is Quantity.PRICE:
        if unit_in(text) and not file.entry.unit and not means(text, f"price cost {MONEY}"):
            raise _unclear(file, header, ["per_mwh", "per_kwh", "cents_per_kwh"])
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


def _whole(file: NamedFile, header: str, text: str) -> int:
    """What the column would show for all of something."""
    if file.entry.unit is None:
        return 100 if "%" in text or {"percent", "pct"} & set(words(text)) else 1
    if file.entry.unit not in _WHOLES:
        raise _unclear(file, header, list(_WHOLES))
    return _WHOLES[file.entry.unit]


def _unclear(file: NamedFile, header: str, units: list[str]) -> InputError:
    return InputError(
        f'{file.name}: the unit of "{header}" is not clear. Put it in the header, or set '
        f"{file.setting}.unit to one of: {listing(units)}. If that is the wrong column, name the "
        f"right one in {file.setting}.column."
    )
