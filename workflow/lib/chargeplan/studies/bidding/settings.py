"""The bidding study's settings. The defaults are the paper's, where it gives them."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from chargeplan.demand.fleet_settings import FleetSettings
from chargeplan.models.bidding.problem import MOST_SCENARIOS, Amount, Battery, Degradation
from chargeplan.schema import Plain, Positive, Strict
from chargeplan.studies.core.settings import (
    Cases,
    SolverSettings,
    StudySettings,
    Sweep,
    Sweeps,
    steps,
)

SCENARIO_COUNTS = (1, 5, 10, 25, 50, 100)
BATTERY = Battery(
    capacity_kwh=1000,
    power_kw=500,
    price_per_kwh=300,
    charge_efficiency=0.95,
    discharge_efficiency=0.95,
    min_soc=0.15,
    max_soc=0.95,
    initial_soc=0.5,
)
DEGRADATION = Degradation(
    kind="linear",
    loss_percent_per_cycle=0.0017,
    # Fitted to what the paper says of Figs. 7 and 8: slopes of 1, 6, 11, 16 and 21 times the above.
    depth_of_discharge=[0, 0.2, 0.4, 0.6, 0.8, 1],
    loss_percent=[0, 0.00034, 0.00238, 0.00612, 0.01156, 0.0187],
)

_CERTAIN = {"scenarios": 1, "robust_budget_hours": 0, "solver.gap": 1e-6}
_NO_STORAGE = {"storage.power_kw": 0}
_FAST = {"solver.method": "dive"}


def _battery_price_sweep(fixed: Plain) -> Sweep:
    return Sweep(
        parameter="storage.price_per_kwh",
        values=steps(300, 800, 50),
        across={"degradation.loss_percent_per_cycle": [0.0017, 0.0006]},
        fixed={"degradation.kind": "linear", **fixed},
    )


class PriceDaySettings(Strict):
    months: Annotated[list[Annotated[int, Field(ge=1, le=12)]], Field(min_length=1)] = [1, 2, 3]
    """The months from which the typical day of prices is chosen, among weekdays or weekends as for
    the fleet. With no price file, a weekday of these three months is a built-in day that has the
    paper's troughs and peaks, and any other choice comes from a drawn year."""
    date: dt.date | None = None
    """The day whose prices are bid on. By default it is the typical day."""


class MarketSettings(Strict):
    deviation_share: Annotated[float, Field(ge=0, le=100)] = 0.3
    """A price may clear above its forecast by up to this share of its size."""
    shortage_premium_share: Annotated[float, Field(ge=0, le=100)] = 1.0
    """A shortage costs the forecast price plus this share of its size."""
    surplus_discount_share: Annotated[float, Field(ge=0, le=100)] = 0.5
    """A surplus earns the forecast price less this share of its size."""
    cap_imbalance: bool = True
    """Whether a planned shortage may be no larger than the planned supply."""


class TrialSettings(Strict):
    demand_days: Annotated[int, Field(ge=2, le=1000)] = 32
    """The number of further days of demand, unseen by any plan, on which each bid is tested."""
    price_days: Annotated[int, Field(ge=2, le=1000)] = 32
    """The number of price curves, drawn within the band, on which each bid is tested with every
    such day."""


class BiddingSolver(SolverSettings):
    gap: Annotated[float, Field(ge=0, lt=1)] | None = 0.0005
    time_limit_seconds: Positive | None = 300.0
    method: Literal["hull", "dive", "reference"] = "hull"
    """The way to solve the model. `dive` never branches, and reports the gap that is left."""


class BiddingSettings(StudySettings):
    step_minutes: Literal[5, 10, 15, 20, 30, 60, 120] = 15
    """The length of a bid."""
    fleet: FleetSettings = FleetSettings()
    price_day: PriceDaySettings = PriceDaySettings()
    market: MarketSettings = MarketSettings()
    storage: Battery = BATTERY
    degradation: Degradation = DEGRADATION
    scenarios: Annotated[int, Field(ge=1, le=MOST_SCENARIOS)] = 25
    """The number of typical days of the fleet's demand, each with a probability, for which the bid
    is planned."""
    robust_budget_hours: Annotated[Amount, Field(le=24)] = 18.0
    """Hours taken to clear at the top of the price band. The paper's 72 steps are 18 hours."""
    trials: TrialSettings = TrialSettings()
    solver: BiddingSolver = BiddingSolver()
    cases: Cases = {
        "deterministic": _CERTAIN,
        "deterministic_no_storage": _CERTAIN | _NO_STORAGE,
        "no_wear": _CERTAIN | {"storage.price_per_kwh": 0},
        "depth_wear": _CERTAIN | {"degradation.kind": "depth"},
        "stochastic": {"robust_budget_hours": 0},
        "robust": {"scenarios": 1},
        "complete": {},
        "complete_no_storage": _NO_STORAGE,
    }
    sweeps: Sweeps = {
        "uncertainty": Sweep(
            parameter="robust_budget_hours",
            values=steps(0, 24, 3),
            across={"scenarios": list(SCENARIO_COUNTS)},
            fixed=_FAST,
        ),
        "battery_price_deterministic": _battery_price_sweep(_CERTAIN),
        "battery_price_complete": _battery_price_sweep(_FAST),
        "start_charge": Sweep(
            parameter="storage.initial_soc",
            values=steps(0.15, 0.95, 0.05),
            across={"degradation.kind": ["linear", "depth"]},
            fixed=_CERTAIN,
        ),
    }
