"""The CAMS radiation service's CSV. Each row holds the Wh/m² of the UTC period that it names."""

import pandas as pd
import pvlib

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.weather.cells import (
    clean_csv,
    number_after,
    numbers,
    stamps_of,
    stated_place,
    text_above,
)
from chargeplan.readers.weather.record import Record

_PERIOD_KEY = "# Summarization (integration) period"


def is_header(cells: list[str]) -> bool:
    return {"observationperiod", "toa"} <= set(map(squash, cells))


def read_table(table: RawTable) -> Record:
    above = text_above(table)
    if not table.find("GHI") or "universaltime" not in squash(above):
        raise InputError(
            f"{table.name}: it does not hold GHI under real skies in universal time. "
            "Download it again, with clouds and in universal time."
        )
    labels = ("Latitude", "Longitude", "Altitude")
    place = stated_place(table.name, *(number_after(rf"{key}[^:\n]*:", above) for key in labels))
    period = table.column("Observation period")
    starts = stamps_of(table, period.str.replace("/.*", "", regex=True))["clock"]
    ends = stamps_of(table, period.str.replace(".*/", "", regex=True))["clock"]
    if (ends <= starts).any():
        raise table.fault((ends <= starts).idxmax(), "its period has no length. Correct that row.")
    # pvlib takes one length of period from the heading, so it is asked for Wh/m².
    top = [[f"{_PERIOD_KEY}: 0 year 0 month 0 day 1 h 0 min 0 s"]]
    columns = {"# Observation period": starts, **numbers(table, "GHI", "BNI", "DHI")}
    wh_per_m2, _ = pvlib.iotools.read_cams(clean_csv(top, columns, ";"), integrated=True)
    hours = ((ends - starts) / HOUR).to_numpy()
    values = wh_per_m2.filter(["ghi", "dni", "dhi"]).div(hours, axis="index")
    middles = pd.DatetimeIndex(starts + (ends - starts) / 2)
    return Record("CAMS", values.set_axis(middles), place, 0.0, None)
