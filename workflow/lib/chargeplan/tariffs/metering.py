"""What a utility's meter records of a load in each month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from chargeplan.calendars import zone_of
from chargeplan.tariffs.tariff import Tariff
from chargeplan.vectors import Indices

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


def demand_by_charge(tariff: Tariff, windows: pd.DataFrame, scale: float) -> list[float]:
    """From a month's windows: `day`, `demand` period and `kw`. `scale` makes its days a month."""
    highest = windows.groupby(["day", "demand"])["kw"].max()
    peaks_kw = highest.unstack(fill_value=0).reindex(
        columns=range(tariff.demand_periods.count), fill_value=0
    )
    by_day_kw = (peaks_kw.to_numpy()[:, :, None] * tariff.counted).max(axis=1)
    is_daily = [charge.is_daily for charge in tariff.charges]
    return np.where(is_daily, scale * by_day_kw.sum(axis=0), by_day_kw.max(axis=0)).tolist()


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
        self._pieces = pieces[["row", "month", "hours", "market_price_per_kwh"]]
        self._window, self._windows = _grouped(pieces, ["month", "window", "offset"])
        self._span, self._spans = _grouped(pieces, _NETTED_WITHIN[tariff.netting])

    def read(self, load_kw: ArrayLike, whole_months: bool = False) -> list[Usage]:
        row, month, hours, price = (column.to_numpy() for _, column in self._pieces.items())
        kwh = np.asarray(load_kw)[row] * hours
        net_kwh = np.bincount(self._span, kwh)
        demand_kw = np.bincount(self._window, kwh.clip(0)) / np.bincount(self._window, hours)
        spans = self._spans.assign(bought=net_kwh.clip(0), sold=(-net_kwh).clip(0))
        energy_kwh = spans.groupby(["month", "energy"])[["bought", "sold"]].sum()
        windows = self._windows.assign(kw=demand_kw).groupby("month")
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
                demand_kw=demand_by_charge(self._tariff, windows.get_group(number), scale),
                market_cost=float(scale * market_cost[number]),
            )
            usages.append(usage)
        return usages


def _grouped(pieces: pd.DataFrame, keys: list[str]) -> tuple[Indices, pd.DataFrame]:
    """Each piece's group, and the month, day and periods at the start of each group."""
    group = pieces.groupby(keys, sort=False).ngroup().to_numpy()
    return group, pieces[["month", "day", "energy", "demand"]].iloc[
        np.unique(group, return_index=True)[1]
    ]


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
