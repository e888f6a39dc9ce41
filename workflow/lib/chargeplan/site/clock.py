"""Put series on the site's clock, in days of 24 hours."""

import numpy as np
import pandas as pd

from chargeplan.calendars import MINUTE
from chargeplan.errors import InputError
from chargeplan.models.sizing.problem import MOST_DAYS
from chargeplan.prices.market import mean_between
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


def require_size(source: pd.DataFrame, days: int) -> None:
    if days > MOST_DAYS:
        raise InputError(
            f"{source.attrs['source']}: it covers {days:,} days, and the limit is {MOST_DAYS:,}. "
            "Cut it down to recent years, and check it for mistyped dates."
        )
