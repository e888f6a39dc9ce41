"""Draw a charging log for a site that is not built, from the stops of the travel survey."""

import heapq

import numpy as np
import pandas as pd

from chargeplan.calendars import to_utc
from chargeplan.demand.new_site_settings import NewSite
from chargeplan.errors import InputError
from chargeplan.readers.travel import DAY_START_MINUTE
from chargeplan.vectors import Floats

_PURPOSES = {"workplace": "work", "retail": "commercial", "residential": "home"}
_SHORTEST_STOP_MINUTES = {"workplace": 60, "retail": 15, "residential": 0}
LONGEST_WAIT_MINUTES = 15
_FASTEST_AC_KW = 22
_NEED_RANGE = 0.3, 2.0
"""A car's need grows with the root of its day's miles, within these multiples of the median."""


def draw_sessions(
    site: NewSite,
    travel: pd.DataFrame,
    dates: pd.DatetimeIndex,
    zone: str | None,
    use: float,
    seed: int,
) -> pd.DataFrame:
    """A table as `read_sessions` gives it. `use` multiplies the visits."""
    visits = _visits(site, _stops(site, travel), dates, use, np.random.default_rng([seed, 7]))
    visits["start"] = _starts(visits, site.ports)
    served = visits[visits["start"] < 1440 * len(dates)]
    if served.empty:
        raise InputError(
            "config, site.new_site.visits_per_day: no car comes on these dates. Raise it."
        )
    clock = pd.DatetimeIndex(dates[0] + pd.to_timedelta(served["start"].round(3), "min"))
    start = to_utc(clock, zone)
    sessions = pd.DataFrame(
        {
            "start_utc": start,
            "end_utc": start + pd.to_timedelta(served["stay_minutes"].to_numpy(), "min"),
            "charging_hours": (served["energy_kwh"] / served["power_kw"]).to_numpy(),
            "power_kw": served["power_kw"].to_numpy(),
            "energy_kwh": served["energy_kwh"].to_numpy(),
            "station": "",
        }
    )
    sessions.attrs = {
        "source": "the drawn sessions",
        "setting": "site.new_site",
        "timezone": zone,
        "knows_local_time": True,
        "dates_with_data": dates.strftime("%Y-%m-%d").tolist(),
        "turned_away": int(visits["start"].isna().sum()),
    }
    return sessions


def _stops(site: NewSite, travel: pd.DataFrame) -> pd.DataFrame:
    """The moments at which a car may come, how likely each is, and how long the car stays."""
    days = travel.groupby("vehicle_day")
    day_miles = days["miles"].transform("sum")
    days_of_type = days[["weekend", "weight"]].first().groupby("weekend")["weight"].sum()
    stops = pd.DataFrame(
        {
            "weekend": travel["weekend"],
            "chance": travel["weight"] / travel["weekend"].map(days_of_type),
            "minute": travel["end_minute"],
            "stay_minutes": travel["dwell_minutes"],
            "need": (day_miles / day_miles.median()).clip(*_NEED_RANGE) ** 0.5,
        }
    )
    if site.kind == "fast_charging":
        # A car runs low on the road, so each mile is as likely as any other.
        stops["minute"] = (travel["start_minute"] + travel["end_minute"]) / 2
        stops["chance"] *= travel["miles"]
        stops["stay_minutes"] = np.nan
    else:
        comes = travel["purpose"] == _PURPOSES[site.kind]
        if site.kind == "residential":
            comes &= travel["end_minute"] == days["end_minute"].transform("max")
            stops["stay_minutes"] = 1440 + days["start_minute"].transform("min") - stops["minute"]
        stops = stops[comes & (stops["stay_minutes"] > _SHORTEST_STOP_MINUTES[site.kind])]
    stops = stops[stops["chance"] > 0]
    if stops["weekend"].nunique() < 2:
        raise InputError(
            f"{travel.attrs['source']}: it needs stops of this kind on weekdays and at weekends."
            " Give more of the survey, or leave inputs.travel out."
        )
    return stops


def _visits(
    site: NewSite,
    stops: pd.DataFrame,
    dates: pd.DatetimeIndex,
    use: float,
    random: np.random.Generator,
) -> pd.DataFrame:
    """By `arrival`, in minutes from the first midnight."""
    by_type = stops.groupby("weekend")["chance"].sum()
    busyness = np.where(dates.day_of_week >= 5, by_type[True], by_type[False])
    counts = random.poisson(use * site.visits_per_day * busyness / busyness.mean())
    drawn = []
    for weekend, alike in stops.groupby("weekend"):
        day = np.repeat(np.arange(len(dates)), counts * ((dates.day_of_week >= 5) == weekend))
        chosen = alike.sample(len(day), replace=True, weights="chance", random_state=random)
        # People round their answers to the survey, which would make cars come at once.
        minute = chosen["minute"] + DAY_START_MINUTE + random.uniform(-7.5, 7.5, len(day))
        drawn.append(chosen.assign(arrival=1440 * day + minute % 1440))
    visits = pd.concat(drawn, ignore_index=True).sort_values("arrival")

    is_slow, count = site.port_kw <= _FASTEST_AC_KW, len(visits)
    car_kw = site.car_kw or (11 if is_slow else 90)
    power_kw = np.minimum(
        site.port_kw, car_kw * (np.ones(count) if is_slow else random.uniform(0.5, 1.5, count))
    )
    need = visits["need"] * random.uniform(0.5, 1.5, count)
    wanted_kwh = (
        (site.kwh_per_visit or (35 if site.kind == "fast_charging" else 15)) * need / need.mean()
    )
    stay_minutes = visits["stay_minutes"].fillna(60 * wanted_kwh / power_kw)
    energy_kwh = np.minimum(wanted_kwh, power_kw * stay_minutes / 60)
    return visits.assign(power_kw=power_kw, stay_minutes=stay_minutes, energy_kwh=energy_kwh)


def _starts(visits: pd.DataFrame, ports: int) -> Floats:
    """First come, first served. A car that would wait too long is turned away, and has NaN."""
    free_at, starts = [0.0] * ports, np.full(len(visits), np.nan)
    for number, (arrival, stay_minutes) in enumerate(
        visits[["arrival", "stay_minutes"]].to_numpy()
    ):
        if free_at[0] <= arrival + LONGEST_WAIT_MINUTES:
            starts[number] = max(arrival, free_at[0])
            heapq.heapreplace(free_at, starts[number] + stay_minutes + 0.01)
    return starts
