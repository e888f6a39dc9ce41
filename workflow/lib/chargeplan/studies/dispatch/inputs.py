"""Pair day-ahead and real-time prices day by day, and average a few like days as in the paper."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.prices.days import most_typical, preferred
from chargeplan.prices.market import clock_days
from chargeplan.prices.synthetic import real_time_spread_per_mwh, synthetic_year
from chargeplan.studies.dispatch.settings import DayOfWeek, PriceSettings
from chargeplan.vectors import Floats


def build_price_days(
    day_ahead: pd.DataFrame | None, real_time: pd.DataFrame | None, step_minutes: int, seed: int
) -> pd.DataFrame:
    """A row per date and step with both prices per MWh. `attrs["notes"]` says how they paired."""
    notes: list[str] = []
    is_built_in = day_ahead is None and real_time is None
    if is_built_in:
        day_ahead = synthetic_year("nyiso_day_ahead", seed)
    if day_ahead is not None and real_time is not None:
        day_ahead, real_time = _on_one_clock(day_ahead, real_time, notes)
    given = [series for series in (day_ahead, real_time) if series is not None]
    notes += _currency_notes(given)
    days = [clock_days(series, "price_per_mwh", step_minutes) for series in given]
    notes += [note for each in days for note in each.attrs.get("notes", [])]
    if is_built_in:
        ahead, actual, how = _with_the_papers_order(days[0])
    elif real_time is None:
        ahead, actual, how = _with_drawn_real_time(days[0], seed)
    elif day_ahead is None:
        ahead, actual, how = _with_usual_day_ahead(days[0])
    else:
        ahead, actual, how = _paired(*days)
    table = pd.DataFrame(
        {
            "date": ahead.index.repeat(ahead.shape[1]),
            "step": np.tile(np.arange(ahead.shape[1]) + 1, len(ahead)),
            "day_ahead_per_mwh": ahead.to_numpy().ravel(),
            "real_time_per_mwh": actual.ravel(),
        }
    )
    source = " and ".join(map(_name, given))
    notes = [note.removeprefix(f"{source}: ") for note in notes]
    table.attrs = {"source": source, "notes": [how, *notes]}
    return table


def like_days(dates: pd.DatetimeIndex, day_of_week: int) -> pd.DatetimeIndex:
    """The dates on this day of the week; else the other weekdays or weekend days; else all."""
    same_type = (dates.day_of_week >= 5) == (day_of_week >= 5)
    return preferred(dates, {"type": same_type, "day": dates.day_of_week == day_of_week})[0]


_HOURS_DEARER_AHEAD = (5, 6, 10)
"""Section 4.2.3, where hour 1 starts at midnight."""
_REAL_TIME_SHARE = 0.1
"""How far real time is from the day-ahead price. The paper's text gives only the sign."""


def _with_the_papers_order(ahead: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray, str]:
    signs = np.where(np.isin(np.arange(1, 25), _HOURS_DEARER_AHEAD), -1, 1)
    shares = _REAL_TIME_SHARE * signs.repeat(ahead.shape[1] // 24)
    how = (
        "Real time is the cheaper market only in the paper's three hours "
        f"({listing(_HOURS_DEARER_AHEAD)}). We put it {100 * _REAL_TIME_SHARE:g} % below the "
        "day-ahead price in those, and as far above it in the rest."
    )
    return ahead, ahead.to_numpy() + shares * np.abs(ahead.to_numpy()), how


def _with_drawn_real_time(ahead: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, np.ndarray, str]:
    hourly = real_time_spread_per_mwh(24 * len(ahead), seed).reshape(-1, 24)
    how = (
        "No real-time prices were given. They are the day-ahead prices plus differences drawn "
        "from New York City's in 2016."
    )
    return ahead, ahead.to_numpy() + hourly.repeat(ahead.shape[1] // 24, axis=1), how


def _with_usual_day_ahead(actual: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray, str]:
    usual = actual.groupby(actual.index.day_of_week >= 5).transform("mean")
    how = (
        "No day-ahead prices were given. Each day's are the mean real-time profile of all "
        "weekdays, or of all weekend days, shifted to that day's mean price."
    )
    return pd.DataFrame(_at_level_of(actual, usual), actual.index), actual.to_numpy(), how


def _paired(ahead: pd.DataFrame, actual: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray, str]:
    both = ahead.index.intersection(actual.index)
    if len(both):
        how = (
            f"Only days with both prices are used: {len(both):,} ({_span(both)}), of "
            f"{len(ahead):,} with day-ahead and {len(actual):,} with real-time prices."
        )
        return ahead.loc[both], actual.loc[both].to_numpy(), how
    choices = [like_days(actual.index, day_of_week) for day_of_week in range(7)]
    weeks = (ahead.index - ahead.index[0]).days // 7
    borrowed = [
        choices[day][week % len(choices[day])]
        for day, week in zip(ahead.index.day_of_week, weeks, strict=True)
    ]
    how = (
        f"The day-ahead prices ({_span(ahead.index)}) and the real-time prices "
        f"({_span(actual.index)}) share no whole day. Each day borrows the shape of a like "
        "real-time day, shifted to its own mean day-ahead price, so the difference between the "
        "markets is not a measured one. Give files of the same dates to measure it."
    )
    return ahead, _at_level_of(ahead, actual.loc[borrowed]), how


def _at_level_of(levels: pd.DataFrame, shapes: pd.DataFrame) -> np.ndarray:
    """A gap in level between unrelated days would pass for a profit from trading between them."""
    shift = levels.to_numpy().mean(axis=1) - shapes.to_numpy().mean(axis=1)
    return shapes.to_numpy() + shift[:, None]


def _on_one_clock(
    day_ahead: pd.DataFrame, real_time: pd.DataFrame, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    both = {"prices": day_ahead, "real_time_prices": real_time}
    unzoned = [kind for kind, series in both.items() if not series.attrs.get("timezone")]
    if len(unzoned) == 1:
        raise InputError(
            f"{_name(both[unzoned[0]])}: its stamps have no time zone, so it cannot be lined up "
            f"with the other price file. Set inputs.{unzoned[0]}.timezone."
        )
    local = [s.attrs.get("timezone") for s in both.values() if s.attrs.get("knows_local_time")]
    if len(set(local)) > 1:
        notes.append(
            f"The day-ahead prices keep {local[0]} time and the real-time prices {local[1]} time, "
            "so they may be of different markets. Both are read on the first clock."
        )
    zone = local[0] if local else day_ahead.attrs.get("timezone")
    return _in_zone(day_ahead, zone), _in_zone(real_time, zone)


def _in_zone(series: pd.DataFrame, zone: str | None) -> pd.DataFrame:
    moved = series.copy(deep=False)
    moved.attrs = {**series.attrs, "timezone": zone}
    return moved


def _currency_notes(given: Sequence[pd.DataFrame]) -> list[str]:
    currencies = [series.attrs["currency"] for series in given if series.attrs.get("currency")]
    if len(set(currencies)) > 1:
        raise InputError(
            f"{_name(given[0])} is in {currencies[0]} but {_name(given[1])} is in {currencies[1]}. "
            "Give inputs.prices and inputs.real_time_prices of one market, or only one of them."
        )
    return [f"Prices are in {c}, and so is every cost marked $." for c in set(currencies) - {"USD"}]


def _name(series: pd.DataFrame) -> str:
    return series.attrs.get("source", "prices")


def _span(dates: pd.DatetimeIndex) -> str:
    return f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"


@dataclass(frozen=True)
class DayPrices:
    day_ahead_per_mwh: Floats
    buy_per_mwh: Floats
    sell_per_mwh: Floats
    dates: str
    """The days that were averaged."""
    notes: list[str]


def typical_prices(price_days: pd.DataFrame, settings: PriceSettings) -> DayPrices:
    ahead, actual = (
        price_days.pivot(index="date", columns="step", values=f"{market}_per_mwh")
        for market in ("day_ahead", "real_time")
    )
    day_of_week = get_args(DayOfWeek).index(settings.day_of_week)
    alike = like_days(ahead.index, day_of_week)
    if settings.near_date is None:
        centre = most_typical(ahead.loc[alike])
    elif not ahead.index[0] <= (centre := pd.Timestamp(settings.near_date)) <= ahead.index[-1]:
        raise InputError(
            f"dispatch.prices.near_date: there are no prices for {settings.near_date}. Give a date "
            f"from {ahead.index[0]:%Y-%m-%d} to {ahead.index[-1]:%Y-%m-%d}, or null."
        )
    nearest = np.argsort(np.abs((alike - centre).days.to_numpy()), kind="stable")
    chosen = alike[np.sort(nearest[: settings.weeks])]
    dates, wanted = listing(chosen.strftime("%a %Y-%m-%d"), 8), settings.day_of_week.capitalize()
    notes = []
    if chosen[0].day_of_week != day_of_week:
        notes.append(f"The prices hold no whole {wanted}. Used instead: {dates}.")
    elif len(chosen) < settings.weeks:
        notes.append(f"The prices hold {len(chosen)} of the {settings.weeks} {wanted}s to average.")
    buy = actual.loc[chosen].to_numpy().mean(axis=0)
    # The paper's share × buy would put the selling price above a negative buying price.
    sell = buy - (1 - settings.sell_share) * np.abs(buy)
    return DayPrices(ahead.loc[chosen].to_numpy().mean(axis=0), buy, sell, dates, notes)
