"""Draw a year of prices or load from 2016's statistics, for runs with no file."""

from functools import cache
from typing import Any, Literal

import numpy as np
import pandas as pd
import yaml
from scipy.special import ndtri

from chargeplan.locations import RESOURCES
from chargeplan.prices.market import season_of
from chargeplan.vectors import Floats

STATISTICS = RESOURCES / "price_statistics.yaml"
SeriesName = Literal[
    "ercot_day_ahead", "nyiso_day_ahead", "nyiso_real_time", "ieso_hoep", "nyiso_load"
]
_LEVELS = {"p01": 0.01, "p10": 0.1, "p50": 0.5, "p90": 0.9, "p99": 0.99}


@cache
def price_statistics() -> dict[str, Any]:
    return yaml.safe_load(STATISTICS.read_text(encoding="utf-8"))


def synthetic_year(name: SeriesName, seed: int) -> pd.DataFrame:
    """Hourly values in the columns of `read_prices`, or of `read_load` for the load.

    Each hour is its season's and day type's mean plus autocorrelated daily and hourly noise.
    Prices are skewed, so the values are then moved, rank for rank, onto the real quantiles.
    """
    statistics = price_statistics()[name]
    zone = statistics["timezone"]
    starts = pd.date_range("2016", "2017", freq="h", tz=zone, inclusive="left", unit="ns")
    random = np.random.default_rng([seed, list(price_statistics()).index(name)])
    profiles = [
        statistics["profiles"][season]["weekend" if weekday >= 5 else "weekday"]
        for season, weekday in zip(season_of(starts), starts.day_of_week, strict=True)
    ]
    mean = np.array([profile["mean"][h] for profile, h in zip(profiles, starts.hour, strict=True)])
    daily_sd, hourly_sd = (
        np.array([p[key] for p in profiles]) for key in ("daily_sd", "hourly_sd")
    )
    daily = _autocorrelated(366, statistics["daily_lag1"], random)[starts.day_of_year - 1]
    hourly = _autocorrelated(len(starts), statistics["hourly_lag1"], random)
    values = _onto_quantiles(mean + daily_sd * daily + hourly_sd * hourly, statistics)
    if "peak_mw" in statistics:
        column, values = "load_kw", values * statistics["peak_mw"] * 1000
    else:
        column = "price_per_mwh"
    utc = starts.tz_convert("UTC")
    year = pd.DataFrame({"start_utc": utc, "end_utc": utc + pd.Timedelta(hours=1), column: values})
    market = name.split("_")[0].upper()
    year.attrs = {
        "source": f"drawn from {market}'s 2016 statistics ({statistics['location']})",
        "timezone": zone,
    }
    return year


def real_time_spread_per_mwh(hours: int, seed: int) -> Floats:
    """Real-time less day-ahead prices for consecutive hours, as in New York City in 2016."""
    statistics = price_statistics()["nyiso_real_time"]["minus_day_ahead"]
    random = np.random.default_rng([seed, len(price_statistics())])
    noise = _autocorrelated(max(hours, 8784), statistics["hourly_lag1"], random)
    return _onto_quantiles(noise, statistics)[:hours]


def _autocorrelated(count: int, lag1: float, random: np.random.Generator) -> Floats:
    noise = random.standard_normal(count)
    for index in range(1, count):
        noise[index] = lag1 * noise[index - 1] + np.sqrt(1 - lag1**2) * noise[index]
    return noise


def _onto_quantiles(values: Floats, statistics: dict[str, Any]) -> Floats:
    """Beyond the outer percentiles, tails bend to the extremes just enough to keep the mean."""
    quantiles = statistics["quantiles"]
    level = (values.argsort().argsort() + 0.5) / len(values)
    body = np.interp(ndtri(level), ndtri(list(_LEVELS.values())), [quantiles[k] for k in _LEVELS])
    low, high = np.clip(1 - level / 0.01, 0, 1), np.clip((level - 0.99) / 0.01, 0, 1)
    bends = np.geomspace(1, 60, 40)[:, None]
    options = (
        body
        + (quantiles["min"] - quantiles["p01"]) * low**bends
        + (quantiles["max"] - quantiles["p99"]) * high**bends
    )
    return options[np.abs(options.mean(axis=1) - statistics["mean"]).argmin()]
