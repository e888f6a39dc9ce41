"""Irradiance in W/m² and temperature in °C, from the units that services use."""

import re

import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import squash

_POWER_W_PER_M2 = {"": 1, "wm2": 1, "kwm2": 1000}
_HOURLY_POWER_W_PER_M2 = {"mjhr": 1e6 / 3600, "mjm2hr": 1e6 / 3600, "mjm2hour": 1e6 / 3600}
_ENERGY_WH_PER_M2 = {
    **dict.fromkeys(["whm2", "whrm2"], 1.0),
    **dict.fromkeys(["kwhm2", "kwhrm2"], 1000.0),
    **{"kjm2": 1000 / 3600, "mjm2": 1e6 / 3600},
}


def name_and_unit(header: str) -> tuple[str, str]:
    """The squashed name, and the unit in brackets after it."""
    found = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*", header)
    return (squash(found[1]), found[2]) if found else (squash(header), "")


def quantity(
    table: RawTable, meaning: str, header: str, unit: str, step_hours: float = 1
) -> pd.Series:
    """A column as `temp_air` in °C, or as an irradiance in W/m². No unit means these units."""
    values = parse_numbers(table, table.cells[header])
    # A wrong code page puts a stray letter before ° and ².
    spelt = re.sub(r"[^a-z0-9]", "", squash(unit.replace("º", "")))
    if meaning == "temp_air":
        scale = re.sub(r"^deg(rees?)?", "", spelt)
        if scale in ("", "c", "celsius"):
            return values
        if scale in ("f", "fahrenheit"):
            return (values - 32) / 1.8
        if scale in ("k", "kelvin"):
            return values - 273.15
    elif power_w_per_m2 := (_POWER_W_PER_M2 | _HOURLY_POWER_W_PER_M2).get(spelt):
        return values * power_w_per_m2
    elif spelt in _ENERGY_WH_PER_M2:
        return values * _ENERGY_WH_PER_M2[spelt] / step_hours
    wanted = "°C" if meaning == "temp_air" else "W/m²"
    raise InputError(
        f'{table.name}: the unit "{unit:.40}" of "{header}" is not known. '
        f"Download hourly values in {wanted}."
    )
