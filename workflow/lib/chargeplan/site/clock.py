"""Put series on the site's clock, in days of 24 hours."""

from datetime import date

import numpy as np
import pandas as pd

from chargeplan.calendars import MINUTE
from chargeplan.errors import InputError
from chargeplan.models.sizing.problem import MOST_DAYS
from chargeplan.prices.market import mean_between
from chargeplan.site.settings import RecordSettings
from chargeplan.vectors import Floats


def clock_times(dates: pd.DatetimeIndex, step_minutes: int) -> pd.DatetimeIndex:
    minutes = np.arange(0, 1440, step_minutes).astype("m8[m]")
    return pd.DatetimeIndex((dates.as_unit("ns").to_numpy()[:, None] + minutes).ravel())


def by_minute(series: pd.DataFrame, column: str, dates: pd.DatetimeIndex, zone: str) -> Floats:
    """A repeated hour is averaged, and a skipped one copies the hour before. Gaps are NaN."""
    clock = clock_times(dates, 1)
    first, second = (
        clock.tz_localize(
            zone, ambiguous=np.full(len(clock), summer), nonexistent=-60 * MINUTE
        ).tz_convert("UTC")
        for summer in (True, False)
    )
    values, twice = mean_between(series, column, first, first + MINUTE), first != second
    if twice.any():
        again = mean_between(series, column, second[twice], second[twice] + MINUTE)
        values[twice] = (values[twice] + again) / 2
    return values.reshape(-1, 1440)


def in_steps(values: Floats, step_minutes: int) -> Floats:
    """From values by day and minute."""
    return values.reshape(len(values), -1, step_minutes).mean(axis=2)


def days_to_use(
    source: pd.DataFrame, dates: pd.DatetimeIndex, settings: RecordSettings
) -> tuple[pd.DatetimeIndex, list[str]]:
    """Those of a file's dates that are asked for, and a note of any others."""
    name = source.attrs["source"]
    first, last = settings.since or date.min, settings.until or date.max
    used = dates[(dates.date >= first) & (dates.date <= last)]
    if used.empty:
        keys = [f"site.record.{key}" for key in ("since", "until") if getattr(settings, key)]
        is_between = dates[0].date() < first and last < dates[-1].date()
        gap = ", with a gap at those days" if is_between else ""
        raise InputError(
            f"{name}: it has no data on the days that are asked for. Its data begins on"
            f" {dates[0]:%Y-%m-%d} and ends on {dates[-1]:%Y-%m-%d}{gap}."
            f" Change {' or '.join(keys)}."
        )
    if (days := (used[-1] - used[0]).days + 1) > MOST_DAYS:
        raise InputError(
            f"{name}: it covers {days:,} days, and the limit is {MOST_DAYS:,}. Check it for"
            " mistyped dates, or keep to recent years with site.record.since."
        )
    if len(used) == len(dates):
        return used, []
    return used, [
        f"{name}: the days from {used[0]:%Y-%m-%d} to {used[-1]:%Y-%m-%d} are used as asked, and"
        f" its {len(dates) - len(used):,} other day(s) are left out."
    ]
