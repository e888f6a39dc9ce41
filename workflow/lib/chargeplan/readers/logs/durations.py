"""How long each car stayed, and how long it charged."""

import re

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.logs.columns import LogColumns
from chargeplan.readers.parsing.headers import only
from chargeplan.readers.parsing.vocabulary import means

_HOURS = {"days": 24, "hours": 1, "minutes": 1 / 60, "seconds": 1 / 3600, "milliseconds": 1 / 3.6e6}
_ON_A_CLOCK = r"^(?:(\d+)(?: days?,? |[.:]))??(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?$"
_SPELT = "^(?:pt?)?" + "".join(rf"(?:(\d+(?:\.\d+)?) ?{unit}[a-z]*,? ?)?" for unit in "dhms") + "$"
_ROUNDING_HOURS = 2 / 60


def stay_and_charging_hours(
    columns: LogColumns, between_stamps: dict[str, pd.Series]
) -> tuple[pd.Series, pd.Series]:
    """`between_stamps` has the hours from the start to the `end` and `charge_end`, if logged."""
    stay, charging = between_stamps.get("end"), between_stamps.get("charge_end")
    if stay is None:
        stay = _hours(columns, "duration", None, required=charging is None)
    if charging is None:
        charging = _hours(columns, "charging_duration", stay, required=stay is None)
    if stay is None and charging is None:
        only(columns.table.name, [], "end", columns.reading.setting)
    if charging is None and stay is not None:
        charging = _charging_by_other_lengths(columns, stay)
    unused = [header for header in columns.figures("duration") if means(header, "duration")]
    if charging is None and len(unused) > ("duration" not in columns.used):
        columns.reading.notes.append(
            f"Each car is taken to charge for its whole stay. If one of {listing(unused)} is the "
            f"charging time, name it in {columns.reading.setting}.columns.charging_duration."
        )
    stay = charging if stay is None else stay
    assert stay is not None
    return stay, stay if charging is None else charging.where(
        (charging > 0) & (charging < stay), stay
    )


def _charging_by_other_lengths(columns: LogColumns, stay: pd.Series) -> pd.Series | None:
    """The stay less the idle time; or a plain duration, where it is shorter than the stay."""
    has_own_end = "duration" not in columns.used
    duration = _hours(columns, "duration", stay, required=False) if has_own_end else None
    if (
        duration is not None
        and ("duration" in columns.named or means(columns.used["duration"], "duration"))
        and _fits(duration, stay)
        and (duration < 0.95 * stay - _ROUNDING_HOURS).mean() > 0.2
    ):
        columns.used["charging_duration"] = header = columns.used.pop("duration")
        columns.reading.notes.append(
            f'"{header}" is often shorter than the stay, and was taken as the charging time.'
        )
        return duration
    unit = None
    if duration is not None:
        unit = _unit_within(columns, columns.used.pop("duration"), stay)
    idle = _hours(columns, "idle_duration", None, required=False, usual_unit=unit)
    return None if idle is None else stay - idle.fillna(0)


def _hours(
    columns: LogColumns,
    meaning: str,
    stay: pd.Series | None,
    *,
    required: bool,
    usual_unit: str | None = None,
) -> pd.Series | None:
    """A length written as 1:05:00, as 1h 5m, or as a number. The stay can show its unit."""
    if not (header := columns.quantity(meaning, required=required)):
        return None
    if columns.table.cells[header].str.contains(r"(?i):|\d ?[dhms]").any():
        return _written_hours(columns.table.cells[header], stay)
    stated = [columns.source.duration_unit, *(u for u in _HOURS if means(header, u)), usual_unit]
    unit: str | None = next(filter(None, stated), None)
    if unit := unit or (None if stay is None else _unit_within(columns, header, stay)):
        return columns.numbers(header) * _HOURS[unit]
    if required:
        raise InputError(
            f'{columns.table.name}: "{header}" has no unit. Set {columns.reading.setting}.'
            "duration_unit to seconds, minutes or hours."
        )
    if meaning != "duration":
        columns.reading.notes.append(
            f'"{header}" has no unit, and was not used. '
            f"Set {columns.reading.setting}.duration_unit."
        )
    del columns.used[meaning]
    return None


def _unit_within(columns: LogColumns, header: str, stay: pd.Series) -> str | None:
    """The one unit in which the lengths fit within their stays, and fill a fair part of them."""
    numbers = columns.numbers(header)
    return next((unit for unit, hours in _HOURS.items() if _fits(numbers * hours, stay)), None)


def _fits(hours: pd.Series, stay: pd.Series) -> bool:
    shares = (hours / (stay + _ROUNDING_HOURS))[(hours > 0) & (stay > 0)]
    return not shares.empty and shares.quantile(0.9) <= 1.02 and shares.median() >= 0.1


def _written_hours(column: pd.Series, stay: pd.Series | None) -> pd.Series:
    # Spreadsheets count the days of a length from the last day of 1899.
    text = column.str.lower().str.replace(r"^1899-12-3\d[ t]", "", regex=True)
    text = text.str.replace(r"^1900-01-(\d\d)$", r"\1 days 0:00", regex=True)
    text = text.str.replace(r"^1900-01-(\d\d)[ t]", r"\1 days ", regex=True)
    parts = text.str.extract(_ON_A_CLOCK)
    has_two_parts = parts[2].notna() & parts[3].isna()
    parts = parts.where(parts.notna().any(axis=1), text.str.extract(_SPELT), axis=0).astype(float)
    hours = (parts * [24, 1, 1 / 60, 1 / 3600]).sum(axis=1, min_count=1)
    as_minutes = hours.mask(has_two_parts, hours / 60)
    says_minutes = re.search(r"(?i)(?<![h:])\b(mm?|min\w*)\W?(ss?|sec\w*)\b", str(column.name))
    shows_minutes = stay is not None and not _fits(hours, stay) and _fits(as_minutes, stay)
    return as_minutes if says_minutes or shows_minutes else hours
