"""The tariff over a run of months as arrays, so that a search can bill a trial in microseconds.

Every figure that is reported is billed by `tariffs.bill` instead, and tests hold the two equal.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.tariffs.tariff import EnergyLimit, Tariff
from chargeplan.vectors import Floats


class Readings(NamedTuple):
    """What the simulator's meter records, by month."""

    bought_kwh: Floats
    """And by energy period, as is the next."""
    sold_kwh: Floats
    demand_kw: Floats
    """And by demand charge. For a daily one it is the sum of the days' peaks."""
    market_cost: Floats
    drawn_kwh: Floats
    """Taken from the battery's store."""
    delay_hours: Floats
    longest_delay_hours: Floats
    unserved_kwh: Floats
    """Of cars that gave up, and not of those still charging when the days end."""
    owed_kwh: Floats
    """What a schedule leaves for the part of a stay that lies beyond the data."""
    over_limit_kwh: Floats


def _padded(ladders: Sequence[Sequence[Sequence[float]]]) -> Floats:
    """By month, ladder and tier. A ladder with fewer tiers than the longest repeats its last."""
    most = max(len(ladder) for month in ladders for ladder in month)
    return np.array(
        [
            [[*each, *[each[-1] if each else 0.0] * (most - len(each))] for each in month]
            for month in ladders
        ],
        dtype=float,
    )


def _cost(prices: Floats, limits: Floats, amount: Floats) -> Floats:
    cost = prices[..., 0] * amount
    if limits.size:
        above = np.maximum(amount[..., None] - np.maximum.accumulate(limits, axis=-1), 0)
        cost += (np.diff(prices) * above).sum(axis=-1)
    return cost


class MonthlyRates:
    """`runs` are billed apart: no month looks back on one of another run."""

    def __init__(self, tariff: Tariff, runs: Sequence[Sequence[pd.Period]]) -> None:
        self.tariff = tariff
        self._months = months = [month for run in runs for month in run]
        rates = [tariff.rates_in(month) for month in months]
        self.buy_prices = _padded([[tiers.buy_prices for tiers in each.energy] for each in rates])
        self.sell_prices = _padded([[tiers.sell_prices for tiers in each.energy] for each in rates])
        self._limit_kwh, self._limit_kwh_per_kw, self._block_kwh_per_kw = (
            _padded(
                [
                    [
                        [getattr(limit, part) or 0.0 for limit in tiers.limits]
                        for tiers in each.energy
                    ]
                    for each in rates
                ]
            )
            for part in EnergyLimit._fields
        )
        self._demand_prices = _padded([[ladder.prices for ladder in each.demand] for each in rates])
        self._demand_limits = _padded([[ladder.limits for ladder in each.demand] for each in rates])
        self.is_daily = np.array([charge.is_daily for charge in tariff.charges])
        self._fixed = np.array([each.fixed for each in rates], dtype=float)
        self._minimum = np.array([each.minimum or -np.inf for each in rates])

        self.look_back = np.zeros((len(tariff.charges), len(months), len(months)))
        """By charge: the share of each month's peak (column) that is a floor under another's."""
        self._years: list[list[int]] = []
        first = 0
        for run in runs:
            row_of = {month: first + index for index, month in enumerate(run)}
            for shares, charge in zip(self.look_back, tariff.charges, strict=True):
                if look_back := charge.look_back:
                    for month in run:
                        others = [row_of[other] for other in look_back.counted(month, run)]
                        shares[row_of[month], others] = look_back.share
            for year in {month.year for month in run}:
                self._years.append([row_of[month] for month in run if month.year == year])
            first += len(run)
        self._looks_back = bool(self.look_back.any())

    def subscription_kw(self, readings: Readings, weights: Floats) -> float | None:
        capacity = self.tariff.capacity
        return capacity.settled_kw(readings.demand_kw[:, 0], weights) if capacity else None

    def bills(self, readings: Readings, scale: Floats, subscribed_kw: float | None) -> Floats:
        """Each month's total, with its energy and its daily charges multiplied by `scale`."""
        billed_kw = readings.demand_kw * np.where(self.is_daily, scale[:, None], 1.0)
        if self._looks_back:
            billed_kw = np.maximum(billed_kw, (self.look_back * billed_kw.T[:, None]).max(axis=2).T)
        total = self._fixed + self._energy_cost(readings, scale, billed_kw[:, :1, None])
        total += _cost(self._demand_prices, self._demand_limits, billed_kw).sum(axis=1)
        if self.tariff.capacity:
            total += self.tariff.capacity.cost(readings.demand_kw[:, 0], subscribed_kw or 0.0)
        total = np.maximum(total, self._minimum)
        if least := self.tariff.annual_minimum:
            for year in self._years:
                total[year[-1]] += max(least * len(year) / 12 - total[year].sum(), 0)
        return total

    def _energy_cost(self, readings: Readings, scale: Floats, billed_kw: Floats) -> Floats:
        bought, sold = readings.bought_kwh * scale[:, None], readings.sold_kwh * scale[:, None]
        cost = scale * readings.market_cost
        if self.tariff.netting == "month":
            bought, sold = np.maximum(bought - sold, 0), np.maximum(sold - bought, 0)
        if self.tariff.carries_surplus and sold.any():
            used = self._surplus_used(bought, sold)
            bought, cost = bought - used, cost + (used * self.sell_prices[..., 0]).sum(axis=1)
        block_kwh = np.where(self._block_kwh_per_kw > 0, self._block_kwh_per_kw * billed_kw, np.inf)
        limits = np.minimum(self._limit_kwh + self._limit_kwh_per_kw * billed_kw, block_kwh)
        for sign, prices, kwh in ((1, self.buy_prices, bought), (-1, self.sell_prices, sold)):
            month_kwh = np.maximum(kwh.sum(axis=1, keepdims=True), 1e-12)
            cost = cost + sign * (_cost(prices, limits, month_kwh) * kwh / month_kwh).sum(axis=1)
        return cost

    def _surplus_used(self, bought: Floats, sold: Floats) -> Floats:
        used, banked = np.zeros_like(bought), np.zeros(bought.shape[1])
        for month, passed_on in enumerate(self._passed_on):
            carried = banked @ passed_on
            used[month] = np.minimum(carried, bought[month])
            banked = carried - used[month] + sold[month]
        return used

    @cached_property
    def _passed_on(self) -> Floats:
        """By month: 1 where the surplus of a period of the month before goes to one of this."""
        periods, months = self.tariff.energy_periods, self._months
        passed_on = np.zeros((len(months), periods.count, periods.count))
        for year in self._years:
            for before, month in pairwise(year):
                heirs = periods.heirs(months[before].month, months[month].month)
                passed_on[month, np.arange(periods.count), heirs] = 1
        return passed_on

    def demand_rates(self) -> Floats:
        """The most that a kW can cost, by month and charge; of a daily charge, on one day."""
        rates = self._demand_prices.max(axis=2)
        falls = -np.diff(self.buy_prices) * self._limit_kwh_per_kw
        rates[:, 0] += np.maximum(falls.sum(axis=2), 0).max(axis=1)
        if capacity := self.tariff.capacity:
            is_open = capacity.subscribed_kw is None
            rates[:, 0] += min(
                capacity.price_per_kw if is_open else np.inf, capacity.excess_price_per_kw
            )
        return rates
