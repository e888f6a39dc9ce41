"""Detect logs whose day and month were swapped wherever the day is 12 or less.

A spreadsheet does this when it opens day-first dates under month-first settings.
"""

import pandas as pd

from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.table import RawTable

_JUMP = pd.Timedelta(days=3)
"""Logs in order of their ends have starts out of order by less than this."""
_LONGEST = pd.Timedelta(days=2)


def swapped(clock: pd.Series) -> pd.Series:
    early = clock[clock.dt.day <= 12]
    dates = pd.to_datetime({"year": early.dt.year, "month": early.dt.day, "day": early.dt.month})
    return (dates + (early - early.dt.normalize())).reindex(clock.index).fillna(clock)


def dates_are_swapped(
    reading: Reading, table: RawTable, start: pd.Series, end: pd.Series | None
) -> bool:
    """True where the row order proves it. Signs of it with no such proof are refused."""
    mended = swapped(start)
    changed = start.notna() & (mended != start)
    if not changed.any():
        return False
    # A sorted log, perhaps sorted station by station, has few jumps against its direction.
    jumps, jumps_if_mended = _jumps(start.dropna()), _jumps(mended.dropna())
    mixed = bool((start.dt.day > 12).any())
    tighter = mended.max() - mended.min() <= start.max() - start.min()
    rescued, harmed = _effect_on_lengths(start, end)
    ordered = jumps_if_mended == 0 or (
        jumps_if_mended * 4 <= jumps and jumps_if_mended * 50 < len(start)
    )
    if mixed and ordered and jumps > jumps_if_mended and tighter and harmed.sum() <= rescued.sum():
        proven = changed.sum() >= 4 and (
            jumps >= 2 or rescued.any() or _months_saved(start, mended) >= 2
        )
        if proven:
            reading.notes.append(
                f"Day and month were swapped in {changed.sum():,} rows, such as "
                f"{table.place(changed.idxmax())}. Swapping them back puts the log in time order, "
                "so that was done."
            )
            return True
    scattered = mixed and len(start) >= 30 and _months_saved(start, mended) >= 4
    if rescued.sum() >= max(2, 4 * harmed.sum()) or scattered:
        row = (rescued if rescued.any() else changed).idxmax()
        raise table.fault(
            row,
            f"{start[row]:%Y-%m-%d} seems to mean {mended[row]:%Y-%m-%d}: day and month look "
            "swapped wherever the day is 12 or less, but the rows are in no order that proves it. "
            "Export the log again without opening it in a spreadsheet, or correct the dates.",
        )
    return False


def _jumps(clock: pd.Series) -> int:
    steps = clock.diff()
    newest_first = (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum()
    return int(((steps if newest_first else -steps) > _JUMP).sum())


def _months_saved(start: pd.Series, mended: pd.Series) -> int:
    return start.dt.to_period("M").nunique() - mended.dt.to_period("M").nunique()


def _effect_on_lengths(start: pd.Series, end: pd.Series | None) -> tuple[pd.Series, pd.Series]:
    """The sessions that swapping would give a possible length, and those it would rob of one."""
    end = start if end is None else end
    as_written, if_mended = (
        lengths.between(pd.Timedelta(0), _LONGEST)
        for lengths in (end - start, swapped(end) - swapped(start))
    )
    return if_mended & ~as_written, as_written & ~if_mended
