"""What a utility's meter records of a load in each month."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from chargeplan.calendars import zone_of
from chargeplan.tariffs.tariff import Tariff
from chargeplan.vectors import Floats, Indices

_NETTED_WITHIN = {
    None: ["piece"],
    "month": ["month", "energy"],
    "hour": ["energy", "hour", "offset"],
}
"""The spans within which a tariff sets exports against imports."""


@dataclass(frozen=True)
class Usage:
    month: pd.Period
    days_with_data: float
    bought_kwh: dict[int, float]
    """Energy is by period, after the tariff's netting."""
    sold_kwh: dict[int, float]
    demand_kw: list[float]
    """By charge. For a daily one it is the sum of the days' peaks."""
    market_cost: float
    """Of the energy at the load's own `market_price_per_kwh`, if it has one."""

    @property
    def peak_kw(self) -> float:
        return self.demand_kw[0]


def demand_by_charge(
    tariff: Tariff, day: Indices, period: Indices, demand_kw: Floats, scale: float
) -> list[float]:
    """From each of a month's windows. `scale` makes its days a month."""
    peaks_kw = np.zeros((np.ptp(day) + 1, tariff.demand_periods.count))
    np.maximum.at(peaks_kw.ravel(), (day - day.min()) * peaks_kw.shape[1] + period, demand_kw)
    by_day_kw = (peaks_kw[:, :, None] * tariff.counted).max(axis=1)
    is_daily = [charge.is_daily for charge in tariff.charges]
    return np.where(is_daily, scale * by_day_kw.sum(axis=0), by_day_kw.max(axis=0)).tolist()


class _Groups:
    """Pieces that the meter adds up, with the month, day and periods at the start of each group."""

    def __init__(self, pieces: pd.DataFrame, keys: list[str]) -> None:
        self._of_piece = pieces.groupby(keys, sort=False).ngroup().to_numpy()
        firsts = np.unique(self._of_piece, return_index=True)[1]
        self.month, self.day, self.energy_period, self.demand_period = (
            pieces[name].to_numpy()[firsts] for name in ("month", "day", "energy", "demand")
        )

    def totals(self, by_piece: Floats) -> Floats:
        return np.bincount(self._of_piece, by_piece).astype(float)


class Meter:
    """Reads any load on these intervals. Months and periods follow their local clock."""

    def __init__(self, tariff: Tariff, intervals: pd.DataFrame) -> None:
        self._tariff = tariff
        pieces = _pieces(intervals, tariff.grid_minutes)
        clock = pieces["clock"].dt
        pieces["month"], self._months = pd.factorize(clock.to_period("M"), sort=True)
        pieces["day"], dates = pd.factorize(clock.normalize())
        moments = pieces["day"].to_numpy(), (60 * clock.hour + clock.minute).to_numpy()
        pieces["energy"] = tariff.energy_periods.on(dates)[moments]
        pieces["demand"] = tariff.demand_periods.on(dates)[moments]
        pieces["window"] = clock.floor(f"{tariff.window_minutes}min")
        pieces["hour"] = clock.floor("h")
        pieces["piece"] = pieces.index
        self._row, self._month, self._hours, self._price = (
            pieces[name].to_numpy() for name in ("row", "month", "hours", "market_price_per_kwh")
        )
        self._windows = _Groups(pieces, ["month", "window", "offset"])
        self._spans = _Groups(pieces, _NETTED_WITHIN[tariff.netting])
        self._window_hours = self._windows.totals(self._hours)
        self._month_hours = np.bincount(self._month, self._hours)
        self._shape = len(self._months), tariff.energy_periods.count
        self._cell = self._spans.month * self._shape[1] + self._spans.energy_period
        self._is_recorded = self._by_month_and_period(np.ones(len(self._cell))) > 0

    def _by_month_and_period(self, by_span: Floats) -> Floats:
        totals = np.bincount(self._cell, by_span, math.prod(self._shape))
        return totals.reshape(self._shape).astype(float)

    def read(self, load_kw: ArrayLike, whole_months: bool = False) -> list[Usage]:
        kwh, windows = np.asarray(load_kw)[self._row] * self._hours, self._windows
        net_kwh = self._spans.totals(kwh)
        bought_kwh = self._by_month_and_period(net_kwh.clip(0))
        sold_kwh = self._by_month_and_period((-net_kwh).clip(0))
        demand_kw = windows.totals(kwh.clip(0)) / self._window_hours
        market_cost = np.bincount(self._month, kwh * self._price)
        usages = []
        for number, period in enumerate(self._months):
            # Counted on the clock, on which a month with a clock change is as long as any.
            days = min(self._month_hours[number] / 24, period.days_in_month)
            days = period.days_in_month if period.days_in_month - days < 1.001 / 24 else days
            scale = period.days_in_month / days if whole_months else 1.0
            recorded, own = (
                np.flatnonzero(self._is_recorded[number]).tolist(),
                windows.month == number,
            )
            usage = Usage(
                month=period,
                days_with_data=float(days),
                bought_kwh={each: float(scale * bought_kwh[number, each]) for each in recorded},
                sold_kwh={each: float(scale * sold_kwh[number, each]) for each in recorded},
                demand_kw=demand_by_charge(
                    self._tariff,
                    windows.day[own],
                    windows.demand_period[own],
                    demand_kw[own],
                    scale,
                ),
                market_cost=float(scale * market_cost[number]),
            )
            usages.append(usage)
        return usages


def _pieces(load: pd.DataFrame, grid_minutes: int) -> pd.DataFrame:
    """The load's intervals, cut so that none crosses a change of price or a demand window."""
    zone, grid = zone_of(load), grid_minutes * 60 * 10**9
    start, end = (
        load[side].dt.as_unit("ns").astype("int64").to_numpy() for side in ("start_utc", "end_utc")
    )
    offset = _local(start, zone) - start
    first, last = (start + offset) // grid, (end + offset - 1) // grid
    row = np.repeat(np.arange(len(load)), last - first + 1)
    cell = first[row] + np.arange(len(row)) - np.searchsorted(row, row)
    opens = np.maximum(start[row], cell * grid - offset[row])
    hours = (np.minimum(end[row], (cell + 1) * grid - offset[row]) - opens) / 3.6e12
    clock = _local(opens, zone)
    market = load.get("market_price_per_kwh")
    return pd.DataFrame(
        {
            "clock": clock.astype("datetime64[ns]"),
            "offset": clock - opens,
            "hours": hours,
            "row": row,
            "market_price_per_kwh": 0.0 if market is None else market.to_numpy()[row],
        }
    )


def _local(moments: NDArray[np.int64], zone: str) -> NDArray[np.int64]:
    return pd.to_datetime(moments, unit="ns", utc=True).tz_convert(zone).tz_localize(None).asi8
