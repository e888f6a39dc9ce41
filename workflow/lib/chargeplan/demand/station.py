"""A fast-charging station's demand, minute by minute: Eq. 1-9 of Rehman et al. (2022)."""

import heapq
from dataclasses import asdict

import numpy as np
import pandas as pd

from chargeplan.demand.habits import Habits, habits_for
from chargeplan.demand.station_settings import StationSettings
from chargeplan.vectors import Floats

DAY_TYPES = ("weekday", "weekend")
_MILE_EDGES = np.arange(1, 401)


def station_demand(
    settings: StationSettings, seed: int, travel: pd.DataFrame | None
) -> pd.DataFrame:
    """A sampled weekday and weekend day: `day_type`, `minute`, `demand_kw`, vehicles `waiting`."""
    habits, days, service = habits_for(settings, travel), [], {}
    for index, day_type in enumerate(DAY_TYPES):
        visits = draw_visits(settings, habits, day_type, np.random.default_rng([seed, index]))
        day, service[day_type] = serve(settings, visits)
        days.append(day.assign(day_type=day_type))
    demand = pd.concat(days, ignore_index=True)
    demand.attrs = {"service": service, "habits": asdict(habits)}
    return demand


def draw_visits(
    settings: StationSettings, habits: Habits, day_type: str, random: np.random.Generator
) -> pd.DataFrame:
    """The vehicles that come to charge, by arrival. Draws do not depend on the settings' values."""
    classes = (settings.commuters, settings.other_cars, settings.heavy_vehicles)
    counts = [vehicles.count for vehicles in classes]
    battery_kwh = np.repeat([vehicles.battery_kwh for vehicles in classes], counts)
    kwh_per_mile = np.repeat([vehicles.kwh_per_mile for vehicles in classes], counts)
    commutes = np.repeat([day_type == "weekday", False, False], counts)
    timing, caution, ambition = random.standard_normal((3, sum(counts)))
    departure = np.where(
        commutes,
        habits.commuter_departure_minute + habits.commuter_departure_sd_minutes * timing,
        habits.other_departure_minute + habits.other_departure_sd_minutes * timing,
    )
    span = settings.min_soc, settings.max_soc
    threshold = np.clip(settings.threshold_soc + settings.threshold_soc_sd * caution, *span)
    target = np.clip(settings.target_soc + settings.target_soc_sd * ambition, *span)
    start_soc = random.uniform(*span, sum(counts))
    range_miles = np.maximum(start_soc - threshold, 0) * battery_kwh / kwh_per_mile
    shares = habits.weekday_shares if day_type == "weekday" else habits.weekend_shares
    visits = pd.DataFrame(
        {
            "arrival_minute": _arrivals(
                departure % 1440, range_miles, shares, habits.mean_daily_miles
            ),
            "arrival_soc": np.minimum(start_soc, threshold),
            "target_soc": target,
            "battery_kwh": battery_kwh,
        }
    ).dropna()
    visits = visits[visits["arrival_soc"] < visits["target_soc"]]
    visits = visits.assign(arrival_minute=visits["arrival_minute"].astype(int))
    return visits.sort_values("arrival_minute", kind="stable")


def _arrivals(
    departure: Floats,
    range_miles: Floats,
    shares: tuple[float, ...],
    mean_miles: float,
) -> Floats:
    """Eq. 5: the mean minute at which the range runs out, over the mileages that exhaust it."""
    miles = _MILE_EDGES[:-1] + 0.5
    weight = -np.diff(np.exp(-_MILE_EDGES / mean_miles)) * (miles >= range_miles[:, None])
    clock, driven = np.arange(25) * 60.0, np.r_[0, np.cumsum(np.add(shares, 1e-9))]
    before = np.interp(departure, clock, driven)[:, None]
    minute = np.interp(before + (driven[-1] - before) * range_miles[:, None] / miles, driven, clock)
    total = weight.sum(axis=1)
    return (weight * minute).sum(axis=1) / np.where(total > 0, total, np.nan)


def charging_curve(
    settings: StationSettings, battery_kwh: float, soc: float, target_soc: float
) -> list[float]:
    """The power in each minute of a session: constant, then tapering with the room left."""
    powers_kw = []
    while soc < target_soc - 1e-12:
        power_kw = settings.port_kw * min(1, (1 - soc) / (1 - settings.taper_soc))
        powers_kw.append(min(power_kw, (target_soc - soc) * battery_kwh * 60))
        soc += powers_kw[-1] / 60 / battery_kwh
    return powers_kw


def serve(settings: StationSettings, visits: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float]]:
    """First come, first served. Charging past midnight wraps to the start of the day."""
    demand_kw, waiting = np.zeros(1440), np.zeros(1440, dtype=int)
    free_at = [0] * settings.ports
    queue: list[int] = []
    waits = []
    for arrival, soc, target_soc, battery_kwh in visits.itertuples(index=False):
        queue = [start for start in queue if start > arrival]
        start = max(arrival, free_at[0])
        if start > arrival and len(queue) >= settings.waiting_spots:
            continue
        powers_kw = charging_curve(settings, battery_kwh, soc, target_soc)
        np.add.at(demand_kw, (start + np.arange(len(powers_kw))) % 1440, powers_kw)
        np.add.at(waiting, np.arange(arrival, start) % 1440, 1)
        heapq.heapreplace(free_at, start + len(powers_kw))
        queue.append(start)
        waits.append(start - arrival)
    service = {
        "served": len(waits),
        "lost": len(visits) - len(waits),
        "waited": sum(wait > 0 for wait in waits),
        "mean_wait_minutes": sum(waits) / max(len(waits), 1),
        "longest_wait_minutes": max(waits, default=0),
        "energy_kwh": float(demand_kw.sum() / 60),
    }
    return pd.DataFrame(
        {"minute": range(1440), "demand_kw": demand_kw, "waiting": waiting}
    ), service


def service_of(demand: pd.DataFrame) -> pd.DataFrame:
    """The vehicles served, lost and delayed, with a row per day type."""
    return pd.DataFrame.from_dict(demand.attrs["service"], orient="index")
