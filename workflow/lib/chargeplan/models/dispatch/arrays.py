"""A problem as arrays, and the limits on charging that follow from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chargeplan.errors import InfeasibleError
from chargeplan.models.dispatch.problem import Batteries, DispatchProblem
from chargeplan.vectors import Floats


@dataclass(frozen=True)
class Arrays:
    """Arrays run over steps, or over scenarios and steps. Prices are per kWh."""

    hours: float
    day_ahead_price: Floats
    buy_price: Floats
    sell_price: Floats
    wear_per_kw2_hour: float
    max_charge_kw: float
    grid_limit_kw: Floats
    due_kwh: Floats
    """The energy to have charged by the end of each step."""
    renewable_kw: Floats
    probabilities: Floats
    may_spill: bool

    @classmethod
    def of(cls, problem: DispatchProblem) -> "Arrays":
        market, station, renewable = problem.market, problem.station, problem.renewable
        weights = np.array(renewable.probabilities or [1.0] * len(renewable.scenarios_kw))
        return cls(
            hours=problem.step_minutes / 60,
            day_ahead_price=np.array(market.day_ahead_price_per_kwh),
            buy_price=np.array(market.real_time_buy_price_per_kwh),
            sell_price=np.array(market.real_time_sell_price_per_kwh),
            wear_per_kw2_hour=station.degradation_cost_per_mw2_hour / 1e6,
            max_charge_kw=station.max_charge_kw,
            grid_limit_kw=np.full(len(market.day_ahead_price_per_kwh), station.grid_limit_kw),
            due_kwh=_energy_due_kwh(problem.batteries),
            renewable_kw=np.array(renewable.scenarios_kw),
            probabilities=weights / weights.sum(),
            may_spill=renewable.allow_curtailment,
        )

    def facing(self, renewable_kw: Floats) -> "Arrays":
        """The same station with one or more other, equally likely, renewable paths."""
        paths = np.atleast_2d(renewable_kw)
        return replace(self, renewable_kw=paths, probabilities=np.full(len(paths), 1 / len(paths)))

    @property
    def steps(self) -> int:
        return len(self.due_kwh)

    @property
    def total_kwh(self) -> float:
        return float(self.due_kwh[-1])

    @property
    def expected_renewable_kw(self) -> Floats:
        return self.probabilities @ self.renewable_kw

    @cached_property
    def fastest_kw(self) -> Floats:
        """The highest charging rate that the bays, the supply and the batteries allow."""
        ceiling_kw = min(self.max_charge_kw, self.total_kwh / self.hours)
        return np.minimum(ceiling_kw, self.grid_limit_kw + self.renewable_kw)

    @cached_property
    def slowest_kw(self) -> Floats:
        """The output that can be neither exported nor spilled, and so must be charged."""
        return np.maximum(self.renewable_kw - self.grid_limit_kw, 0) * (not self.may_spill)

    def least_charged_kwh(self, fastest_kw: Floats) -> Floats:
        """The energy charged by each step from which these rates still meet every deadline."""
        reach_kwh = self.hours * fastest_kw.cumsum(axis=-1)
        behind_kwh = np.flip(self.due_kwh - reach_kwh, axis=-1)
        return reach_kwh + np.flip(np.maximum.accumulate(behind_kwh, axis=-1), axis=-1)

    def most_charged_kwh(self, slowest_kw: Floats) -> Floats:
        """The energy charged by each step that still leaves room for these rates."""
        forced_kwh = self.hours * slowest_kw.cumsum(axis=-1)
        return self.total_kwh - (forced_kwh[..., -1:] - forced_kwh)

    def require_feasible(self) -> None:
        """These three conditions are also sufficient, so no solver has to prove infeasibility."""
        slack_kwh = 1e-10 * self.total_kwh
        reach_kwh = self.hours * self.fastest_kw.cumsum(axis=1)
        if place := _earliest(self.due_kwh > reach_kwh + slack_kwh):
            raise InfeasibleError(
                f"The swap demand cannot be met in {_named(place)}: {self.due_kwh[place[1]]:,.1f} "
                f"kWh are due by then, but charging flat out gives {reach_kwh[place]:,.1f}. Raise "
                f"{self._bottleneck(place)}, or lower batteries.swap_demand_count."
            )
        remedy = "Set renewable.allow_curtailment to true, or raise station.grid_limit_kw."
        if place := _earliest(self.hours * (self.slowest_kw - self.fastest_kw) > slack_kwh):
            raise InfeasibleError(
                f"The renewable output cannot be used in {_named(place)}: it is "
                f"{self.slowest_kw[place]:,.1f} kW above the grid limit, and the batteries can "
                f"take {self.fastest_kw[place]:,.1f} kW. {remedy}"
            )
        to_come_kwh = self.total_kwh - self.most_charged_kwh(self.slowest_kw)
        to_come_kwh += self.hours * self.slowest_kw
        room_kwh = self.total_kwh - np.r_[0, self.due_kwh[:-1]]
        if place := _earliest((to_come_kwh > room_kwh + slack_kwh) & (to_come_kwh > 0)):
            raise InfeasibleError(
                f"The renewable output cannot be used from {_named(place)} on: "
                f"{to_come_kwh[place]:,.1f} kWh exceed the grid limit, and the batteries then have "
                f"room for {room_kwh[place[1]]:,.1f}. {remedy}"
            )

    def _bottleneck(self, place: tuple[int, int]) -> str:
        scenario, step = place
        supply_kw = (self.grid_limit_kw + self.renewable_kw[scenario])[: step + 1]
        binds = {
            "station.max_charge_kw": (supply_kw >= self.max_charge_kw).any(),
            "station.grid_limit_kw": (supply_kw <= self.max_charge_kw).any(),
            "batteries.initial_full_count": step < self.steps - 1,
        }
        return " or ".join(key for key, binding in binds.items() if binding)


def _energy_due_kwh(batteries: Batteries) -> Floats:
    """Eqs. 1 and 2. The stock covers the first swaps, and is rebuilt by the last step."""
    swapped = np.cumsum(batteries.swap_demand_count)
    filled = np.r_[np.maximum(swapped[:-1] - batteries.initial_full_count, 0), swapped[-1]]
    missing_kwh = np.subtract(batteries.capacity_kwh, batteries.initial_energy_kwh)
    return np.r_[0.0, np.sort(missing_kwh / batteries.charge_efficiency).cumsum()][filled]


def _earliest(broken: np.ndarray) -> tuple[int, int] | None:
    steps, scenarios = np.nonzero(broken.T)
    return (int(scenarios[0]), int(steps[0])) if len(steps) else None


def _named(place: tuple[int, int]) -> str:
    return f"step {place[1] + 1} of scenario {place[0] + 1}"


@dataclass(frozen=True)
class Dispatch:
    """Arrays have a row per renewable path and a column per step."""

    purchase_kw: Floats
    """Bought a day ahead. It is a single row when all the paths share it."""
    charge_kw: Floats
    spilled_kw: Floats

    def expected_cost(self, arrays: Arrays) -> float:
        """Eq. 5."""
        traded_kw = self.charge_kw - arrays.renewable_kw + self.spilled_kw - self.purchase_kw
        per_hour = (
            arrays.day_ahead_price * self.purchase_kw
            + np.maximum(arrays.buy_price * traded_kw, arrays.sell_price * traded_kw)
            + arrays.wear_per_kw2_hour * self.charge_kw**2
        )
        return float(arrays.hours * arrays.probabilities @ per_hour.sum(axis=1))
