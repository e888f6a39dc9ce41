"""The bidding problem, as a problem file holds it."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from chargeplan.schema import Efficiency, Fraction, Price, Problem, Strict

MOST_STEPS = 2016
MOST_SCENARIOS = 1000
MOST_SCENARIO_STEPS = 100_000
MOST_CURVE_POINTS = 21

Amount = Annotated[float, Field(ge=0, le=1e9)]
Percent = Annotated[float, Field(ge=0, le=100)]
Prices = Annotated[list[Price], Field(min_length=1, max_length=MOST_STEPS)]
Amounts = Annotated[list[Amount], Field(min_length=1, max_length=MOST_STEPS)]


class Market(Strict):
    day_ahead_price_per_kwh: Prices
    """The low edge of each step's price band. Its length sets the count of steps."""
    shortage_price_per_kwh: Prices
    """Paid in real time for demand beyond the plan."""
    surplus_price_per_kwh: Prices
    """Earned in real time for energy that the stations do not take."""
    price_deviation_per_kwh: Amounts | None = None
    """The width of each step's price band. None by default."""
    robust_budget_steps: Amount = 0.0
    """How many steps are taken to clear at the top of their band."""
    cap_imbalance: bool = True
    """Whether a shortage may be no larger than the planned supply (Eqs. 2e, 2f)."""

    @model_validator(mode="after")
    def _bounded_on_every_step(self) -> Self:
        steps = len(self.day_ahead_price_per_kwh)
        for key, values in self:
            if isinstance(values, list) and len(values) != steps:
                raise ValueError(
                    f"{key} has {len(values)} values, but day_ahead_price_per_kwh has {steps}. "
                    "Give one for each step."
                )
        if self.robust_budget_steps > steps:
            raise ValueError(
                f"robust_budget_steps is {self.robust_budget_steps:g}, but there are only "
                f"{steps} steps. Give 0 to {steps}."
            )
        for key in ("day_ahead_price_per_kwh", "shortage_price_per_kwh"):
            pairs = zip(self.surplus_price_per_kwh, getattr(self, key), strict=True)
            for step, (surplus, price) in enumerate(pairs):
                if surplus > price:
                    raise ValueError(
                        f"at step {step} (counting from 0), surplus_price_per_kwh is {surplus:g}, "
                        f"above {key} at {price:g}. Buying energy only to sell it back would pay, "
                        f"which makes the problem unbounded. Lower it to {price:g} or less."
                    )
        return self


class Battery(Strict):
    capacity_kwh: Amount
    """The battery's rated capacity."""
    power_kw: Amount
    """The limit on charging, at the grid, and on discharging. Zero means no storage."""
    price_per_kwh: Amount
    """The price of capacity, at which wear is valued."""
    charge_efficiency: Efficiency
    """The share of what is bought for the battery that is stored."""
    discharge_efficiency: Efficiency
    """The share of what leaves the battery that is delivered."""
    min_soc: Fraction
    """The lowest charge, as a share of capacity."""
    max_soc: Fraction
    """The highest charge, as a share of capacity."""
    initial_soc: Fraction
    """The charge at the start and the end of the day, as a share of capacity."""


class Storage(Battery):
    """Apart from `Battery`, so that a sweep past the range loses only the points outside it."""

    @model_validator(mode="after")
    def _starts_within_its_range(self) -> Self:
        if self.min_soc > self.max_soc:
            raise ValueError(
                f"min_soc ({self.min_soc:g}) is above max_soc ({self.max_soc:g}). Swap them."
            )
        if not self.min_soc <= self.initial_soc <= self.max_soc:
            raise ValueError(
                f"initial_soc is {self.initial_soc:g}. Give a value from min_soc to max_soc, "
                f"{self.min_soc:g} to {self.max_soc:g}."
            )
        return self


class Degradation(Strict):
    kind: Literal["linear", "depth"]
    """Whether wear follows the energy discharged alone, or also the depth at which it leaves."""
    loss_percent_per_cycle: Percent | None = None
    """Under `linear` wear, the capacity that is lost in one full cycle."""
    depth_of_discharge: Annotated[list[Fraction], Field(max_length=MOST_CURVE_POINTS)] | None = None
    """Under `depth` wear, the depths of the wear curve, rising from 0 to 1."""
    loss_percent: Annotated[list[Percent], Field(max_length=MOST_CURVE_POINTS)] | None = None
    """Under `depth` wear, the capacity lost in discharging from full to each depth."""

    @model_validator(mode="after")
    def _has_its_curve(self) -> Self:
        linear = self.kind == "linear"
        needed = ["loss_percent_per_cycle"] if linear else ["depth_of_discharge", "loss_percent"]
        for key in needed:
            if getattr(self, key) is None:
                raise ValueError(f'kind "{self.kind}" needs {key}. Add it.')
        depths, losses = self.depth_of_discharge, self.loss_percent
        if depths is None and losses is None:
            return self
        if depths is None or losses is None or len(depths) != len(losses):
            raise ValueError("give one loss_percent for each depth_of_discharge.")
        if depths[:1] != [0] or depths[-1] != 1 or any(a >= b for a, b in pairwise(depths)):
            raise ValueError("depth_of_discharge must start at 0, rise at each point and end at 1.")
        for point, (before, loss) in enumerate(pairwise(losses), start=1):
            if loss < before:
                raise ValueError(
                    f"loss_percent[{point}] is {loss:g}, below the {before:g} before it. Give the "
                    "whole loss from full to each depth, which never falls."
                )
        return self

    @property
    def curve(self) -> tuple[list[float], list[float]]:
        """Depths and their losses in percent. Linear wear is a curve of one piece."""
        if self.kind == "linear":
            return [0.0, 1.0], [0.0, self.loss_percent_per_cycle or 0.0]
        return self.depth_of_discharge or [], self.loss_percent or []


class Demand(Strict):
    scenarios_kw: Annotated[list[Amounts], Field(min_length=1, max_length=MOST_SCENARIOS)]
    """The stations' load: a list of steps for each scenario."""
    probabilities: Annotated[list[Fraction], Field(max_length=MOST_SCENARIOS)]
    """One for each scenario, summing to 1."""

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        if len(self.probabilities) != len(self.scenarios_kw):
            raise ValueError(
                f"there are {len(self.probabilities)} probabilities for "
                f"{len(self.scenarios_kw)} scenarios. Give one for each."
            )
        total = sum(self.probabilities)
        if abs(total - 1) > 1e-6:
            raise ValueError(f"the probabilities sum to {total:.8g}. Scale them to sum to 1.")
        return self


class BiddingProblem(Problem):
    model: Literal["bidding"]
    description: str = ""
    step_minutes: Annotated[float, Field(ge=1, le=1440)]
    market: Market
    storage: Storage
    degradation: Degradation
    demand: Demand

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        steps, scenarios = len(self.market.day_ahead_price_per_kwh), self.demand.scenarios_kw
        for number, scenario in enumerate(scenarios):
            if len(scenario) != steps:
                raise ValueError(
                    f"demand.scenarios_kw[{number}] has {len(scenario)} values, but the prices "
                    f"have {steps}. Give one for each step."
                )
        pieces = len(self.degradation.curve[0]) - 1
        if len(scenarios) * steps * pieces > MOST_SCENARIO_STEPS:
            raise ValueError(
                f"{len(scenarios)} scenarios × {steps} steps × {pieces} piece(s) of the wear curve "
                f"is over the limit of {MOST_SCENARIO_STEPS:,}. Give fewer scenarios or steps."
            )
        return self
