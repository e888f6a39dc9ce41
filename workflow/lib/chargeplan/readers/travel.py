"""NHTS trip files as weighted vehicle-days."""

import re

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.files import Member, members
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.table import Layout, RawTable, read_tables
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.sources import Source

DAY_START_MINUTE = 240
"""The survey's day runs from 04:00, and a trip's minutes count from then."""
PURPOSES = ("home", "work", "commercial", "other")

_PURPOSE_OF_CODE = {1: "home", 10: "work", 40: "commercial", 80: "commercial"}
_NUMBERS = (
    *("VEHID", "DRVR_FLG", "VEHTYPE", "STRTTIME", "ENDTIME"),
    *("TRPMILES", "WHYTRP1S", "TRAVDAY", "WTTRDFIN"),
)
_KEPT = {squash(name) for name in (*_NUMBERS, "HOUSEID", "TDAYDATE")}
_YEAR_MARKS = {2022: {"seqtripid"}, 2017: {"trpmilad"}, 2009: {"trvlmin", "hhcbsa"}}
_YEARS_OF_TRAVEL = {2022: (2022, 2023), 2017: (2016, 2017), 2009: (2008, 2009)}
_SUPPORTED = "Give the trip file of the 2009, 2017 or 2022 survey (nhts.ornl.gov)."
_LAYOUT = Layout(
    f"It needs the columns of an NHTS trip file, such as HOUSEID and STRTTIME. {_SUPPORTED}",
    lambda cells: {"houseid", "strttime"} <= set(map(squash, cells)),
    keep=lambda header: squash(header) in _KEPT,
)


def read_travel(source: Source, setting: str = "inputs.travel") -> pd.DataFrame:
    """A row per trip: `vehicle_day`, `weekend`, `weight`, `start_minute`, `end_minute`, `miles`,
    `purpose` of the stop that follows, and its `dwell_minutes`.

    `weight` is the number of vehicles in the country that the day stands for on an average day.
    """
    reading = Reading(source, setting)
    tables, notes = read_tables(_trip_files(members(reading.paths)), _LAYOUT)
    reading.notes += notes
    years = {_survey_year(table) for table in tables}
    if len(years) > 1:
        raise InputError(f"{reading.name}: the files mix survey years. Give one survey.")
    trips = pd.concat([_car_trips(table) for table in tables], ignore_index=True)
    other_trips = sum(len(table.cells) for table in tables) - len(trips)
    reading.notes.append(f"{other_trips:,} rows are not a household's own car trips by the driver.")
    days = _vehicle_days(reading, trips)
    if days.empty:
        raise InputError(f"{reading.name}: it holds no usable car trips. {_SUPPORTED}")
    return reading.finish(days, f"NHTS {years.pop()}", from_survey=True)


def _trip_files(found: list[Member]) -> list[Member]:
    """The official zips also hold households, persons and vehicles."""
    trips = [m for m in found if re.search(r"(?i)/(trip|day)[^/]*$", m.name) or not m.in_archive]
    return trips or found


def _survey_year(table: RawTable) -> int:
    headers = set(map(squash, table.header))
    year = next((year for year, marks in _YEAR_MARKS.items() if marks <= headers), None)
    travelled = None
    if table.find("TDAYDATE"):
        dates = parse_numbers(table, table.column("TDAYDATE"), strict=False)
        dates = dates[dates > 0]
        if not dates.empty:
            travelled = int(dates.median() // 100)
            travelled += 1900 if travelled < 100 else 0
    by_date = next((y for y, span in _YEARS_OF_TRAVEL.items() if travelled in span), None)
    if travelled and not by_date:
        survey = {2002: 2001, 1996: 1995, 1991: 1990}.get(travelled, travelled)
        raise InputError(f"{table.name}: the {survey} survey is not supported. {_SUPPORTED}")
    if not (year := year or by_date):
        raise InputError(
            f"{table.name}: its columns fit no supported survey; it may be from 2001 or earlier. "
            f"{_SUPPORTED}"
        )
    return year


def _car_trips(table: RawTable) -> pd.DataFrame:
    rows = pd.DataFrame({name: parse_numbers(table, table.column(name)) for name in _NUMBERS})
    rows["HOUSEID"] = table.column("HOUSEID").str.replace(r"[.,]0+$", "", regex=True)
    own_car = rows["VEHID"].between(1, 96) & rows["VEHTYPE"].between(1, 4)
    rows = rows[(rows["DRVR_FLG"] == 1) & own_car]
    clocks = {
        name: (rows[name] > 2400) | (rows[name].clip(0) % 100 >= 60) for name in _NUMBERS[3:5]
    }
    faults = {
        **clocks,
        "TRAVDAY": ~rows["TRAVDAY"].between(1, 7),
        "WTTRDFIN": ~(rows["WTTRDFIN"] >= 0),
        "HOUSEID": ~rows["HOUSEID"].str.fullmatch(r"[^.,+]+").astype(bool),
    }
    for name, wrong in faults.items():
        if wrong.any():
            row = wrong.idxmax()
            raise table.fault(
                row,
                f'"{table.column(name)[row]}" is not a valid {name}. '
                "Use the file as published; a spreadsheet may have changed it.",
            )
    return rows


def _minutes(clock: pd.Series) -> pd.Series:
    return (clock // 100 * 60 + clock % 100 - DAY_START_MINUTE) % 1440


def _vehicle_days(reading: Reading, rows: pd.DataFrame) -> pd.DataFrame:
    start, end = _minutes(rows["STRTTIME"]), _minutes(rows["ENDTIME"])
    trips = pd.DataFrame(
        {
            "vehicle_day": rows.groupby(["HOUSEID", "VEHID"]).ngroup(),
            "weekend": rows["TRAVDAY"].isin([1, 7]),
            "weight": rows["WTTRDFIN"] / 365,
            "start_minute": start,
            "end_minute": end + np.where(end < start, 1440, 0),
            "miles": rows["TRPMILES"],
            "purpose": pd.Categorical(
                rows["WHYTRP1S"].map(_PURPOSE_OF_CODE).astype(object).fillna("other"), PURPOSES
            ),
        }
    ).sort_values(["vehicle_day", "start_minute", "end_minute"])
    following = trips.groupby("vehicle_day")["start_minute"].shift(-1)
    trips["dwell_minutes"] = (following.fillna(1440) - trips["end_minute"]).clip(lower=0)
    faults = {
        "missing time or distance": ~(rows[["STRTTIME", "ENDTIME", "TRPMILES"]] >= 0).all(axis=1),
        "overlapping trips": following < trips["end_minute"],
    }
    for reason, wrong in faults.items():
        sound = reading.drop(reason, wrong[trips.index].groupby(trips["vehicle_day"]).any())
        trips = trips[trips["vehicle_day"].map(sound).astype(bool)]
    return trips.assign(
        vehicle_day=pd.factorize(trips["vehicle_day"])[0],
        weight=trips.groupby("vehicle_day")["weight"].transform("mean"),
    )
