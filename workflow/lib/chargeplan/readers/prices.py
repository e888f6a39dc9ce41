"""Energy prices, from an operator's file or a plain table."""

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.intervals import (
    PLAIN,
    Series,
    from_operator,
    plain_tables,
    read_layouts,
    stamp_sides,
)
from chargeplan.readers.operators import PRICE_OPERATORS
from chargeplan.readers.parsing.headers import Rule, only
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.series import assemble
from chargeplan.readers.parsing.suspects import sentinels, set_aside
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.units import MONEY, UNITS, unit_above, unit_in
from chargeplan.readers.parsing.vocabulary import means
from chargeplan.readers.plain.channels import Channel, Quantity
from chargeplan.readers.sources import TableSource

_PRICE = Quantity(
    "a price",
    Rule(f"price cost {MONEY} cent_letter", never="price_part"),
)
_PER_MWH = {"per_mwh": 1.0, "per_kwh": 1000.0, "cents_per_kwh": 10.0}
_DEAREST_PER_MWH = 1e6
_DEAREST_USUAL_PER_MWH = 3000
"""In dollars, euros or pounds, a usual price above this is one in cents."""


def read_prices(source: TableSource, setting: str = "inputs.prices") -> pd.DataFrame:
    """`start_utc`, `end_utc` and `price_per_mwh`. `attrs["timezone"]` is the local clock."""
    reading = Reading(source, setting)
    found = reading.members(with_xml=True)
    operator, tables = read_layouts(reading, source, found, PRICE_OPERATORS, _PRICE)
    if operator:
        series = from_operator(reading, source, operator, tables)
    else:
        series = _from_plain(reading, source, tables)
    if (dearest := series.intervals["value"].abs().max()) > _DEAREST_PER_MWH:
        raise InputError(
            f"{reading.name}: a price of {dearest:,.0f} per MWh is not believable. Correct it, or "
            f"set {setting}.unit to one of: {listing(_PER_MWH)}."
        )
    return series.finish(reading, source, "price_per_mwh")


def _from_plain(reading: Reading, source: TableSource, tables: list[RawTable]) -> Series:
    plain, *others = plain_tables(reading, source, tables, _PRICE)
    if others:
        raise InputError(f"{reading.name}: the files differ in layout. Give files of one kind.")
    channel = _chosen(reading, source, plain.channels)
    # The currency may stand in the cell, and "per kWh" in the header.
    text = " ".join(channel.unit_texts)
    if not (unit_in(text) or source.unit) and (title := unit_above(channel.table, of_prices=True)):
        reading.notes.append(f'The unit is taken from "{title}" above the header.')
        text += f" {title}"
    unit, written = _unit(reading, source, channel.header, text), channel.rows["value"]
    is_code = sentinels(written, 99_999) | (sentinels(written, 9999) & (written < 0))
    keep = set_aside(
        reading, channel.table, "an impossible value", is_code, lambda row: f"{written[row]:,g}"
    )
    per_mwh = in_per_mwh(reading, source, written[keep].rename(channel.header), text)
    rows = channel.rows[keep].assign(value=per_mwh)
    described = {
        "columns": {"time": " + ".join(plain.time_headers), "value": channel.name},
        "unit": unit,
        "stamps": stamp_sides(reading, plain),
        "currency": next(
            (code.upper() for code in ("usd", "eur", "gbp") if means(text, code)), None
        ),
    }
    intervals = assemble(reading, channel.table, rows, plain.zone)
    return Series(intervals, PLAIN, plain.zone, plain.place, described)


def _chosen(reading: Reading, source: TableSource, channels: list[Channel]) -> Channel:
    """A price comes before a cost, and columns that say the same are one."""
    channels = [c for c in channels if means(c.header, "price")] or channels
    first = channels[0]
    is_price = first.named_as or source.unit or _PRICE.rule.score(" ".join(first.unit_texts))
    if not is_price and means(first.header, f"energy power consumption {UNITS}"):
        raise InputError(
            f'{reading.name}: "{first.header}" is an energy or a power, and no price. Check that '
            f"it is the right file, or name the column in {reading.setting}.columns.value."
        )
    differing = [c.name for c in channels[1:] if not c.rows.equals(first.rows)]
    only(first.table.name, [first.name, *differing], "value", reading.setting)
    return first


def in_per_mwh(reading: Reading, source: TableSource, written: pd.Series, text: str) -> pd.Series:
    """A column of prices, whose unit `text` names unless the source does."""
    unit = _unit(reading, source, str(written.name), text)
    per_mwh = written * _PER_MWH[unit]
    if not source.unit and unit == "per_kwh" and per_mwh.median() > _DEAREST_USUAL_PER_MWH:
        _doubt_cents(reading, text, written.median())
    return per_mwh


def _unit(reading: Reading, source: TableSource, header: str, text: str) -> str:
    text, unit = source.unit or text, ""
    if unit_in(text) == "kWh":
        unit = "cents_per_kwh" if means(text, "cents cent_letter") else "per_kwh"
    elif unit_in(text) == "MWh" or means(text, "wholesale"):
        unit = "per_mwh"
    if not unit:
        raise InputError(
            f'{reading.name}: the unit of the prices under "{header}" is not clear. Set '
            f"{reading.setting}.unit to one of: {listing(_PER_MWH)}. If that column is not the "
            f"price, name the right one in {reading.setting}.columns.value."
        )
    return unit


def _doubt_cents(reading: Reading, text: str, usual: float) -> None:
    doubt = f"The usual price is {usual:,.4g} per kWh, which looks like cents, or a price per MWh."
    remedy = (
        f"Set {reading.setting}.unit to cents_per_kwh or per_mwh, or to per_kwh if it is right."
    )
    if means(text, "usd eur gbp dollar"):
        raise InputError(f"{reading.name}: {doubt[0].lower()}{doubt[1:]} {remedy}")
    if not means(text, "other_money"):
        reading.warn(doubt, remedy)
