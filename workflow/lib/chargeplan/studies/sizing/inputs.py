"""Choose the representative days: a price and a PV profile for each season and day type."""

import numpy as np
import pandas as pd

from chargeplan.calendars import nearest_in_year, zone_of
from chargeplan.locations import RESOURCES
from chargeplan.prices.market import SEASONS, clock_days, season_of
from chargeplan.scenarios import representative_days
from chargeplan.solar.days import daylight_saving_minutes, pv_days
from chargeplan.studies.sizing.settings import ScenarioSettings

DEFAULT_PRICES = RESOURCES / "sizing_prices.csv"
_DAY_SHARES = {"weekend": 2 / 7, "weekday": 5 / 7}
_FAR_DAYS = 7


def choose_days(
    pv: pd.DataFrame, prices: pd.DataFrame | None, settings: ScenarioSettings
) -> pd.DataFrame:
    """A row per minute of each chosen day: `day`, `season`, `day_type`, `days_per_year`,
    `price_per_kwh` and `pv_kw_per_kw`.

    Each date of a year is given its weather and prices, and K-medoids picks among the dates.
    """
    sun_days = pv_days(pv, 1)
    price_days = None if prices is None else clock_days(prices, "price_per_mwh", 1) / 1000
    record = sun_days if price_days is None else price_days
    dates = pd.date_range(f"{record.index[len(record) // 2].year}-01-01", periods=365)
    notes = list(sun_days.attrs.get("notes", []))
    sun = _lined_up(sun_days, dates, "weather", notes)
    if price_days is None:
        hourly = pd.read_csv(DEFAULT_PRICES)
        price = hourly[season_of(dates)].to_numpy().T.repeat(60, axis=1)
    else:
        notes += price_days.attrs.get("notes", [])
        price = _lined_up(price_days, dates, "prices", notes)
        # Prices follow the clock on the wall, and weather files keep standard time.
        shifts = daylight_saving_minutes(dates, zone_of(prices))
        sun = np.array([np.roll(day, shift) for day, shift in zip(sun, shifts, strict=True)])
    features = np.hstack([_standardised(series) for series in (price, sun)])
    chosen = []
    for day_type, share in _DAY_SHARES.items():
        for season in SEASONS:
            in_group = season_of(dates) == season
            if prices is not None:
                in_group &= (dates.day_of_week >= 5) == (day_type == "weekend")
            group = np.flatnonzero(in_group)
            medoids = representative_days(features[group], settings.days_per_group)
            for label, row in enumerate(group[medoids.rows]):
                scale = sun[group[medoids.labels == label]].mean() / max(sun[row].mean(), 1e-9)
                day = {
                    "day": f"{season}_{day_type}"
                    + (f"_{label + 1}" if len(medoids.rows) > 1 else ""),
                    "season": season,
                    "day_type": day_type,
                    "date": f"{dates[row]:%d %B}".lstrip("0"),
                    "days_per_year": 365 / len(SEASONS) * share * medoids.weights[label],
                    "price_per_kwh": price[row],
                    "pv_kw_per_kw": (sun[row] * (scale if settings.keep_pv_energy else 1)).clip(
                        0, 2
                    ),
                }
                chosen.append(pd.DataFrame(day))
    days = pd.concat(chosen, ignore_index=True)
    days.attrs = {"notes": notes}
    return days


def _lined_up(
    days: pd.DataFrame, dates: pd.DatetimeIndex, name: str, notes: list[str]
) -> np.ndarray:
    rows, days_apart = nearest_in_year(dates, days.index, same_day_type=name == "prices")
    if far := int((days_apart > _FAR_DAYS).sum()):
        notes.append(
            f"The record of {name} misses {far} days of the year by over a week. They take the "
            "nearest day that it has, so the seasons are not well represented."
        )
    return days.to_numpy()[rows]


def _standardised(days: np.ndarray) -> np.ndarray:
    """Hourly means on a common scale, so that prices and sunshine weigh alike."""
    hourly = days.reshape(len(days), 24, -1).mean(axis=2)
    return hourly / max(hourly.std(), 1e-12)
