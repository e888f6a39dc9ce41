"""A dispatch problem, as its file gives it."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from chargeplan.schema import Efficiency, Fraction, NonNegative, Number, Positive, Problem, Strict

MOST_STEPS = 2016
MOST_SCENARIOS = 5000
MOST_SCENARIO_STEPS = 150_000
MOST_BATTERIES = 200_000

Count = Annotated[int, Field(ge=0, le=MOST_BATTERIES)]
Prices = Annotated[list[Number], Field(min_length=1, max_length=MOST_STEPS)]
Powers = Annotated[list[NonNegative], Field(max_length=MOST_STEPS)]


class Market(Strict):
    day_ahead_price_per_kwh: Prices
    """A price per step. Its length sets the number of steps."""
    real_time_buy_price_per_kwh: Prices
    """Paid for power beyond the day-ahead purchase."""
    real_time_sell_price_per_kwh: Prices
    """Earned for power that is sold back. It may not exceed the buying price."""

    @model_validator(mode="after")
    def _no_gain_from_churning(self) -> Self:
        buy, sell = self.real_time_buy_price_per_kwh, self.real_time_sell_price_per_kwh
        for step, (paid, earned) in enumerate(zip(buy, sell, strict=False), start=1):
            if earned > paid:
                raise ValueError(
                    f"in step {step} real_time_sell_price_per_kwh ({earned:g}) is above "
                    f"real_time_buy_price_per_kwh ({paid:g}), so buying and selling at once would "
                    "give an unbounded profit. Lower the selling price to at most the buying price."
                )
        return self


class Station(Strict):
    max_charge_kw: Positive
    """All the bays together."""
    grid_limit_kw: NonNegative | Powers
    """The most that the line carries either way: one value, or one per step."""
    degradation_cost_per_mw2_hour: NonNegative
    """An hour of charging at R MW wears the batteries by this times R²."""


class Batteries(Strict):
    capacity_kwh: Positive | Annotated[list[Positive], Field(max_length=MOST_BATTERIES)]
    """One value, or one per depleted battery."""
    charge_efficiency: Efficiency | Annotated[list[Efficiency], Field(max_length=MOST_BATTERIES)]
    """One value, or one per depleted battery."""
    initial_energy_kwh: Annotated[list[NonNegative], Field(max_length=MOST_BATTERIES)]
    """One value per depleted battery. Those that need least are charged first."""
    initial_full_count: Count
    """Full batteries in stock at the start, and again at the end."""
    swap_demand_count: Annotated[list[Count], Field(max_length=MOST_STEPS)]
    """Full batteries that leave at the end of each step."""

    @model_validator(mode="after")
    def _enough_and_not_overfull(self) -> Self:
        count, wanted = len(self.initial_energy_kwh), sum(self.swap_demand_count)
        for key in ("capacity_kwh", "charge_efficiency"):
            _require_length(key, getattr(self, key), count, "battery in initial_energy_kwh")
        if count < wanted:
            raise ValueError(
                f"swap_demand_count takes {wanted:,} batteries, but initial_energy_kwh lists only "
                f"{count:,} to refill. List one for each battery that leaves."
            )
        capacity = self.capacity_kwh
        for index, energy_kwh in enumerate(self.initial_energy_kwh):
            capacity_kwh = capacity[index] if isinstance(capacity, list) else capacity
            if energy_kwh > capacity_kwh:
                raise ValueError(
                    f"initial_energy_kwh[{index}] is {energy_kwh:g}, above the battery's "
                    f"capacity_kwh of {capacity_kwh:g}. Correct one of them."
                )
        return self


class Renewable(Strict):
    scenarios_kw: Annotated[list[Powers], Field(min_length=1, max_length=MOST_SCENARIOS)]
    """Tomorrow's possible outputs: a list per scenario, with a value per step."""
    probabilities: Annotated[list[Fraction], Field(max_length=MOST_SCENARIOS)] | None = None
    """One per scenario. By default they are equal."""
    allow_curtailment: bool = True
    """Whether output may be spilled."""
    actual_kw: Powers | None = None
    """The output that came, on which the policies are compared. The purchase never sees it."""

    @model_validator(mode="after")
    def _a_distribution(self) -> Self:
        _require_length("probabilities", self.probabilities, len(self.scenarios_kw), "scenario")
        if self.probabilities and abs((total := math.fsum(self.probabilities)) - 1) > 1e-6:
            raise ValueError(
                f"probabilities sum to {total:.7g}, not to 1. Rescale them, or leave the key out "
                "for equal ones."
            )
        return self


class DispatchProblem(Problem):
    model: Literal["dispatch"]
    description: str = ""
    step_minutes: Annotated[float, Field(ge=1, le=1440)]
    market: Market
    station: Station
    batteries: Batteries
    renewable: Renewable

    @model_validator(mode="after")
    def _one_horizon(self) -> Self:
        steps, scenarios = len(self.market.day_ahead_price_per_kwh), self.renewable.scenarios_kw
        series = {
            **{f"market.{key}": prices for key, prices in self.market},
            "station.grid_limit_kw": self.station.grid_limit_kw,
            "batteries.swap_demand_count": self.batteries.swap_demand_count,
            "renewable.actual_kw": self.renewable.actual_kw,
            **{f"renewable.scenarios_kw[{index}]": row for index, row in enumerate(scenarios)},
        }
        for key, values in series.items():
            _require_length(key, values, steps, "step of market.day_ahead_price_per_kwh")
        if steps * len(scenarios) > MOST_SCENARIO_STEPS:
            raise ValueError(
                f"renewable.scenarios_kw holds {steps * len(scenarios):,} values, and at most "
                f"{MOST_SCENARIO_STEPS:,} can be solved. Give fewer scenarios or longer steps."
            )
        return self


def _require_length(key: str, values: object, count: int, each: str) -> None:
    if isinstance(values, list) and len(values) != count:
        raise ValueError(
            f"{key} has {len(values):,} value(s), not {count:,}. Give one for each {each}."
        )
