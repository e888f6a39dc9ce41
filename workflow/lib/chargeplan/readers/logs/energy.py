"""Each session's energy and power."""

import numpy as np
import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.logs.columns import LogColumns
from chargeplan.readers.parsing.units import KILO, signs_in_cells, unit_above, unit_in
from chargeplan.readers.parsing.vocabulary import means

_ENERGY_UNITS = ("kWh", "Wh", "MWh")
_BELIEVABLE_KW = (0.5, 500)


def power_kw(columns: LogColumns) -> pd.Series | None:
    header = columns.quantity("power", required=False)
    if not header or not unit_in(header).endswith("W"):
        columns.used.pop("power", None)
        return None
    return columns.numbers(header) * KILO[unit_in(header)]


def energy_kwh(
    columns: LogColumns, hours: pd.Series, power_kw: pd.Series | None
) -> tuple[pd.Series, str]:
    """With the unit in which the log has it."""
    reading, meters = columns.reading, ("meter_start", "meter_end")
    is_by_meter = "meter_end" in columns.named or not columns.figures("energy")
    if is_by_meter and all(map(columns.figures, meters)):
        first, header = (str(columns.quantity(meaning, required=True)) for meaning in meters)
        values = columns.numbers(header) - columns.numbers(first)
        reading.notes.append(f'The energy is "{header}" less "{first}".')
    elif found := columns.figures("energy"):
        header = str(columns.quantity("energy", required=True))
        values = columns.numbers(header)
        if others := [other for other in found if other != header]:
            reading.notes.append(
                f'The energy is "{header}", and not {listing(others)}. '
                f"{reading.setting}.columns.energy chooses another column."
            )
    elif power_kw is None or means(columns.used["power"], "highest peak"):
        raise InputError(
            f"{columns.table.name}: no column was recognised as the energy. Name its column in "
            f"{reading.setting}.columns.energy."
        )
    else:
        reading.notes.append("There is no energy column, so it is power times duration.")
        return power_kw * hours, unit_in(columns.used["power"])
    signs = signs_in_cells(columns.table.cells[header])
    in_cells = {sign: unit_in(sign) for sign in ([] if signs is None else signs.unique())}
    unit = _unit(columns, header, list(in_cells), values / hours.where(hours > 0))
    if signs is None:
        return values * KILO[unit], unit
    factors = {sign: KILO[own or unit] for sign, own in in_cells.items()}
    return values * np.array(signs.map(factors), dtype=float), unit


def _unit(columns: LogColumns, header: str, in_cells: list[str], per_hour: pd.Series) -> str:
    table, stated = columns.table, columns.source.unit
    beside = [unit for h in table.cells if means(h, "unit") for unit in table.cells[h].unique()]
    # OCPI's charge records are in kWh.
    by_standard = ["kWh"] if header == "total_energy" and table.find("auth_method") else []
    for texts in (
        [[stated]] if stated else [[header], in_cells[:2], beside, by_standard, [unit_above(table)]]
    ):
        if units := [unit for unit in map(unit_in, texts) if unit in _ENERGY_UNITS]:
            return units[0]
    usual = per_hour[per_hour > 0].median()
    for unit in [] if stated else ["Wh", "kWh"]:
        if _BELIEVABLE_KW[0] <= usual * KILO[unit] < _BELIEVABLE_KW[1]:
            columns.reading.notes.append(
                f'"{header}" has no unit. Only {unit} gives a believable power.'
            )
            return unit
    raise InputError(
        f'{table.name}: the unit of "{header}" is not clear. '
        f"Set {columns.reading.setting}.unit to kWh, Wh or MWh."
    )
