"""The problem with its steps merged and its bays dropped, as the staged method sees it.

A *stay* is one battery's time in the station. Its *source* is a battery of the stock or a served
customer's. Its *exit* is a later customer or the end of the day, which is numbered last.
"""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.exchange.problem import ExchangeProblem
from chargeplan.vectors import Floats, Indices

REFUSED = -1


@dataclass(frozen=True)
class Schedule:
    power_kw: Floats
    """By step and bay, at the battery. One signed number cannot charge and discharge at once."""
    bay_of_customer: Indices
    """From 0, or `REFUSED`."""


@dataclass(frozen=True)
class Stays:
    source: Indices
    exit: Indices


@dataclass(frozen=True)
class ChargedStays:
    """Stays that match sources to exits, and the energy that each moves in each interval."""

    stays: Stays
    charge_kwh: Floats
    discharge_kwh: Floats


class Arrays:
    """Steps that nothing tells apart form one interval, in which constant power loses nothing."""

    def __init__(self, problem: ExchangeProblem) -> None:
        battery, station = problem.battery, problem.station
        self.problem, self.bays, self.customers = problem, problem.bays, len(problem.customers)
        self.capacity_kwh, self.least_kwh = battery.capacity_kwh, battery.least_kwh

        # By interval.
        firsts = _first_steps(problem)
        self.intervals = len(firsts)
        self.steps = np.diff(firsts, append=problem.steps)
        self.hours = self.steps * problem.step_hours
        self.reach_kwh = battery.max_power_kw * self.hours
        self.price_per_kwh = problem.prices_per_kwh[firsts]
        self.rises_per_kwh = problem.price_rises_per_kwh[:, firsts]
        self.is_waste = problem.waste_steps[firsts]
        self.reach_before_kwh = np.r_[0.0, self.reach_kwh.cumsum()]

        # By customer.
        self.swap = np.searchsorted(firsts, problem.arrival_steps)

        # By source. `kind` is the first source that a stock battery cannot be told from.
        self.start = np.r_[np.zeros(self.bays, int), self.swap + 1]
        self.entry_kwh, self.wear_per_kwh = problem.entry_kwh, problem.wear_per_kwh
        stock = list(zip(self.entry_kwh[: self.bays], self.wear_per_kwh, strict=False))
        self.kind = np.r_[list(map(stock.index, stock)), self.bays + np.arange(self.customers)]

        # By exit.
        self.end = np.r_[self.swap, self.intervals]
        self.returned_kwh = np.r_[self.entry_kwh[self.bays :], 0.0]
        levels = np.r_[np.full(self.customers, station.min_handover_soc), station.final_soc]
        self.floor_kwh = np.maximum(levels * self.capacity_kwh, self.returned_kwh)
        self.floor_kwh = np.maximum(self.floor_kwh, self.least_kwh)
        self.worth_per_kwh = np.r_[np.full(self.customers, station.swap_price_per_kwh), 0.0]

    def chargeable_kwh(self) -> Floats:
        """By source and exit: the most that a stay can take in. Negative if it ends too soon."""
        return self.reach_before_kwh[self.end] - self.reach_before_kwh[self.start, None]

    def possible_stays(self) -> np.ndarray:
        """By source and exit: whether the battery can be ready in time."""
        needed_kwh = np.maximum(self.floor_kwh - self.entry_kwh[:, None], 0)
        return self.chargeable_kwh() >= needed_kwh - 1e-9

    def served(self, stays: Stays) -> np.ndarray:
        return np.isin(np.arange(self.customers), stays.exit)

    def idle_plan(self) -> ChargedStays:
        """Refuse everyone and top the stock up evenly. If any plan is feasible, this one is."""
        stays = Stays(np.arange(self.bays), np.full(self.bays, self.customers))
        needed_kwh = np.maximum(self.floor_kwh[-1] - self.entry_kwh[: self.bays], 0)
        charge_kwh = np.outer(needed_kwh, self.hours / self.hours.sum())
        return ChargedStays(stays, charge_kwh, np.zeros_like(charge_kwh))

    def schedule(self, plan: ChargedStays) -> Schedule:
        """Back to bays and steps. A customer's battery takes the bay of the one that left."""
        bay_of_source = np.r_[np.arange(self.bays), np.full(self.customers, REFUSED)]
        power_kw = np.zeros((self.intervals, self.bays))
        for stay in np.argsort(self.start[plan.stays.source]):
            bay, exit = bay_of_source[plan.stays.source[stay]], plan.stays.exit[stay]
            power_kw[:, bay] += (plan.charge_kwh[stay] - plan.discharge_kwh[stay]) / self.hours
            if exit < self.customers:
                bay_of_source[self.bays + exit] = bay
        return Schedule(np.repeat(power_kw, self.steps, axis=0), bay_of_source[self.bays :])


def _first_steps(problem: ExchangeProblem) -> Indices:
    alone = problem.waste_steps.copy()
    alone[problem.arrival_steps] = True
    terms = np.vstack([problem.prices_per_kwh, problem.price_rises_per_kwh])
    changes = (terms[:, 1:] != terms[:, :-1]).any(axis=0)
    return np.flatnonzero(np.r_[True, changes | alone[1:] | alone[:-1]])
