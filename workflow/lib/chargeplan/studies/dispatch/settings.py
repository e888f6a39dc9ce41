"""The dispatch study's section of the config. The defaults are the paper's."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from chargeplan.schema import Efficiency, Fraction, NonNegative, Positive, Strict
from chargeplan.studies.core.settings import (
    Cases,
    SolverSettings,
    StudySettings,
    Sweep,
    Sweeps,
    steps,
)

DayOfWeek = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
Hours = list[Annotated[int, Field(ge=1, le=24)]]
PerHour = Annotated[int, Field(ge=0, le=5000)]


class PriceSettings(Strict):
    day_of_week: DayOfWeek = "wednesday"
    """The day of the week whose prices are used."""
    weeks: Annotated[int, Field(ge=1, le=1000)] = 5
    """The number of such days of the week whose prices are averaged."""
    near_date: dt.date | None = None
    """The days nearest this date are averaged. By default it is the most typical day."""
    sell_share: Fraction = 0.3
    """The real-time selling price as a share of the buying price."""


class StationSettings(Strict):
    max_charge_kw: Positive = 5000
    """The most that all bays draw together. The paper has 50 bays of 100 kW."""
    grid_limit_kw: NonNegative = 4000
    """The most that the line carries either way."""
    degradation_cost_per_mw2_hour: NonNegative = 5
    """An hour of charging at R MW wears the batteries by this times R²."""


class BatterySettings(Strict):
    capacity_kwh: Positive = 100
    """The energy that each battery holds when full."""
    charge_efficiency: Efficiency = 0.9
    """The share of the energy drawn that is stored."""
    most_initial_share: Fraction = 0.15
    """A depleted battery holds between nothing and this share of its capacity, uniformly."""
    initial_full_count: Annotated[int, Field(ge=0, le=100_000)] = 20
    """Full batteries in stock at the start of the day, and again at its end."""


class DemandSettings(Strict):
    valley_per_hour: PerHour = 5
    """Full batteries that leave at the end of each hour that is neither normal nor peak."""
    normal_per_hour: PerHour = 10
    """Full batteries that leave at the end of each normal hour."""
    peak_per_hour: PerHour = 30
    """Full batteries that leave at the end of each peak hour."""
    normal_hours: Hours = [10, 11, 12, 13, 14, 15, 16]
    """The hours of normal demand, where hour 1 runs from midnight to 01:00."""
    peak_hours: Hours = [7, 8, 9, 17, 18, 19]
    """The hours of peak demand, where hour 1 runs from midnight to 01:00."""

    @model_validator(mode="after")
    def _hours_of_one_kind(self) -> Self:
        if both := set(self.normal_hours) & set(self.peak_hours):
            raise ValueError(
                f"hour {min(both)} is in both normal_hours and peak_hours. Remove it from one."
            )
        return self


class RenewableSettings(Strict):
    mean_kw: NonNegative = 1250
    """The middle of the range of the station's renewable output."""
    spread_kw: NonNegative = 250
    """Each step's output is uniform within this of the middle, and cut off at zero."""
    scenario_count: Annotated[int, Field(ge=1, le=5000)] = 100
    """The drawn days on which the day-ahead purchase is planned."""
    allow_curtailment: bool = True
    """Whether output may be spilled."""


class DispatchSolver(SolverSettings):
    method: Literal["compact", "tangents", "reference"] = "compact"
    """The way to solve the model; docs/models/dispatch.md compares them."""


class DispatchSettings(StudySettings):
    step_minutes: Literal[5, 10, 15, 20, 30, 60] = 60
    """The length of a step."""
    prices: PriceSettings = PriceSettings()
    station: StationSettings = StationSettings()
    batteries: BatterySettings = BatterySettings()
    demand: DemandSettings = DemandSettings()
    renewable: RenewableSettings = RenewableSettings()
    comparison_days: Annotated[int, Field(ge=0, le=5000)] = 365
    """Further renewable days, unseen by the plan, over which the policies are compared."""
    solver: DispatchSolver = DispatchSolver()
    cases: Cases = {"weekday": {}, "weekend": {"prices.day_of_week": "saturday"}}
    sweeps: Sweeps = {
        "renewable": Sweep(
            parameter="renewable.mean_kw",
            values=steps(300, 2000, 100),
            fixed={"comparison_days": 0},
        ),
        "peak_demand": Sweep(
            parameter="demand.peak_per_hour", values=steps(10, 60, 10), fixed={"comparison_days": 0}
        ),
    }
