"""A tariff from the OpenEI Utility Rate Database, and what of it cannot be billed."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches

from chargeplan.errors import InputError, suggest
from chargeplan.readers.urdb_record import Tier, UtilityTariff
from chargeplan.schema import validate

STRUCTURES = {
    "energy": "energyratestructure",
    "flat demand": "flatdemandstructure",
    "time-of-use demand": "demandratestructure",
}
_DESCRIPTIVE = re.compile(
    r"peakkw|demand(min|max|hist)|energy(min|max|hist)|voltage|date$|comments$|labels?$|revision|update|"
    r"^super[sc]edes|^coincident|^(_?id|eiaid|uri|type|approved|is_?default|sector|country|version)$|"
    r"^(description|source|phasewiring|demandunits|usenetmetering)"
)
"""Fields that say who may have the rate, or where it came from."""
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


def is_urdb(content: Mapping[object, object]) -> bool:
    return any(str(key).strip().lower().endswith(("structure", "strux")) for key in content)


def urdb_record(content: Mapping[object, object], name: str) -> UtilityTariff:
    """With the bulk download's names translated. A key that may hide a charge is refused."""
    record = {}
    for key, value in content.items():
        plain = str(key).strip().lower()
        if plain.endswith("strux") and isinstance(value, list):
            value = [next(iter(p.values()), []) if isinstance(p, Mapping) else p for p in value]
        record[_BULK_NAMES.get(plain, plain)] = value
    tariff = validate(UtilityTariff, record, name)
    if faults := [f"{name}, {fault}" for fault in _mistyped_keys(tariff)]:
        raise InputError("\n".join(faults))
    return tariff


def _unknown_fields(tariff: UtilityTariff) -> dict[str, object]:
    return {
        key: value
        for key, value in (tariff.model_extra or {}).items()
        if key not in _NOT_APPLIED and not _DESCRIPTIVE.search(key)
    }


def _mistyped_keys(tariff: UtilityTariff) -> Iterator[str]:
    """In a record of the database's own, an unknown field is more likely new than mistyped."""
    is_typed = not {"label", "uri", "eiaid", "_id"} & set(tariff.model_extra or {})
    for key, value in _unknown_fields(tariff).items():
        is_near = get_close_matches(key, UtilityTariff.model_fields, cutoff=0.85)
        if is_near or (is_typed and _holds_an_amount(value)):
            fields = [
                f for f in UtilityTariff.model_fields if "unit" not in f or isinstance(value, str)
            ]
            yield f"{key}: unknown key. {suggest(key, fields)}"
    for structure in STRUCTURES.values():
        for period, tiers in enumerate(getattr(tariff, structure)):
            for number, tier in enumerate(tiers):
                for key, value in tier.model_extra.items():
                    if _holds_an_amount(value):
                        hint = suggest(key, Tier.model_fields)
                        yield f"{structure}[{period}][{number}].{key}: unknown key. {hint}"


def _holds_an_amount(value: object) -> bool:
    if isinstance(value, Mapping | list):
        return any(map(_holds_an_amount, value.values() if isinstance(value, Mapping) else value))
    return bool(re.fullmatch(r"\W*\d[\d.,e-]*", str(value))) and value != 0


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
    service = str(tariff.servicetype).strip().lower()
    if "delivery" in service and "standard" not in service:
        found["servicetype"] = "this is a delivery rate, so the supply of energy is not in the bill"
    if service == "energy":
        found["servicetype"] = "this is a supply rate, so delivery is missing from the bill"
    unknown = [key for key, value in _unknown_fields(tariff).items() if _holds_an_amount(value)]
    return found | dict.fromkeys(unknown, "it is not a known field")


def _matters(value: object) -> bool:
    if isinstance(value, Mapping):
        return any(map(_matters, value.values()))
    return any(map(_matters, value)) if isinstance(value, list) else bool(value)
