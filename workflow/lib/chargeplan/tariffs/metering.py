"""What a utility's meter records of a load in each month."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.vectors import Indices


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


def meter(tariff: UtilityTariff, load: pd.DataFrame, whole_months: bool = False) -> list[Usage]:
    """`load` is as `read_load` gives it. Months and periods follow its local clock."""
    pieces = _pieces(load, math.gcd(tariff.window_minutes, 60))
    clock = pieces["clock"].dt
    for kind in ("energy", "demand"):
        pieces[kind] = periods_at(tariff, kind, clock.month, clock.day_of_week >= 5, clock.hour)
    pieces["window"] = clock.floor(f"{tariff.window_minutes}min")
    pieces["hour"] = clock.floor("h")
    usages = []
    for month, rows in pieces.groupby(clock.to_period("M")):
        # Counted on the clock, on which a month with a clock change is as long as any.
        days = min(rows["hours"].sum() / 24, month.days_in_month)
        days = month.days_in_month if month.days_in_month - days < 1.001 / 24 else days
        scale = month.days_in_month / days if whole_months else 1.0
        net_kwh = _netted(tariff, rows) * scale
        windows = (
            rows.assign(kwh=rows["kwh"].clip(lower=0))
            .groupby(["window", "offset"])
            .agg({"kwh": "sum", "hours": "sum", "demand": "first"})
        )
        demand_kw = windows["kwh"] / windows["hours"]
        usages.append(
            Usage(
                month,
                float(days),
                net_kwh.clip(lower=0).groupby("energy").sum().to_dict(),
                (-net_kwh).clip(lower=0).groupby("energy").sum().to_dict(),
                float(demand_kw.max()),
                demand_kw.groupby(windows["demand"]).max().to_dict(),
                float(scale * (rows["kwh"] * rows["market_price_per_kwh"]).sum()),
            )
        )
    return usages


def _netted(tariff: UtilityTariff, rows: pd.DataFrame) -> pd.Series:
    """Net energy over each span within which the tariff sets exports against imports."""
    if tariff.dgrules == "net metering":
        return rows.groupby("energy")["kwh"].sum()
    if tariff.dgrules == "net billing hourly":
        return rows.groupby(["energy", "hour", "offset"])["kwh"].sum()
    return rows.set_index("energy")["kwh"]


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
            "kwh": load["load_kw"].to_numpy()[row] * hours,
            "market_price_per_kwh": 0.0 if market is None else market.to_numpy()[row],
        }
    )


def _local(moments: NDArray[np.int64], zone: str) -> NDArray[np.int64]:
    return pd.to_datetime(moments, unit="ns", utc=True).tz_convert(zone).tz_localize(None).asi8
