"""One day at a battery exchange station."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from chargeplan.schema import Efficiency, Fraction, NonNegative, Price, Problem, Strict
from chargeplan.vectors import Flags, Floats, Indices

MOST_STEPS, MOST_BATTERIES, MOST_CUSTOMERS, MOST_BANDS = 2016, 500, 1500, 10
_DUST = 1e-9

Minutes = Annotated[float, Field(ge=0.1, le=1440)]
Cycles = Annotated[float, Field(ge=0, le=10_000)]
Lanes = Annotated[int, Field(ge=1, le=1_000_000)]
Rating = Annotated[float, Field(ge=0.01, le=100_000)]
Rate = Annotated[float, Field(ge=0, le=1e6)]

CAPACITY_LOST = np.polynomial.Polynomial([0.0, 2.814e-4, -7.883e-7, 8.954e-10])
"""Eq. 27: the share of its capacity that a battery has lost after so many cycles."""


class Battery(Strict):
    capacity_kwh: Rating
    """The energy that every battery holds when full."""
    max_power_kw: Rating
    """The limit on charging and on discharging, measured at the battery."""
    efficiency: Efficiency
    """The share of energy that arrives, each way between the grid and the battery."""
    max_depth_of_discharge: Fraction
    """The share of the capacity that may be used."""
    wear_price: NonNegative = 0.0
    """The cost of losing one battery's whole capacity."""

    @property
    def least_kwh(self) -> float:
        return (1 - self.max_depth_of_discharge) * self.capacity_kwh

    def is_too_low(self, soc: float) -> bool:
        return soc < 1 - self.max_depth_of_discharge - _DUST


class Stock(Strict):
    count: Annotated[int, Field(ge=1, le=MOST_BATTERIES)]
    soc: Fraction
    cycles: Cycles = 0.0


class Station(Strict):
    stock: Annotated[list[Stock], Field(min_length=1, max_length=MOST_BATTERIES)]
    swap_price_per_kwh: Rate
    min_handover_soc: Fraction
    final_soc: Fraction
    swap_lanes: Lanes | None = None


class Connection(Strict):
    import_limit_kw: NonNegative | None = None
    """The most that the chargers may draw together. By default there is no limit."""
    historical_peak_kw: NonNegative | None = None
    """The month's peak so far. With null there is no demand charge."""
    demand_charge_per_kw: Rate = 0.0
    """The charge on the day's draw above the historical peak."""


class Grid(Connection):
    price_per_kwh: Annotated[list[Price], Field(min_length=1, max_length=100_000)]
    price_step_minutes: Minutes


class PriceBand(Strict):
    deviation: Annotated[float, Field(ge=0, le=10)]
    """The rise, as a share of the price's size."""
    budget_steps: Annotated[int, Field(ge=0, le=1_000_000)]
    """The most steps in which it happens."""
    from_minute: NonNegative | None = None
    """The band holds the steps that start at or after this. Null is the start of the day."""
    to_minute: NonNegative | None = None
    """The band holds the steps that start before this. Null is the end of the day."""

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.to_minute is not None and self.to_minute <= (self.from_minute or 0):
            raise ValueError("to_minute is not after from_minute. Widen the window.")
        return self


class Customer(Strict):
    arrival_minute: NonNegative
    soc: Fraction
    cycles: Cycles = 0.0
    name: str | None = None
    """Shown in the plan. By default it is the customer's place in the list, from 1."""


class ExchangeProblem(Problem):
    """Arrays over batteries list the stock first, then what each customer brings."""

    model: Literal["exchange"] = "exchange"
    description: str | None = None
    step_minutes: Minutes
    steps: Annotated[int, Field(ge=1, le=MOST_STEPS)]
    battery: Battery
    station: Station
    grid: Grid
    price_bands: Annotated[list[PriceBand], Field(max_length=MOST_BANDS)] | None = None
    customers: Annotated[list[Customer], Field(max_length=MOST_CUSTOMERS)]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.bays > MOST_BATTERIES:
            raise ValueError(
                f"station.stock holds {self.bays:,} batteries. The limit is {MOST_BATTERIES}."
            )
        needed, given = self._price_places()[-1] + 1, len(self.grid.price_per_kwh)
        if given < needed:
            raise ValueError(
                f"grid.price_per_kwh has {given} prices, and {self.steps} steps need {needed}. "
                "Add prices, or correct grid.price_step_minutes."
            )
        for index in np.flatnonzero(self.arrival_steps >= self.steps):
            raise ValueError(
                f"customers[{index}].arrival_minute is {self.customers[index].arrival_minute:g}, "
                f"but the day ends at minute {self.steps * self.step_minutes:g}. "
                "Give an earlier minute, or more steps."
            )
        socs = {f"station.stock[{i}]": group.soc for i, group in enumerate(self.station.stock)}
        socs |= {f"customers[{i}]": customer.soc for i, customer in enumerate(self.customers)}
        for place, soc in socs.items():
            if self.battery.is_too_low(soc):
                raise ValueError(
                    f"{place}.soc is {soc:g}, which is emptier than a battery may be. Correct "
                    f"it, or raise battery.max_depth_of_discharge to {1 - soc:g}."
                )
        return self

    @property
    def bays(self) -> int:
        return sum(group.count for group in self.station.stock)

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def start_minutes(self) -> Floats:
        return np.arange(self.steps) * self.step_minutes

    @property
    def prices_per_kwh(self) -> Floats:
        """Each step takes the price at its start."""
        return np.array(self.grid.price_per_kwh)[self._price_places()]

    @property
    def price_rises_per_kwh(self) -> Floats:
        """By band and step. It is zero outside a band's window."""
        starts = self.start_minutes + _DUST
        shares = [
            band.deviation
            * ((starts >= (band.from_minute or 0)) & (starts < (band.to_minute or np.inf)))
            for band in self.price_bands or []
        ]
        return np.reshape(shares, (-1, self.steps)) * np.abs(self.prices_per_kwh)

    @property
    def band_budgets_steps(self) -> Indices:
        return np.array([min(b.budget_steps, self.steps) for b in self.price_bands or []], int)

    @property
    def arrival_steps(self) -> Indices:
        minutes = np.array([customer.arrival_minute for customer in self.customers])
        return np.floor(minutes / self.step_minutes + _DUST).astype(int)

    @property
    def customer_names(self) -> list[str]:
        return [c.name or str(number) for number, c in enumerate(self.customers, start=1)]

    @property
    def entry_kwh(self) -> Floats:
        """What each battery holds when the station gets it."""
        held_kwh = self._of_batteries("soc") * self.battery.capacity_kwh
        return np.maximum(held_kwh, self.battery.least_kwh)

    @property
    def entry_cycles(self) -> Floats:
        return self._of_batteries("cycles")

    @property
    def wear_per_kwh(self) -> Floats:
        """The cost of charging each battery: the slope of Eq. 27 at its age."""
        slope = CAPACITY_LOST.deriv()(self.entry_cycles)
        return self.battery.wear_price * slope / self.battery.capacity_kwh

    @property
    def waste_steps(self) -> Flags:
        """Where the price is so negative that burning energy in a round trip would pay."""
        loss = 1 / self.battery.efficiency - self.battery.efficiency
        return self.prices_per_kwh * loss + self.wear_per_kwh.min() < 0

    def _price_places(self) -> Indices:
        return np.floor(self.start_minutes / self.grid.price_step_minutes + _DUST).astype(int)

    def _of_batteries(self, key: str) -> Floats:
        stock = [getattr(group, key) for group in self.station.stock for _ in range(group.count)]
        return np.array(stock + [getattr(customer, key) for customer in self.customers])
