"""Prices and loads: one value per interval, from an operator's file or a plain table."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.operators import LOAD_OPERATORS, PRICE_OPERATORS, Operator, Sheet
from chargeplan.readers.parsing.headers import Scorer, scorer, words
from chargeplan.readers.parsing.plain_series import PlainSeries
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.series import assemble, hours_of
from chargeplan.readers.parsing.table import Layout, RawTable, joined, squash
from chargeplan.readers.sources import TableSource

_PRICE = scorer(
    "price|prices|lmp|lbmp|spp|rate|tariff|cost|preis|prix|value|[km]wh",
    better="price|lmp|lbmp|spp|[km]wh",
    never="congestion|loss|losses|time|date",
)
_LOAD = scorer(
    "load|demand|power|usage|consumption|energy|import|verbrauch|leistung|value|[km]?wh?",
    better="load|demand|usage|consumption|import|net|[km]?wh?",
    never="reactive|kvar|kvarh|kva|factor|cost|price|export|solar|pv|generation|max|peak|time|date",
)
_PER_MWH = {"per_mwh": 1.0, "per_kwh": 1000.0, "cents_per_kwh": 10.0}
_KILO = {"kw": 1.0, "w": 1e-3, "mw": 1e3, "kwh": 1.0, "wh": 1e-3, "mwh": 1e3}
_CENTS = {"cent", "cents", "ct", "c", "p", "pence", "rp", "øre", "ore", "öre"}
_DEAREST_PER_MWH = 1e6


@dataclass(frozen=True)
class _Series:
    intervals: pd.DataFrame
    """With the file's own numbers under `value`."""
    operator: Operator | None
    units: set[str]
    """The words of the value's header."""
    attrs: dict[str, object]


def read_prices(source: TableSource, setting: str = "inputs.prices") -> pd.DataFrame:
    """`start_utc`, `end_utc` and `price_per_mwh`. `attrs["timezone"]` is the local clock."""
    reading = Reading(source, setting)
    series = _read(reading, source, PRICE_OPERATORS, _PRICE, "a price")
    factor = 1.0 if series.operator else _price_factor(reading, source, series.units)
    prices = series.intervals.assign(price_per_mwh=series.intervals.pop("value") * factor)
    if prices["price_per_mwh"].abs().max() > _DEAREST_PER_MWH:
        raise InputError(
            f"{reading.name}: a price of {prices['price_per_mwh'].abs().max():,.0f} per MWh is not "
            f"believable. Correct it, or set {setting}.unit to one of: {listing(_PER_MWH)}."
        )
    currency = series.operator.currency if series.operator else None
    return reading.finish(prices, _layout(series), currency=currency, **series.attrs)


def read_load(source: TableSource, setting: str = "inputs.load") -> pd.DataFrame:
    """`start_utc`, `end_utc` and the mean `load_kw`, which is negative when exporting."""
    reading = Reading(source, setting)
    series = _read(reading, source, LOAD_OPERATORS, _LOAD, "a power or an energy")
    load = series.intervals.pop("value")
    if not series.operator:
        stated = {source.unit.lower()} if source.unit else series.units
        units = sorted(stated & set(_KILO))
        if len(units) != 1:
            raise InputError(
                f"{reading.name}: the unit of the values is not clear. "
                f"Set {setting}.unit to one of: kW, W, MW, kWh, Wh, MWh."
            )
        load = load * _KILO[units[0]]
        if units[0].endswith("h"):
            _refuse_register(reading, load)
            load = load / hours_of(series.intervals)
    return reading.finish(series.intervals.assign(load_kw=load), _layout(series), **series.attrs)


def _refuse_register(reading: Reading, energy_kwh: pd.Series) -> None:
    rises = energy_kwh.diff().dropna()
    if len(rises) >= 48 and (rises >= 0).all() and (rises > 0).sum() >= 24:
        raise InputError(
            f"{reading.name}: the energy never falls from row to row, so these look like register "
            "readings. Give the energy used in each interval instead."
        )


def _layout(series: _Series) -> str:
    return series.operator.name if series.operator else "plain table"


def _price_factor(reading: Reading, source: TableSource, header: set[str]) -> float:
    unit = source.unit and source.unit.lower()
    if not unit and header & {"mwh", "lmp", "lbmp", "spp"}:
        unit = "per_mwh"
    elif not unit and "kwh" in header:
        unit = "cents_per_kwh" if header & _CENTS else "per_kwh"
    if unit not in _PER_MWH:
        raise InputError(
            f"{reading.name}: the unit of the prices is not clear. Put it in the header, as in "
            f"price_per_mwh, or set {reading.setting}.unit to one of: {listing(_PER_MWH)}."
        )
    return _PER_MWH[unit]


def _read(
    reading: Reading, source: TableSource, operators: Sequence[Operator], score: Scorer, noun: str
) -> _Series:
    plain = PlainSeries(reading, source, score)
    layout = Layout(
        f"It needs a time and {noun}; name their columns in {reading.setting}.columns as start "
        "and value.",
        lambda cells: any(o.is_header(cells) for o in operators) or plain.is_header(cells),
    )
    tables = reading.tables(layout)
    kinds = {next((o for o in operators if o.is_header(t.header)), None) for t in tables}
    operator = kinds.pop()
    variant = operator.zone if operator else lambda t: squash(plain.value_header(t))
    if kinds or len(set(map(variant, tables))) > 1:
        raise InputError(f"{reading.name}: the files differ in layout. Give files of one kind.")
    table = joined(tables)
    places = operator.places(table) if operator else plain.places(table)
    table, place = _at_one_place(reading, source, table, places)
    if operator:
        zone: str | None = operator.zone(table)
        rows = operator.rows(Sheet(table, reading, source, operator.zone(table)))
        units = set()
    else:
        rows, zone = plain.rows(table)
        header = plain.value_header(table).replace("¢", " cents ")
        units = set(words(header)) | _units_column(table)
    zone = source.timezone or zone
    attrs: dict[str, object] = {
        "timezone": zone,
        "selected": place,
        "setting": reading.setting,
        "knows_local_time": bool(source.timezone) or zone != "UTC",
    }
    return _Series(assemble(reading, table, rows, zone), operator, units, attrs)


def _units_column(table: RawTable) -> set[str]:
    header = table.find("unit", "units", "uom")
    return {w for unit in table.cells[header].unique() for w in words(unit)} if header else set()


def _at_one_place(
    reading: Reading, source: TableSource, table: RawTable, places: pd.Series | None
) -> tuple[RawTable, str | None]:
    if places is None or (places == "").all():
        if source.select and squash(source.select) not in map(squash, table.header):
            raise InputError(
                f'{reading.name}: it holds one series, so there is no "{source.select}" to choose. '
                f"Remove {reading.setting}.select."
            )
        return table, None
    named = reading.drop("no place", places == "")
    place = reading.choose(list(places[named].unique()), source.select, "place")
    return table.where(places.str.lower() == place.lower()), place
