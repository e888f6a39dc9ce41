"""Put on a plan the times and notes of the files that its problem came from."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.calendars import MINUTE, clock
from chargeplan.models.solution import Solution
from chargeplan.schema import Problem
from chargeplan.vectors import Floats

_ANY_DATE = dt.date(2000, 1, 1)


def with_timestamps_and_notes(problem: Problem, solution: Solution) -> Solution:
    """Each table with a row per step or arrival gains `timestamp`, if the input had times."""
    origin, tables = problem.origin, solution.tables
    if any(start is not None for start in origin.starts):
        step_minutes = float(dict(problem)["step_minutes"])
        tables = {
            name: _stamped(table, origin.starts, step_minutes) for name, table in tables.items()
        }
    return replace(solution, tables=tables, notes=(*origin.notes, *solution.notes))


def _stamped(
    table: pd.DataFrame, starts: tuple[dt.datetime | dt.time | None, ...], step_minutes: float
) -> pd.DataFrame:
    minutes = _minutes_from_start(table, step_minutes)
    if minutes is None:
        return table
    by_day = zip(starts, np.split(minutes, len(starts)), strict=True)
    stamps = pd.concat([_stamps(start, of_day) for start, of_day in by_day])
    table = table.copy()
    table.insert(0, "timestamp", stamps.array)
    # These count from the first step, which after a clock change is not what the wall shows.
    for column in table.columns.intersection(["start", "end", "time", "arrival"]):
        if column == "end":
            ends = _wall_clock(starts[0], minutes + step_minutes)
            table[column] = ["24:00" if end == "00:00" else end for end in ends]
        else:
            table[column] = _wall_clock(starts[0], minutes)
    return table


def _minutes_from_start(table: pd.DataFrame, step_minutes: float) -> Floats | None:
    for column in ("minute", "arrival_minute"):
        if column in table:
            return table[column].to_numpy(float)
    if "step" in table:  # one model counts from 1
        return (table["step"] - table["step"].min()).to_numpy(float) * step_minutes
    return None


def _stamps(start: dt.datetime | dt.time | None, minutes: Floats) -> pd.Series:
    if isinstance(start, dt.datetime):
        return pd.Series(_moments(start, minutes))
    return pd.Series(_wall_clock(start, minutes), dtype=object)


def _moments(start: dt.datetime | dt.time | None, minutes: Floats) -> pd.DatetimeIndex:
    if not isinstance(start, dt.datetime):
        start = dt.datetime.combine(_ANY_DATE, start or dt.time())
    return pd.Timestamp(start) + pd.to_timedelta((minutes * 60).round(), unit="s")


def _wall_clock(start: dt.datetime | dt.time | None, minutes: Floats) -> list[str]:
    shown = _moments(start, minutes).tz_localize(None)
    return list(map(clock, (shown - shown.normalize()) / MINUTE))
