"""A battery charging station and its day, as a problem file states them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from chargeplan.schema import Efficiency, Fraction, NonNegative, Number, Price, Problem, Strict

MOST_BAYS = 10_000
MOST_STEPS = 400
MOST_CYCLES = 20_000_000
"""Bays × steps², to which the work of pricing every charging cycle is proportional."""

BayCount = Annotated[int, Field(ge=1, le=MOST_BAYS)]
BatteryCount = Annotated[int, Field(ge=0, le=10_000_000)]
BayPower = Annotated[float, Field(ge=0, le=1e6)]


class Battery(Strict):
    capacity_kwh: Annotated[float, Field(ge=0.01, le=1e5)]
    """The energy that one battery holds."""
    full_soc: Annotated[float, Field(gt=0, le=1)]
    """The state of charge from which a battery may be unloaded."""
    wear_cost_per_hour_at_1c: NonNegative
    """Wear in an hour at a power of one capacity per hour. It grows with the square of power."""
    wear_cost_per_kwh: NonNegative = 0.0
    """The cost of wear per kWh drawn, on top of the wear that grows with power."""


class Bays(Strict):
    count: BayCount
    max_power_kw: BayPower | list[BayPower]
    efficiency: Efficiency | list[Efficiency]
    initial_soc: Fraction | list[Fraction]
    depleted_soc: Fraction | list[list[Fraction]]
    """Of the battery that a bay would load at the start of a step. Column 0 is not used."""

    @model_validator(mode="after")
    def _one_entry_per_bay(self) -> Self:
        for key in ("max_power_kw", "efficiency", "initial_soc", "depleted_soc"):
            given = getattr(self, key)
            if isinstance(given, list) and len(given) != self.count:
                raise ValueError(
                    f"{key} has {len(given)} entries, but count is {self.count}. "
                    "Give one number, or one entry per bay."
                )
        return self


class Grid(Strict):
    capacity_kw: NonNegative
    other_load_kw: Number | list[Number]
    price_per_kwh: Annotated[list[Price], Field(min_length=1, max_length=MOST_STEPS)]

    @model_validator(mode="after")
    def _one_load_per_step(self) -> Self:
        load, steps = self.other_load_kw, len(self.price_per_kwh)
        if isinstance(load, list) and len(load) != steps:
            raise ValueError(
                f"other_load_kw has {len(load)} values, but price_per_kwh has {steps}. "
                "Give one number, or one per step."
            )
        return self


class Stock(Strict):
    initial_full: BatteryCount
    demand: list[BatteryCount]
    """Full batteries taken at the start of each step, and last the closing reserve."""


class BaysProblem(Problem):
    model: Literal["bays"]
    description: str = ""
    step_minutes: Annotated[float, Field(ge=1, le=1440)]
    battery: Battery
    bays: Bays
    grid: Grid
    stock: Stock

    @property
    def steps(self) -> int:
        return len(self.grid.price_per_kwh)

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        steps = self.steps
        if len(self.stock.demand) != steps + 1:
            raise ValueError(
                f"stock.demand has {len(self.stock.demand)} values, but grid.price_per_kwh has "
                f"{steps} steps. Give {steps + 1}: one for the start of each step, then the "
                "closing reserve."
            )
        rows = self.bays.depleted_soc if isinstance(self.bays.depleted_soc, list) else []
        for bay, row in enumerate(rows):
            if len(row) != steps:
                raise ValueError(
                    f"bays.depleted_soc[{bay}] has {len(row)} values, but grid.price_per_kwh "
                    f"has {steps}. Give one per step."
                )
        if self.bays.count * steps**2 > MOST_CYCLES:
            raise ValueError(
                f"bays.count is {self.bays.count:,}, but {steps} steps allow at most "
                f"{MOST_CYCLES // steps**2:,} bays. Use longer steps or a shorter horizon."
            )
        return self
