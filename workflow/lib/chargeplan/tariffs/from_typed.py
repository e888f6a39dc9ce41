"""A typed tariff as a `Tariff`. Moments at which the same lines apply make one period."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from chargeplan.readers.typed_tariff import Line, TypedTariff
from chargeplan.tariffs.periods import SUNDAY, Periods
from chargeplan.tariffs.tariff import (
    Capacity,
    DemandCharge,
    EnergyTiers,
    Ladder,
    LookBack,
    MonthRates,
    Tariff,
)
from chargeplan.vectors import Flags, Indices


class _Days:
    """Each month's week, and then each date that a line names."""

    def __init__(self, record: TypedTariff, lines: Sequence[Line]) -> None:
        self._holidays = record.holiday_dates
        self._dates = sorted({date for line in lines for date in line.dates or []})
        self._days: list[tuple[int, int, dt.date | None]] = [
            (month + 1, weekday, None) for month, weekday in np.ndindex(12, 7)
        ]
        self._days += [
            (date.month, SUNDAY if date in self._holidays else date.weekday(), date)
            for date in self._dates
        ]
        self.shape = len(self._days), 1440

    def fitting(self, line: Line) -> Flags:
        return np.array([line.minutes_on(*day) for day in self._days])

    def first_fitting(self, lines: Sequence[Line]) -> Indices:
        """The number of the line; where none fits, that after the last."""
        first = np.full(self.shape, len(lines))
        for number, line in reversed(list(enumerate(lines))):
            first[self.fitting(line)] = number
        return first

    def periods(self, codes: Indices) -> tuple[Periods, list[int]]:
        """A period for each code, and the code of each period."""
        distinct, period = np.unique(codes, return_inverse=True)
        weeks, dated = np.split(period.reshape(self.shape), [12 * 7])
        by_date = dict(zip(self._dates, dated, strict=True))
        return Periods(
            weeks.reshape(12, 7, 1440), len(distinct), by_date, self._holidays
        ), distinct.tolist()


def from_typed(record: TypedTariff) -> Tariff:
    energy_periods, tiers = _energy(record)
    demand_periods, charges = _demand(record)
    ladders = [
        Ladder((line.price_per_kw / (12 if line.per == "year" else 1),)) for line in record.demand
    ]

    def rates_in(month: pd.Period) -> MonthRates:
        fixed = record.fixed.per_month + record.fixed.per_day * month.days_in_month
        return MonthRates(tiers, [Ladder(), *ladders], fixed)

    return Tariff(
        record=record,
        energy_periods=energy_periods,
        demand_periods=demand_periods.by_window(record.window_minutes),
        charges=[DemandCharge(), *charges],
        rates_in=rates_in,
        capacity=Capacity(**record.capacity.model_dump()) if record.capacity else None,
        currency=record.currency,
    )


def _energy(record: TypedTariff) -> tuple[Periods, list[EnergyTiers]]:
    days = _Days(record, record.energy + record.export)
    sell_prices = [*(line.price_per_kwh for line in record.export), 0.0]
    periods, codes = days.periods(
        days.first_fitting(record.energy) * len(sell_prices) + days.first_fitting(record.export)
    )
    pairs = [divmod(code, len(sell_prices)) for code in codes]
    return periods, [
        EnergyTiers((record.energy[buy].price_per_kwh,), (sell_prices[sell],))
        for buy, sell in pairs
    ]


def _demand(record: TypedTariff) -> tuple[Periods, list[DemandCharge]]:
    """A period's code has a bit for each line that applies in it."""
    days = _Days(record, record.demand)
    bits = np.zeros(days.shape, dtype=np.intp)
    for number, line in enumerate(record.demand):
        bits[days.fitting(line)] += 1 << number
    periods, codes = days.periods(bits)
    charges = []
    for number, line in enumerate(record.demand):
        counted = frozenset(period for period, code in enumerate(codes) if code >> number & 1)
        charges.append(
            DemandCharge(
                periods=None if len(counted) == periods.count else counted,
                is_daily=line.per == "day",
                look_back=LookBack() if line.per == "year" else None,
            )
        )
    return periods, charges
