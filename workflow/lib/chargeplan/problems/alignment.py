"""Lay a series onto a plan's steps, or say where the two part."""

import datetime as dt

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.prices.market import mean_between
from chargeplan.problems.keys import Quantity
from chargeplan.problems.series import Series
from chargeplan.problems.steps import Steps
from chargeplan.vectors import Floats

_MINUTE, _HOUR = pd.Timedelta(minutes=1), pd.Timedelta(hours=1)
_SET_ZONE = "Set timezone, at the top of the problem file, to the site's zone."


def on_steps(series: Series, steps: Steps, date: dt.date | None = None) -> Floats:
    """A row for each of the series' columns. With `date`, that day stands in for the plan's."""
    if date is None:
        require_one_clock(series.file.name, series.zone, steps)
        starts = steps.starts
    else:
        starts = steps.starts_on(date, local_zone(series, steps))
        if date != steps.date:
            series.file.note(f"{date} stands in for the day of the plan, hour by hour.")
    times = series.times
    used = times[(times["end_utc"] > starts[0]) & (times["start_utc"] < starts[-1] + steps.length)]
    if (twice := used["start_utc"].duplicated()).any():
        moment = used["start_utc"][twice].iloc[0]
        raise InputError(f"{series.file.name}: {moment:%Y-%m-%d %H:%M} comes twice. {_SET_ZONE}")
    means = means_from(series, starts, steps.length)
    is_whole_file = date is None and not steps.is_picked
    if is_whole_file and series.start_utc < steps.start_utc:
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


def local_zone(series: Series, steps: Steps) -> str | None:
    """The zone in which the series' times of day mean what the plan's do."""
    if series.knows_local_time == steps.knows_local_time:
        return series.zone
    require_one_clock(series.file.name, series.zone, steps)
    return steps.zone


def note_resampling(series: Series, used: pd.DataFrame, steps: Steps) -> None:
    lengths = used["end_utc"] - used["start_utc"]
    if (shorter := lengths[lengths < steps.length]).size:
        if series.file.key.quantity is Quantity.LABEL:
            raise InputError(
                f"{series.file.name}: periods cannot be averaged. Give one for each step of "
                f"{steps.minutes:g} minutes."
            )
        series.file.note(
            f"Its {shorter.median() / _MINUTE:g}-minute values are averaged over each step of "
            f"{steps.minutes:g} minutes."
        )
    if (longer := lengths[lengths > steps.length]).size:
        series.file.note(
            f"Each of its {longer.median() / _MINUTE:g}-minute values holds for several steps of "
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
        day = "date" if date is None else f"{series.file.setting}.date"
        remedy = "Give every file the same times"
        if steps.is_picked or date:
            remedy = f"Add the rows, or set {day} to a day that it covers"
        return InputError(f"{name} {cause}. It runs from {first} to {last}. {remedy}.")
    is_skipped_hour = moment.hour <= 3 and is_missing.sum() * steps.length == _HOUR
    hint = " If the clocks went forward then, set timezone to the site's zone."
    return InputError(
        f"{name} {cause}. Fill it in.{hint if is_skipped_hour and not series.zone else ''}"
    )


def _reaches_beyond(series: Series, steps: Steps, moment: pd.Timestamp) -> InputError:
    return InputError(
        f"{series.file.name} does not line up with {steps.set_by}, which has no step at "
        f"{steps.shown(moment)}. Give every file the same times, or set date, at the top of the "
        "problem file, to take one day from longer files."
    )
