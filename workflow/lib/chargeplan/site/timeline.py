"""Months of a site as the simulator takes them: demand, sunshine, prices and their signals."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.site.days import Demand, one_after_another
from chargeplan.site.rates import MonthlyRates
from chargeplan.site.record import Record
from chargeplan.tariffs.tariff import Tariff
from chargeplan.tariffs.words import YEAR
from chargeplan.vectors import Flags, Floats, Indices

_LONGEST_SLOT_MINUTES = 15
_CUTS_PER_SLOT = 3
_NOTABLE_JUMP = 0.03
"""As a share of the highest demand."""


class Slots(NamedTuple):
    """Spans of up to a quarter of an hour, in which no rate changes. None depends on demand."""

    month: Indices
    month_gone: Floats
    """The day of the month, as a share of the month's days."""
    day_of_week: Indices
    energy_period: Indices
    demand_period: Indices
    dearness: Floats
    """Of demand: from 0 at the tariff's lowest rate to 1 at its highest, or −1 where it is free."""
    buy_price: Floats
    sell_price: Floats
    lowest_price: Floats
    """Of the slot's own day, as is the highest."""
    highest_price: Floats
    cheaper_hours: Floats
    """How much of the day has a lower price, and how much a higher."""
    dearer_hours: Floats
    cheaper_from: Floats
    """The hour at which the price next falls below this one."""
    demand_cheaper_from: Floats
    """The same for the demand rate, and then for its rise. Infinite if not by tomorrow night."""
    demand_dearer_from: Floats


class Steps(NamedTuple):
    """Spans within slots, of any length."""

    first_of_slot: Indices
    edges: Floats
    """Hours from the start."""
    demand_kw: Floats
    fixed_kw: Floats
    sun: Floats
    market_price: Floats


class Timeline:
    """Runs of days, simulated one after another and billed apart."""

    def __init__(self, record: Record, tariff: Tariff, runs: Sequence[Demand]) -> None:
        self.tariff, self.runs, self.step_minutes = tariff, runs, record.step_minutes
        self.demand = one_after_another(runs)
        self.ports = self.demand.cars.ports()
        self.sun = np.vstack([record.sun(run.dates) for run in runs])
        self.market_price = np.vstack([record.market_price_per_kwh(run.dates) for run in runs])

        counts = [run.dates.to_period("M").value_counts().sort_index() for run in runs]
        self.rates = MonthlyRates(tariff, [list(count.index) for count in counts])
        days = pd.concat(counts)
        self.months = pd.PeriodIndex(days.index)
        self.days_in = days.to_numpy()
        """The days that each month has here."""
        self.scale = self.months.days_in_month.to_numpy() / self.days_in
        """From those days to the whole month."""
        self.month_of_day = np.repeat(np.arange(len(days)), self.days_in)
        self.slot_minutes = slot_minutes_of(tariff, self.step_minutes)
        self.slots = self._slots()

    @cached_property
    def every_step(self) -> Steps:
        return self.merged(np.ones(self.sun.size, dtype=bool))

    def few_steps(self, whole_above_kw: float) -> Steps:
        """A tenth as many, cut only where demand jumps. The controller acts nearly the same.

        A mean would hide a minute above an import limit, so a fixed load that high keeps its steps.
        """
        is_high = self.demand.fixed_kw.ravel() > whole_above_kw
        return self.merged(self.jumps(_CUTS_PER_SLOT) | is_high | np.roll(is_high, 1))

    def jumps(self, per_slot: int) -> Flags:
        """The steps that open a slot, and those of each slot's largest changes in demand."""
        demand_kw = self.demand.total_kw.reshape(len(self.slots.month), -1)
        change_kw = np.abs(np.diff(demand_kw, prepend=np.inf))
        change_kw[change_kw <= _NOTABLE_JUMP * demand_kw.max()] = 0
        rank = (-change_kw).argsort(axis=1, kind="stable").argsort(axis=1)
        return ((rank <= per_slot) & (change_kw > 0)).ravel()

    def merged(self, opens: Flags) -> Steps:
        """Means over the spans that start at these steps."""
        starts, width = np.flatnonzero(opens), self.slot_minutes // self.step_minutes
        edges = np.r_[starts, len(opens)]

        def mean(series: Floats) -> Floats:
            return np.add.reduceat(series.ravel(), starts) / np.diff(edges)

        return Steps(
            first_of_slot=np.searchsorted(edges, np.arange(0, len(opens) + 1, width)),
            edges=edges * self.step_minutes / 60,
            demand_kw=mean(self.demand.total_kw),
            fixed_kw=mean(self.demand.fixed_kw),
            sun=mean(self.sun),
            market_price=mean(self.market_price),
        )

    def _slots(self) -> Slots:
        dates, hours = self.demand.dates, self.slot_minutes / 60
        minutes = np.arange(0, 1440, self.slot_minutes)
        energy = self.tariff.energy_periods.on(dates)[:, minutes]
        demand = self.tariff.demand_periods.on(dates)[:, minutes]
        month = np.broadcast_to(self.month_of_day[:, None], energy.shape)
        market = self.market_price.reshape(*energy.shape, -1).mean(axis=2)
        price = (self.rates.buy_prices[month, energy, 0] + market).round(9)
        in_order = np.sort(price, axis=1)
        cheaper, not_dearer = (
            np.array(
                [row.searchsorted(own, side) for row, own in zip(in_order, price, strict=True)]
            )
            for side in ("left", "right")
        )
        dearness, tomorrows = (
            dearness_by_month(self.tariff)[
                days.month.to_numpy()[:, None] - 1, self.tariff.demand_periods.on(days)[:, minutes]
            ]
            for days in (dates, dates + pd.Timedelta(days=1))
        )
        return Slots(
            month=month.ravel(),
            month_gone=(dates.day / dates.days_in_month).to_numpy().repeat(len(minutes)),
            day_of_week=dates.day_of_week.to_numpy(np.intp).repeat(len(minutes)),
            energy_period=energy.ravel(),
            demand_period=demand.ravel(),
            dearness=dearness.ravel(),
            buy_price=price.ravel(),
            sell_price=(self.rates.sell_prices[month, energy, 0] + market).ravel(),
            lowest_price=in_order[:, 0].repeat(len(minutes)),
            highest_price=in_order[:, -1].repeat(len(minutes)),
            cheaper_hours=hours * cheaper.ravel(),
            dearer_hours=24 - hours * not_dearer.ravel(),
            cheaper_from=hours * _next_lower(price.ravel()),
            demand_cheaper_from=hours * _next_lower_by_tomorrow(dearness, tomorrows),
            demand_dearer_from=hours * _next_lower_by_tomorrow(-dearness, -tomorrows),
        )


def slot_minutes_of(tariff: Tariff, step_minutes: int) -> int:
    lengths = range(step_minutes, max(_LONGEST_SLOT_MINUTES, step_minutes) + 1, step_minutes)
    return max(minutes for minutes in lengths if tariff.grid_minutes % minutes == 0)


def demand_rate_by_month(tariff: Tariff) -> Floats:
    """What a kW held all month costs, by calendar month and period; NaN where it never applies."""
    periods, counted, rates = tariff.demand_periods, tariff.counted, MonthlyRates(tariff, [YEAR])
    rate = np.full((12, periods.count), np.nan)
    for month, by_charge in enumerate(rates.demand_rates()):
        applies = counted[periods.days_of(month + 1)].any(axis=1)
        days = applies[:7].mean(axis=0) * YEAR[month].days_in_month
        days = np.where(days > 0, days, applies[7:].sum(axis=0))
        used = periods.used_in(month + 1)
        rate[month, used] = counted[used] @ (by_charge * np.where(rates.is_daily, days, 1))
    return rate


def dearness_by_month(tariff: Tariff) -> Floats:
    rate = demand_rate_by_month(tariff)
    charged = rate[rate > 0] if (rate > 0).any() else np.ones(1)
    return np.where(rate > 0, (rate - charged.min()) / (np.ptp(charged) or 1), -1.0)


def _next_lower_by_tomorrow(today: Floats, tomorrow: Floats) -> Floats:
    """By the calendar, so that it does not matter which later days have data."""
    days, slots = today.shape
    day = np.arange(days)[:, None]
    in_pairs = _next_lower(np.hstack([today, tomorrow]).ravel()).reshape(days, -1)
    from_midnight = in_pairs[:, :slots] - 2 * slots * day
    return np.where(from_midnight < 2 * slots, slots * day + from_midnight, np.inf).ravel()


def _next_lower(price: Floats) -> Indices:
    """For each position, the next with a lower price, or else the end."""
    starts = np.flatnonzero(np.diff(price, prepend=np.nan) != 0)
    following, values = np.full(len(starts), len(price)), price[starts].tolist()
    waiting: list[int] = []
    for index, value in enumerate(values):
        while waiting and values[waiting[-1]] > value:
            following[waiting.pop()] = starts[index]
        waiting.append(index)
    return following.repeat(np.diff(starts, append=len(price)))
