"""Lay the site's demand, sunshine and market prices on one local clock, minute by minute."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from chargeplan.calendars import nearest_in_year
from chargeplan.data import Data
from chargeplan.demand.logged import logged_energy_kwh
from chargeplan.errors import InputError
from chargeplan.models.sizing.problem import MOST_DAYS
from chargeplan.prices.market import clock_days, mean_between, zone_of
from chargeplan.readers.parsing.series import hours_of
from chargeplan.site.settings import RecordSettings
from chargeplan.solar.days import daylight_saving_minutes, pv_days

_MINUTE = pd.Timedelta(minutes=1)
_FAR_DAYS = 7


def build_record(data: Data, pv: pd.DataFrame, settings: RecordSettings) -> pd.DataFrame:
    """`time`, `demand_kw`, `pv_kw_per_kw` and `market_price_per_kwh`, for each day with data.

    `attrs["alignment"]` says how the files were lined up.
    """
    source = data["sessions"] if "sessions" in data else data["load"]
    uses_prices = "prices" in data and (
        "tariff" not in data if settings.use_market_prices is None else settings.use_market_prices
    )
    if settings.use_market_prices and not uses_prices:
        raise InputError(
            "config, site.record.use_market_prices: there are none. Set inputs.prices."
        )
    _require_zone(source, lined_up=uses_prices or not data["weather"].attrs["built_in"])
    zone = zone_of(source)
    notes: list[str] = []
    alignment: list[str] = []
    if "sessions" in data:
        dates, demand_kw = _logged_days(source, settings, notes)
    else:
        dates, demand_kw = _metered_days(source, notes)
    if "prices" in data and not uses_prices:
        notes.append(
            "inputs.prices is not used, as the tariff has its own energy rates. "
            "Set site.record.use_market_prices to add them."
        )
    sun = _sunshine(pv, dates, source, alignment)
    prices = _market_prices(data["prices"], dates, zone, alignment) if uses_prices else 0 * sun
    series = {"demand_kw": demand_kw, "pv_kw_per_kw": sun, "market_price_per_kwh": prices}
    record = pd.DataFrame({"time": _minutes(dates), **{k: v.ravel() for k, v in series.items()}})
    record.attrs = {"notes": notes, "alignment": alignment, "uses_prices": uses_prices}
    return record


def _require_zone(source: pd.DataFrame, lined_up: bool) -> None:
    attrs = source.attrs
    if not attrs["knows_local_time"]:
        cause = "its stamps are in UTC, and the tariff follows the site's clock"
    elif lined_up and attrs["timezone"] is None:
        cause = "its stamps name no time zone, and must be lined up with your weather or prices"
    else:
        return
    raise InputError(
        f"{attrs['source']}: {cause}. Set {attrs['setting']}.timezone, such as America/Denver."
    )


def _minutes(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return dates.as_unit("ns").repeat(1440) + np.tile(np.arange(1440), len(dates)) * _MINUTE


def _on_clock(
    dates: pd.DatetimeIndex, zone: str, value_at: Callable[[pd.DatetimeIndex], np.ndarray]
) -> np.ndarray:
    """Days of 24 hours: a repeated hour is averaged, and a skipped one copies the hour before."""
    clock = _minutes(dates)
    first, second = (
        clock.tz_localize(
            zone, ambiguous=np.full(len(clock), summer), nonexistent=-60 * _MINUTE
        ).tz_convert("UTC")
        for summer in (True, False)
    )
    values, twice = value_at(first), first != second
    if twice.any():
        values[twice] = (values[twice] + value_at(second[twice])) / 2
    return values.reshape(-1, 1440)


def _require_size(source: pd.DataFrame, days: int) -> None:
    if days > MOST_DAYS:
        raise InputError(
            f"{source.attrs['source']}: it covers {days:,} days, and the limit is {MOST_DAYS:,}. "
            "Cut it down to recent years, and check it for mistyped dates."
        )


def _logged_days(
    sessions: pd.DataFrame, settings: RecordSettings, notes: list[str]
) -> tuple[pd.DatetimeIndex, np.ndarray]:
    dates = pd.DatetimeIndex(sessions.attrs["dates_with_data"])
    _require_size(sessions, (dates[-1] - dates[0]).days + 1)
    at_logged_power = settings.session_power == "logged"
    if at_logged_power and sessions["power_kw"].isna().all():
        raise InputError(
            f"{sessions.attrs['source']}: it has no power column. Name one in "
            f"{sessions.attrs['setting']}.columns.power, or set site.record.session_power to mean."
        )
    bare = pd.DataFrame(dict(sessions.items()))
    energy_kwh = _on_clock(
        dates, zone_of(sessions), lambda at: logged_energy_kwh(bare, at, at_logged_power)
    )
    left_kwh = sessions["energy_kwh"].sum() - energy_kwh.sum()
    if abs(left_kwh) > 0.5:
        notes.append(
            f"The modelled days hold {energy_kwh.sum():,.0f} of the log's "
            f"{sessions['energy_kwh'].sum():,.0f} kWh. The difference falls in clock changes, or "
            "runs past midnight into days with no data."
        )
    return dates, 60 * energy_kwh


def _metered_days(load: pd.DataFrame, notes: list[str]) -> tuple[pd.DatetimeIndex, np.ndarray]:
    zone, name = zone_of(load), load.attrs["source"]
    first, last = (load["start_utc"].iloc[i].tz_convert(zone).date() for i in (0, -1))
    _require_size(load, (last - first).days + 1)
    dates = pd.date_range(first, last)
    load_kw = _on_clock(dates, zone, lambda at: mean_between(load, "load_kw", at, at + _MINUTE))
    complete = ~np.isnan(load_kw).any(axis=1)
    if not complete.any():
        raise InputError(
            f"{name}: no day is covered from midnight to midnight. Give a fuller record."
        )
    if not complete.all():
        notes.append(f"{(~complete).sum():,} day(s) with gaps are left out, as having no data.")
    if exported_kwh := -load_kw[complete].clip(max=0).sum() / 60:
        notes.append(
            f"The meter shows {exported_kwh:,.0f} kWh of exports, which count as no demand."
        )
    if (minutes := 60 * hours_of(load).median()) > 1.5:
        notes.append(
            f"The meter averages over {minutes:g} minutes, which hides shorter peaks, so the "
            "battery may need more power than is shown."
        )
    return dates[complete], load_kw[complete].clip(0)


def _sunshine(
    pv: pd.DataFrame, dates: pd.DatetimeIndex, source: pd.DataFrame, alignment: list[str]
) -> np.ndarray:
    days, zone = pv_days(pv, 1), zone_of(source)
    rows, days_apart = nearest_in_year(dates, days.index)
    shifts = daylight_saving_minutes(dates, zone)
    alignment += [
        _how_lined_up("weather", dates, days.index[rows], days_apart),
        *days.attrs.get("notes", []),
    ]
    if source.attrs["timezone"]:
        noon = (dates[0] + 720 * _MINUTE).tz_localize(zone)
        standard_hours = (noon.utcoffset() / _MINUTE - shifts[0]) / 60
        if standard_hours != pv.attrs["utc_offset_hours"]:
            alignment.append(
                f"The weather is from another time zone (UTC{pv.attrs['utc_offset_hours']:+g}) "
                f"than the site (UTC{standard_hours:+g}); its noon is taken as the site's noon."
            )
    return np.array(
        [np.roll(day, shift) for day, shift in zip(days.to_numpy()[rows], shifts, strict=True)]
    )


def _market_prices(
    prices: pd.DataFrame, dates: pd.DatetimeIndex, zone: str, alignment: list[str]
) -> np.ndarray:
    own_zone = zone if prices.attrs["timezone"] else "UTC"
    values = _on_clock(
        dates, own_zone, lambda at: mean_between(prices, "price_per_mwh", at, at + _MINUTE)
    )
    missing = np.isnan(values).any(axis=1)
    stand_ins, days_apart = dates.to_numpy().copy(), np.zeros(len(dates), dtype=int)
    if missing.any():
        days = clock_days(prices, "price_per_mwh", 1)
        rows, days_apart[missing] = nearest_in_year(dates[missing], days.index, same_day_type=True)
        values[missing], stand_ins[missing] = days.to_numpy()[rows], days.index[rows]
    rule = ", a weekday for a weekday and a weekend day for a weekend day"
    alignment.append(_how_lined_up("prices", dates, pd.DatetimeIndex(stand_ins), days_apart, rule))
    return values / 1000


def _how_lined_up(
    name: str,
    dates: pd.DatetimeIndex,
    stand_ins: pd.DatetimeIndex,
    days_apart: np.ndarray,
    rule: str = "",
) -> str:
    borrowed = dates != stand_ins
    if not borrowed.any():
        return f"Every day has the {name} of its own date."
    years = ", ".join(map(str, sorted(set(stand_ins[borrowed].year))))
    text = (
        f"{borrowed.sum():,} of {len(dates):,} days take the {name} of the nearest day of the year "
        f"in the file (dated {years}), by local clock time{rule}."
    )
    if far := int((days_apart > _FAR_DAYS).sum()):
        text += f" For {far:,} of them that day is over a week away, so the seasons are distorted."
    return text
