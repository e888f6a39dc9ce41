"""When people set out and how far they drive: the paper's figures, or a survey's."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chargeplan.demand.station_settings import StationSettings
from chargeplan.errors import InputError
from chargeplan.readers.travel import DAY_START_MINUTE


@dataclass(frozen=True)
class Habits:
    commuter_departure_minute: float = 6 * 60 + 52
    commuter_departure_sd_minutes: float = 78
    other_departure_minute: float = 13 * 60 + 51
    other_departure_sd_minutes: float = 312
    mean_daily_miles: float = 1 / 0.0296
    # Percent of the day's miles by hour. The paper's curves are lost; these follow traffic counts.
    weekday_shares: tuple[float, ...] = (
        *(0.8, 0.5, 0.4, 0.5, 1.0, 2.7, 5.2, 7.0, 6.0, 5.0, 5.0, 5.3),
        *(5.6, 5.8, 6.4, 7.4, 7.9, 7.8, 5.9, 4.4, 3.5, 2.8, 1.9, 1.2),
    )
    weekend_shares: tuple[float, ...] = (
        *(1.6, 1.0, 0.8, 0.6, 0.7, 1.2, 2.1, 3.1, 4.3, 5.6, 6.6, 7.2),
        *(7.5, 7.5, 7.4, 7.3, 7.1, 6.7, 5.9, 4.9, 4.0, 3.2, 2.2, 1.5),
    )


def minute_of_day(clock: str) -> int:
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)


def habits_for(settings: StationSettings, travel: pd.DataFrame | None) -> Habits:
    """What the settings state; else the survey's fit; else the paper's."""
    stated = settings.model_dump(include=set(Habits.__annotations__), exclude_none=True)
    for key in ("commuter_departure", "other_departure"):
        if clock := getattr(settings, key):
            stated[f"{key}_minute"] = minute_of_day(clock)
    return replace(Habits() if travel is None else fit_habits(travel), **stated)


def fit_habits(travel: pd.DataFrame) -> Habits:
    """Weighted fits. A commuter is a vehicle with a work stop on a weekday."""
    days = (
        travel.assign(commutes=(travel["purpose"] == "work") & ~travel["weekend"])
        .groupby("vehicle_day")
        .agg({"start_minute": "min", "miles": "sum", "commutes": "any", "weight": "first"})
    )
    days = days[days["weight"] > 0]
    commuters, others = days[days["commutes"]], days[~days["commutes"]]
    if commuters.empty or others.empty or not days["miles"].any():
        raise InputError(
            f"{travel.attrs.get('source', 'travel')}: fitting departures needs vehicle-days both "
            "with and without a weekday work stop. Give more of the survey."
        )
    driven = travel[(travel["miles"] > 0) & (travel["weight"] > 0)]
    by_type = (driven[driven["weekend"] == weekend] for weekend in (False, True))
    return Habits(
        *_departure(commuters),
        *_departure(others),
        float(np.average(days["miles"], weights=days["weight"])),
        *(_shares(driven if trips.empty else trips) for trips in by_type),
    )


def _departure(days: pd.DataFrame) -> tuple[float, float]:
    mean = np.average(days["start_minute"], weights=days["weight"])
    variance = np.average((days["start_minute"] - mean) ** 2, weights=days["weight"])
    return float(mean + DAY_START_MINUTE) % 1440, float(np.sqrt(variance))


def _shares(trips: pd.DataFrame) -> tuple[float, ...]:
    """Each trip's miles are spread evenly over its minutes."""
    start = trips["start_minute"].to_numpy() + DAY_START_MINUTE
    minutes = np.maximum(trips["end_minute"] - trips["start_minute"], 1).to_numpy()
    miles = (trips["miles"] * trips["weight"]).to_numpy()
    done = [miles @ np.clip((60 * hour - start) / minutes, 0, 1) for hour in range(73)]
    by_hour = np.diff(done).reshape(3, 24).sum(axis=0)
    return tuple((100 * by_hour / by_hour.sum()).tolist())
