"""Turn stamped values into ordered intervals, and report repeats and gaps."""

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.table import RawTable

HOUR = pd.Timedelta(hours=1)
CLOCK_NOTE = "The stamps name no time zone, and were read as local clock time."
_ROWS_THAT_SET_A_STEP = 12


def intervals(start: pd.Series | None, end: pd.Series | None, value: pd.Series) -> pd.DataFrame:
    """A table's rows. A missing side of the intervals is found later, from the spacing."""
    sides = {name: side for name, side in (("start", start), ("end", end)) if side is not None}
    return pd.DataFrame({**sides, "value": value}, index=value.index)


def assemble(
    reading: Reading, table: RawTable, rows: pd.DataFrame, zone: str | None
) -> pd.DataFrame:
    """`start_utc`, `end_utc` and `value`, in order. Without a zone, UTC holds the clock."""
    stamp = "start" if "start" in rows else "end"
    rows = rows[reading.drop("no time", rows.filter(["start", "end"]).isna().any(axis=1))]
    rows = rows.sort_values(stamp, kind="stable")
    repeated_hour = _repeated_hour(rows[stamp]) & (zone is None)
    rows = _without_repeats(reading, table, rows, stamp, repeated_hour)
    if rows["value"].isna().all():
        raise InputError(f"{reading.name}: no row has a time and a value. Export it again.")
    if "end" not in rows:
        rows = rows.assign(end=rows["start"] + _lengths(reading, rows["start"], forward=True))
    elif "start" not in rows:
        rows = rows.assign(start=rows["end"] - _lengths(reading, rows["end"], forward=False))
    rows = rows[reading.drop("no value", rows["value"].isna())]
    spacing = rows["start"] - rows["end"].shift()
    wrong = (rows["end"] <= rows["start"]) | (
        (spacing < pd.Timedelta(0)) & ~repeated_hour[rows.index]
    )
    if wrong.any():
        raise table.fault(
            wrong.idxmax(),
            "this interval has no length, or overlaps the one before. Correct or remove it.",
        )
    _note_gaps(reading, rows, spacing, zone)
    if zone is None:
        reading.notes.append(CLOCK_NOTE)
    tidy = rows.rename(columns={"start": "start_utc", "end": "end_utc"})
    return tidy[["start_utc", "end_utc", "value"]]


def _repeated_hour(stamps: pd.Series) -> pd.Series:
    """Stamps that come twice within one small hour of a Sunday, as when clocks go back."""
    twice = stamps[stamps.duplicated(keep=False)]
    marks = pd.Series(False, stamps.index)
    for day, night in twice.groupby(twice.dt.normalize()):
        marks[night.index] = (
            day.day_of_week == 6
            and day.month in (4, 9, 10, 11)
            and night.max() - night.min() < HOUR
            and night.max() <= day + 4 * HOUR
            and len(night) == 2 * night.nunique()
        )
    return marks


def _without_repeats(
    reading: Reading, table: RawTable, rows: pd.DataFrame, stamp: str, repeated_hour: pd.Series
) -> pd.DataFrame:
    if repeated_hour.any():
        reading.notes.append("An hour that comes twice was kept as a clock change.")
    if not rows[stamp].duplicated().any():
        return rows
    rows = rows[reading.drop("repeated row", rows.duplicated([stamp, "value"]) & ~repeated_hour)]
    clashes = rows[stamp].duplicated() & ~repeated_hour[rows.index]
    if clashes.any():
        second = clashes.idxmax()
        first = (rows[stamp] == rows[stamp][second]).idxmax()
        raise table.fault(
            second,
            f"it has the same time as {table.place(first)}, with another value. "
            f"Remove one; or, if the file mixes places, name their column in "
            f"{reading.setting}.columns.place and choose one with {reading.setting}.select.",
        )
    return rows


def _lengths(reading: Reading, stamps: pd.Series, forward: bool) -> pd.Series:
    """Each interval's length: up to the next stamp, but no longer than the step in force."""
    moments = stamps.astype("int64").to_numpy()
    distinct, position = np.unique(moments, return_inverse=True)
    if len(distinct) < 2:
        raise InputError(
            f"{reading.name}: one stamp does not show how long an interval is. "
            "Add rows, or a column of end times."
        )
    spacing = pd.Series(np.diff(distinct))
    run_length = spacing.groupby((spacing != spacing.shift()).cumsum()).transform("size")
    in_force = spacing.where(run_length >= _ROWS_THAT_SET_A_STEP).ffill().bfill()
    in_force = in_force.fillna(spacing.mode().min())
    lengths = np.minimum(spacing, in_force).to_numpy().astype("int64")
    lengths = np.r_[lengths, in_force.iloc[-1]] if forward else np.r_[in_force.iloc[0], lengths]
    return pd.Series(pd.to_timedelta(lengths[position], unit=stamps.dt.unit), stamps.index)


def _note_gaps(reading: Reading, rows: pd.DataFrame, spacing: pd.Series, zone: str | None) -> None:
    gaps = spacing[spacing > pd.Timedelta(0)]
    if not gaps.empty:
        longest = gaps.idxmax()
        start = (rows["start"][longest] - gaps[longest]).tz_convert(zone or "UTC")
        reading.notes.append(
            f"{len(gaps):,} gap(s) total {gaps.sum() / HOUR:,.6g} hours and were not filled. The "
            f"longest lasts {gaps[longest] / HOUR:,.6g} hours from {start:%Y-%m-%d %H:%M}."
        )


def hours_of(series: pd.DataFrame) -> pd.Series:
    return (series["end_utc"] - series["start_utc"]) / HOUR
