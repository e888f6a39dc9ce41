"""Find the steps of a plan: from the date, or else from the first series that has times."""

import datetime as dt
import math
from dataclasses import replace

import pandas as pd

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError
from chargeplan.problems.bookings import first_date
from chargeplan.problems.contents import Contents, Part
from chargeplan.problems.entries import Frame
from chargeplan.problems.keys import names_a_file
from chargeplan.problems.series import Series, read_columns
from chargeplan.problems.steps import ANY_DATE, Steps, midnight

_LONGEST_PLAN = pd.Timedelta(days=7, hours=1)


def steps_of(part: Part, contents: Contents) -> Steps:
    steps = _found(part, contents)
    stated = _stated_count(part)
    if stated and stated[0] != steps.count:
        raise InputError(
            f"{stated[1]} gives {stated[0]:,} steps, but {steps.set_by} gives {steps.count:,}. "
            "Make them agree."
        )
    if part.model == "sizing" and not math.isclose(steps.hours, 24):
        raise InputError(
            f"{steps.set_by} gives {part.prefix[:-1]} {steps.hours:g} hours, but a typical day has "
            f"24. Give a whole day with no clock change, or choose one with {part.prefix}date."
        )
    return steps


def in_words(steps: Steps) -> str:
    return (
        f"The plan covers {steps.hours:g} hours from {steps.shown(steps.start_utc)}, in "
        f"{steps.count:,} steps. Times are in {steps.zone or 'local clock time'}."
    )


def _found(part: Part, contents: Contents) -> Steps:
    frame = part.frame
    if contents.dated:
        return _of_series(frame, next(iter(contents.dated.values())), has_date=True)
    date = frame.date or next(map(first_date, contents.booked), None)
    if contents.clocked and not frame.date:
        series = read_columns(contents.clocked[0], date or ANY_DATE)
        return _of_series(frame, series, has_date=date is not None)
    steps = Steps(
        start_utc=midnight(date or ANY_DATE, frame.timezone),
        count=0,
        minutes=frame.step_minutes,
        zone=frame.timezone,
        set_by="date",
        has_date=date is not None,
    )
    if frame.date:
        return _whole_day(steps, frame.date)
    count, set_by = _stated_count(part) or _count_of_prices(part)
    if count * steps.minutes > 366 * 1440:
        raise InputError(f"{set_by} gives over a year of steps. Give fewer.")
    return replace(steps, count=count, set_by=set_by)


def _of_series(frame: Frame, series: Series, has_date: bool) -> Steps:
    """All of the series, unless a day is picked."""
    file = series.file
    steps = Steps(
        start_utc=series.start_utc,
        count=0,
        minutes=frame.step_minutes,
        zone=frame.timezone or series.zone,
        set_by=file.name,
        knows_local_time=series.knows_local_time,
        has_date=has_date,
    )
    if date := frame.date or file.own_date:
        return _whole_day(steps, date)
    span = series.end_utc - series.start_utc
    if span > _LONGEST_PLAN:
        raise InputError(
            f"{file.name}: it runs from {steps.shown(series.start_utc)} to "
            f"{steps.shown(series.end_utc)}, which is over a week. Choose the day to plan, with "
            f'a line like "date: {steps.date}" in the problem file.'
        )
    clock = [moment.tz_convert(steps.zone).time() for moment in (series.start_utc, series.end_utc)]
    if series.lost_rows and clock[0] != clock[1]:
        raise InputError(
            f"{file.name}: {series.lost_rows:,} row(s) have no usable value, and the others run "
            f"only from {steps.shown(series.start_utc)} to {steps.shown(series.end_utc)}. Correct "
            "those rows, or remove them to plan part of a day."
        )
    if span % steps.length:
        raise InputError(
            f"{file.name}: its {span / HOUR:g} hours are no whole number of "
            f"{steps.minutes:g}-minute steps. Change step_minutes, or complete the last step."
        )
    return replace(steps, count=span // steps.length)


def _whole_day(steps: Steps, date: dt.date) -> Steps:
    """From midnight to midnight, which is 23 or 25 hours at a clock change."""
    start_utc = midnight(date, steps.zone)
    span = midnight(date + dt.timedelta(days=1), steps.zone) - start_utc
    if span % steps.length:
        raise InputError(
            f"step_minutes is {steps.minutes:g}, which does not divide the {span / HOUR:g} hours "
            f"of {date}. Try 15, 30 or 60."
        )
    return replace(steps, start_utc=start_utc, count=span // steps.length, is_picked=True)


def _stated_count(part: Part) -> tuple[int, str] | None:
    """The count of steps that the problem file itself gives, and the key that does."""
    if part.model == "exchange":
        count = part.content.get("steps")
        return (count, "steps") if isinstance(count, int) and count > 0 else None
    prices = part.lead.value(part.content)
    if isinstance(prices, list) and prices and not names_a_file(prices):
        return len(prices), part.prefix + part.lead.path
    return None


def _count_of_prices(part: Part) -> tuple[int, str]:
    prices, key = part.lead.value(part.content), part.prefix + part.lead.path
    if part.files and part.files[0].key == part.lead:
        rows, name = len(part.files[0].figures.table.cells), part.files[0].name
    elif isinstance(prices, list) and prices:
        rows, name = len(prices), key
    else:
        raise InputError(f"{key}: it holds no prices. Give a list of them, or name a file.")
    return max(round(rows * part.price_step_minutes / part.frame.step_minutes), 1), name
