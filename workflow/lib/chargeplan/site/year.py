"""Make a year of a record, and share its months between fitting and scoring."""

from functools import cached_property

import numpy as np
import pandas as pd

from chargeplan.site.clock import clock_times
from chargeplan.site.days import Demand, dates_of
from chargeplan.site.record import Record
from chargeplan.site.timeline import Timeline
from chargeplan.tariffs.bill import price_usages
from chargeplan.tariffs.metering import Meter, Usage
from chargeplan.tariffs.tariff import Tariff
from chargeplan.vectors import Floats, Indices

THIN_DAYS = 7
"""A month with fewer recorded days than this says little about its peak."""
_FOLDS = 3
_FITTED_MONTHS = 20
_BLOCKS_PER_DAY = 4
_LONG_RECORD_DAYS = 120


def most_added_demand(recorded_days: int) -> float:
    """A short record has not met its hard months, so its copies are up to this much busier."""
    return 0.4 * max(1 - recorded_days / _LONG_RECORD_DAYS, 0)


class Year:
    """The recorded months, and then a made-up one for each calendar month that the record lacks.

    Each calendar month weighs 1, shared among its years by their recorded days.
    """

    def __init__(self, record: Record, tariff: Tariff, seed: int) -> None:
        self.record, self.tariff, self.seed = record, tariff, seed
        demand = record.demand
        month_of_day, months = pd.factorize(demand.dates.to_period("M"))
        days = np.bincount(month_of_day)
        self.recorded_months = len(months)

        # A thin month joins the fold of the month before it.
        is_full = days >= THIN_DAYS
        self.folds = int(np.clip(is_full.sum(), 1, _FOLDS))
        fold_of_month = np.maximum(is_full.cumsum() - 1, 0) % self.folds
        self._fold_of_day = fold_of_month[month_of_day]

        in_all_years = np.bincount(months.month, days, 13)
        shared_by = np.where(in_all_years >= THIN_DAYS, in_all_years, np.nan)[months.month]
        weights = days / np.where(np.isnan(shared_by), months.days_in_month, shared_by)
        self._calendar = pd.period_range(months[0], periods=12)
        self.filled = self._calendar[in_all_years[self._calendar.month] < THIN_DAYS]
        fold_of_filled = (self.recorded_months + np.arange(len(self.filled))) % self.folds
        self.fold_of_month = np.r_[fold_of_month, fold_of_filled]
        self.weights = np.r_[weights, 1 - np.bincount(months.month, weights, 13)[self.filled.month]]

        # Each is made of one fold's days, so that it is as unseen as they are.
        sources = [np.flatnonzero(self._fold_of_day == fold) for fold in fold_of_filled]
        made_up = (
            [self._drawn(self.filled, sources, 1, np.random.default_rng([seed, 0]))]
            if sources
            else []
        )
        self.timeline = Timeline(record, tariff, [demand, *made_up])

    @property
    def is_testable(self) -> bool:
        return self.folds > 1

    def for_fitting(self, without_fold: int | None) -> tuple[Timeline, Floats]:
        """The other folds' days, then a year or more of reshuffled copies; and month weights."""
        rows = np.flatnonzero(self._fold_of_day != without_fold)
        seen = self.timeline.runs if without_fold is None else [self.record.demand.only(rows)]
        count = max(12, _FITTED_MONTHS - sum(run.dates.to_period("M").nunique() for run in seen))
        months = pd.period_range(self._calendar[0], periods=count)
        random = np.random.default_rng([self.seed, 1 if without_fold is None else 2 + without_fold])
        copies, more = (
            self._drawn(months, [rows] * count, _BLOCKS_PER_DAY, random) for _ in range(2)
        )
        # Irrational steps spread the busier months evenly over the seasons.
        busier = most_added_demand(len(rows)) * (np.arange(count) * 0.618 % 1)
        copies = copies.with_share_of(more, busier.repeat(months.days_in_month), random)
        timeline = Timeline(self.record, self.tariff, [*seen, copies])
        days, calendar_month = timeline.days_in, timeline.months.month
        return timeline, days / np.bincount(calendar_month, days)[calendar_month]

    def _drawn(
        self,
        months: pd.PeriodIndex,
        sources: list[Indices],
        blocks: int,
        random: np.random.Generator,
    ) -> Demand:
        demand = self.record.demand
        rows = [
            demand.drawn_rows(month, among, blocks, random)
            for month, among in zip(months, sources, strict=True)
        ]
        return demand.rearranged(dates_of(months), np.vstack(rows))

    def per_year(self, by_month: Floats) -> float:
        """From amounts on each month's own days."""
        return float(self.weights * self.timeline.scale @ by_month)

    def usages(self, grid_kw: Floats, whole_months: bool = True) -> list[list[Usage]]:
        """For the recorded months and for the made-up ones, by the code of `chargeplan bill`."""
        by_run = np.split(grid_kw.ravel(), [self.record.demand.fixed_kw.size])
        return [
            meter.read(kw, whole_months) for meter, kw in zip(self._meters, by_run, strict=False)
        ]

    def bills(self, usages: list[list[Usage]], tariff: Tariff) -> pd.DataFrame:
        """Under this year's tariff, with its terms settled. An open capacity is the cheapest."""
        if tariff.capacity:
            peaks_kw = np.array([usage.peak_kw for run in usages for usage in run])
            tariff = tariff.subscribing(tariff.capacity.settled_kw(peaks_kw, self.weights))
        bills = pd.concat([price_usages(tariff, run) for run in usages], ignore_index=True)
        return bills.assign(
            months_per_year=self.weights, recorded=bills.index < self.recorded_months
        )

    @cached_property
    def _meters(self) -> list[Meter]:
        meters, step = [], self.record.step_minutes
        for run in self.timeline.runs:
            starts = clock_times(run.dates, step).tz_localize("UTC")
            intervals = {
                "start_utc": starts,
                "end_utc": starts + pd.Timedelta(minutes=step),
                "market_price_per_kwh": self.record.market_price_per_kwh(run.dates).ravel(),
            }
            meters.append(Meter(self.tariff, pd.DataFrame(intervals)))
        return meters
