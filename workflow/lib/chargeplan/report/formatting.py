"""Names, numbers and phrases as a reader expects to see them."""

import math
import re
from collections.abc import Sequence
from typing import TypeGuard

from chargeplan.money import Money

_UNITS = {
    **{"kw": "kW", "kwh": "kWh", "mw": "MW", "mwh": "MWh", "usd": "$", "percent": "%"},
    **{"m2": "m²", "seconds": "s", "minutes": "min", "hours": "h", "years": "years"},
}
_ABBREVIATIONS = {"pv", "par", "aroi", "npv", "irr", "milp", "miqp", "g2b", "b2g", "b2s", "g2s"}
_UNIT = "|".join(_UNITS)
_ENDING = re.compile(rf"_((?:{_UNIT})(?:_per_\w+)?|per_(?:{_UNIT})(?:_\w+)?)$")


def heading(column: str, currency: str = "USD") -> str:
    """`cost_usd_per_year` as "Cost, $/year". Anything but snake_case is left as it is."""
    if not re.fullmatch(r"[a-z0-9_]+", column):
        return column
    name, unit = [*_ENDING.split(column), ""][:2]
    text = " ".join(
        w.upper() if w in _ABBREVIATIONS else _UNITS.get(w, w) if w in ("kw", "kwh") else w
        for w in name.split("_")
    )
    text = text[:1].upper() + text[1:]
    units = _UNITS | {"usd": Money(currency).unit}
    unit = " ".join(units.get(word, word) for word in unit.split("_")).replace(" per ", "/")
    return f"{text}, {unit}" if unit else text


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool)


def column_text(values: Sequence[object]) -> list[str]:
    """A column's cells, with one number of decimals unless their sizes differ widely."""
    sizes = [abs(value) for value in values if is_number(value) and 1e-9 < abs(value) < math.inf]
    if not sizes or max(sizes) > 300 * min(sizes):
        return [cell_text(value) for value in values]
    decimals = _decimals(max(sizes))
    while decimals and all(round(size, decimals) == round(size, decimals - 1) for size in sizes):
        decimals -= 1
    return [cell_text(value, decimals) for value in values]


def cell_text(value: object, decimals: int | None = None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not is_number(value):
        return "" if value is None else str(value)
    if not math.isfinite(value):
        return ""
    if decimals is None:
        whole = abs(value - round(value)) < 1e-9
        decimals = 0 if whole else _decimals(abs(value))
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def _decimals(size: float) -> int:
    if size < 1:
        return min(2 - math.floor(math.log10(size)), 6)
    return 0 if size >= 2000 else 2 if size < 1000 else 1


dollars = Money("USD")

_NEGLIGIBLE = 0.05


def purchase(battery_kwh: float, battery_kw: float, pv_kw: float) -> str:
    """What is bought, or an empty string for nothing."""
    parts = []
    if battery_kwh > _NEGLIGIBLE:
        parts.append(f"a battery of {_size(battery_kwh)} kWh and {_size(battery_kw)} kW")
    if pv_kw > _NEGLIGIBLE:
        parts.append(f"{_size(pv_kw)} kW of PV")
    return ", and ".join(parts)


def _size(value: float) -> str:
    return f"{value:,.{0 if value >= 9.95 else 1}f}"
