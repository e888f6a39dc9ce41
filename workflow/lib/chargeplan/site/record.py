"""Lay the site's demand, sunshine and market prices on one local clock."""

from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.calendars import MINUTE, nearest_in_year, zone_of
from chargeplan.demand.logged import Cars
from chargeplan.errors import InputError
from chargeplan.prices.market import clock_days
from chargeplan.site.clock import by_minute, clock_times, days_to_use, in_steps
from chargeplan.site.days import Demand
from chargeplan.site.metered import MeteredDays, share_seen
from chargeplan.site.plant import Plant, inferred_coupling
from chargeplan.site.settings import RecordSettings, SiteDescription
from chargeplan.solar.days import daylight_saving_minutes, pv_days
from chargeplan.vectors import Floats

_FAR_DAYS = 7
_NO_IDLE_SHARE = 0.02
"""Below this share of the stays, idle time is the rounding of stamps."""
_METER_REMEDY = (
    "Set site.record.meter_includes to [chargers] if the meter includes them, and to [] if not."
)
_STAYS_ONLY = (
    "The log does not show when cars were full, so each is taken to charge evenly for its whole"
    " stay. If they charge faster and then stand idle, the real peaks differ, and scheduling could"
    " save more than is shown.",
    "If cars stand idle, set site.record.port_kw to the power at which they charge, such as 6.6.",
)


class Record:
    """The recorded demand, and the sunshine and market prices of any date, by day and step.

    `source` is a table of sessions or of meter data. A `building` shares the meter with a log.
    """

    def __init__(
        self,
        source: pd.DataFrame,
        pv: pd.DataFrame | None,
        prices: pd.DataFrame | None,
        description: SiteDescription,
        seed: int,
        building: pd.DataFrame | None = None,
    ) -> None:
        own_weather = pv is not None and not pv.attrs.get("built_in", True)
        _require_zone(source, lined_up=prices is not None or own_weather)
        self._source, self._pv, self._prices = source, pv, prices
        self.step_minutes, self.zone = description.step_minutes, zone_of(source)
        self.stated_zone: str | None = source.attrs["timezone"]
        self.is_log = "energy_kwh" in source
        self.notes: list[str] = []
        self.doubts: list[tuple[str, str]] = []
        """Where the data may not mean what it is taken to, each with its remedy."""
        self._uses_port_power = False
        self._sun_days = None if pv is None else pv_days(pv, 1)
        self._known_prices: dict[pd.Timestamp, Floats] = {}
        self._price_stand_ins: dict[pd.Timestamp, tuple[pd.Timestamp, int]] = {}

        settings, load = description.record, building if self.is_log else source
        _check_what_is_metered(description, self.is_log, load is not None)
        logged = self._logged(settings) if self.is_log else None
        self.coupling = description.coupling or inferred_coupling(
            logged.cars if logged else Cars.none()
        )
        self._hides_idle_time = bool(logged and self._may_hide_idle_time(logged.cars, description))
        if self._hides_idle_time:
            self.doubts.append(_STAYS_ONLY)
        demand = logged if load is None else self._with_meter(load, logged, description)
        assert demand
        # A new site's visits are scaled as they are drawn, so that its ports limit them.
        scale = 1 if description.new_site else settings.demand_scale
        if scale != 1 and self.is_log:
            demand = demand.scaled(scale, np.random.default_rng([seed, 8]))
        elif scale != 1:
            demand = replace(demand, fixed_kw=scale * demand.fixed_kw)
        self.demand = demand

    def sun(self, dates: pd.DatetimeIndex) -> Floats:
        """PV output per kW. Weather files keep standard time, and the site's clock may not."""
        if self._sun_days is None:
            return np.zeros((len(dates), 1440 // self.step_minutes))
        days = self._sun_days.to_numpy()[nearest_in_year(dates, self._sun_days.index)[0]]
        shifts = daylight_saving_minutes(dates, self.zone)
        for shift in np.unique(shifts[shifts != 0]):
            days[shifts == shift] = np.roll(days[shifts == shift], shift, axis=1)
        return in_steps(days, self.step_minutes)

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
        table.attrs = {
            "notes": self.notes,
            "alignment": self.alignment(),
            "doubts": self.doubts,
            "hides_idle_time": self._hides_idle_time,
            "uses_port_power": self._uses_port_power,
        }
        return table

    def alignment(self) -> list[str]:
        dates, lines = self.demand.dates, []
        if self._pv is not None and self._sun_days is not None:
            rows, days_apart = nearest_in_year(dates, self._sun_days.index)
            lines.append(_how_lined_up("weather", dates, self._sun_days.index[rows], days_apart))
            lines += self._sun_days.attrs.get("notes", [])
            noon = (dates[0] + 720 * MINUTE).tz_localize(self.zone)
            summer_minutes = daylight_saving_minutes(dates, self.zone)[0]
            site_hours = (noon.utcoffset() / MINUTE - summer_minutes) / 60
            weather_hours = self._pv.attrs["utc_offset_hours"]
            if self.stated_zone and site_hours != weather_hours:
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

    def _logged(self, settings: RecordSettings) -> Demand:
        """A session starts at its time on the clock, and lasts as long as it really did."""
        sessions, at_logged_power = self._source, settings.session_power == "logged"
        dates = pd.DatetimeIndex(sessions.attrs["dates_with_data"]).as_unit("ns")
        dates, notes = days_to_use(sessions, dates, settings)
        self.notes += notes
        if at_logged_power and sessions["power_kw"].isna().all():
            raise InputError(
                f"{sessions.attrs['source']}: it has no power column. Name one in"
                f" {sessions.attrs['setting']}.columns.power, or set site.record.session_power to"
                " mean."
            )
        bare = pd.DataFrame(dict(sessions.items()))  # pandas would copy the attrs at every step
        clock = pd.DatetimeIndex(bare["start_utc"]).tz_convert(self.zone).tz_localize(None)
        is_used = clock.normalize().isin(dates)
        bare, clock = bare[is_used], clock[is_used]
        if bare.empty and notes:
            raise InputError(
                f"{sessions.attrs['source']}: no session starts from {dates[0]:%Y-%m-%d} to"
                f" {dates[-1]:%Y-%m-%d}. Change site.record.since or site.record.until."
            )
        hour = np.asarray((clock - clock.normalize()) / (60 * MINUTE))
        cars = Cars.of(bare, 24 * dates.get_indexer(clock.normalize()) + hour, at_logged_power)
        if settings.port_kw:
            cars = self._at_port_power(cars, settings.port_kw)
        breaks = 24.0 * (np.flatnonzero(~(dates + pd.Timedelta(days=1)).isin(dates)) + 1)
        cars = cars.until(breaks[np.searchsorted(breaks, cars.arrival, side="right")])
        if (left_kwh := bare["energy_kwh"].sum() - cars.energy_kwh.sum()) > 0.5:
            self.notes.append(
                f"{left_kwh:,.0f} of the log's {bare['energy_kwh'].sum():,.0f} kWh run past "
                "midnight into days with no data, and are left out."
            )
        return Demand(dates, np.zeros((len(dates), 1440 // self.step_minutes)), cars)

    def _at_port_power(self, cars: Cars, port_kw: float) -> Cars:
        """What the log shows goes before what the config supposes."""
        name = self._source.attrs["source"]
        if cars.idle_share >= _NO_IDLE_SHARE:
            self.notes.append(
                f"site.record.port_kw is not used, as {name} shows how fast its cars charge."
            )
            return cars
        if faster := int((cars.power_kw > port_kw).sum()):
            self.notes.append(
                f"{name}: {faster:,} of {len(cars.power_kw):,} session(s) got more than"
                f" site.record.port_kw, {port_kw:g} kW, over their stay, and keep their own power."
            )
        self._uses_port_power = True
        power_kw = np.maximum(cars.power_kw, port_kw)
        return cars._replace(power_kw=power_kw, highest_kw=np.maximum(cars.highest_kw, power_kw))

    def _may_hide_idle_time(self, cars: Cars, description: SiteDescription) -> bool:
        """Cars seldom wait at fast chargers, so there it matters only to `schedule`."""
        if description.new_site or description.record.port_kw:
            return False
        may_idle = self.coupling == "ac" or description.charging.management == "schedule"
        return may_idle and cars.idle_share < _NO_IDLE_SHARE

    def _with_meter(
        self, load: pd.DataFrame, logged: Demand | None, description: SiteDescription
    ) -> Demand:
        """The meter's load, without what it sees of the log's chargers and of existing PV."""
        _require_zone(load, lined_up=False)
        # Stamps of no known zone are on the site's clock already.
        zone = self.zone if load.attrs["timezone"] and self.stated_zone else zone_of(load)
        meter = MeteredDays.of(load, zone, description.record)
        self.notes += meter.notes
        no_load_kw = np.zeros((len(meter.dates), 1440 // self.step_minutes))
        days = (
            self._shared_days(logged, meter, load)
            if logged
            else Demand(meter.dates, no_load_kw, Cars.none())
        )
        plant, seen = (
            Plant.of(description, self.coupling, self.is_log),
            description.record.meter_includes or [],
        )
        load_kw, sun = meter.on(days.dates), self.sun(days.dates) * ("pv" in seen)
        share = share_seen(load_kw, meter.as_metered(plant.at_the_meter(days.total_kw, 0 * sun)))
        if share is not None and (share > 0.5) != ("chargers" in seen):
            doubt = (
                "The meter rises and falls with the chargers, so it seems to include them, and they"
                " may be counted twice."
                if share > 0.5
                else (
                    "The meter does not rise and fall with the chargers, so it seems not to include"
                    " them, or the two files' clocks differ."
                )
            )
            self.doubts.append((doubt, _METER_REMEDY))
        if "pv" in seen and load_kw.min() >= 0:
            self.notes.append(
                "The meter shows no exports, so any surplus of the PV is taken for demand."
            )
        load_kw = load_kw - meter.as_metered(
            plant.at_the_meter(days.total_kw * ("chargers" in seen), sun)
        )
        if (below_kwh := -load_kw.clip(max=0).sum() / 60) >= 0.5:
            self.notes.append(
                f"Without the {' and '.join(seen)}, the meter is below zero by {below_kwh:,.0f} kWh"
                " in all, which counts as no demand."
                if seen
                else (
                    f"The meter shows {below_kwh:,.0f} kWh of exports, which count as no demand. If"
                    " they are from PV, give site.pv.existing_kw."
                )
            )
        return Demand(days.dates, in_steps(load_kw.clip(0), self.step_minutes), days.cars)

    def _shared_days(self, logged: Demand, meter: MeteredDays, load: pd.DataFrame) -> Demand:
        rows = np.flatnonzero(logged.dates.isin(meter.dates))
        if not rows.size:
            raise InputError(
                f"{load.attrs['source']}: it shares no whole day with"
                f" {self._source.attrs['source']}. Give meter data of the log's dates."
            )
        if left_out := len(logged.dates) + len(meter.dates) - 2 * len(rows):
            self.notes.append(
                f"{left_out:,} day(s) that only one of the two files has are left out."
            )
        return logged.only(rows)

    def _look_up_prices(self, prices: pd.DataFrame, dates: pd.DatetimeIndex) -> None:
        zone = self.zone if prices.attrs["timezone"] else "UTC"
        per_mwh = by_minute(prices, "price_per_mwh", dates, zone)
        if (missing := np.isnan(per_mwh).any(axis=1)).any():
            days = clock_days(prices, "price_per_mwh", 1)
            rows, days_apart = nearest_in_year(dates[missing], days.index, same_day_type=True)
            per_mwh[missing] = days.to_numpy()[rows]
            stand_ins = zip(days.index[rows], days_apart, strict=True)
            self._price_stand_ins.update(zip(dates[missing], stand_ins, strict=True))
        self._known_prices.update(
            zip(dates, in_steps(per_mwh, self.step_minutes) / 1000, strict=True)
        )


def _check_what_is_metered(description: SiteDescription, is_log: bool, has_meter: bool) -> None:
    seen, key = description.record.meter_includes, "config, site.record.meter_includes"
    if seen and not has_meter:
        raise InputError(f"{key}: there is no meter data. Give inputs.load, or remove this key.")
    if "chargers" in (seen or []) and (not is_log or description.new_site):
        raise InputError(
            f"{key}: there is no log of the chargers. Give inputs.sessions, or remove `chargers`."
        )
    if has_meter and description.pv.existing_kw and seen is None:
        raise InputError(
            f"{key}: say whether the meter sees the existing PV. Write [pv] if it does, as a"
            " utility's meter would, or [] if it shows the load alone."
        )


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
