"""Cumulative registers, whose rise from one reading to the next is the energy."""

import numpy as np
import pandas as pd

from chargeplan.calendars import HOUR
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.series import in_order
from chargeplan.readers.parsing.vocabulary import means
from chargeplan.readers.plain.channels import Channel

_FEWEST_RISES = 6
_LONG_RAMP = 48
_LONGEST_SPREAD = 6 * HOUR


def looks_cumulative(reading: Reading, channel: Channel) -> bool:
    """Energy by interval falls about as often as it rises, and a register hardly ever."""
    values = channel.rows.sort_values(_stamp(channel), kind="stable")["value"].dropna()
    changes = values.diff()
    rises, falls = changes[changes > 0], changes[changes < 0]
    is_named = means(channel.name, "cumulative")
    if is_named and falls.empty and not rises.empty:
        return True
    if len(rises) < _FEWEST_RISES or 8 * len(falls) > len(rises):
        return False
    if is_named or values.median() > 50 * rises.median():
        return True
    if len(values) < _LONG_RAMP:
        return False
    if falls.empty:
        return True
    raise channel.table.fault(
        falls.index[0],
        f'"{channel.name}" rises from row to row, and starts again here, as a register does that '
        f"is reset. Set {reading.setting}.cumulative to true, or to false if each value is one "
        "interval's energy.",
    )


def differences(reading: Reading, channel: Channel, zone: str | None) -> pd.DataFrame:
    """`start`, `end` and the energy under `value`, by the row of the later reading."""
    readings = channel.rows[[_stamp(channel), "value"]].set_axis(["end", "value"], axis=1)
    readings, is_twice = in_order(reading, channel.table, readings, zone)
    # With no zone, an hour that comes twice has no place for its second readings.
    is_after_twice = is_twice.shift(fill_value=False) & ~is_twice
    readings = reading.without("no value", readings, readings["value"].isna())
    readings = reading.without("hour that comes twice", readings, readings["end"].duplicated())
    is_dropout = pd.Series(_dropouts(readings["value"].to_numpy()), readings.index)
    if is_dropout.any():
        reading.warn(
            f"{is_dropout.sum():,} register reading(s) drop out of line and were set aside, the "
            f"first at {channel.table.place(is_dropout.idxmax())}."
        )
    readings = reading.without("register dropout", readings, is_dropout)
    rows = readings.assign(start=readings["end"].shift(), value=readings["value"].diff())[1:]
    lengths, is_reset = rows["end"] - rows["start"], rows["value"] < 0
    # A counter that starts again from zero shows the interval's own energy.
    after_reset = readings["value"][1:]
    is_from_zero = is_reset & (after_reset > 0) & (after_reset <= 2 * rows["value"].max())
    rows["value"] = rows["value"].mask(is_from_zero, after_reset)
    if is_reset.any():
        reading.notes.append(
            f"The register starts again {is_reset.sum():,} time(s), first at "
            f"{channel.table.place(is_reset.idxmax())}. Such an interval counts from zero if that "
            "is believable, and is otherwise a gap."
        )
    is_unknown = (is_reset & ~is_from_zero) | is_after_twice[rows.index]
    return rows[~is_unknown & (lengths <= max(_LONGEST_SPREAD, 3 * lengths.median()))]


def _stamp(channel: Channel) -> str:
    return "end" if "end" in channel.rows else "start"


def _dropouts(values: np.ndarray) -> np.ndarray:
    """Marks readings that jump away from the register's course, which then goes on as before."""
    marks = np.zeros(len(values), bool)
    for fall in np.flatnonzero(np.diff(values) < 0) + 1:
        before = values[fall - 1]
        if marks[fall] or marks[fall - 1]:
            continue
        if fall > 1 and values[fall] >= values[fall - 2]:
            marks[fall - 1] = True
        elif (is_back := values[fall : fall + 10_000] >= before).any():
            back = fall + is_back.argmax()
            marks[fall:back] = values[back] - values[back - 1] > (before - values[fall]) / 2
    first = (values > 0).argmax()
    if first and values[first] > values[-1] / 2 and values[-1] > values[first]:
        marks[:first] = True
    return marks
