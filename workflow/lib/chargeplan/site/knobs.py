"""What the search may change for an option, and the design that a setting of those knobs means."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.site.controller import ByHour, Controller
from chargeplan.site.costs import Costs, deepest_share
from chargeplan.site.settings import Equipment, Management
from chargeplan.site.simulator import Simulator
from chargeplan.site.usual_day import UsualDays

Point = dict[str, float]
"""A trial, in numbers that are near 1 at any site. `Knobs.controller_at` says what each means."""


@dataclass(frozen=True)
class Option:
    """What may be bought, and how cars may be held back."""

    battery: bool = False
    pv: bool = False
    management: Management = "none"
    given: Equipment | None = None
    units: int = 0
    """Of the battery on offer. With none, the search chooses."""
    subscribed_kw: float | None = None
    """Of a capacity that is open. With none, the search chooses."""

    @property
    def is_sized(self) -> bool:
        return bool(self.given or self.units)


class Knob(NamedTuple):
    start: float
    spread: float
    low: float = 0.0
    high: float = 1.0


_KNOBS = {
    "log_power": Knob(-0.5, 0.2, -6, 6),
    "log_usable": Knob(-0.5, 0.25, -8, 8),
    "pv": Knob(0, 0.1),
    "limit": Knob(0.5, 0.04, 0, 5),
    "dear_limit": Knob(0.6, 0.25),
    "follows": Knob(0.8, 0.25, 0, 1.5),
    "knee": Knob(0.9, 0.15),
    "rise": Knob(0.18, 0.07, 0, 10),
    "taper": Knob(0.5, 0.3),
    "endurance_hours": Knob(0.12, 0.08, 0, 5),
    "counted": Knob(0.85, 0.15, 0, 3),
    "persistence": Knob(0.85, 0.1),
    "kept": Knob(0.6, 0.2),
    "reserve": Knob(1, 0.12),
    "fill": Knob(1, 0.2),
    "cheap_hours": Knob(6, 2.5, 0.1, 24),
    "dear_hours": Knob(3, 2.5, 0, 24),
    "margin": Knob(0.2, 0.15, 0, 2),
    "slowest_share": Knob(0.2, 0.1),
    "pace": Knob(1, 0.1, 0, 3),
    "patience": Knob(0, 0.2),
    "lead": Knob(1, 0.15, 0, 2),
}
_KNEE_HOURS = 1.0
"""Not a knob: each further one lets the fit follow its own days more closely."""
_LOOK_AHEAD_HOURS = 12.0
_RISE_WHEN_LOOKING_AHEAD = 0.03
_NEGLIGIBLE_SHARE = 0.005
"""A battery or array that is smaller than this share of the site's peak is not bought."""


class Knobs:
    """Scaled to one timeline's load and prices."""

    def __init__(self, simulator: Simulator, costs: Costs, most_power_kw: float) -> None:
        self.simulator, self.costs, self.most_power_kw = simulator, costs, most_power_kw
        timeline, slots = simulator.timeline, simulator.timeline.slots
        by_day = pd.Series(simulator.plant.unaided_kw(timeline.demand, timeline.sun).max(axis=1))
        self._peak_kw = max(float(by_day.groupby(timeline.month_of_day).max().quantile(0.75)), 1.0)
        """Of a hard month. The highest of all may be a freak, and would mislead the search."""
        self._usual_kw = float(timeline.demand.total_kw.mean())
        self._usual_days = UsualDays(timeline, simulator.plant)
        self._spread_per_kwh = float((slots.highest_price - slots.lowest_price).mean())
        self.price_per_kwh = float(np.abs(slots.buy_price).mean())

    def of(self, option: Option) -> dict[str, Knob]:
        dearness = self.simulator.timeline.slots.dearness
        holds_limit = dearness.max() >= 0 and (option.battery or option.management != "none")
        has_pv = option.pv or self.simulator.plant.existing_pv_kw > 0
        trades = option.battery and (has_pv or self._spread_per_kwh > 0)
        looks_ahead = holds_limit and option.battery and self._usual_days.are_regular
        tariff = self.simulator.timeline.tariff
        is_monthly = not tariff.capacity and not any(
            charge.is_daily or charge.look_back for charge in tariff.charges
        )
        matters = {
            "log_power": option.battery and not option.is_sized,
            "log_usable": option.battery,
            "pv": option.pv and not option.given,
            "limit": holds_limit,
            "dear_limit": holds_limit and dearness.max() > 0,
            "follows": holds_limit,
            "knee": holds_limit and option.battery,
            "rise": holds_limit and option.battery,
            "taper": holds_limit and option.battery and not is_monthly,
            "endurance_hours": holds_limit and option.battery,
            "counted": looks_ahead,
            "persistence": looks_ahead,
            "kept": looks_ahead and np.ptp(dearness) > 0,
            "reserve": trades,
            "fill": trades and has_pv,
            "cheap_hours": trades and self._spread_per_kwh > 0,
            "dear_hours": trades and self._spread_per_kwh > 0,
            "margin": trades,
            "slowest_share": holds_limit and option.management == "share",
            "pace": holds_limit and option.management == "schedule",
            "lead": holds_limit and option.management == "schedule" and option.battery,
            "patience": option.management == "schedule" and self._spread_per_kwh > 0,
        }
        knobs = {name: knob for name, knob in _KNOBS.items() if matters[name]}
        if looks_ahead:
            knobs["rise"] = knobs["rise"]._replace(start=_RISE_WHEN_LOOKING_AHEAD)
        if "log_power" in knobs:
            most = math.log(self.most_power_kw / self._peak_kw)
            knobs["log_power"] = knobs["log_power"]._replace(low=min(most, -6), high=most)
        if knob := knobs.get("slowest_share"):
            least = self.costs.site.charging.slowest_share
            knobs["slowest_share"] = knob._replace(start=max(knob.start, least), low=least)
        return knobs

    def controller_at(self, option: Option, point: Point) -> Controller:
        battery, peak_kw = self.costs.battery, self._peak_kw
        power_kw = usable_kwh = 0.0
        if option.battery:
            if sized := self.sized(option):
                power_kw, capacity_kwh = sized.battery_kw, sized.battery_kwh
            else:
                power_kw = min(peak_kw * math.exp(point["log_power"]), self.most_power_kw)
                capacity_kwh = battery.max_duration_hours * power_kw
            usable_kwh = min(
                peak_kw * math.exp(point["log_usable"]), deepest_share(battery) * capacity_kwh
            )
        if min(power_kw, usable_kwh) < _NEGLIGIBLE_SHARE * peak_kw and not option.is_sized:
            power_kw = usable_kwh = 0.0
        reserve_kwh = point.get("reserve", 1.0) * usable_kwh
        limit = point.get("limit", 0.0)
        return Controller.of(
            limit_kw=limit * peak_kw,
            dear_limit_kw=point.get("dear_limit", 1.0) * limit * peak_kw,
            usual_kw=self._usual_kw,
            follows=point.get("follows", 0.0),
            usable_kwh=usable_kwh,
            power_kw=power_kw,
            knee_kwh=point.get("knee", 0.0) * reserve_kwh,
            rise_kw=point.get("rise", 0.0) * power_kw,
            knee_hours=_KNEE_HOURS,
            taper=point.get("taper", 1.0),
            endurance_hours=point.get("endurance_hours", 0.0),
            reserve_kwh=reserve_kwh,
            fill_kwh=reserve_kwh + point.get("fill", 1.0) * (usable_kwh - reserve_kwh),
            cheap_hours=point.get("cheap_hours", 24.0),
            dear_hours=point.get("dear_hours", 0.0),
            margin_per_kwh=point.get("margin", 0.0) * (self._spread_per_kwh or self.price_per_kwh),
            slowest_share=point.get("slowest_share", 1.0),
            pace=point.get("pace", 1.0),
            patience=point.get("patience", 0.0),
            lead=point.get("lead", 0.0),
            **self._look_ahead(point, usable_kwh, self.pv_kw_at(option, point)),
        )

    def _look_ahead(
        self, point: Point, usable_kwh: float, pv_kw: float
    ) -> dict[str, float | ByHour]:
        if "counted" not in point or not usable_kwh:
            return {}
        weekday_kw, weekend_kw = self._usual_days.import_kw(pv_kw)
        return {
            "look_ahead_hours": _LOOK_AHEAD_HOURS,
            "usual_weekday_kw": weekday_kw,
            "usual_weekend_kw": weekend_kw,
            "persistence": point["persistence"],
            "counted": point["counted"],
            "kept_kwh": point.get("kept", 0.0) * usable_kwh,
        }

    def sized(self, option: Option, pv_kw: float = 0.0) -> Equipment | None:
        if not option.units or not (unit := self.costs.battery.unit):
            return option.given
        count = option.units
        return Equipment(
            battery_kwh=count * unit.battery_kwh, battery_kw=count * unit.battery_kw, pv_kw=pv_kw
        )

    def pv_kw_at(self, option: Option, point: Point) -> float:
        if "pv" not in point:
            return option.given.pv_kw if option.given else 0.0
        pv = self.costs.site.pv
        pv_kw = pv.min_kw + point["pv"] * (pv.max_kw - pv.min_kw)
        return pv.min_kw if pv_kw < _NEGLIGIBLE_SHARE * self._peak_kw else pv_kw
