"""Solcast's CSV and JSON. Stamps end their period, in UTC unless they have an offset.

No place is given.
"""

import pandas as pd

from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.weather.cells import numbers, stamps_of
from chargeplan.readers.weather.record import Record


def is_header(cells: list[str]) -> bool:
    return {"periodend", "period", "ghi"} <= set(map(squash, cells))


def read_table(table: RawTable) -> Record:
    stamps = stamps_of(table, table.column("period_end"))
    ends = stamps["clock"] - pd.to_timedelta(stamps["offset_hours"].fillna(0), "h")
    period = table.column("period").str.upper()
    is_length = period.str.fullmatch(r"PT[1-9]\d{0,2}[MH]").astype(bool)
    if not is_length.all():
        row = (~is_length).idxmax()
        raise table.fault(row, f'"{period[row]:.40}" is not a period like PT30M. Correct that row.')
    middles = pd.DatetimeIndex(ends - pd.to_timedelta(period.astype(object)) / 2)
    values = pd.DataFrame(numbers(table, "ghi", "dni", "dhi", "air_temp"))
    values = values.rename(columns={"air_temp": "temp_air"})
    return Record("Solcast", values.set_axis(middles), None, 0.0, None)
