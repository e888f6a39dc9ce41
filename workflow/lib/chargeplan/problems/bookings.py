"""Bookings and customers, placed among a plan's steps."""

import datetime as dt

import numpy as np
import pandas as pd

from chargeplan.calendars import DAY, MINUTE, to_utc
from chargeplan.errors import InputError
from chargeplan.models.exchange.problem import Battery
from chargeplan.problems.alignment import require_one_clock, require_one_season
from chargeplan.problems.entries import ReserveEntry
from chargeplan.problems.files import NamedFile
from chargeplan.problems.keys import Shape
from chargeplan.problems.steps import Steps
from chargeplan.readers.arrivals import read_arrivals, read_bookings

_LONGEST_DAY = pd.Timedelta(hours=25)


def first_date(file: NamedFile) -> dt.date | None:
    if file.own_date:
        return file.own_date
    earliest = _read(file, file.entry.timezone)["date"].min()
    return dt.date.fromisoformat(earliest) if earliest else None


def swap_counts(file: NamedFile, steps: Steps) -> list[int]:
    """A booking counts in the step that holds its time. One at the very end is a reserve."""
    reserve = file.entry.closing_reserve if isinstance(file.entry, ReserveEntry) else None
    rows = _in_plan(file, steps, may_be_at_end=reserve is not None)
    step = np.floor((rows["elapsed_minutes"] / steps.minutes).round(9)).astype(int)
    counts = np.bincount(step, rows["count"], steps.count + 1).astype(int).tolist()
    file.note(f"{sum(counts):,} batteries are booked, each in the step that holds its time.")
    return counts[:-1] if reserve is None else [*counts[:-1], counts[-1] + reserve]


def customers(file: NamedFile, steps: Steps, battery: Battery) -> list[dict[str, float | str]]:
    rows = _in_plan(file, steps, may_be_at_end=False)
    socs = rows["soc"] if "soc" in rows else 1 - rows["needed_kwh"] / battery.capacity_kwh
    if battery.is_too_low(least := socs.min()):
        row = rows.loc[socs.idxmin()]
        cause = f"arrives at {least:.1%}, which is emptier than a battery may be"
        if "needed_kwh" in rows:
            cause = (
                f"needs {row['needed_kwh']:g} kWh, but a battery of {battery.capacity_kwh:g} kWh "
                f"may give only {battery.capacity_kwh * battery.max_depth_of_discharge:g}"
            )
        key = f"max_depth_of_discharge to {1 - least:g}" if least >= 0 else "capacity_kwh"
        raise InputError(
            f"{row['place']}: this customer {cause}. Correct the row, or raise battery.{key}."
        )
    columns = {
        "arrival_minute": rows["elapsed_minutes"],
        "soc": socs,
        "cycles": rows["cycles"],
        "name": rows["customer"],
    }
    return pd.DataFrame(columns).to_dict("records")


def _read(file: NamedFile, zone: str | None) -> pd.DataFrame:
    entry = file.entry.model_copy(update={"timezone": zone})
    if file.key.shape is Shape.CUSTOMERS:
        return read_arrivals(entry, file.setting, refuse_blanks=True)
    return read_bookings(entry, file.setting)


def _in_plan(file: NamedFile, steps: Steps, may_be_at_end: bool) -> pd.DataFrame:
    """The plan's rows, with `elapsed_minutes` since its start."""
    zone = file.entry.timezone or steps.zone
    rows = file.noted(_read(file, zone))
    is_stated = "stated_utc" in rows and rows["stated_utc"].notna().all()
    if not steps.knows_local_time and not is_stated:
        require_one_clock(file.name, file.entry.timezone, steps)
    if file.own_date:
        rows = _moved_to_plan(file, rows, steps, file.own_date)
    moments = _moments(file, rows, steps, zone if steps.zone else None)
    if file.entry.stamps == "end":
        moments -= pd.Timedelta(seconds=1)
    is_inside = moments.between(
        steps.start_utc, steps.end_utc, inclusive="both" if may_be_at_end else "left"
    )
    may_hold_other_days = steps.is_picked or file.own_date is not None
    if not is_inside.any() or not (is_inside.all() or may_hold_other_days):
        row = moments[~is_inside].idxmin()
        if file.own_date:
            raise InputError(
                f"{file.name}: no row lies in the hours of the plan on {file.own_date}. Set "
                f"{file.setting}.date to a day that has some."
            )
        remedy = _remedy(file, steps, moments[row], is_inside.any(), rows["date"][row] != "")
        raise InputError(
            f"{rows['place'][row]} does not line up with {steps.set_by}: "
            f"{steps.shown(moments[row])} is outside the steps from "
            f"{steps.shown(steps.start_utc)} to {steps.shown(steps.end_utc)}. {remedy}"
        )
    if not is_inside.all():
        file.note(f"{is_inside.sum():,} of its {len(rows):,} rows lie in the planned day.")
    return rows.assign(elapsed_minutes=(moments - steps.start_utc) / MINUTE)[is_inside]


def _moved_to_plan(
    file: NamedFile, rows: pd.DataFrame, steps: Steps, date: dt.date
) -> pd.DataFrame:
    """By whole days and at the same times of day, so that `date` becomes the plan's."""
    if (rows["date"] == "").any():
        raise InputError(f"{file.name}: it has no dates. Remove {file.setting}.date.")
    if date == steps.date:
        return rows
    if steps.zone and "stated_utc" in rows and not file.entry.timezone:
        require_one_season(file.name, steps, steps.starts_on(date, steps.zone)[:1])
    file.note(f"{date} stands in for the day of the plan, hour by hour.")
    dates = pd.to_datetime(rows["date"]) + (steps.date - date)
    rows = rows.drop(columns="stated_utc", errors="ignore")
    return rows.assign(date=dates.dt.strftime("%Y-%m-%d"))


def _remedy(
    file: NamedFile, steps: Steps, stray: pd.Timestamp, are_others_inside: bool, has_date: bool
) -> str:
    """For a row at the moment `stray`, which is outside the plan."""
    key = f"{file.setting}.date"
    if has_date and are_others_inside:
        return f"Correct the row, or set {key} to {steps.date} to leave out the rows outside it."
    start, clock = (m.tz_convert(steps.zone).tz_localize(None) for m in (steps.start_utc, stray))
    days, into_plan = divmod(clock - start, DAY)
    if has_date and into_plan < steps.end_utc - steps.start_utc:
        date = steps.date + dt.timedelta(days=days)
        return f"Give the rows of the planned day, or set {key} to {date} to take that day from it."
    return "Correct or remove the row."


def _moments(file: NamedFile, rows: pd.DataFrame, steps: Steps, zone: str | None) -> pd.Series:
    times = pd.to_timedelta((rows["minute"] * 60).round(), unit="s")
    if (rows["date"] != "").all():
        clock = pd.to_datetime(rows["date"]) + times
    elif steps.end_utc - steps.start_utc > _LONGEST_DAY:
        raise InputError(f"{file.name}: it has no dates, and the plan lasts over a day. Add them.")
    else:
        clock = pd.Timestamp(steps.date) + times
        start = steps.start_utc.tz_convert(zone).tz_localize(None)
        clock = clock.mask(clock < start, clock + DAY)
    first, second = (
        pd.Series(to_utc(pd.DatetimeIndex(clock), zone, first_pass), rows.index)
        for first_pass in (True, False)
    )
    # A table of counts goes through autumn's repeated hour twice. Two customers may share a time.
    is_table = "count" in rows and not clock[first == second].duplicated().any()
    moments = first.mask(clock.duplicated() & is_table, second)
    is_stated = pd.Series(False, rows.index)
    if zone and "stated_utc" in rows:
        is_stated = rows["stated_utc"].notna()
        moments = moments.mask(is_stated, rows["stated_utc"])
    is_planned = moments.between(steps.start_utc, steps.end_utc)
    if (unsure := (first != second) & ~is_stated & is_planned).any():
        how = "by their order" if (moments != first)[unsure].any() else "in the first"
        file.note(
            f"{unsure.sum():,} row(s) lie in the hour that comes twice, and were placed {how}. "
            "An offset, as in 02:30+01:00, settles it."
        )
    return moments
