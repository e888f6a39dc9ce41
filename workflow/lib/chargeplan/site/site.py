"""A site's year, wiring and costs together: run a design on it, audit that, and bill it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.site.audit import audit
from chargeplan.site.controller import Controller
from chargeplan.site.costs import Costs
from chargeplan.site.plant import Plant, inferred_coupling
from chargeplan.site.rates import Readings
from chargeplan.site.record import Record, clock_times
from chargeplan.site.schedule import Schedule
from chargeplan.site.search import Fit
from chargeplan.site.settings import Equipment, Management, SiteDescription
from chargeplan.site.simulator import Simulator
from chargeplan.site.year import Year
from chargeplan.tariffs.metering import Usage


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

    @property
    def schedule(self) -> Schedule:
        """Made again when asked for, as keeping every option's would take gigabytes."""
        return self.simulate()[1]


class Site:
    def __init__(
        self, record: Record, tariff: UtilityTariff, description: SiteDescription, seed: int
    ) -> None:
        if tariff.window_minutes % description.step_minutes:
            raise InputError(
                f"config, site.step_minutes: {description.step_minutes} must divide the tariff's "
                f"demand window of {tariff.window_minutes} minutes. Set it to 1."
            )
        self.record, self.tariff, self.description, self.seed = record, tariff, description, seed
        self.coupling = description.coupling or inferred_coupling(record)
        self.plant = Plant.of(description, self.coupling, record.is_log)
        self.year, self.costs = Year(record, tariff, seed), Costs(description)
        self.unaided_kw = self.plant.unaided_kw(self.year.timeline.demand)
        self._simulator = Simulator(self.year.timeline, self.plant)

    @cached_property
    def bills_before(self) -> pd.DataFrame:
        return self.year.bills(self.year.usages(self.unaided_kw))

    @property
    def most_power_kw(self) -> float:
        """The largest battery on offer: by default, one that can carry the site's peak."""
        if (given := self.description.battery.max_power_kw) is not None:
            return given
        return (
            float(self.unaided_kw.max()) * self.plant.grid_efficiency / self.plant.device_efficiency
        )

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

    def run(self, equipment: Equipment, controller: Controller, management: Management) -> Run:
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
        bills = self.year.bills(usages)
        bills["optimiser_total"] = timeline.rates.bills(readings, timeline.scale)
        return Run(equipment, controller, simulate, readings, usages, bills)

    def service(self, run: Run) -> dict[str, float]:
        """Over the recorded months: the billed peak, and what drivers and the connection bore."""
        recorded = self.year.recorded_months
        totals = {
            name: round(float(getattr(run.readings, name)[:recorded].sum()), 6)
            for name in ("delay_hours", "over_limit_kwh")
        }
        demand = self.record.demand
        lacking_kw = demand.total_kw.ravel() - run.schedule.served_kw[: demand.total_kw.size]
        totals["unserved_kwh"] = (
            max(round(float(lacking_kw.sum() * demand.step_hours), 3), 0.0) + 0.0
        )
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


def yearly(bills: pd.DataFrame, column: str = "total") -> float:
    return round(float(bills[column] @ bills["months_per_year"]), 4)
