"""A site's year, wiring and costs together: run a design on it, audit that, and bill it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.site.audit import audit
from chargeplan.site.clock import clock_times
from chargeplan.site.controller import Controller
from chargeplan.site.costs import Costs
from chargeplan.site.plant import Plant
from chargeplan.site.rates import Readings
from chargeplan.site.record import Record
from chargeplan.site.schedule import Schedule
from chargeplan.site.search import Fit
from chargeplan.site.settings import Equipment, Management, SiteDescription
from chargeplan.site.simulator import Simulator
from chargeplan.site.year import Year
from chargeplan.tariffs.metering import Usage
from chargeplan.tariffs.tariff import Tariff


@dataclass(frozen=True)
class Run:
    """An audited year under one design."""

    equipment: Equipment
    controller: Controller
    simulate: Callable[[], tuple[Readings, Schedule]]
    readings: Readings
    usages: list[list[Usage]]
    bills: pd.DataFrame
    """A row per month, recorded or made up."""
    ageing_cost: float
    """What the yearly bill rises by when new PV is at its level output."""

    @property
    def subscribed_kw(self) -> float | None:
        return subscription_in(self.bills)

    @property
    def falls_short(self) -> bool:
        """Whether a car is held up or goes without, or the import limit is not kept."""
        readings = self.readings
        return bool((readings.delay_hours + readings.unserved_kwh + readings.over_limit_kwh).any())

    @property
    def schedule(self) -> Schedule:
        """Made again when asked for, as keeping every option's would take gigabytes."""
        return self.simulate()[1]


class Site:
    """On one tariff and one connection. `today` is the site as it is, if that has others."""

    def __init__(
        self,
        record: Record,
        tariff: Tariff,
        description: SiteDescription,
        seed: int,
        today: "Site | None" = None,
    ) -> None:
        if tariff.grid_minutes % description.step_minutes:
            raise InputError(
                f"config, site.step_minutes: {description.step_minutes} must divide"
                f" {tariff.grid_minutes}, as the tariff's prices or demand windows change that"
                " often. Set it to 1."
            )
        self.record, self.tariff, self.description, self.seed = record, tariff, description, seed
        self.today, self.coupling = today or self, record.coupling
        self.plant = Plant.of(description, self.coupling, record.is_log)
        self.year: Year = (
            today.year if today and today.tariff is tariff else Year(record, tariff, seed)
        )
        self.costs = Costs(description)
        self.unaided_kw = self.plant.unaided_kw(self.year.timeline.demand, self.year.timeline.sun)
        self._simulator = Simulator(self.year.timeline, self.plant)

    @cached_property
    def bills_before(self) -> pd.DataFrame:
        if self.today is not self:
            return self.today.bills_before
        return self.year.bills(self.year.usages(self.unaided_kw), self.tariff)

    def mean_price(self, part: Literal["total", "energy"]) -> float:
        """What this part of today's bills comes to for each kWh that a car gets."""
        before, plant = self.bills_before, self.plant
        per_metered_kwh = max(before[part].sum(), 0) / (before["energy_kwh"].abs().sum() or 1)
        return float(per_metered_kwh * plant.load_factor / plant.grid_efficiency)

    @property
    def most_power_kw(self) -> float:
        """The largest battery on offer: by default, one that can carry the site's peak."""
        given_kw, unit = self.description.battery.max_power_kw, self.description.battery.unit
        peak_kw = (
            max(float(self.unaided_kw.max()), 0.0)
            * self.plant.grid_efficiency
            / self.plant.device_efficiency
        )
        if not unit:
            return peak_kw if given_kw is None else given_kw
        # A further unit may be wanted for its energy.
        units = (
            math.ceil(peak_kw / unit.battery_kw) + 1
            if given_kw is None
            else given_kw // unit.battery_kw
        )
        return units * unit.battery_kw

    @property
    def demand_kwh_per_year(self) -> float:
        timeline = self.year.timeline
        by_day = pd.Series(timeline.demand.total_kw.mean(axis=1) * 24)
        return self.year.per_year(by_day.groupby(timeline.month_of_day).sum().to_numpy())

    @property
    def sessions_per_year(self) -> float:
        timeline = self.year.timeline
        months = timeline.month_of_day[(timeline.demand.cars.arrival // 24).astype(int)]
        return self.year.per_year(np.bincount(months, minlength=len(timeline.months)).astype(float))

    def fit(self, without_fold: int | None) -> Fit:
        timeline, weights = self.year.for_fitting(without_fold)
        return Fit(
            Simulator(timeline, self.plant), weights, self.costs, self.most_power_kw, self.seed
        )

    def run(
        self,
        equipment: Equipment,
        controller: Controller,
        management: Management,
        subscribed_kw: float | None = None,
    ) -> Run:
        """With no `subscribed_kw`, an open capacity is the cheapest for this run."""
        timeline = self.year.timeline
        simulate = partial(self._simulator.in_full, controller, equipment.pv_kw, management)
        readings, schedule = simulate()
        audit(
            self.plant,
            equipment,
            controller.usable_kwh,
            timeline.demand,
            timeline.sun,
            schedule,
            readings,
        )
        usages = self.year.usages(schedule.grid_kw)
        bills = self.year.bills(
            usages, self.tariff if subscribed_kw is None else self.tariff.subscribing(subscribed_kw)
        )
        quick_bills = partial(
            timeline.rates.bills, scale=timeline.scale, subscribed_kw=subscription_in(bills)
        )
        bills["optimiser_total"], ageing_cost = quick_bills(readings), 0.0
        if (aged_kw := equipment.pv_kw * self.costs.level_pv_output) < equipment.pv_kw:
            aged = self._simulator.in_full(controller, aged_kw, management)[0]
            ageing_cost = float(self.year.weights @ (quick_bills(aged) - quick_bills(readings)))
        return Run(equipment, controller, simulate, readings, usages, bills, ageing_cost)

    def service(self, run: Run) -> dict[str, float]:
        """Over the recorded months: the billed peak, and what drivers and the connection bore."""
        recorded = self.year.recorded_months
        totals = {
            name: round(float(getattr(run.readings, name)[:recorded].sum()), 6)
            for name in ("delay_hours", "over_limit_kwh")
        }
        demand = self.record.demand
        lacking_kw = demand.total_kw.ravel() - run.schedule.served_kw[: demand.total_kw.size]
        lacking_kwh = lacking_kw.sum() * demand.step_hours - run.readings.owed_kwh[:recorded].sum()
        totals["unserved_kwh"] = max(round(float(lacking_kwh), 3), 0.0) + 0.0
        return {"peak_kw": float(run.bills["peak_kw"][:recorded].max()), **totals}

    def schedule_table(self, run: Run) -> pd.DataFrame:
        """The recorded steps. Those of made-up months are left out."""
        demand, flows = (
            self.record.demand,
            ("served_kw", "pv_kw", "battery_kw", "stored_kwh", "grid_kw"),
        )
        schedule = run.schedule
        columns = {name: getattr(schedule, name)[: demand.total_kw.size] for name in flows}
        table = pd.DataFrame({"demand_kw": demand.total_kw.ravel(), **columns}).round(6)
        table.insert(0, "timestamp", clock_times(demand.dates, self.record.step_minutes))
        return table


def subscription_in(bills: pd.DataFrame) -> float | None:
    return float(bills["subscribed_kw"].iloc[0]) if "subscribed_kw" in bills else None


def yearly(bills: pd.DataFrame, column: str = "total") -> float:
    return round(float(bills[column] @ bills["months_per_year"]), 4)
