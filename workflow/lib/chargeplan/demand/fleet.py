"""The load that a fleet puts on workplace and commercial chargers, day after day."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.demand.fleet_settings import FleetSettings
from chargeplan.demand.generator import travel_statistics
from chargeplan.errors import InputError
from chargeplan.readers.travel import DAY_START_MINUTE
from chargeplan.vectors import Floats, Indices

PLACES = ("work", "commercial")


@dataclass(frozen=True)
class _Pool:
    """Driven days, cut down to the stops at which a vehicle may charge."""

    cumulative_share: Floats
    """By day. The rest, up to 1, stay parked."""
    first_stop: Indices
    stop_count: Indices
    closing_kwh: Floats
    """By day: what is driven after the last stop."""
    driven_kwh: Floats
    """By stop, as are those below: what is driven since the stop before."""
    arrival_minute: Floats
    dwell_minutes: Floats
    place: Indices


def fleet_demand(
    travel: pd.DataFrame, fleet: FleetSettings, step_minutes: int, seed: int, extra_days: int = 0
) -> pd.DataFrame:
    """A row per day and step from midnight: `day`, `weekend`, `step`, and kW at each place.

    `extra_days` follow the fleet's days and leave them unchanged. `attrs` has the mean
    `sessions_per_day`, and the `shortfall_kwh_per_day` that trips need beyond an empty battery.
    """
    days = itertools.islice(_days(travel, fleet, step_minutes, seed), fleet.days + extra_days)
    weekend, load_kw, sessions, shortfall_kwh = map(np.array, zip(*days, strict=True))
    day, step = np.indices(load_kw[:, 0].shape).reshape(2, -1)
    loads = {f"{place}_kw": load_kw[:, index].ravel() for index, place in enumerate(PLACES)}
    demand = pd.DataFrame({"day": day, "weekend": weekend[day], "step": step, **loads})
    demand.attrs = {
        "sessions_per_day": float(sessions.mean()),
        "shortfall_kwh_per_day": float(shortfall_kwh.mean()),
    }
    return demand


def daily_profiles_kw(demand: pd.DataFrame, places: tuple[str, ...] = PLACES) -> Floats:
    """The load of these places together, with a row per day and a column per step."""
    total = demand[[f"{place}_kw" for place in places]].to_numpy().sum(axis=1)
    return total.reshape(-1, int(demand["step"].max()) + 1)


def _days(
    travel: pd.DataFrame, fleet: FleetSettings, step_minutes: int, seed: int
) -> Iterator[tuple[bool, Floats, int, float]]:
    """Each kept day's type, load by place, count of sessions and shortfall, without end."""
    random = np.random.default_rng(seed)
    shift_minutes = fleet.survey_shift_minutes if travel.attrs.get("from_survey") else 0.0
    wanted = {"weekday": [False], "weekend": [True], "all": [False, True]}[fleet.day_type]
    # With home charging no day affects the next, so the others need not be driven.
    driven = wanted if fleet.home_charging else [False, True]
    pools = {weekend: _pool(travel, weekend, fleet) for weekend in driven}
    stored_kwh = np.full(fleet.vehicles, fleet.battery_kwh)
    for day in itertools.count(0 if fleet.home_charging else -fleet.warm_up_days):
        weekend = day % 7 >= 5
        if weekend not in pools:
            continue
        if fleet.home_charging:
            stored_kwh[:] = fleet.battery_kwh
        pool = pools[weekend]
        vehicles, stops, minutes, shortfall_kwh = _drive(pool, fleet, stored_kwh, random)
        shifts = random.uniform(-shift_minutes, shift_minutes, fleet.vehicles)
        if day >= 0 and weekend in wanted:
            starts = DAY_START_MINUTE + pool.arrival_minute[stops] + shifts[vehicles]
            busy = _busy_chargers(pool.place[stops], starts, minutes, step_minutes)
            yield weekend, np.round(busy * fleet.charger_kw, 6) + 0.0, len(stops), shortfall_kwh


def _pool(travel: pd.DataFrame, weekend: bool, fleet: FleetSettings) -> _Pool:
    day_type = "weekend" if weekend else "weekday"
    trips = travel[travel["weekend"] == weekend]
    if not trips["weight"].sum() > 0:
        raise InputError(
            f"{travel.attrs.get('source', 'travel')}: it has no {day_type} travel. Give a fuller "
            "survey, or set fleet.home_charging to true and fleet.day_type to the type it has."
        )
    day = pd.factorize(trips["vehicle_day"])[0]
    place = pd.Index(PLACES).get_indexer(trips["purpose"].astype(str))
    dwell_minutes = trips["dwell_minutes"].to_numpy(dtype=float)
    is_stop = (place >= 0) & (dwell_minutes >= fleet.shortest_stop_minutes)
    trip_kwh = trips["miles"] * fleet.consumption_kwh_per_mile
    by_stop_kwh = trip_kwh.groupby(day).cumsum()[is_stop]
    driven_kwh = by_stop_kwh - by_stop_kwh.groupby(day[is_stop]).shift(fill_value=0.0)
    stop_count = np.bincount(day, is_stop).astype(np.intp)
    day_kwh = trip_kwh.groupby(day).sum().to_numpy()
    weights = trips["weight"].groupby(day).first().to_numpy()
    parked = 0.0 if fleet.driven_every_day else travel_statistics()[day_type]["share_not_driven"]
    return _Pool(
        cumulative_share=(1 - parked) * np.cumsum(weights) / weights.sum(),
        first_stop=np.cumsum(stop_count) - stop_count,
        stop_count=stop_count,
        closing_kwh=day_kwh - np.bincount(day[is_stop], driven_kwh, len(day_kwh)),
        driven_kwh=driven_kwh.to_numpy(),
        arrival_minute=trips["end_minute"].to_numpy(dtype=float)[is_stop],
        dwell_minutes=dwell_minutes[is_stop],
        place=place[is_stop],
    )


def _drive(
    pool: _Pool, fleet: FleetSettings, stored_kwh: Floats, random: np.random.Generator
) -> tuple[Indices, Indices, Floats, float]:
    """Move `stored_kwh` on by a day, all vehicles making their first stop, then their second...

    Returns each session's vehicle, stop and minutes, and the day's shortfall.
    """
    drawn = np.searchsorted(pool.cumulative_share, random.random(fleet.vehicles), side="right")
    drivers = np.flatnonzero(drawn < len(pool.cumulative_share))
    kwh_per_minute = fleet.charger_kw * fleet.charging_efficiency / 60
    sessions, shortfall_kwh, out = [], 0.0, drivers
    for number in itertools.count():
        out = out[pool.stop_count[drawn[out]] > number]
        stops = pool.first_stop[drawn[out]] + number
        left_kwh = stored_kwh[out] - pool.driven_kwh[stops]
        shortfall_kwh -= np.minimum(left_kwh, 0).sum()
        left_kwh = np.maximum(left_kwh, 0)
        plugged = left_kwh < fleet.plug_in_below_soc * fleet.battery_kwh
        to_full_minutes = (fleet.battery_kwh - left_kwh) / kwh_per_minute
        minutes = plugged * np.minimum(to_full_minutes, pool.dwell_minutes[stops])
        stored_kwh[out] = left_kwh + minutes * kwh_per_minute
        sessions.append((out[plugged], stops[plugged], minutes[plugged]))
        if not out.size:
            break
    left_kwh = stored_kwh[drivers] - pool.closing_kwh[drawn[drivers]]
    stored_kwh[drivers] = np.maximum(left_kwh, 0)
    vehicles, stops, minutes = map(np.concatenate, zip(*sessions, strict=True))
    return vehicles, stops, minutes, shortfall_kwh - np.minimum(left_kwh, 0).sum()


def _busy_chargers(
    place: Indices, start_minute: Floats, minutes: Floats, step_minutes: int
) -> Floats:
    """The mean count in use, by place and step. What runs past midnight wraps to the morning."""
    steps = 1440 // step_minutes
    start = start_minute % 1440 / step_minutes
    span = 3 * steps  # a session is shorter than a day, so this holds its end and the step after

    def switched_on(moment: Floats) -> np.ndarray:
        """The change from each step's mean to the next's, were these chargers never to stop."""
        whole = moment.astype(np.intp)
        cell, part, size = place * span + whole, moment - whole, len(PLACES) * span
        return np.bincount(cell, 1 - part, size) + np.bincount(cell + 1, part, size)

    change = switched_on(start) - switched_on(start + minutes / step_minutes)
    busy = change.reshape(len(PLACES), span).cumsum(axis=1)
    return np.maximum(busy.reshape(len(PLACES), -1, steps).sum(axis=1), 0.0)
