"""Lay a series onto a plan's steps, or say where the two part."""

import datetime as dt

import numpy as np
import pandas as pd

from chargeplan.calendars import DAY, HOUR, MINUTE
from chargeplan.errors import InputError
from chargeplan.prices.market import mean_between
from chargeplan.problems.keys import Quantity
from chargeplan.problems.series import Series, has_dates
from chargeplan.problems.steps import Steps, midnight
from chargeplan.readers.parsing.zones import COMMON_ZONES
from chargeplan.vectors import Floats

_SET_ZONE = "Set timezone, at the top of the problem file, to the site's zone."


def on_steps(series: Series, steps: Steps, date: dt.date | None = None) -> Floats:
    """A row for each of the series' columns. With `date`, that day stands in for the plan's."""
    if date is None:
        require_one_clock(series.file.name, series.zone, steps)
        starts = steps.starts
    else:
        zone = local_zone(series, steps, steps.starts_on(date, steps.zone)[:1])
        starts = steps.starts_on(date, zone)
        if date != steps.date:
            series.file.note(f"{date} stands in for the day of the plan, hour by hour.")
    times = series.times
    used = times[(times["end_utc"] > starts[0]) & (times["start_utc"] < starts[-1] + steps.length)]
    if (twice := used["start_utc"].duplicated()).any():
        moment = used["start_utc"][twice].iloc[0]
        raise InputError(f"{series.file.name}: {moment:%Y-%m-%d %H:%M} comes twice. {_SET_ZONE}")
    means = means_from(series, starts, steps.length)
    is_whole_file = date is None and not steps.is_picked
    if is_whole_file and series.start_utc < steps.start_utc < series.end_utc:
        raise _reaches_beyond(series, steps, series.start_utc)
    if np.isnan(means).any():
        raise _lacks(series, steps, starts, np.isnan(means).any(axis=0), date)
    if is_whole_file and series.end_utc > steps.end_utc:
        raise _reaches_beyond(series, steps, steps.end_utc)
    _require_nesting(series, used, starts[0], steps)
    note_resampling(series, used, steps)
    if len(used) < len(times):
        series.file.note(f"{len(used):,} of its {len(times):,} intervals lie in the planned day.")
    return means


def means_from(series: Series, starts: pd.DatetimeIndex, length: pd.Timedelta) -> Floats:
    """By column and step, with NaN where any of a step has no data."""
    return np.array(
        [
            mean_between(series.times.assign(value=column), "value", starts, starts + length)
            for _, column in series.values.items()
        ]
    )


def require_one_clock(name: str, zone: str | None, steps: Steps) -> None:
    if (zone is None) != (steps.zone is None):
        known, unknown = (name, steps.set_by) if zone else (steps.set_by, name)
        raise InputError(
            f"{known} has a time zone and {unknown} has none, so they cannot be lined up. "
            f"{_SET_ZONE}"
        )


def local_zone(series: Series, steps: Steps, moments: pd.DatetimeIndex) -> str | None:
    """The zone in which the series' times of day, at these moments, mean what the plan's do."""
    if series.knows_local_time and steps.knows_local_time:
        return series.zone
    require_one_clock(series.file.name, series.zone, steps)
    require_one_season(series.file.name, steps, moments)
    return steps.zone


def require_one_season(name: str, steps: Steps, moments: pd.DatetimeIndex) -> None:
    """UTC, or an offset from the plan's stamps, does not tell the site's clock in other months."""
    if steps.knows_local_time and not str(steps.zone).startswith("Etc/"):
        return
    for zone in COMMON_ZONES:
        start = steps.start_utc.tz_convert(zone)
        fits = start.utcoffset() == steps.start_utc.tz_convert(steps.zone).utcoffset()
        has_changed = any(
            moment.utcoffset() != start.utcoffset() for moment in moments.tz_convert(zone)
        )
        if has_changed and (fits or not steps.knows_local_time):
            raise InputError(
                f"{name} has days in another season than the plan, and the stamps of "
                f"{steps.set_by} do not tell whether the clocks changed between them. {_SET_ZONE}"
            )


def note_resampling(series: Series, used: pd.DataFrame, steps: Steps) -> None:
    lengths = used["end_utc"] - used["start_utc"]
    if (shorter := lengths[lengths < steps.length]).size:
        if series.file.key.quantity is Quantity.LABEL:
            raise InputError(
                f"{series.file.name}: periods cannot be averaged. Give one for each step of "
                f"{steps.minutes:g} minutes."
            )
        series.file.note(
            f"Its {shorter.median() / MINUTE:g}-minute values are averaged over each step of "
            f"{steps.minutes:g} minutes."
        )
    if (longer := lengths[lengths > steps.length]).size:
        series.file.note(
            f"Each of its {longer.median() / MINUTE:g}-minute values holds for several steps of "
            f"{steps.minutes:g} minutes."
        )


def _require_nesting(series: Series, used: pd.DataFrame, first: pd.Timestamp, steps: Steps) -> None:
    """Each interval lies within one step, or is made of whole steps."""
    opens, closes = (
        ((used[side] - first) / steps.length).round(6) for side in ("start_utc", "end_utc")
    )
    is_within = np.ceil(closes) - np.floor(opens) == 1
    is_whole = (opens % 1 == 0) & (closes % 1 == 0)
    if (straddles := ~is_within & ~is_whole).any():
        start, end = used[straddles].iloc[0]
        raise InputError(
            f"{series.file.name}: its interval from {steps.shown(start)} to {steps.shown(end)} "
            f"cuts across the {steps.minutes:g}-minute steps that {steps.set_by} starts at "
            f"{steps.shown(steps.start_utc)}. Set step_minutes to a length that divides the "
            "intervals of every file, or correct the times."
        )


def _lacks(
    series: Series,
    steps: Steps,
    starts: pd.DatetimeIndex,
    is_missing: np.ndarray,
    date: dt.date | None,
) -> InputError:
    name, step = series.file.name, int(is_missing.argmax())
    moment = starts[step]
    first, last = steps.shown(series.start_utc), steps.shown(series.end_utc)
    cause = f"has no value for the step at {steps.shown(moment)}"
    if steps.set_by != name and date is None:
        cause = f"does not line up with {steps.set_by}: it {cause}"
    if not series.start_utc <= moment < series.end_utc:
        if date is None and steps.set_by == name:
            remedy = "Add the rows, or set date to a day that it covers"
        else:
            remedy = f"Give it the times of the plan{_or_its_own_date(series, steps)}"
        return InputError(f"{name} {cause}. It runs from {first} to {last}. {remedy}.")
    is_skipped_hour = moment.hour <= 3 and is_missing.sum() * steps.length == HOUR
    hint = " If the clocks went forward then, set timezone to the site's zone."
    return InputError(
        f"{name} {cause}. Fill it in.{hint if is_skipped_hour and not series.zone else ''}"
    )


def _reaches_beyond(series: Series, steps: Steps, moment: pd.Timestamp) -> InputError:
    remedy = f"Give every file the same times{_or_its_own_date(series, steps)}."
    day = (midnight(steps.date, steps.zone), midnight(steps.date + DAY, steps.zone))
    is_whole_day = day == (steps.start_utc, steps.end_utc)
    if is_whole_day and _covers(series, steps, steps.date):
        remedy = (
            "Give every file the same times, or set date, at the top of the problem file, to "
            f"{steps.date} to take that day from longer files."
        )
    return InputError(
        f"{series.file.name} does not line up with {steps.set_by}, which has no step at "
        f"{steps.shown(moment)}. {remedy}"
    )


def _or_its_own_date(series: Series, steps: Steps) -> str:
    """The end of a remedy, if the file has a day that could serve as the plan's."""
    first = series.start_utc.tz_convert(steps.zone).date()
    for date in (steps.date, first, first + DAY):
        if has_dates(series.file) and _covers(series, steps, date):
            return f", or set {series.file.setting}.date to {date} to take that day from it"
    return ""


def _covers(series: Series, steps: Steps, date: dt.date) -> bool:
    starts = steps.starts_on(date, steps.zone)
    return bool(series.start_utc <= starts[0] and starts[-1] + steps.length <= series.end_utc)
