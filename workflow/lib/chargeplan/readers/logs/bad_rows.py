"""Rows of a log that are no sessions of their own, or cannot be true."""

import numpy as np
import pandas as pd

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError
from chargeplan.phrases import counted
from chargeplan.readers.logs.columns import LogColumns
from chargeplan.readers.parsing.suspects import (
    LARGEST_USUAL_KW,
    LONE_PEAK_RATIO,
    far_above,
    far_dates,
    sentinels,
    set_aside,
)
from chargeplan.readers.parsing.vocabulary import means, pattern_of

_FASTEST_KW = 4000
"""Megawatt charging stops at 3.75 MW."""
_LARGEST_BATTERY_KWH = 1500
_FASTEST_AC_KW = 43
_SIZEABLE_KWH = 2
"""Rounded stamps give a smaller session any power."""
_LABEL_COLUMNS = 3
_FEWEST_FOR_A_PATTERN = 20
_WINDOW = pd.Timedelta(minutes=15)


def totals(columns: LogColumns, energy_kwh: pd.Series) -> pd.Series:
    """Marks rows that say "Total" and are the sum of others. A station may have that name too."""
    cells = columns.table.cells.iloc[:, :_LABEL_COLUMNS]
    texts = pd.concat([column for _, column in cells.items()])
    labels = texts[texts.str.contains(pattern_of("total"), case=False)].unique()
    says_total = cells.isin(labels).any(axis=1)
    if not says_total.any():
        return says_total
    sessions_kwh, block = energy_kwh.mask(says_total, 0), says_total.cumsum()
    by_block = sessions_kwh.groupby(block).sum()
    sums = [(block - 1).map(by_block), block.map(by_block), sessions_kwh.sum()]
    is_sum = says_total & np.any([np.isclose(energy_kwh, of, rtol=0.002) for of in sums], axis=0)
    return says_total if is_sum.sum() >= says_total.sum() / 2 else is_sum & False


def without_suspects(columns: LogColumns, sessions: pd.DataFrame, unit: str) -> pd.DataFrame:
    reading, table = columns.reading, columns.table
    _refuse_wrong_unit(columns, sessions, unit)
    sessions = reading.without(
        "also in another sheet or file", sessions, _overlaps(columns, sessions)
    )

    def shown(row: int) -> str:
        start, end, energy_kwh = sessions.loc[row, ["start_utc", "end_utc", "energy_kwh"]]
        return f"{energy_kwh:,.6g} kWh in {(end - start) / HOUR * 60:,.0f} minutes"

    def dated(row: int) -> str:
        return f"{sessions['start_utc'][row]:%Y-%m-%d}"

    sessions = sessions[
        set_aside(reading, table, "an exact repeat", _repeats(columns, sessions), shown)
    ]
    sessions = sessions[
        set_aside(reading, table, "an impossible power", _impossible(sessions), shown)
    ]
    if sessions.empty:
        raise InputError(
            f"{reading.name}: every session has an impossible power. Check {reading.setting}.unit "
            f"and {reading.setting}.duration_unit."
        )
    return sessions[
        set_aside(reading, table, "a far-off date", far_dates(sessions["start_utc"]), dated)
    ]


def _refuse_wrong_unit(columns: LogColumns, sessions: pd.DataFrame, unit: str) -> None:
    reading, source = columns.reading, columns.source
    usual_kwh = sessions["energy_kwh"].median()
    if usual_kwh > _LARGEST_BATTERY_KWH and not source.keep_suspect_rows:
        smaller = "kWh" if unit == "MWh" else "Wh"
        raise InputError(
            f"{reading.name}: the usual session has {usual_kwh:,.0f} kWh, more than a vehicle "
            f"holds. If the energies are in {smaller}, set {reading.setting}.unit to {smaller}."
        )


def refuse_meter_data(columns: LogColumns, rows: pd.DataFrame) -> None:
    """`rows` include those of no energy. A meter may end an interval a minute before the next."""
    reading, in_order = columns.reading, rows.sort_values("start_utc").drop_duplicates("start_utc")
    hours = in_order["hours"]
    gap_minutes = 60 * (in_order["start_utc"].diff() / HOUR - hours.shift())
    is_next_step = gap_minutes.round(3).between(0, 1) & (hours == hours.shift())
    if len(hours) >= _FEWEST_FOR_A_PATTERN and is_next_step.mean() > 0.9 and not columns.named:
        raise InputError(
            f"{reading.name}: its rows follow on at a fixed step, like meter data. Give it as "
            "inputs.load."
        )


def _overlaps(columns: LogColumns, sessions: pd.DataFrame) -> pd.Series:
    """Marks sessions that an earlier table has too, perhaps rounded otherwise."""
    part = pd.Series(columns.table.parts(sessions.index), sessions.index)
    if part.nunique() == 1:
        return part < 0
    keys = sessions[["start_utc", "end_utc"]].assign(
        station=sessions["station"] if (sessions["station"] != "").groupby(part).any().all() else ""
    )
    in_order = keys.assign(kwh=sessions["energy_kwh"], part=part).sort_values([*keys, "kwh"])
    is_same = in_order.duplicated(list(keys)) & (in_order["kwh"].diff() < 0.051)
    session = (~is_same).cumsum()[sessions.index]
    return part > part.groupby(session).transform("min")


def _repeats(columns: LogColumns, sessions: pd.DataFrame) -> pd.Series:
    """Alike rows are one session if they carry its number, or if energies seldom coincide."""
    cells = columns.table.cells.loc[sessions.index]
    is_repeat = cells.duplicated()
    if not is_repeat.any():
        return is_repeat
    once = cells[~is_repeat]
    has_numbers = any(means(h, "id session") and once[h].is_unique for h in once)
    if has_numbers or sessions["energy_kwh"][~is_repeat].nunique() > max(0.8 * len(once), 5):
        return is_repeat
    columns.reading.notes.append(
        f"{is_repeat.sum():,} session(s) repeat another exactly. They have no number and may be "
        f"two cars, so they are kept; see {columns.table.place(is_repeat.idxmax())}."
    )
    return is_repeat & False


def _impossible(sessions: pd.DataFrame) -> pd.Series:
    """Beyond any charger, or far beyond all other sessions of the site and of its own station."""
    energy_kwh, most = sessions["energy_kwh"], max(3, len(sessions) // 10)
    power_kw = energy_kwh / ((sessions["end_utc"] - sessions["start_utc"]) / HOUR)
    marks = (power_kw > _FASTEST_KW) | sentinels(energy_kwh)
    marks |= far_above(power_kw.mask(marks), 3, LARGEST_USUAL_KW, most)
    marks |= far_above(energy_kwh.mask(marks), 10, LARGEST_USUAL_KW, most)
    sizeable_kw = power_kw.mask(marks).where(energy_kwh >= _SIZEABLE_KWH)
    is_far = far_above(sizeable_kw, 10, _FASTEST_AC_KW, 3)
    others_there = (~is_far).groupby(sessions["station"]).transform("sum")
    return marks | (is_far & (others_there >= _FEWEST_FOR_A_PATTERN))


def with_possible_charging_times(columns: LogColumns, sessions: pd.DataFrame) -> pd.DataFrame:
    """A charging time can be wrong where the stay and the energy are right, so the row is kept."""
    energy_kwh, hours = sessions["energy_kwh"], sessions["charging_hours"]
    stay_hours, power_kw = (sessions["end_utc"] - sessions["start_utc"]) / HOUR, energy_kwh / hours
    by_station = power_kw.groupby(sessions["station"])
    most_kw = (10 * by_station.transform("quantile", 0.9)).clip(lower=_FASTEST_AC_KW)
    is_far = (power_kw > most_kw) & (energy_kwh >= _SIZEABLE_KWH)
    # More than a few are a fast port of that station.
    is_wrong = is_far & (is_far.groupby(sessions["station"]).transform("sum") <= 3)
    is_wrong &= (by_station.transform("size") > _FEWEST_FOR_A_PATTERN) & (hours < stay_hours)
    if not is_wrong.any():
        return sessions
    row, key = power_kw[is_wrong].idxmax(), f"{columns.reading.setting}.keep_suspect_rows"
    finding = (
        f"The charging time of {counted(int(is_wrong.sum()), 'session')} gives an impossible"
        f" power, the highest being {power_kw[row]:,.0f} kW in {columns.table.place(row)}."
    )
    if columns.source.keep_suspect_rows:
        columns.reading.warn(
            f"{finding} It is kept, and may decide the result.", f"To use the stay, remove {key}."
        )
        return sessions
    columns.reading.warn(
        f"{finding} The whole stay is used in its place.",
        f"To use every charging time as it is logged, set {key} to true.",
    )
    return sessions.assign(charging_hours=hours.mask(is_wrong, stay_hours))


def note_lone_peak(columns: LogColumns, sessions: pd.DataFrame) -> None:
    if len(sessions) < _FEWEST_FOR_A_PATTERN:
        return
    peak_kw, at = peak_of(sessions)
    ends = sessions["start_utc"] + sessions["charging_hours"] * HOUR
    hours = (ends.clip(upper=at + _WINDOW) - sessions["start_utc"].clip(lower=at)) / HOUR
    row = (hours * sessions["energy_kwh"] / sessions["charging_hours"]).idxmax()
    without_kw, _ = peak_of(sessions.drop(index=row))
    if peak_kw >= LONE_PEAK_RATIO * without_kw:
        columns.reading.warn(
            f"The peak of {peak_kw:,.0f} kW on {at:%Y-%m-%d} rests on one session,"
            f" {columns.table.place(row)}. Without it, the peak is {without_kw:,.0f} kW."
        )


def peak_of(sessions: pd.DataFrame) -> tuple[float, pd.Timestamp]:
    """The highest mean power of a quarter hour, and when that starts."""
    first = sessions["start_utc"].min().floor(_WINDOW)
    starts = ((sessions["start_utc"] - first) / _WINDOW).to_numpy()
    lengths = (sessions["charging_hours"] * (HOUR / _WINDOW)).to_numpy()
    power_kw = (sessions["energy_kwh"] / sessions["charging_hours"]).to_numpy()
    # A change of power shows in part in its own window, and in full from the next.
    moments, changes = np.r_[starts, starts + lengths], np.r_[power_kw, -power_kw]
    windows, late = moments.astype("int64"), moments % 1
    steps = np.bincount(np.r_[windows, windows + 1], np.r_[changes * (1 - late), changes * late])
    means_kw = steps.cumsum().round(9)
    return float(means_kw.max()), first + int(means_kw.argmax()) * _WINDOW
