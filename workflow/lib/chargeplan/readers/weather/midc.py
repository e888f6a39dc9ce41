"""MIDC files. Stamps are instants, in the zone that names their column. No place is given."""

import re

import pvlib

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.stamps import ZONE_HOURS, join_date_and_time
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.weather.cells import clean_csv, stamps_of, whole_numbers
from chargeplan.readers.weather.record import Record

_PATTERNS = {
    "ghi": (r"global.*platform.*wm2", r"global(?!.*(stdev|accum|uv|normal|tilt|par)).*wm2"),
    "dni": (r"direct(?!.*(stdev|accum|uv)).*wm2",),
    "dhi": (r"diffuse(?!.*(stdev|accum|uv)).*wm2",),
    "temp_air": (r"(airtemp|drybulb|towerdrybulb).*degc", r"temperature.*degc"),
}


def is_header(cells: list[str]) -> bool:
    names = set(map(squash, cells))
    has_date = "datemmddyyyy" in names or {"year", "doy"} <= names
    return has_date and bool(names & set(ZONE_HOURS))


def read_table(table: RawTable) -> Record:
    zone = next(header for header in table.header if squash(header) in ZONE_HOURS)
    raw = table.find("DOY") is not None
    if raw:
        year = whole_numbers(table, table.column("Year"), 1800, 2200)
        day = whole_numbers(table, table.column("DOY"), 1, 366)
        clock = whole_numbers(table, table.cells[zone], 0, 2359)
        if (clock % 100 > 59).any():
            row = (clock % 100 > 59).idxmax()
            raise table.fault(row, f"{clock[row]} is not a time like 1359. Correct that row.")
        columns = {"Unnamed": year, "Year": year, "DOY": day, "UTC": clock}
    else:
        stamps = join_date_and_time(table.column("DATE (MM/DD/YYYY)"), table.cells[zone])
        moments = stamps_of(table, stamps)["clock"]
        columns = {"DATE (MM/DD/YYYY)": moments.dt.strftime("%m/%d/%Y")}
        columns["UTC"] = moments.dt.strftime("%H:%M")
    for name, patterns in _PATTERNS.items():
        found = [h for p in patterns for h in table.header if re.fullmatch(p, squash(h))]
        if found:
            columns[name] = parse_numbers(table, table.cells[found[0]])
    if "ghi" not in columns:
        raise InputError(
            f"{table.name}: there is no global horizontal irradiance among "
            f"{listing(table.header, 12)}. Download it again with that sensor, in W/m^2."
        )
    values = pvlib.iotools.read_midc(clean_csv([], columns), raw_data=raw)
    zone_hours = ZONE_HOURS[squash(zone)]
    return Record("MIDC", values.tz_localize(None), None, zone_hours, zone_hours)
