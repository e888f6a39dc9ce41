"""Run a design with a controller that cannot see the next arrival.

It knows the tariff's calendar and today's prices, and measures demand and PV as they come. It
holds the import at a limit, and raises that for the rest of the month once it is broken. Energy
above a reserve is bought in cheap hours and used in dear ones. Each midnight it takes the limit
and reserve that would have cost least over the days before.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from chargeplan.models.sizing.arrays import Arrays, Sizes, build_arrays, flow_limits_kw
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.vectors import Floats

_MEMORY_DAYS = 30
_LIMITS_PER_KW = np.r_[0, np.geomspace(0.03, 30, 41)]
"""As multiples of the battery's power, so that the choices owe nothing to later days."""
_RESERVES = (1.0, 0.6, 0.0)
_UNLIMITED_KW = 1e9


@dataclass(frozen=True)
class Replay:
    grid_kw: Floats
    """Days by steps; imports are positive."""
    battery_kw: Floats
    """Charging is positive."""
    stored_kwh: Floats
    over_limit_kwh: float
    """Drawn above the import limit in the record, when the battery ran empty."""


@dataclass(frozen=True)
class _Signals:
    """Days by steps. None depends on a later step's demand or sunshine."""

    net_kw: Floats
    may_store: np.ndarray
    may_spend: np.ndarray
    keeps_surplus: np.ndarray
    demand_rate: Floats
    """Per kW a month, of the charges that this step's window counts towards."""


def replay(problem: SizingProblem, sizes: Sizes) -> Replay:
    """The problem's days are taken in order, and each season is one billing month."""
    arrays = build_arrays(problem)
    battery = _Battery(problem, sizes)
    signals = _signals(problem, arrays, sizes)
    limits_kw, reserves = _learnt_policies(problem, arrays, signals, battery)
    battery_kw, stored_kwh = np.zeros((2, *signals.net_kw.shape))
    stored, drawn_kwh = sizes.usable_kwh, 0.0
    peaks_kw: dict[tuple[int, float], float] = {}
    hours, width = problem.step_minutes / 60, problem.steps_per_window
    for day, season in enumerate(arrays.season):
        # Trading stops while the battery is ageing faster than its life allows.
        reserve = reserves[day] if drawn_kwh <= battery.daily_life_kwh * (day + 1) else 1.0
        limit_kw, window_kw, powers, levels = float(limits_kw[day]), 0.0, [], []
        series = (values[day].tolist() for values in vars(signals).values())
        for step, (net_kw, *flags, rate) in enumerate(zip(*series, strict=True)):
            target_kw = max(limit_kw, peaks_kw.get((season, rate), 0.0)) if rate else _UNLIMITED_KW
            room_kw = target_kw * (step % width + 1) - window_kw
            power_kw = battery.decide(stored, net_kw, room_kw, float(reserve), flags, min, max)
            stored += battery.gain_kwh(power_kw, min, max)
            drawn_kwh += max(-power_kw, 0) * hours / problem.battery.discharge_efficiency
            window_kw += max(net_kw + power_kw, 0)
            if (step + 1) % width == 0:
                peaks_kw[season, rate] = max(peaks_kw.get((season, rate), 0.0), window_kw / width)
                window_kw = 0.0
            powers.append(power_kw)
            levels.append(stored)
        battery_kw[day], stored_kwh[day] = powers, levels
    grid_kw = _at_grid(problem, signals.net_kw + battery_kw, arrays.sell_price)
    over_kwh = np.maximum(grid_kw - flow_limits_kw(problem)[0], 0).sum() * hours
    return Replay(grid_kw, battery_kw, stored_kwh, float(over_kwh))


class _Battery:
    """The rule for one step. `least` and `most` let it run on floats and on arrays alike."""

    def __init__(self, problem: SizingProblem, sizes: Sizes) -> None:
        battery, hours = problem.battery, problem.step_minutes / 60
        buy_kw, _, charge_kw, discharge_kw = flow_limits_kw(problem)
        self.usable_kwh, self.power_kw = sizes.usable_kwh, sizes.power_kw
        self.most_charge_kw = min(sizes.power_kw, charge_kw)
        self.most_discharge_kw = min(sizes.power_kw, discharge_kw)
        self.most_import_kw = buy_kw * problem.converters.efficiency
        self.kwh_in = hours * battery.charge_efficiency
        self.kwh_out = hours / battery.discharge_efficiency
        self.daily_life_kwh = np.inf
        if battery.cycle_life and sizes.capacity_kwh > 0:
            depths, cycles = np.array(
                [[p.depth_of_discharge, p.cycles] for p in battery.cycle_life]
            ).T
            life_kwh = sizes.capacity_kwh * np.interp(
                sizes.usable_kwh / sizes.capacity_kwh, depths, cycles
            )
            self.daily_life_kwh = float(life_kwh) / problem.finance.lifetime_years / 365

    def decide(
        self,
        stored_kwh: Any,
        net_kw: Any,
        room_kw: Any,
        reserve: Any,
        flags: list[Any],
        least: Callable[..., Any],
        most: Callable[..., Any],
    ) -> Any:
        """The charging power. `room_kw` is the import that keeps this window at its limit."""
        may_store, may_spend, keeps_surplus = flags
        spare_kwh = stored_kwh - reserve * self.usable_kwh
        wish_kw = most(may_store * self.power_kw, most(-spare_kwh, 0) / self.kwh_in)
        wish_kw = most(wish_kw, keeps_surplus * -net_kw)
        wish_kw = wish_kw - may_spend * least(most(net_kw, 0), most(spare_kwh, 0) / self.kwh_out)
        power_kw = least(wish_kw, least(most(room_kw, 0), self.most_import_kw) - net_kw)
        fits_kw = least(self.most_charge_kw, (self.usable_kwh - stored_kwh) / self.kwh_in)
        left_kw = least(self.most_discharge_kw, stored_kwh / self.kwh_out)
        return most(least(power_kw, fits_kw), -left_kw)

    def gain_kwh(self, power_kw: Any, least: Callable[..., Any], most: Callable[..., Any]) -> Any:
        return most(power_kw, 0) * self.kwh_in + least(power_kw, 0) * self.kwh_out


def _signals(problem: SizingProblem, arrays: Arrays, sizes: Sizes) -> _Signals:
    tariff, battery, price = problem.tariff, problem.battery, arrays.buy_price
    seasons = np.array(list(tariff.months_per_season))[arrays.season]
    rate = np.full(price.shape, tariff.monthly_charge_per_kw + tariff.annual_charge_per_kw / 12)
    for charge in tariff.demand_charges:
        rows = seasons == charge.season
        rate[rows] += charge.charge_per_kw * (
            charge.period is None or arrays.demand_period[rows] == charge.period
        )
    low, high = price.min(axis=1, keepdims=True), price.max(axis=1, keepdims=True)
    worthwhile = price * battery.charge_efficiency * battery.discharge_efficiency > low
    return _Signals(
        net_kw=arrays.demand_kw - arrays.pv_kw_per_kw * sizes.pv_kw,
        may_store=price <= low + (high - low) / 4,
        may_spend=worthwhile & (price >= (low + high) / 2),
        keeps_surplus=(arrays.sell_price < price) | (problem.grid.export_limit_kw is not None),
        demand_rate=rate,
    )


def _at_grid(problem: SizingProblem, bus_kw: Floats, sell_price: Floats) -> Floats:
    """PV is spilt beyond the export limit, and when exporting costs money."""
    efficiency, most_kw = problem.converters.efficiency, flow_limits_kw(problem)[1]
    sold_kw = np.minimum(np.maximum(-bus_kw, 0) * efficiency, most_kw) * (sell_price >= 0)
    return np.maximum(bus_kw, 0) / efficiency - sold_kw


def _learnt_policies(
    problem: SizingProblem, arrays: Arrays, signals: _Signals, battery: _Battery
) -> tuple[Floats, Floats]:
    """Each day's limit and reserve, chosen by trying them all on each earlier day."""
    limit_kw, reserve = (
        axis.ravel() for axis in np.meshgrid(battery.power_kw * _LIMITS_PER_KW, _RESERVES)
    )
    hours, width = problem.step_minutes / 60, problem.steps_per_window
    stored = np.full((len(arrays.season), len(limit_kw)), float(battery.usable_kwh))
    energy_cost, demand_cost, window_kw = np.zeros((3, *stored.shape))
    for step in range(problem.steps_per_day if battery.power_kw else 0):
        net_kw, *flags, rate = (values[:, step, None] for values in vars(signals).values())
        room_kw = np.where(rate > 0, limit_kw, _UNLIMITED_KW) * (step % width + 1) - window_kw
        power_kw = battery.decide(stored, net_kw, room_kw, reserve, flags, np.minimum, np.maximum)
        stored += battery.gain_kwh(power_kw, np.minimum, np.maximum)
        buy_price, sell_price = arrays.buy_price[:, step, None], arrays.sell_price[:, step, None]
        grid_kw = _at_grid(problem, net_kw + power_kw, sell_price)
        energy_cost += hours * grid_kw * np.where(grid_kw > 0, buy_price, sell_price)
        window_kw += np.maximum(net_kw + power_kw, 0)
        if (step + 1) % width == 0:
            demand_cost = np.maximum(demand_cost, rate * window_kw / width)
            window_kw[:] = 0
    # Every trial starts full, and pays to refill: cheaply, and at the import that this takes.
    refill_kwh = (battery.usable_kwh - stored) / problem.converters.efficiency
    energy_cost += refill_kwh * arrays.buy_price.min(axis=1, keepdims=True)
    steady_kw = np.maximum(signals.net_kw.mean(axis=1), 0) * signals.demand_rate.min(axis=1)
    unsustainable = limit_kw * signals.demand_rate.min(axis=1)[:, None] < steady_kw[:, None]
    demand_cost = np.where(unsustainable, demand_cost.max(axis=1, keepdims=True), demand_cost)
    choices = [int(np.abs(limit_kw - battery.power_kw / 2).argmin())]
    for day in range(1, len(stored)):
        earlier = slice(max(day - _MEMORY_DAYS, 0), day)
        month_cost = 30 * energy_cost[earlier].mean(axis=0) + demand_cost[earlier].max(axis=0)
        choices.append(int(month_cost.round(6).argmin()))
    return limit_kw[choices], reserve[choices]
