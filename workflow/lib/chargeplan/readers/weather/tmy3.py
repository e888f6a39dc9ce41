"""TMY3, and SolarAnywhere's real years in its layout. Stamps end their step, in standard time."""

import pandas as pd
import pvlib

from chargeplan.readers.parsing.stamps import join_date_and_time
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.weather.cells import (
    clean_csv,
    numbers,
    stamps_of,
    stated_number,
    stated_place,
)
from chargeplan.readers.weather.record import Record, in_one_year, usual_step


def is_header(cells: list[str]) -> bool:
    return {"datemmddyyyy", "timehhmm", "ghiwm2"} <= set(map(squash, cells))


def read_table(table: RawTable) -> Record:
    station = max(table.above, key=lambda cells: sum(map(bool, cells)), default=[])
    zone, latitude, longitude, altitude_m = (station + [""] * 7)[3:7]
    zone_hours = stated_number(table.name, "time zone", zone, 14)
    place = stated_place(table.name, latitude, longitude, altitude_m)
    stamps = join_date_and_time(table.column("Date (MM/DD/YYYY)"), table.column("Time (HH:MM)"))
    ends = pd.DatetimeIndex(stamps_of(table, stamps)["clock"])
    columns = {"Date (MM/DD/YYYY)": ends.strftime("%m/%d/%Y")}
    columns["Time (HH:MM)"] = ends.strftime("%H:%M")
    columns |= numbers(table, "GHI (W/m^2)", "DNI (W/m^2)", "DHI (W/m^2)", "Dry-bulb (C)")
    values, _ = pvlib.iotools.read_tmy3(clean_csv([[0, "", "", 0, 0, 0, 0]], columns))
    # pvlib's own index moves a leap day into March.
    values = in_one_year(values.set_axis(ends - usual_step(ends) / 2))
    return Record("TMY3", values, place, zone_hours, zone_hours)
