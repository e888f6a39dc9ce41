"""Turn stamped values into ordered intervals, and report repeats and gaps."""

import numpy as np
import pandas as pd

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.table import RawTable

CLOCK_NOTE = "The stamps name no time zone, and were read as local clock time."
_ROWS_THAT_SET_A_STEP = 12


def assemble(
    reading: Reading, table: RawTable, rows: pd.DataFrame, zone: str | None
) -> pd.DataFrame:
    """`start_utc`, `end_utc` and `value`, in order. Without a zone, UTC holds the clock."""
    return finished(reading, ordered(reading, table, rows, zone), zone)


def in_order(
    reading: Reading, table: RawTable, rows: pd.DataFrame, zone: str | None
) -> tuple[pd.DataFrame, pd.Series]:
    """Each stamp once, and the marks of those that a clock change brings twice."""
    stamp = "start" if "start" in rows else "end"
    rows = reading.without("no time", rows, rows.filter(["start", "end"]).isna().any(axis=1))
    if not rows[stamp].is_monotonic_increasing:
        rows = rows.sort_values(stamp, kind="stable")
    repeated_hour = pd.Series(False, rows.index)
    if (rows[stamp] == rows[stamp].shift()).any():
        repeated_hour = _repeated_hour(rows[stamp]) & (zone is None)
        rows = _without_repeats(reading, table, rows, stamp, repeated_hour)
    if rows["value"].isna().all():
        raise InputError(f"{reading.name}: no row has a time and a value. Export it again.")
    return rows, repeated_hour.reindex(rows.index)


def ordered(
    reading: Reading, table: RawTable, rows: pd.DataFrame, zone: str | None, is_energy: bool = False
) -> pd.DataFrame:
    """`start`, `end` and `value`, for intervals that do not overlap."""
    rows, repeated_hour = in_order(reading, table, rows, zone)
    if "start" not in rows or "end" not in rows:
        given = "start" if "start" in rows else "end"
        rows = _on_own_step(reading, rows, given)
        lengths = _lengths(reading, rows, given, is_energy)
        other = (
            {"end": rows[given] + lengths} if given == "start" else {"start": rows[given] - lengths}
        )
        rows = rows.assign(**other)
    rows = reading.without("no value", rows, rows["value"].isna())
    overlaps = (rows["start"] < rows["end"].shift()) & ~repeated_hour.reindex(rows.index)
    wrong = (rows["end"] <= rows["start"]) | overlaps
    if wrong.any():
        raise table.fault(
            wrong.idxmax(),
            "this interval has no length, or overlaps the one before. Correct or remove it; "
            "a charging log belongs under inputs.sessions.",
        )
    return rows


def finished(reading: Reading, rows: pd.DataFrame, zone: str | None) -> pd.DataFrame:
    _note_gaps(reading, rows, rows["start"] - rows["end"].shift(), zone)
    if zone is None:
        reading.notes.append(CLOCK_NOTE)
    return pd.DataFrame(
        {"start_utc": rows["start"], "end_utc": rows["end"], "value": rows["value"]}
    )


def _repeated_hour(stamps: pd.Series) -> pd.Series:
    """Stamps that come twice within one small hour of a Sunday, as when clocks go back."""
    twice = stamps[stamps.duplicated(keep=False)]
    marks = pd.Series(False, stamps.index)
    for _, night in twice.groupby(twice.dt.normalize()):
        marks[night.index] = (
            _is_autumn_night(night.max())
            and night.max() - night.min() < HOUR
            and len(night) == 2 * night.nunique()
        )
    return marks


def _is_autumn_night(stamp: pd.Timestamp) -> bool:
    is_small_hour = HOUR <= stamp - stamp.normalize() <= 4 * HOUR
    return stamp.day_of_week == 6 and stamp.month in (4, 9, 10, 11) and is_small_hour


def _without_repeats(
    reading: Reading, table: RawTable, rows: pd.DataFrame, stamp: str, repeated_hour: pd.Series
) -> pd.DataFrame:
    if repeated_hour.any():
        reading.notes.append("An hour that comes twice was kept as a clock change.")
    is_spare = rows["value"].isna() & rows[stamp].isin(rows[stamp][rows["value"].notna()])
    rows = reading.without("no value", rows, is_spare)
    repeated_hour = repeated_hour[rows.index]
    rows = reading.without("repeated row", rows, rows.duplicated([stamp, "value"]) & ~repeated_hour)
    clashes = rows[stamp].duplicated() & ~repeated_hour[rows.index]
    if clashes.any():
        second = clashes.idxmax()
        first = (rows[stamp] == rows[stamp][second]).idxmax()
        if _is_autumn_night(rows[stamp][second]) and not getattr(reading.source, "timezone", None):
            raise table.fault(
                second,
                f"its time comes again, as when clocks go back. Set {reading.setting}.timezone.",
            )
        raise table.fault(
            second,
            f"it has the same time as {table.place(first)}, with another value. "
            f"If the file mixes places, name their column in {reading.setting}.columns.place and "
            f"choose one with {reading.setting}.select. If one row is an export, give the text "
            f"that marks it in {reading.setting}.export_rows. Otherwise remove the wrong row.",
        )
    return rows


def _on_own_step(reading: Reading, rows: pd.DataFrame, stamp: str) -> pd.DataFrame:
    """An hourly column of a table by quarter hours is blank in between."""
    is_blank = rows["value"].isna()
    if is_blank.mean() < 0.45 or (~is_blank).sum() < _ROWS_THAT_SET_A_STEP:
        return rows
    spacing = rows[stamp][~is_blank].diff()
    is_regular = (spacing == spacing.median()).mean() > 0.9
    return reading.without("no value", rows, is_blank) if is_regular else rows


def _lengths(reading: Reading, rows: pd.DataFrame, stamp: str, is_energy: bool) -> pd.Series:
    """Each interval's length: up to the next stamp, but no longer than the step in force."""
    moments = rows[stamp].astype("int64").to_numpy()
    is_new = np.r_[True, np.diff(moments) > 0]
    spacing = np.diff(moments[is_new])
    if not len(spacing):
        raise InputError(
            f"{reading.name}: one stamp does not show how long an interval is. "
            "Add rows, or a column of end times."
        )
    firsts = np.flatnonzero(np.r_[True, np.diff(spacing) != 0])
    runs = pd.DataFrame(
        {"first": firsts, "count": np.diff(firsts, append=len(spacing)), "spacing": spacing[firsts]}
    )
    steps = runs["spacing"].where(runs["count"] >= _ROWS_THAT_SET_A_STEP).ffill().bfill()
    steps = steps.fillna(runs.groupby("spacing")["count"].sum().idxmax()).astype("int64")
    if is_energy:
        energies = rows["value"].to_numpy()[is_new][0 if stamp == "start" else 1 :]
        steps = steps.mask(_have_longer_steps(runs, steps, energies), runs["spacing"])
    lengths = np.repeat(np.minimum(runs["spacing"], steps).to_numpy(), runs["count"])
    lengths = np.r_[lengths, steps.iloc[-1]] if stamp == "start" else np.r_[steps[0], lengths]
    found = pd.to_timedelta(lengths[np.cumsum(is_new) - 1], unit=rows[stamp].dt.unit)
    if steps.nunique() > 1:
        minutes = pd.to_timedelta(steps.unique(), unit=rows[stamp].dt.unit) / (HOUR / 60)
        reading.notes.append(
            f"The step changes, among {listing(f'{m:g}' for m in minutes)} minutes."
        )
    return pd.Series(found, rows.index)


def _have_longer_steps(runs: pd.DataFrame, steps: pd.Series, energies: np.ndarray) -> pd.Series:
    """Marks short runs of wider spacing whose energies are larger to match, and so have no gaps."""
    marks = pd.Series(False, runs.index)
    sizes = pd.Series(energies).abs()
    for at in runs.index[(runs["spacing"] > steps) & (runs["count"] > 1)]:
        first, last = runs["first"][at], runs["first"][at] + runs["count"][at]
        before = sizes.iloc[max(first - _ROWS_THAT_SET_A_STEP, 0) : first]
        around = pd.concat([before, sizes.iloc[last : last + _ROWS_THAT_SET_A_STEP]]).mean()
        marks[at] = sizes.iloc[first:last].mean() > around * np.sqrt(
            runs["spacing"][at] / steps[at]
        )
    return marks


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
