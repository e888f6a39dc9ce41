"""Lay the site's demand, sunshine and market prices on one local clock."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from chargeplan.calendars import nearest_in_year
from chargeplan.demand.logged import Cars
from chargeplan.errors import InputError
from chargeplan.models.sizing.problem import MOST_DAYS
from chargeplan.prices.market import clock_days, mean_between, zone_of
from chargeplan.readers.parsing.series import hours_of
from chargeplan.site.days import Demand
from chargeplan.solar.days import daylight_saving_minutes, pv_days
from chargeplan.vectors import Floats

_MINUTE = pd.Timedelta(minutes=1)
_FAR_DAYS = 7


class Record:
    """The recorded demand, and the sunshine and market prices of any date, by day and step.

    `source` is a table of sessions or of meter data. A `building` shares the meter with a log.
    """

    def __init__(
        self,
        source: pd.DataFrame,
        pv: pd.DataFrame | None,
        prices: pd.DataFrame | None,
        step_minutes: int,
        at_logged_power: bool = False,
        building: pd.DataFrame | None = None,
    ) -> None:
        own_weather = pv is not None and not pv.attrs.get("built_in", True)
        _require_zone(source, lined_up=prices is not None or own_weather)
        self._source, self._pv, self._prices = source, pv, prices
        self.step_minutes, self.zone = step_minutes, zone_of(source)
        self.is_log = "energy_kwh" in source
        self.notes: list[str] = []
        self.demand = self._logged(at_logged_power) if self.is_log else self._metered()
        if building is not None:
            self.demand = self._with_building(building)
        self._sun_days = None if pv is None else pv_days(pv, 1)
        self._known_prices: dict[pd.Timestamp, Floats] = {}
        self._price_stand_ins: dict[pd.Timestamp, tuple[pd.Timestamp, int]] = {}

    def sun(self, dates: pd.DatetimeIndex) -> Floats:
        """PV output per kW. Weather files keep standard time, and the site's clock may not."""
        if self._sun_days is None:
            return np.zeros((len(dates), 1440 // self.step_minutes))
        days = self._sun_days.to_numpy()[nearest_in_year(dates, self._sun_days.index)[0]]
        shifts = daylight_saving_minutes(dates, self.zone)
        for shift in np.unique(shifts[shifts != 0]):
            days[shifts == shift] = np.roll(days[shifts == shift], shift, axis=1)
        return self._in_steps(days)

    def market_price_per_kwh(self, dates: pd.DatetimeIndex) -> Floats:
        if self._prices is None:
            return np.zeros((len(dates), 1440 // self.step_minutes))
        if len(new := dates.difference(list(self._known_prices))):
            self._look_up_prices(self._prices, pd.DatetimeIndex(new))
        return np.array([self._known_prices[date] for date in dates])

    def table(self) -> pd.DataFrame:
        """A row per recorded step. `attrs["alignment"]` says how the files were lined up."""
        dates = self.demand.dates
        series = {
            "time": clock_times(dates, self.step_minutes),
            "demand_kw": self.demand.total_kw.ravel(),
            "pv_kw_per_kw": self.sun(dates).ravel(),
            "market_price_per_kwh": self.market_price_per_kwh(dates).ravel(),
        }
        table = pd.DataFrame(series)
        table.attrs = {"notes": self.notes, "alignment": self.alignment()}
        return table

    def alignment(self) -> list[str]:
        dates, lines = self.demand.dates, []
        if self._pv is not None and self._sun_days is not None:
            rows, days_apart = nearest_in_year(dates, self._sun_days.index)
            lines.append(_how_lined_up("weather", dates, self._sun_days.index[rows], days_apart))
            lines += self._sun_days.attrs.get("notes", [])
            noon = (dates[0] + 720 * _MINUTE).tz_localize(self.zone)
            summer_minutes = daylight_saving_minutes(dates, self.zone)[0]
            site_hours = (noon.utcoffset() / _MINUTE - summer_minutes) / 60
            weather_hours = self._pv.attrs["utc_offset_hours"]
            if self._source.attrs["timezone"] and site_hours != weather_hours:
                lines.append(
                    f"The weather is from another time zone (UTC{weather_hours:+g}) than the site "
                    f"(UTC{site_hours:+g}); its noon is taken as the site's noon."
                )
        if self._prices is not None:
            self.market_price_per_kwh(dates)
            found = [self._price_stand_ins.get(date, (date, 0)) for date in dates]
            stand_ins, apart = zip(*found, strict=True)
            rule = ", a weekday for a weekday and a weekend day for a weekend day"
            lines.append(
                _how_lined_up("prices", dates, pd.DatetimeIndex(stand_ins), np.array(apart), rule)
            )
        return lines

    def _in_steps(self, by_minute: Floats) -> Floats:
        return by_minute.reshape(len(by_minute), -1, self.step_minutes).mean(axis=2)

    def _logged(self, at_logged_power: bool) -> Demand:
        """A session starts at its time on the clock, and lasts as long as it really did."""
        sessions = self._source
        dates = pd.DatetimeIndex(sessions.attrs["dates_with_data"]).as_unit("ns")
        _require_size(sessions, (dates[-1] - dates[0]).days + 1)
        if at_logged_power and sessions["power_kw"].isna().all():
            raise InputError(
                f"{sessions.attrs['source']}: it has no power column. Name one in"
                f" {sessions.attrs['setting']}.columns.power, or set site.record.session_power to"
                " mean."
            )
        bare = pd.DataFrame(dict(sessions.items()))  # pandas would copy the attrs at every step
        clock = pd.DatetimeIndex(bare["start_utc"]).tz_convert(self.zone).tz_localize(None)
        hour = np.asarray((clock - clock.normalize()) / (60 * _MINUTE))
        cars = Cars.of(bare, 24 * dates.get_indexer(clock.normalize()) + hour, at_logged_power)
        breaks = 24.0 * (np.flatnonzero(~(dates + pd.Timedelta(days=1)).isin(dates)) + 1)
        cars = cars.until(breaks[np.searchsorted(breaks, cars.arrival, side="right")])
        if (left_kwh := bare["energy_kwh"].sum() - cars.energy_kwh.sum()) > 0.5:
            self.notes.append(
                f"{left_kwh:,.0f} of the log's {bare['energy_kwh'].sum():,.0f} kWh run past "
                "midnight into days with no data, and are left out."
            )
        return Demand(dates, np.zeros((len(dates), 1440 // self.step_minutes)), cars)

    def _metered(self) -> Demand:
        dates, load_kw = _metered_days(self._source, self.notes)
        return Demand(dates, self._in_steps(load_kw), Cars.none())

    def _with_building(self, load: pd.DataFrame) -> Demand:
        dates, load_kw = _metered_days(load, self.notes)
        rows = np.flatnonzero(self.demand.dates.isin(dates))
        if not rows.size:
            raise InputError(
                f"{load.attrs['source']}: it shares no whole day with"
                f" {self._source.attrs['source']}. Give meter data of the log's dates."
            )
        if left_out := len(self.demand.dates) + len(dates) - 2 * len(rows):
            self.notes.append(
                f"{left_out:,} day(s) that only one of the two files has are left out."
            )
        both = self.demand.only(rows)
        return Demand(both.dates, self._in_steps(load_kw[dates.get_indexer(both.dates)]), both.cars)

    def _look_up_prices(self, prices: pd.DataFrame, dates: pd.DatetimeIndex) -> None:
        zone = self.zone if prices.attrs["timezone"] else "UTC"
        per_mwh = _on_clock(
            dates, zone, lambda at: mean_between(prices, "price_per_mwh", at, at + _MINUTE)
        )
        if (missing := np.isnan(per_mwh).any(axis=1)).any():
            days = clock_days(prices, "price_per_mwh", 1)
            rows, days_apart = nearest_in_year(dates[missing], days.index, same_day_type=True)
            per_mwh[missing] = days.to_numpy()[rows]
            stand_ins = zip(days.index[rows], days_apart, strict=True)
            self._price_stand_ins.update(zip(dates[missing], stand_ins, strict=True))
        self._known_prices.update(zip(dates, self._in_steps(per_mwh) / 1000, strict=True))


def clock_times(dates: pd.DatetimeIndex, step_minutes: int) -> pd.DatetimeIndex:
    minutes = np.arange(0, 1440, step_minutes).astype("m8[m]")
    return pd.DatetimeIndex((dates.as_unit("ns").to_numpy()[:, None] + minutes).ravel())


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


def _on_clock(
    dates: pd.DatetimeIndex, zone: str, value_at: Callable[[pd.DatetimeIndex], np.ndarray]
) -> np.ndarray:
    """Days of 24 hours: a repeated hour is averaged, and a skipped one copies the hour before."""
    clock = clock_times(dates, 1)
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
