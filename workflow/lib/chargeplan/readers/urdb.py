"""Read a utility tariff from an OpenEI URDB record."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.documents import read_document
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.sources import Source
from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.schema import validate

_STRUCTURES = {
    "energy": "energyratestructure",
    "flat demand": "flatdemandstructure",
    "time-of-use demand": "demandratestructure",
}
_NOT_APPLIED = {
    "coincidentratestructure": "the load does not show when the system peaks",
    "demandreactivepowercharge": "the load has no reactive power",
    "demandratchetpercentage": "only the look-back fields are applied",
    "fixedchargeeaaddl": "one meter is assumed",
    **{
        f"{charge}{ending}": "these further charges are free text"
        for ending in ("attrs", "keyvals")
        for charge in ("energy", "demand", "fixed")
    },
}
_BULK_NAMES = {
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "flatdemandunits": "flatdemandunit",
    "demandrateunits": "demandrateunit",
    "ratename": "name",
    "utilityname": "utility",
}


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
    """A row per tier. `tariff_of` gives the whole record back."""
    reading = Reading(source, setting)
    if len(reading.paths) > 1:
        raise InputError(f"{setting}.path: it names {len(reading.paths)} files. Give one tariff.")
    record = _one_record(read_document(reading.paths[0]), reading.name)
    tariff = validate(UtilityTariff, record, reading.name)
    unapplied = not_applied(tariff)
    reading.notes += [f"{field} is not applied: {why}." for field, why in unapplied.items()]
    tiers = [
        {"charge": charge, "period": period, "tier": number, "price": tier.price, "up_to": tier.max}
        for charge, structure in _STRUCTURES.items()
        for period, tiers in enumerate(getattr(tariff, structure))
        for number, tier in enumerate(tiers)
    ]
    outline = Outline(
        name=str(tariff.name),
        utility=str(tariff.utility),
        periods={charge: len(getattr(tariff, key)) for charge, key in _STRUCTURES.items()},
        window_minutes=tariff.window_minutes,
        exports=tariff.dgrules,
        not_applied=list(unapplied),
    )
    applied = tariff.model_dump(mode="json", include=set(UtilityTariff.model_fields))
    return reading.finish(pd.DataFrame(tiers), "URDB", tariff=applied, outline=asdict(outline))


def outline_of(table: pd.DataFrame) -> Outline:
    return Outline(**table.attrs["outline"])


def tariff_of(table: pd.DataFrame) -> UtilityTariff:
    return UtilityTariff.model_validate(table.attrs["tariff"])


def _one_record(content: object, name: str) -> dict[str, object]:
    """Bare, or wrapped as the API returns it; with the bulk download's names translated."""
    if isinstance(content, Mapping) and "items" in content:
        content = content["items"]
    if isinstance(content, list) and len(content) != 1:
        raise InputError(f"{name}: it holds {len(content)} tariffs. Give a file with just one.")
    content = content[0] if isinstance(content, list) else content
    if not isinstance(content, Mapping):
        raise InputError(
            f"{name}: it is not a tariff. Give a URDB record in JSON, from openei.org."
        )
    record = {}
    for key, value in content.items():
        plain = str(key).strip().lower()
        if plain.endswith("strux") and isinstance(value, list):
            value = [next(iter(p.values()), []) if isinstance(p, Mapping) else p for p in value]
        record[_BULK_NAMES.get(plain, plain)] = value
    return record


def not_applied(tariff: UtilityTariff) -> dict[str, str]:
    """The fields that would change the bill and are left out or simplified, with the reason."""
    extra = tariff.model_extra or {}
    found = {field: why for field, why in _NOT_APPLIED.items() if _matters(extra.get(field))}
    energy_units = {tier.unit for tiers in tariff.energyratestructure for tier in tiers}
    units: dict[str, set[str]] = {
        "flatdemandunit": {tariff.flatdemandunit} if tariff.flatdemandstructure else set(),
        "demandrateunit": {tariff.demandrateunit} if tariff.demandratestructure else set(),
        "unit": set(energy_units),
    }
    for field, used in units.items():
        if any("kva" in unit for unit in used):
            found[field] = "kVA is billed as kW, as at a power factor of 1"
    if tariff.demandwindow not in (0, tariff.window_minutes):
        found["demandwindow"] = f"{tariff.demandwindow:g} minutes cannot tile a day, so 15 is used"
    if tariff.lookbackpercent and not (tariff.lookbackrange or any(tariff.lookbackmonths)):
        found["lookbackpercent"] = "the record marks no months to look back on"
    if tariff.dgrules == "buy all sell all":
        found["dgrules"] = "a net load does not show generation, so exports alone are sold"
    service = str(extra.get("servicetype", "")).lower()
    if "delivery" in service and "standard" not in service:
        found["servicetype"] = "this is a delivery rate, so the supply of energy is not in the bill"
    return found


def _matters(value: object) -> bool:
    if isinstance(value, Mapping):
        return any(map(_matters, value.values()))
    return any(map(_matters, value)) if isinstance(value, list) else bool(value)
