"""Which of a tariff's periods is in force at each minute."""

import datetime as dt
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from chargeplan.vectors import Indices

SUNDAY = 6


@dataclass(frozen=True, eq=False)
class Periods:
    weeks: Indices
    """By month, day of the week and minute."""
    count: int
    dated: Mapping[dt.date, Indices] = field(default_factory=dict)
    """By minute, on the dates that differ from their week."""
    holidays: Container[dt.date] = frozenset()

    def on(self, dates: pd.DatetimeIndex) -> Indices:
        """By date and minute. A holiday is a Sunday."""
        is_holiday = [date in self.holidays for date in dates.date]
        weekdays = np.where(is_holiday, SUNDAY, dates.day_of_week)
        periods = self.weeks[dates.month.to_numpy() - 1, weekdays]
        for row, date in enumerate(dates.date):
            if date in self.dated:
                periods[row] = self.dated[date]
        return periods

    def by_window(self, minutes: int) -> "Periods":
        """With each window in the period in which it starts."""
        starts = np.arange(1440) // minutes * minutes
        dated = {date: periods[starts] for date, periods in self.dated.items()}
        return Periods(self.weeks[..., starts], self.count, dated, self.holidays)

    def days_of(self, month: int) -> Indices:
        """By minute: the month's week, and then its special dates in any year."""
        dated = [periods for date, periods in self.dated.items() if date.month == month]
        return np.vstack([self.weeks[month - 1], *dated])

    def used_in(self, month: int) -> list[int]:
        return self._used[month - 1]

    @cached_property
    def _used(self) -> list[list[int]]:
        return [np.unique(self.days_of(month)).tolist() for month in range(1, 13)]

    @cached_property
    def grid_minutes(self) -> int:
        """The longest part of an hour within which the period never changes."""
        days = np.vstack([self.weeks.reshape(-1, 1440), *self.dated.values()])
        return int(np.gcd.reduce(np.r_[60, np.flatnonzero(np.diff(days).any(axis=0)) + 1]))

    def heirs(self, month: int, later_month: int) -> Indices:
        """For each period: itself if the later month has it, or else the one with its hours."""
        heirs = np.arange(self.count)
        for period in set(self.used_in(month)) - set(self.used_in(later_month)):
            successors = self.weeks[later_month - 1][self.weeks[month - 1] == period]
            heirs[period] = np.bincount(successors, minlength=1).argmax()
        return heirs
