"""Read a utility tariff: a URDB record, or one typed from a bill."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import pandas as pd
from pydantic import Discriminator, Tag, TypeAdapter

from chargeplan.errors import InputError
from chargeplan.readers.parsing.documents import read_document
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.sources import Source
from chargeplan.readers.typed_tariff import TypedTariff
from chargeplan.readers.urdb import STRUCTURES, is_urdb, not_applied, urdb_record
from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.schema import Plain, validate


def _format_of(record: object) -> str:
    is_typed = (
        "energy" in record if isinstance(record, Mapping) else isinstance(record, TypedTariff)
    )
    return "typed" if is_typed else "urdb"


TariffRecord = Annotated[
    Annotated[TypedTariff, Tag("typed")] | Annotated[UtilityTariff, Tag("urdb")],
    Discriminator(_format_of),
]


@dataclass(frozen=True)
class Outline:
    """A tariff in a few words."""

    name: str
    utility: str
    periods: dict[str, int]
    window_minutes: int
    exports: str
    not_applied: list[str]


def read_tariff(source: Source, setting: str = "inputs.tariff") -> pd.DataFrame:
    """A row per tier or line. `record_in` gives the whole record back."""
    reading = Reading(source, setting)
    if len(reading.paths) > 1:
        raise InputError(
            f"{setting}.path: it names {len(reading.paths)} files. Give one tariff, and those to"
            " compare as inputs.other_tariffs."
        )
    record = _read_record(reading.paths[0])
    reading.notes += _notes_on(record)
    prices, is_typed = _prices_of(record), isinstance(record, TypedTariff)
    counts = prices.groupby("charge")["period"].nunique()
    outline = Outline(
        name=str(record.name),
        utility=str(getattr(record, "utility", "")),
        periods={charge: int(counts.get(charge, 0)) for charge in STRUCTURES},
        window_minutes=record.window_minutes,
        exports=getattr(record, "dgrules", "net billing instantaneous"),
        not_applied=list(not_applied(record)) if isinstance(record, UtilityTariff) else [],
    )
    layout = "typed tariff" if is_typed else "URDB"
    return reading.finish(prices, layout, tariff=_plain(record), outline=asdict(outline))


def read_other_tariffs(source: Source, setting: str = "inputs.other_tariffs") -> pd.DataFrame:
    """As `read_tariff`, for several files. `records_in` gives them back."""
    reading, records = Reading(source, setting), {}
    for path in reading.paths:
        is_only = sum(other.name == path.name for other in reading.paths) == 1
        records[path.name if is_only else str(path)] = record = _read_record(path)
        reading.notes += [f"{path.name}: {note}" for note in _notes_on(record)]
    prices = pd.concat(_prices_of(record).assign(file=name) for name, record in records.items())
    return reading.finish(prices, "tariffs", tariffs={n: _plain(r) for n, r in records.items()})


def outline_of(table: pd.DataFrame) -> Outline:
    return Outline(**table.attrs["outline"])


def record_in(table: pd.DataFrame) -> TariffRecord:
    return TypeAdapter(TariffRecord).validate_python(table.attrs["tariff"])


def records_in(table: pd.DataFrame) -> dict[str, TariffRecord]:
    """By the name of the file."""
    return TypeAdapter(dict[str, TariffRecord]).validate_python(table.attrs["tariffs"])


def _read_record(path: Path) -> TariffRecord:
    """Bare, or wrapped as URDB's API returns it."""
    content = read_document(path)
    if isinstance(content, Mapping) and "items" in content:
        content = content["items"]
    if isinstance(content, list) and len(content) != 1:
        raise InputError(f"{path}: it holds {len(content)} tariffs. Give a file with just one.")
    content = content[0] if isinstance(content, list) else content
    if not isinstance(content, Mapping):
        raise InputError(
            f"{path}: it is not a tariff. Give a URDB record from openei.org, or a YAML file such"
            " as `energy: [{price_per_kwh: 0.2}]`."
        )
    has_typed_keys = (set(TypedTariff.model_fields) - {"name"}) & set(content)
    if not is_urdb(content) and (has_typed_keys or path.suffix.lower() in (".yaml", ".yml")):
        return validate(TypedTariff, content, str(path))
    return urdb_record(content, str(path))


def _plain(record: TariffRecord) -> Plain:
    return record.model_dump(mode="json", include=set(type(record).model_fields))


def _notes_on(record: TariffRecord) -> list[str]:
    if isinstance(record, UtilityTariff):
        return [f"{field} is not applied: {why}." for field, why in not_applied(record).items()]
    return [
        f"{line} never applies, as the first line that fits sets the price. Move it up."
        for line in record.unreached_lines()
    ]


def _prices_of(record: TariffRecord) -> pd.DataFrame:
    rows: list[tuple[str, int, int, float, float | None]]
    if isinstance(record, UtilityTariff):
        rows = [
            (charge, period, number, tier.price, tier.max)
            for charge, structure in STRUCTURES.items()
            for period, tiers in enumerate(getattr(record, structure))
            for number, tier in enumerate(tiers)
        ]
    else:
        rows = [
            (charge, number, 0, line.price_per_kwh, None)
            for charge, lines in (("energy", record.energy), ("export", record.export))
            for number, line in enumerate(lines)
        ]
        for number, demand in enumerate(record.demand):
            is_timed = demand.days or demand.dates or demand.hours
            charge = "time-of-use demand" if is_timed else "flat demand"
            rows.append((charge, number, 0, demand.price_per_kw, None))
    return pd.DataFrame(rows, columns=["charge", "period", "tier", "price", "up_to"]).astype(
        {"up_to": float}
    )
