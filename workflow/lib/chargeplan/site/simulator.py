"""The site under its controller, step by step. This is the only compiled code.

A step sees the tariff's calendar, the day's prices, and the cars, load and sunshine of that step.
It sees nothing of later demand or sunshine. Powers are on the bus unless their name says otherwise.
The cars' rules stay in this file, as numba's cache would not notice an edit to another.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from chargeplan.demand.logged import Cars
from chargeplan.site.controller import MEMORY_DAYS, RUSH_HOURS, USUAL_DAY_WEIGHT, Controller
from chargeplan.site.plant import Plant
from chargeplan.site.rates import Readings
from chargeplan.site.schedule import Schedule
from chargeplan.site.settings import Management
from chargeplan.site.timeline import Slots, Steps, Timeline
from chargeplan.vectors import Flags, Floats, Indices

GIVES_UP_AFTER_HOURS = 12.0
"""A car that is this late leaves without the rest of its energy."""
_PLANNED_HOURS = 48
"""How far a schedule looks: the longest stay that a log may hold."""
_UNMANAGED, _LIMITED, _SHARE, _SCHEDULE = range(4)
_LAST_IN_LINE = 1000.0
"""Hours added to the slack of a car that waits for a lower price."""
_SATURDAY = 5
_DUST, _DUST_KW = 1e-9, 1e-6

# Nothing compiled allocates, so numba need not count references, which would double the time.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"nnan", "nsz", "arcp"},
    "_nrt": False,
}
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_inlined = njit(forceinline=True, **_UNWRAPPED, **_OPTIONS)


def _compiled(function: Callable[..., None]) -> Callable[..., None]:
    try:
        return njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # there is no folder in which to keep it
        return njit(nogil=True, **_OPTIONS)(function)


class _Billing(NamedTuple):
    slots_per_window: int
    slots_per_hour: int
    nets_months: bool
    nets_hours: bool
    slots_per_day: int
    charges_of: Indices
    """By demand period, the charges that count its windows, and then −1."""
    is_daily: Flags
    rate: Floats
    """By month and charge."""
    look_back: Floats
    subscribed_kw: float
    paid_kw: Floats
    """By charge: the demand that its day or month has to pay for already. Each run has its own."""


class _Forecourt(NamedTuple):
    """The cars' state. `present` lists those on site, by arrival."""

    port: Indices
    present: Indices
    remaining_kwh: Floats
    changes_kwh: Floats
    """By slot ahead. Scratch for `_steady_kw`, which leaves it at zero."""
    started: Floats
    finished: Floats
    plugged_from: Floats
    """By place in `present`, as are the next three."""
    full_kwh: Floats
    """What the car's power would give in this step, however little it needs."""
    given_kwh: Floats
    slack_hours: Floats
    left_at: Floats
    """By port: when the last car that has finished leaves."""
    free_at: Floats
    """By port: when the cars ahead in its queue will have left."""


class Simulator:
    """Runs any controller on one timeline, from any number of threads at once."""

    def __init__(self, timeline: Timeline, plant: Plant) -> None:
        self.timeline, self.plant = timeline, plant
        tariff, rates = timeline.tariff, timeline.rates
        self._billing = _Billing(
            slots_per_window=tariff.window_minutes // timeline.slot_minutes,
            slots_per_hour=60 // timeline.slot_minutes,
            nets_months=tariff.netting == "month",
            nets_hours=tariff.netting == "hour",
            slots_per_day=1440 // timeline.slot_minutes,
            charges_of=np.array(
                [[*np.flatnonzero(row), *[-1] * (~row).sum()] for row in tariff.counted], np.intp
            ),
            is_daily=rates.is_daily,
            rate=rates.demand_rates(),
            look_back=np.tril(rates.look_back, -1),
            subscribed_kw=float((tariff.capacity and tariff.capacity.subscribed_kw) or 0),
            paid_kw=np.zeros(len(tariff.charges)),
        )

    def roughly(self, controller: Controller, pv_kw: float, management: Management) -> Readings:
        """On merged steps and with no schedule, for a search."""
        return self._run(self._few_steps, controller, pv_kw, management, False)[0]

    @cached_property
    def _few_steps(self) -> Steps:
        plant = self.plant
        recorded_per_kw = min(plant.grid_efficiency / plant.load_factor, 1)
        return self.timeline.few_steps(plant.import_limit_kw * recorded_per_kw)

    def in_full(
        self, controller: Controller, pv_kw: float, management: Management
    ) -> tuple[Readings, Schedule]:
        return self._run(self.timeline.every_step, controller, pv_kw, management, True)

    def _run(
        self,
        steps: Steps,
        controller: Controller,
        pv_kw: float,
        management: Management,
        traced: bool,
    ) -> tuple[Readings, Schedule]:
        timeline, cars = self.timeline, self.timeline.demand.cars
        mode = {"none": _LIMITED, "share": _SHARE, "schedule": _SCHEDULE}[management]
        if mode == _LIMITED and np.isinf(self.plant.import_limit_kw):
            mode, cars = _UNMANAGED, Cars.none()
        months, count = len(timeline.months), len(cars.arrival)
        shapes = [timeline.rates.buy_prices.shape[:2]] * 2 + [self._billing.rate.shape]
        readings = Readings._make(map(np.zeros, [*shapes, *[(months,)] * 7]))
        court = _Forecourt(
            timeline.ports,
            np.empty(count, np.intp),
            cars.energy_kwh.copy(),
            np.zeros(_PLANNED_HOURS * self._billing.slots_per_hour + 2),
            *np.zeros((8, count)),
        )
        flows = np.zeros((5, len(steps.sun) if traced else 0))
        _simulate(
            timeline.slots,
            steps,
            self._billing._replace(paid_kw=self._billing.paid_kw.copy()),
            cars,
            court,
            self.plant,
            controller,
            np.array([controller.usual_weekday_kw, controller.usual_weekend_kw]),
            pv_kw + self.plant.existing_pv_kw,
            mode,
            readings,
            flows,
        )
        served_kw, used_pv_kw, battery_kw, stored_kwh, grid_kw = flows
        return readings, Schedule(
            served_kw,
            used_pv_kw,
            battery_kw,
            stored_kwh,
            grid_kw,
            court.started,
            court.finished,
            court.remaining_kwh,
        )


@_compiled
def _simulate(
    slots: Slots,
    steps: Steps,
    billing: _Billing,
    cars: Cars,
    court: _Forecourt,
    plant: Plant,
    rules: Controller,
    usual_days_kw: Floats,
    pv_kw: float,
    mode: int,
    readings: Readings,
    flows: Floats,
) -> None:
    to_bus, device = plant.grid_efficiency, plant.device_efficiency
    stored_per_kwh = device * plant.charge_efficiency
    supplied_per_kwh = device * plant.discharge_efficiency
    saved_per_kwh = supplied_per_kwh / to_bus
    most_in_kw = min(rules.power_kw, plant.fastest_change_kw / plant.charge_efficiency) / device
    most_out_kw = min(rules.power_kw, plant.fastest_change_kw * plant.discharge_efficiency) * device
    slot_hours = 1 / billing.slots_per_hour
    window_hours = billing.slots_per_window * slot_hours

    stored_kwh, month, arrived, present = rules.usable_kwh, -1, 0, 0
    target_kw = window_kwh = window_end = hour_kwh = 0.0
    unaided_kwh = surprise_kw = lasting_target_kw = dearness = 0.0
    slots_in_window = slots_in_hour = hour = next_day = 0
    recent_kw = latest_kw = rules.usual_kw
    recent_weight = 1 - np.exp(-slot_hours / (24 * MEMORY_DAYS))
    latest_weight = 1 - np.exp(-slot_hours / RUSH_HOURS)
    may_rest = flows.shape[1] == 0  # steps in which nothing flows are a large part of a search
    for slot in range(len(slots.month)):
        if slot == next_day:
            _open_day(billing, readings, slots.month[slot], slots.month[slot] != month)
            month, next_day = slots.month[slot], slot + billing.slots_per_day
        energy_period, demand_period = slots.energy_period[slot], slots.demand_period[slot]
        if rules.look_ahead_hours and (slots_in_hour == 0 or slots.dearness[slot] != dearness):
            dearness, now = slots.dearness[slot], slot / billing.slots_per_hour
            lasting_target_kw = _lasting_target_kw(
                slots, rules, usual_days_kw, slot, now, surprise_kw, stored_kwh, saved_per_kwh
            )
        if slots_in_window == 0:
            rush_kw = max(latest_kw - recent_kw, 0.0)
            rise_kw = _rise_kw(rules, stored_kwh, rush_kw, slots.month_gone[slot])
            target_kw = _target_kw(slots, billing, rules, slot, recent_kw, rise_kw)
            target_kw = max(target_kw, lasting_target_kw)
            window_kwh, window_end = 0.0, slot * slot_hours + window_hours

        export_price, paced_kwh, load_kwh = slots.sell_price[slot], 0.0, 0.0
        net_kwh = (
            readings.bought_kwh[month, energy_period] - readings.sold_kwh[month, energy_period]
        )
        if billing.nets_months and net_kwh > 0:
            export_price = slots.buy_price[slot]
        buys_to_kwh, spends_to_kwh, sells, keeps_surplus = _trade(
            slots, rules, slot, export_price * to_bus**2, stored_per_kwh * supplied_per_kwh
        )

        for step in range(steps.first_of_slot[slot], steps.first_of_slot[slot + 1]):
            now, then = steps.edges[step], steps.edges[step + 1]
            hours, per_hour = then - now, 1 / (then - now)
            building_kw = plant.building_share * steps.fixed_kw[step]
            sun_kw = pv_kw * device * steps.sun[step]
            is_at_rest = buys_to_kwh <= stored_kwh and not (sells and stored_kwh > spends_to_kwh)
            if may_rest and is_at_rest and not (present or sun_kw or steps.demand_kw[step]):
                continue

            most_kw = _through(plant.import_limit_kw - building_kw, to_bus)
            export_room_kw = (plant.export_limit_kw + building_kw) / to_bus

            in_kw = min(most_in_kw, (rules.usable_kwh - stored_kwh) * (per_hour / stored_per_kwh))
            last_resort_kw = min(most_out_kw, stored_kwh * (supplied_per_kwh * per_hour))
            lasting_kw = stored_kwh * (supplied_per_kwh / (rules.endurance_hours + hours / 2))
            out_kw = min(last_resort_kw, lasting_kw)

            served_kw = (steps.demand_kw if mode == _UNMANAGED else steps.fixed_kw)[
                step
            ] - building_kw
            while arrived < len(cars.arrival) and cars.arrival[arrived] < then - _DUST:
                court.present[present] = arrived
                arrived, present = arrived + 1, present + 1
            spare_kw = sun_kw - plant.load_factor * served_kw
            opens_slot = step == steps.first_of_slot[slot]
            if mode == _SCHEDULE and present and opens_slot and target_kw < np.inf:
                steady_kw, unstored_kw = _steady_kw(
                    cars,
                    court,
                    present,
                    now,
                    slots.demand_cheaper_from[slot],
                    stored_kwh * supplied_per_kwh / plant.load_factor,
                    billing.slots_per_hour,
                )
                paced_kwh = rules.pace * steady_kw * slot_hours
                # An import that the cars will force anyway is best taken from the start.
                forced_kw = (plant.load_factor * unstored_kw - spare_kw) / to_bus + building_kw
                if unstored_kw > 0:
                    target_kw = max(target_kw, rules.lead * forced_kw)

            # What is left of the window's allowance is spread over what is left of the window.
            allowed_kw = max(target_kw * window_hours - window_kwh, 0.0) * (1 / (window_end - now))
            room_kw = min(_through(allowed_kw - building_kw, to_bus), most_kw)
            if present:
                to_cars = hours / plant.load_factor
                most_kwh = (most_kw + spare_kw + last_resort_kw) * to_cars
                _queue(cars, court, present, mode, now, then)
                if mode == _SCHEDULE:
                    due_kwh = paced_kwh * hours / ((slot + 1) * slot_hours - now)
                    room_kwh = max((room_kw + spare_kw) * to_cars, min(due_kwh, most_kwh))
                    surplus_kwh = (
                        (spare_kw - building_kw / to_bus) * to_cars if keeps_surplus else 0.0
                    )
                    _schedule(
                        cars,
                        court,
                        present,
                        rules,
                        then,
                        slots.cheaper_from[slot],
                        room_kwh,
                        surplus_kwh,
                    )
                elif mode == _SHARE:
                    _slow(
                        court, present, (room_kw + spare_kw + out_kw) * to_cars, rules.slowest_share
                    )
                if most_kw < np.inf:
                    _slow(court, present, most_kwh, 0.0)
                given_kwh, present = _deliver(cars, court, present, mode, then, readings, month)
                served_kw += given_kwh * per_hour
                paced_kwh -= given_kwh

            load_kwh += (served_kw + building_kw) * hours

            # The battery's wish, and then what the window, the connection and its own limits allow.
            net_kw = plant.load_factor * served_kw - sun_kw
            unmet_kw = net_kw + building_kw / to_bus
            unaided_kwh += (building_kw + _through(net_kw, 1 / to_bus)) * hours
            battery_kw = max(buys_to_kwh - stored_kwh, 0.0) * (per_hour / stored_per_kwh)
            if stored_kwh > spends_to_kwh:
                wanted_kw = max(net_kw + export_room_kw if sells else unmet_kw, 0.0)
                battery_kw = -min(
                    wanted_kw, (stored_kwh - spends_to_kwh) * (supplied_per_kwh * per_hour)
                )
            if unmet_kw < 0:
                stores_all = keeps_surplus and not sells
                battery_kw = max(battery_kw, -unmet_kw if stores_all else -net_kw - export_room_kw)
            battery_kw = max(min(battery_kw, room_kw - net_kw, in_kw), -out_kw)
            battery_kw = max(min(battery_kw, most_kw - net_kw), -last_resort_kw)
            if battery_kw > 0:
                stored_kwh = min(
                    stored_kwh + battery_kw * (stored_per_kwh * hours), rules.usable_kwh
                )
            else:
                drawn_kwh = -battery_kw * (hours / supplied_per_kwh)
                stored_kwh = max(stored_kwh - drawn_kwh, 0.0)
                readings.drawn_kwh[month] += drawn_kwh

            bus_kw, spilt_kw = net_kw + battery_kw, 0.0
            if bus_kw < 0:
                sold_kw = export_room_kw if export_price >= 0 else building_kw / to_bus
                spilt_kw = min(max(-bus_kw - sold_kw, 0.0), sun_kw)
            grid_kw = building_kw + _through(bus_kw + spilt_kw, 1 / to_bus)
            window_kwh += max(grid_kw, 0.0) * hours
            if grid_kw > plant.import_limit_kw + _DUST_KW:
                readings.over_limit_kwh[month] += (grid_kw - plant.import_limit_kw) * hours
            readings.market_cost[month] += grid_kw * hours * steps.market_price[step]
            if billing.nets_hours:
                hour_kwh += grid_kw * hours
            else:
                _meter(readings, month, energy_period, grid_kw * hours)
            if flows.shape[1]:
                flows[0, step], flows[1, step] = (
                    served_kw + building_kw,
                    (sun_kw - spilt_kw) / device,
                )
                flows[2, step] = _through(battery_kw, device)
                flows[3, step], flows[4, step] = stored_kwh, grid_kw

        slots_in_hour += 1
        if slots_in_hour == billing.slots_per_hour:
            if billing.nets_hours:
                _meter(readings, month, energy_period, hour_kwh)
            kind = int(slots.day_of_week[slot] >= _SATURDAY)
            surprise_kw = unaided_kwh - usual_days_kw[kind, hour % 24]
            usual_days_kw[kind, hour % 24] += USUAL_DAY_WEIGHT * surprise_kw
            slots_in_hour, hour, hour_kwh, unaided_kwh = 0, hour + 1, 0.0, 0.0
        recent_kw += recent_weight * (load_kwh * billing.slots_per_hour - recent_kw)
        latest_kw += latest_weight * (load_kwh * billing.slots_per_hour - latest_kw)
        slots_in_window += 1
        if slots_in_window == billing.slots_per_window:
            slots_in_window = 0
            _meter_window(billing, readings, month, demand_period, window_kwh / window_hours)
    for place in range(present):
        _leave(cars, court, court.present[place], steps.edges[-1], readings, month)


@_inlined
def _through(power_kw: float, efficiency: float) -> float:
    """What arrives beyond a converter, or, against its direction, what must be sent from there."""
    return power_kw * efficiency if power_kw > 0 else power_kw / efficiency


@_inlined
def _meter(readings: Readings, month: int, period: int, kwh: float) -> None:
    readings.bought_kwh[month, period] += max(kwh, 0.0)
    readings.sold_kwh[month, period] += max(-kwh, 0.0)


@_inlined
def _open_day(billing: _Billing, readings: Readings, month: int, opens_month: bool) -> None:
    """A month starts with the demand that earlier months and a subscription have it pay for."""
    for charge in range(len(billing.paid_kw)):
        if billing.is_daily[charge]:
            billing.paid_kw[charge] = 0.0
        elif opens_month:
            floor_kw = billing.subscribed_kw if charge == 0 else 0.0
            for earlier in range(month):
                share = billing.look_back[charge, month, earlier]
                floor_kw = max(floor_kw, share * readings.demand_kw[earlier, charge])
            billing.paid_kw[charge] = floor_kw


@_inlined
def _meter_window(
    billing: _Billing, readings: Readings, month: int, period: int, mean_kw: float
) -> None:
    for place in range(billing.charges_of.shape[1]):
        charge = billing.charges_of[period, place]
        if charge < 0:
            continue
        if billing.is_daily[charge]:
            readings.demand_kw[month, charge] += max(mean_kw - billing.paid_kw[charge], 0.0)
        else:
            readings.demand_kw[month, charge] = max(readings.demand_kw[month, charge], mean_kw)
        billing.paid_kw[charge] = max(billing.paid_kw[charge], mean_kw)


@_inlined
def _rise_kw(rules: Controller, stored_kwh: float, rush_kw: float, month_gone: float) -> float:
    """How far the limit gives way. Raising it a little in time is cheaper than running empty."""
    knee_kwh = rules.knee_kwh + rules.knee_hours * rush_kw
    if stored_kwh >= knee_kwh:
        return 0.0
    return rules.rise_kw * (1 - stored_kwh / knee_kwh) * (1 - rules.taper * month_gone)


@_inlined
def _target_kw(
    slots: Slots,
    billing: _Billing,
    rules: Controller,
    slot: int,
    recent_kw: float,
    rise_kw: float,
) -> float:
    """The mean import to allow in the window that opens with this slot."""
    month, period, dearness = slots.month[slot], slots.demand_period[slot], slots.dearness[slot]
    if dearness < 0:
        return np.inf
    limit_kw = rules.limit_kw + dearness * (rules.dear_limit_kw - rules.limit_kw)
    if rules.usual_kw > 0:
        limit_kw *= 1 + rules.follows * (recent_kw / rules.usual_kw - 1)
    limit_kw += rise_kw
    paid_kw = np.inf
    for place in range(billing.charges_of.shape[1]):
        charge = billing.charges_of[period, place]
        if charge >= 0 and billing.rate[month, charge] > 0:
            paid_kw = min(paid_kw, billing.paid_kw[charge])
    return max(limit_kw, paid_kw)


@_inlined
def _lasting_target_kw(
    slots: Slots,
    rules: Controller,
    usual_days_kw: Floats,
    slot: int,
    now: float,
    surprise_kw: float,
    stored_kwh: float,
    saved_per_kwh: float,
) -> float:
    """The least steady import with which the battery lasts, if the hours ahead go as usual."""
    dearer_from = slots.demand_dearer_from[slot]
    until = min(now + rules.look_ahead_hours, slots.demand_cheaper_from[slot], dearer_from)
    counted_kwh = rules.counted * stored_kwh
    start, lacking_kwh, target_kw = now, -counted_kwh * saved_per_kwh, 0.0
    hour, day_of_week = int(now) % 24, slots.day_of_week[slot]
    while start < until - _DUST:
        end = min(np.floor(start) + 1, until)
        surprise_kw *= rules.persistence
        expected_kw = usual_days_kw[int(day_of_week >= _SATURDAY), hour] + surprise_kw
        lacking_kwh += expected_kw * (end - start)
        if lacking_kwh > target_kw * (end - now):
            target_kw = lacking_kwh / (end - now)
        start, hour = end, hour + 1
        if hour == 24:
            hour, day_of_week = 0, (day_of_week + 1) % 7
    if until == dearer_from:
        lacking_kwh += min(rules.kept_kwh, counted_kwh) * saved_per_kwh
        target_kw = max(target_kw, lacking_kwh / (until - now))
    return target_kw


@_inlined
def _trade(
    slots: Slots, rules: Controller, slot: int, export_price: float, round_trip: float
) -> tuple[float, float, bool, bool]:
    """The charge to buy up to and to spend down to, and whether to export it and to store PV."""
    cost = slots.lowest_price[slot] + rules.margin_per_kwh
    is_dear = (
        slots.dearer_hours[slot] < rules.dear_hours and slots.buy_price[slot] * round_trip > cost
    )
    is_cheap = slots.cheaper_hours[slot] < rules.cheap_hours and not is_dear
    return (
        rules.fill_kwh if is_cheap else rules.reserve_kwh,
        rules.reserve_kwh if is_dear else rules.fill_kwh,
        is_dear and export_price * round_trip > cost,
        export_price + rules.margin_per_kwh < slots.highest_price[slot] * round_trip,
    )


@_inlined
def _queue(cars: Cars, court: _Forecourt, present: int, mode: int, now: float, then: float) -> None:
    """Find what each car could take in this step. One whose port is taken waits."""
    for place in range(present):
        port = court.port[court.present[place]]
        court.free_at[port] = court.left_at[port]
    for place in range(present):
        car = court.present[place]
        power_kw = cars.highest_kw[car] if mode == _SCHEDULE else cars.power_kw[car]
        port, remaining_kwh = court.port[car], court.remaining_kwh[car]
        start = max(now, cars.arrival[car], court.free_at[port])
        still_waits = remaining_kwh == cars.energy_kwh[car] and court.free_at[port] >= now
        if still_waits or cars.arrival[car] >= now - _DUST:
            court.started[car] = max(cars.arrival[car], court.free_at[port])
        court.free_at[port] = max(start + remaining_kwh / power_kw, cars.departure[car])
        court.plugged_from[place] = start
        court.full_kwh[place] = power_kw * max(then - start, 0.0)
        court.given_kwh[place] = min(court.full_kwh[place], remaining_kwh)


@_inlined
def _slow(court: _Forecourt, present: int, aim_kwh: float, slowest_share: float) -> None:
    """Slow all cars by one share: to the aim, or as near as the slowest share allows."""
    wanted_kwh = least_kwh = 0.0
    for place in range(present):
        wanted_kwh += court.given_kwh[place]
        least_kwh += min(court.given_kwh[place], slowest_share * court.full_kwh[place])
    total_kwh = max(aim_kwh, least_kwh)
    if wanted_kwh <= total_kwh + _DUST:
        return
    # A car that finishes within the step leaves part of its share to the others.
    share = 0.0
    for _ in range(present):
        finishing_kwh = others_kwh = 0.0
        for place in range(present):
            if court.given_kwh[place] <= share * court.full_kwh[place]:
                finishing_kwh += court.given_kwh[place]
            else:
                others_kwh += court.full_kwh[place]
        before, share = share, (total_kwh - finishing_kwh) / others_kwh
        if share <= before:
            break
    for place in range(present):
        court.given_kwh[place] = min(court.given_kwh[place], share * court.full_kwh[place])


@_inlined
def _due_at(cars: Cars, car: int) -> float:
    """When the car really leaves. To fill it by the end of the data would make a false peak."""
    return cars.departure[car] + cars.overhang_hours[car]


@_inlined
def _steady_kw(
    cars: Cars,
    court: _Forecourt,
    present: int,
    now: float,
    until: float,
    stored_kwh: float,
    per_hour: int,
) -> tuple[float, float]:
    """The least steady power that keeps the cars on time up to `until`, if no others came.

    It is the highest running mean of what they would draw if each began at its last moment. The
    second figure is the same, once the stored energy has been used.
    """
    changes, furthest = court.changes_kwh, 0
    for place in range(present):
        car = court.present[place]
        power_kw = cars.highest_kw[car]
        needs_hours = court.remaining_kwh[car] / power_kw
        begins = max(_due_at(cars, car) - now - needs_hours, 0.0)
        for hours, change_kw in ((begins, power_kw), (begins + needs_hours, -power_kw)):
            position = min(hours, _PLANNED_HOURS) * per_hour
            ahead = int(position)
            changes[ahead] += change_kw / per_hour * (ahead + 1 - position)
            changes[ahead + 1] += change_kw / per_hour * (position - ahead)
            furthest = max(furthest, ahead + 1)
    slot_kwh = due_kwh = steady_kw = unstored_kw = 0.0
    for ahead in range(furthest + 1):
        slot_kwh, changes[ahead] = slot_kwh + changes[ahead], 0.0
        due_kwh += slot_kwh
        span_hours = (ahead + 1) / per_hour
        if now + span_hours <= until + _DUST:
            steady_kw = max(steady_kw, due_kwh / span_hours)
            unstored_kw = max(unstored_kw, (due_kwh - stored_kwh) / span_hours)
    return steady_kw, unstored_kw


@_inlined
def _schedule(
    cars: Cars,
    court: _Forecourt,
    present: int,
    rules: Controller,
    then: float,
    cheaper_from: float,
    room_kwh: float,
    surplus_kwh: float,
) -> None:
    """Give each car what it cannot do without, then share out the room, least slack first."""
    for place in range(present):
        car = court.present[place]
        remaining_kwh, power_kw = court.remaining_kwh[car], cars.highest_kw[car]
        departure = _due_at(cars, car)
        left_hours = max(departure - court.plugged_from[place], _DUST)
        waits = remaining_kwh < rules.patience * power_kw * (departure - cheaper_from)
        last_chance_kwh = remaining_kwh - power_kw * max(departure - then, 0.0)
        court.given_kwh[place] = min(court.given_kwh[place], max(last_chance_kwh, 0.0))
        court.slack_hours[place] = (
            left_hours - remaining_kwh / power_kw + (_LAST_IN_LINE if waits else 0.0)
        )
        room_kwh -= court.given_kwh[place]
        surplus_kwh -= court.given_kwh[place]
    for _ in range(present):
        if room_kwh <= 0:
            break
        place, least_hours = 0, np.inf
        for other in range(present):
            if court.slack_hours[other] < least_hours:
                place, least_hours = other, court.slack_hours[other]
        # A car that waits for a lower price still takes PV that would otherwise be sold cheaply.
        offered_kwh = max(surplus_kwh, 0.0) if least_hours > _LAST_IN_LINE / 2 else room_kwh
        can_take_kwh = min(court.full_kwh[place], court.remaining_kwh[court.present[place]])
        more_kwh = min(offered_kwh, can_take_kwh - court.given_kwh[place])
        court.given_kwh[place] += more_kwh
        court.slack_hours[place] = np.inf
        room_kwh, surplus_kwh = room_kwh - more_kwh, surplus_kwh - more_kwh


@_inlined
def _deliver(
    cars: Cars,
    court: _Forecourt,
    present: int,
    mode: int,
    then: float,
    readings: Readings,
    month: int,
) -> tuple[float, int]:
    """Hand the energy over. Returns its total, and how many cars still want some."""
    total_kwh, staying = 0.0, 0
    for place in range(present):
        car, given_kwh = court.present[place], court.given_kwh[place]
        total_kwh += given_kwh
        court.remaining_kwh[car] -= given_kwh
        if court.remaining_kwh[car] <= _DUST:
            court.remaining_kwh[car] = 0.0
            power_kw = cars.highest_kw[car] if mode == _SCHEDULE else cars.power_kw[car]
            _leave(
                cars, court, car, court.plugged_from[place] + given_kwh / power_kw, readings, month
            )
        elif mode == _SCHEDULE and _can_finish_beyond_the_data(cars, court, car, then):
            _leave(cars, court, car, then, readings, month)
            readings.owed_kwh[month] += court.remaining_kwh[car]
        elif then >= cars.departure[car] + GIVES_UP_AFTER_HOURS:
            _leave(cars, court, car, then, readings, month)
            readings.unserved_kwh[month] += court.remaining_kwh[car]
        else:
            court.present[staying] = car
            staying += 1
    return total_kwh, staying


@_inlined
def _can_finish_beyond_the_data(cars: Cars, court: _Forecourt, car: int, then: float) -> bool:
    later_kwh = cars.highest_kw[car] * cars.overhang_hours[car]
    return then >= cars.departure[car] - _DUST and court.remaining_kwh[car] <= later_kwh + _DUST


@_inlined
def _leave(
    cars: Cars, court: _Forecourt, car: int, finish: float, readings: Readings, month: int
) -> None:
    """A driver loses the wait for a port, or the time past their departure if that is more."""
    court.finished[car], court.started[car] = finish, min(court.started[car], finish)
    court.left_at[court.port[car]] = max(
        court.left_at[court.port[car]], finish, cars.departure[car]
    )
    lost_hours = max(finish - cars.departure[car], court.started[car] - cars.arrival[car])
    if lost_hours > 1e-5:
        readings.delay_hours[month] += lost_hours
        readings.longest_delay_hours[month] = max(readings.longest_delay_hours[month], lost_hours)
