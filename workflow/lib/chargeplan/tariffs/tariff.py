"""The one model of a tariff, which bills, the simulator and the ceiling all read."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from chargeplan.readers.tariff import TariffRecord
from chargeplan.tariffs.periods import Periods
from chargeplan.vectors import Flags, Floats


@dataclass(frozen=True)
class Ladder:
    """Tiered prices. Each holds up to its limit, and the last one beyond."""

    prices: tuple[float, ...] = (0.0,)
    limits: tuple[float, ...] = ()

    def cost(self, amount: float) -> float:
        floors, ceilings = (0, *self.limits), (*self.limits, math.inf)
        return sum(
            price * max(min(amount, ceiling) - floor, 0)
            for price, floor, ceiling in zip(self.prices, floors, ceilings, strict=True)
        )

    def tier_of(self, amount: float) -> int:
        return sum(amount > limit for limit in self.limits)


class EnergyLimit(NamedTuple):
    """The end of a tier, which may grow with the billing demand."""

    kwh: float = 0.0
    kwh_per_kw: float = 0.0
    block_kwh_per_kw: float | None = None
    """The end of the block that the tier divides."""

    def at(self, billed_kw: float) -> float:
        own_kwh = self.kwh + self.kwh_per_kw * billed_kw
        block = self.block_kwh_per_kw
        return own_kwh if block is None else min(own_kwh, block * billed_kw)


@dataclass(frozen=True)
class EnergyTiers:
    buy_prices: tuple[float, ...] = (0.0,)
    sell_prices: tuple[float, ...] = (0.0,)
    limits: tuple[EnergyLimit, ...] = ()

    def ladder(self, billed_kw: float, selling: bool = False) -> Ladder:
        limits = accumulate((limit.at(billed_kw) for limit in self.limits), max)
        return Ladder(self.sell_prices if selling else self.buy_prices, tuple(limits))


@dataclass(frozen=True)
class MonthRates:
    energy: Sequence[EnergyTiers]
    """By energy period."""
    demand: Sequence[Ladder]
    """By demand charge."""
    fixed: float
    minimum: float | None = None


@dataclass(frozen=True)
class LookBack:
    """A floor under a month's demand: a share of the highest of other months."""

    share: float = 1.0
    months_back: int = 0
    marked_months: frozenset[int] = frozenset()
    """Which of the latest twelve count. With neither these nor a range, the calendar year does."""

    def counted(self, month: pd.Period, months: Sequence[pd.Period]) -> list[pd.Period]:
        """A record of exactly one year wraps round, as if the year before had been the same."""
        if self.months_back:
            return [
                other for other in months if 0 < month.ordinal - other.ordinal <= self.months_back
            ]
        if not self.marked_months:
            return [other for other in months if other.year == month.year]
        wraps = len(months) == 12 and months[-1].ordinal - months[0].ordinal == 11
        return [
            other
            for other in months
            if other.month in self.marked_months
            and (wraps or 0 < month.ordinal - other.ordinal < 12)
        ]


@dataclass(frozen=True)
class DemandCharge:
    """A charge on the highest window of each month, or of each day."""

    periods: frozenset[int] | None = None
    """The demand periods whose windows count. By default all do."""
    is_daily: bool = False
    look_back: LookBack | None = None


@dataclass(frozen=True)
class Capacity:
    price_per_kw: float
    excess_price_per_kw: float
    block_kw: float
    subscribed_kw: float | None
    """None if it is still to be chosen."""

    def cost(self, peaks_kw: Floats, subscribed_kw: Floats | float) -> Floats:
        excess_kw = np.maximum(peaks_kw - subscribed_kw, 0)
        return self.price_per_kw * subscribed_kw + self.excess_price_per_kw * excess_kw

    def cheapest_kw(self, peaks_kw: Floats, weights: Floats) -> float:
        """The cost is convex and bends only at peaks, so the best multiple is next to one."""
        blocks = peaks_kw / self.block_kw
        tried_kw = self.block_kw * np.unique(np.r_[0, np.floor(blocks), np.ceil(blocks)])
        return float(tried_kw[(self.cost(peaks_kw, tried_kw[:, None]) @ weights).round(6).argmin()])

    def settled_kw(self, peaks_kw: Floats, weights: Floats) -> float:
        given_kw = self.subscribed_kw
        return self.cheapest_kw(peaks_kw, weights) if given_kw is None else given_kw


@dataclass(frozen=True, eq=False)
class Tariff:
    record: TariffRecord
    energy_periods: Periods
    demand_periods: Periods
    charges: Sequence[DemandCharge]
    """The first counts every window. Tiers per kW and the capacity go by its demand."""
    rates_in: Callable[[pd.Period], MonthRates]
    netting: Literal["month", "hour"] | None = None
    """The span within which exports are set against imports."""
    carries_surplus: bool = False
    annual_minimum: float | None = None
    capacity: Capacity | None = None
    currency: str | None = None

    @property
    def name(self) -> str:
        return str(self.record.name)

    @property
    def window_minutes(self) -> int:
        return self.record.window_minutes

    @property
    def grid_minutes(self) -> int:
        """The longest part of an hour that crosses no window and no change of price."""
        return math.gcd(self.window_minutes, self.energy_periods.grid_minutes)

    @property
    def counted(self) -> Flags:
        """By demand period and charge."""
        return np.array(
            [
                [charge.periods is None or period in charge.periods for charge in self.charges]
                for period in range(self.demand_periods.count)
            ]
        )

    def subscribing(self, subscribed_kw: float | None) -> "Tariff":
        if not self.capacity:
            return self
        return replace(self, capacity=replace(self.capacity, subscribed_kw=subscribed_kw))
