"""Rows that cannot be true. They are set aside, counted and named, unless the user keeps them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.table import RawTable

LARGEST_USUAL_KW = 400
"""Up to this, a lone peak could be a fast charger."""
LONE_PEAK_RATIO = 1.25

_FEWEST_ROWS = 10
"""With fewer, there is no rest for a row to stand apart from."""
_FAR = pd.Timedelta(days=300)
_FULL_WORDS = [2.0**bits - 1 for bits in (15, 16, 31, 32)]


def set_aside(
    reading: Reading, table: RawTable, reason: str, marks: pd.Series, shown: Callable[[int], str]
) -> pd.Series:
    """The mask of the rows to keep. `shown` gives what a row says."""
    if not marks.any():
        return ~marks
    rows, key = marks.index[marks], f"{reading.setting}.keep_suspect_rows"
    named = "; ".join(f"{table.place(row)} ({shown(row)})" for row in rows[:3])
    named += f"; and {len(rows) - 3:,} more" if len(rows) > 3 else ""
    count = "this row has" if len(rows) == 1 else f"these {len(rows):,} rows have"
    if getattr(reading.source, "keep_suspect_rows", False):
        reading.warn(
            f"Kept, though {count} {reason}, which may decide the result: {named}.",
            f"To set them aside, remove {key}.",
        )
        return pd.Series(True, marks.index)
    reading.warn(
        f"Set aside, as {count} {reason}: {named}.",
        f"If the rows that were set aside are true, set {key} to true.",
    )
    return reading.drop(reason, marks)


def highest(sizes: pd.Series, count: int) -> np.ndarray:
    """In falling order. `nlargest` would copy a long series several times."""
    values = sizes.to_numpy()
    values = values[~np.isnan(values)]
    values.partition(at := max(len(values) - count, 0))
    return np.sort(values[at:])[::-1]


def far_above(sizes: pd.Series, ratio: float, floor: float, most: int) -> pd.Series:
    """Marks at most `most` sizes that are over `floor`, and `ratio` times all the others."""
    if sizes.count() >= _FEWEST_ROWS:
        top = highest(sizes, most + 1)
        apart = (top[:-1] > floor) & (top[:-1] >= ratio * top[1:]) & (top[1:] > 0)
        if apart.any():
            return sizes >= top[np.flatnonzero(apart)[-1]]
    return pd.Series(False, sizes.index)


def sentinels(values: pd.Series, least: float = 999) -> pd.Series:
    """Marks 9999, 65535 and their like, by which loggers mean "no value", if far from the rest."""
    large = values[(values >= least) | (values <= -least)].abs()
    nines = 10 ** np.round(np.log10(large)) - large
    is_code = large.isin(_FULL_WORDS) | ((nines > 0) & (nines <= 1))
    marks = pd.Series(values.index.isin(large.index[is_code]), values.index)
    if not marks.any():
        return marks
    sizes = values.abs()
    others = sizes[~marks]
    is_far = (sizes >= 3 * others.max()) | ((values < 0) & (values[~marks].min() >= 0))
    return marks & is_far & (others.count() >= _FEWEST_ROWS) & (others.max() > 0)


def far_dates(moments: pd.Series) -> pd.Series:
    """Marks the few rows that most of a year separates from all others."""
    marks = pd.Series(False, moments.index)
    if moments.count() < _FEWEST_ROWS or moments.max() - moments.min() <= _FAR:
        return marks
    in_order = np.sort(moments.dropna().astype("int64").to_numpy())
    far = _FAR / pd.Timedelta(1, moments.dt.unit)
    for spell in np.split(in_order, np.flatnonzero(np.diff(in_order) > far) + 1):
        if len(spell) <= min(max(3, 0.01 * len(in_order)), 0.1 * len(in_order)):
            marks |= moments.astype("int64").between(spell[0], spell[-1])
    return marks
