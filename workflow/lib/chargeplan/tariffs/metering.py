"""What a utility's meter records of a load in each month."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.vectors import Indices

_NETTED_WITHIN = {
    "net metering": ["month", "energy"],
    "net billing hourly": ["energy", "hour", "offset"],
}
"""The spans within which a tariff sets exports against imports."""


@dataclass(frozen=True)
class Usage:
    month: pd.Period
    days_with_data: float
    bought_kwh: dict[int, float]
    """Energy is by period, after the tariff's netting."""
    sold_kwh: dict[int, float]
    peak_kw: float
    period_peaks_kw: dict[int, float]
    market_cost: float
    """Of the energy at the load's own `market_price_per_kwh`, if it has one."""


def periods_at(
    tariff: UtilityTariff, kind: str, month: ArrayLike, weekend: ArrayLike, hour: ArrayLike
) -> Indices:
    """The `energy` or `demand` period in force. URDB has no holidays."""
    schedules = [getattr(tariff, f"{kind}{days}schedule") for days in ("weekday", "weekend")]
    table = np.array([schedule or np.zeros((12, 24), dtype=int) for schedule in schedules])
    return table[np.asarray(weekend, dtype=int), np.asarray(month) - 1, np.asarray(hour)]


class Meter:
    """Reads any load on these intervals. Months and periods follow their local clock."""

    def __init__(self, tariff: UtilityTariff, intervals: pd.DataFrame) -> None:
        pieces = _pieces(intervals, math.gcd(tariff.window_minutes, 60))
        clock = pieces["clock"].dt
        calendar = clock.month, clock.day_of_week >= 5, clock.hour
        pieces["month"], self._months = pd.factorize(clock.to_period("M"), sort=True)
        pieces["energy"] = periods_at(tariff, "energy", *calendar)
        pieces["demand"] = periods_at(tariff, "demand", *calendar)
        pieces["window"] = clock.floor(f"{tariff.window_minutes}min")
        pieces["hour"] = clock.floor("h")
        pieces["piece"] = pieces.index
        self._pieces = pieces[["row", "month", "hours", "market_price_per_kwh"]]
        self._window, self._windows = _grouped(pieces, ["month", "window", "offset"])
        self._span, self._spans = _grouped(pieces, _NETTED_WITHIN.get(tariff.dgrules, ["piece"]))

    def read(self, load_kw: ArrayLike, whole_months: bool = False) -> list[Usage]:
        row, month, hours, price = (column.to_numpy() for _, column in self._pieces.items())
        kwh = np.asarray(load_kw)[row] * hours
        net_kwh = np.bincount(self._span, kwh)
        demand_kw = np.bincount(self._window, kwh.clip(0)) / np.bincount(self._window, hours)
        spans = self._spans.assign(bought=net_kwh.clip(0), sold=(-net_kwh).clip(0))
        energy_kwh = spans.groupby(["month", "energy"])[["bought", "sold"]].sum()
        peaks_kw = self._windows.assign(kw=demand_kw).groupby(["month", "demand"])["kw"].max()
        recorded_hours, market_cost = np.bincount(month, hours), np.bincount(month, kwh * price)
        usages = []
        for number, period in enumerate(self._months):
            # Counted on the clock, on which a month with a clock change is as long as any.
            days = min(recorded_hours[number] / 24, period.days_in_month)
            days = period.days_in_month if period.days_in_month - days < 1.001 / 24 else days
            scale = period.days_in_month / days if whole_months else 1.0
            by_period = energy_kwh.loc[number] * scale
            usage = Usage(
                month=period,
                days_with_data=float(days),
                bought_kwh=by_period["bought"].to_dict(),
                sold_kwh=by_period["sold"].to_dict(),
                peak_kw=float(peaks_kw[number].max()),
                period_peaks_kw=peaks_kw[number].to_dict(),
                market_cost=float(scale * market_cost[number]),
            )
            usages.append(usage)
        return usages


def _grouped(pieces: pd.DataFrame, keys: list[str]) -> tuple[Indices, pd.DataFrame]:
    """Each piece's group, and the month and periods at the start of each group."""
    group = pieces.groupby(keys, sort=False).ngroup().to_numpy()
    return group, pieces[["month", "energy", "demand"]].iloc[np.unique(group, return_index=True)[1]]


def _pieces(load: pd.DataFrame, grid_minutes: int) -> pd.DataFrame:
    """The load's intervals, cut so that none crosses an hour or a demand window."""
    zone, grid = load.attrs.get("timezone") or "UTC", grid_minutes * 60 * 10**9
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
