"""The steps of one plan, placed in time."""

import datetime as dt
import math
from dataclasses import dataclass, replace

import pandas as pd

from chargeplan.calendars import to_utc

ANY_DATE = dt.date(2001, 1, 10)
"""Stands in where the files give only times of day. No zone changed its clocks on it."""


@dataclass(frozen=True)
class Steps:
    start_utc: pd.Timestamp
    """With no zone, UTC holds the clock, as in the readers' tables."""
    count: int
    minutes: float
    zone: str | None
    set_by: str
    """The file or key that the steps come from, for messages."""
    is_picked: bool = False
    """Whether the user chose the day, so that files may hold other days too."""
    knows_local_time: bool = True
    has_date: bool = True

    @property
    def length(self) -> pd.Timedelta:
        return pd.Timedelta(minutes=self.minutes).round("ms")

    @property
    def hours(self) -> float:
        return self.count * self.minutes / 60

    @property
    def starts(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start_utc, periods=self.count, freq=self.length)

    @property
    def end_utc(self) -> pd.Timestamp:
        return self.start_utc + self.count * self.length

    @property
    def date(self) -> dt.date:
        return self.start_utc.tz_convert(self.zone).date()

    @property
    def start(self) -> dt.datetime | dt.time:
        local = self.start_utc.tz_convert(self.zone)
        return local if self.has_date else local.time()

    def shown(self, moment: pd.Timestamp) -> str:
        local = moment.tz_convert(self.zone)
        if not self.has_date:
            return f"{local:%H:%M}"
        return local.isoformat(" ", "minutes")

    def starts_on(self, date: dt.date, zone: str | None) -> pd.DatetimeIndex:
        """The same times of day on another date, or in another zone."""
        if (date, zone) == (self.date, self.zone):
            return self.starts
        clock = self.starts.tz_convert(self.zone).tz_localize(None)
        return to_utc(clock + (date - self.date), zone)

    def in_steps_of(self, minutes: float) -> "Steps":
        count = math.ceil(round(self.count * self.minutes / minutes, 9))
        return replace(self, count=count, minutes=minutes)


def midnight(date: dt.date, zone: str | None) -> pd.Timestamp:
    return to_utc(pd.DatetimeIndex([date]), zone)[0]
