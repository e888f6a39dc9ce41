"""The tariff over a run of months as arrays, so that a search can bill a trial in microseconds.

Every figure that is reported is billed by `tariffs.bill` instead, and tests hold the two equal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.tariffs import rates
from chargeplan.tariffs.rates import Ladder
from chargeplan.vectors import Floats


class Readings(NamedTuple):
    """What the simulator's meter records, by month and then by period."""

    bought_kwh: Floats
    sold_kwh: Floats
    period_peak_kw: Floats
    market_cost: Floats
    drawn_kwh: Floats
    """Taken from the battery's store."""
    delay_hours: Floats
    unserved_kwh: Floats
    """Of cars that gave up, and not of those still charging when the days end."""
    over_limit_kwh: Floats


class _Ladders:
    """By month and period. A ladder with fewer tiers than the longest repeats its last price."""

    def __init__(self, ladders: Sequence[Sequence[Ladder]]) -> None:
        most = max(len(ladder.prices) for ladder in ladders[0])
        most = max(most, *(len(month[0].prices) for month in ladders))

        def padded(values: Sequence[float], count: int, filler: float) -> list[float]:
            return [*values, *[filler] * (count - len(values))]

        self.prices = np.array([[padded(x.prices, most, x.prices[-1]) for x in m] for m in ladders])
        self.limits = np.array([[padded(x.limits, most - 1, 0.0) for x in m] for m in ladders])

    def cost(self, amount: Floats, limit_scale: Floats | float = 1.0) -> Floats:
        cost = self.prices[..., 0] * amount
        if self.limits.size:
            limits = np.maximum.accumulate(self.limits * limit_scale, axis=-1)
            cost += (np.diff(self.prices) * np.maximum(amount[..., None] - limits, 0)).sum(axis=-1)
        return cost


class MonthlyRates:
    """`runs` are billed apart: no month looks back on one of another run."""

    def __init__(self, tariff: UtilityTariff, runs: Sequence[Sequence[pd.Period]]) -> None:
        self.tariff = tariff
        months = [month for run in runs for month in run]
        tiers = tariff.energyratestructure or [[]]
        energy_periods, demand_periods = (
            range(len(tiers)),
            range(len(tariff.demandratestructure) or 1),
        )
        self.buying, self.selling = (
            _Ladders(
                [
                    [rates.energy_ladder(tariff, m, p, 1, selling) for p in energy_periods]
                    for m in months
                ]
            )
            for selling in (False, True)
        )
        self.flat = _Ladders([[rates.demand_ladder(tariff, month, None)] for month in months])
        self.by_period = _Ladders(
            [[rates.demand_ladder(tariff, m, p) for p in demand_periods] for m in months]
        )
        self._per_kw = np.zeros(self.buying.limits.shape, dtype=bool)
        for number, month in enumerate(months):
            for period in energy_periods:
                for tier, (limit, per_kw) in enumerate(rates.energy_limits(tiers[period], month)):
                    self.buying.limits[number, period, tier] = limit
                    self._per_kw[number, period, tier] = per_kw
        self.selling.limits = self.buying.limits
        self._fixed = np.array([rates.fixed_charge(tariff, month) for month in months])
        self._minimum = np.array([rates.monthly_minimum(tariff, m) or -np.inf for m in months])

        self.look_back = np.zeros((len(months), len(months)))
        """The share of each month's peak, by column, that is a floor under each month's, by row."""
        self._years: list[list[int]] = []
        first = 0
        for run in runs:
            row_of = {month: first + index for index, month in enumerate(run)}
            for month in run:
                earlier = [row_of[other] for other in rates.looked_back_on(tariff, month, run)]
                self.look_back[row_of[month], earlier] = tariff.lookbackpercent
            for year in {month.year for month in run}:
                self._years.append([row_of[month] for month in run if month.year == year])
            first += len(run)

    def bills(self, readings: Readings, scale: Floats) -> Floats:
        """Each month's total, with its energy multiplied by `scale`."""
        bought, sold = readings.bought_kwh * scale[:, None], readings.sold_kwh * scale[:, None]
        if self.tariff.dgrules == "net metering":
            bought, sold = np.maximum(bought - sold, 0), np.maximum(sold - bought, 0)
        peak_kw = readings.period_peak_kw.max(axis=1)
        billed_kw = np.maximum(peak_kw, (self.look_back * peak_kw).max(axis=1))
        limit_scale = np.where(self._per_kw, billed_kw[:, None, None], 1.0)
        total = (
            self._fixed + scale * readings.market_cost + self.flat.cost(billed_kw[:, None])[:, 0]
        )
        total += self.by_period.cost(readings.period_peak_kw).sum(axis=1)
        for sign, ladders, kwh in ((1, self.buying, bought), (-1, self.selling, sold)):
            month_kwh = np.maximum(kwh.sum(axis=1, keepdims=True), 1e-12)
            total += sign * (ladders.cost(month_kwh, limit_scale) * kwh / month_kwh).sum(axis=1)
        total = np.maximum(total, self._minimum)
        if least := rates.annual_minimum(self.tariff):
            for year in self._years:
                total[year[-1]] += max(least * len(year) / 12 - total[year].sum(), 0)
        return total

    def demand_rates(self) -> tuple[Floats, Floats]:
        """The most that a kW can cost: by month on any window, and by month and period on top."""
        falls = -np.diff(self.buying.prices) * self.buying.limits * self._per_kw
        through_tiers = np.maximum(falls.sum(axis=2), 0).max(axis=1)
        return self.flat.prices.max(axis=(1, 2)) + through_tiers, self.by_period.prices.max(axis=2)
