"""Draw vehicle-days from the survey's statistics, for runs with no survey file."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import yaml
from scipy.special import ndtr

from chargeplan.locations import RESOURCES
from chargeplan.readers.travel import DAY_START_MINUTE, PURPOSES
from chargeplan.vectors import Floats, Indices

STATISTICS = RESOURCES / "travel_statistics.yaml"


@cache
def travel_statistics() -> dict[str, Any]:
    return yaml.safe_load(STATISTICS.read_text(encoding="utf-8"))


def generate_travel(days_per_type: int, seed: int) -> pd.DataFrame:
    """Driven weekdays and weekend days of equal weight, in the columns of `read_travel`."""
    random = np.random.default_rng(seed)
    parts = []
    for weekend in (False, True):
        trips = _draw_trips("weekend" if weekend else "weekday", days_per_type, random)
        trips["vehicle_day"] += weekend * days_per_type
        trips.insert(1, "weekend", weekend)
        trips.insert(2, "weight", 1.0)
        parts.append(trips.sort_values("vehicle_day", kind="stable"))
    travel = pd.concat(parts, ignore_index=True)
    travel.attrs = {"source": "drawn from the statistics of NHTS 2022", "from_survey": False}
    return travel


def _draw_trips(day_type: str, count: int, random: np.random.Generator) -> pd.DataFrame:
    """Every day takes its first trip at once, then those still out take their second, and so on."""
    shared = travel_statistics()
    tables, levels = shared[day_type], shared["quantile_levels"]
    band_starts = np.array(shared["band_start_hours"]) * 60 - DAY_START_MINUTE

    def by_purpose(name: str, keys: tuple[str, ...] = PURPOSES) -> Floats:
        rows = [tables[name][key] for key in keys]
        return np.array([row * (len(band_starts) // len(row)) for row in rows], dtype=float)

    def band(minute: np.ndarray) -> Indices:
        return np.searchsorted(band_starts, minute, side="right") - 1

    next_purpose = by_purpose("next_purpose", (*PURPOSES, "first_trip")).cumsum(axis=2)
    log_miles, dwell_table = np.log(by_purpose("trip_miles")), by_purpose("dwell_minutes")
    day_ends, correlation = by_purpose("day_ends") / 1000, tables["trip_miles_correlation"]
    duration = shared["trip_minutes_by_miles"]

    shares = np.array(tables["first_departure_by_hour"], dtype=float)
    hour = random.choice(24, count, p=shares / shares.sum()) + random.random(count)
    day, place = np.arange(count), np.full(count, len(PURPOSES))
    start, habit = (hour * 60 - DAY_START_MINUTE) % 1440, random.standard_normal(count)
    rounds = []
    while day.size:
        chances = next_purpose[place, band(start)]
        place = (random.random((day.size, 1)) * chances[:, -1:] >= chances).sum(axis=1)
        noise = np.sqrt(1 - correlation) * random.standard_normal(day.size)
        level = ndtr(np.sqrt(correlation) * habit[day] + noise)
        miles = np.exp(_quantile(log_miles[place, band(start)], levels, level))
        end = start + np.interp(miles, duration["miles"], duration["minutes"])
        dwell = _quantile(dwell_table[place, band(end)], levels, random.random(day.size))
        goes_on = (random.random(day.size) >= day_ends[place, band(end)]) & (end + dwell < 1440)
        trips = {
            "vehicle_day": day,
            "start_minute": start,
            "end_minute": end,
            "miles": miles,
            "purpose": pd.Categorical.from_codes(place, PURPOSES),
            "dwell_minutes": np.where(goes_on, dwell, np.maximum(1440 - end, 0)),
        }
        rounds.append(pd.DataFrame(trips))
        day, place, start = day[goes_on], place[goes_on], (end + dwell)[goes_on]
    return pd.concat(rounds)


def _quantile(tables: Floats, levels: list[float], level: Floats) -> Floats:
    """Each row of `tables`, interpolated at that row's level."""
    position = np.interp(level, levels, np.arange(len(levels)))
    below = np.minimum(position.astype(int), len(levels) - 2)
    low, high = (tables[np.arange(len(level)), index] for index in (below, below + 1))
    return low + (position - below) * (high - low)
