"""The bays study's settings. The defaults are the paper's, or ours where its data are lost."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from chargeplan.models.bays.problem import Battery, BatteryCount, BayCount, BayPower
from chargeplan.schema import Cell, Efficiency, Fraction, NonNegative, Strict
from chargeplan.studies.core.settings import (
    Cases,
    SolverSettings,
    StudySettings,
    Sweep,
    Sweeps,
    steps,
)

Origin = Literal["auto", "assumed", "market"]
Price = Annotated[float, Field(ge=-1000, le=1000)]
Factor = Annotated[float, Field(ge=0, le=1000)]
EveryHour = Field(min_length=24, max_length=24)

# fmt: off
_LOAD_KW = (
    800, 770, 755, 750, 755, 780, 830, 880, 910, 932, 938, 941,
    941, 939, 938, 940, 946, 962, 968, 960, 948, 938, 930, 860,
)
_PRICE_PER_MWH = (
    28, 26, 25, 24, 25, 28, 34, 40, 46, 48, 47, 44, 34, 31, 30, 31, 34, 44, 50, 47, 42, 38, 34, 30,
)
# fmt: on
_BOTH_SETS: dict[str, list[Cell]] = {"parameter_set": ["stated", "calibrated"]}


class BaySettings(Strict):
    count: BayCount = 50
    """Charging bays, each of which always holds one battery."""
    max_power_kw: BayPower = 3.3
    """The most that one bay draws."""
    efficiency: Efficiency = 0.9
    """The share of the energy drawn that reaches the battery."""
    max_depleted_soc: Fraction = 0.15
    """Batteries arrive with a state of charge drawn evenly between 0 and this."""


class GridSettings(Strict):
    capacity_kw: NonNegative = 1070
    """The limit of the line that feeds the bays and the other load."""
    load_source: Origin = "auto"
    """Where the line's other load comes from: `assumed` is `assumed_load_kw`; `market` is
    inputs.system_load, or else drawn; `auto` is inputs.system_load, or else `assumed`."""
    market_peak_kw: NonNegative = 935
    """A `market` day's load is scaled to this peak. At 935 the default demand can be met even on a
    flat day."""
    assumed_load_kw: Annotated[list[NonNegative], EveryHour] = list(_LOAD_KW)
    """The other load on the line, hour by hour. The default is fitted to what the paper says of its
    Fig. 7."""


class PriceSettings(Strict):
    source: Origin = "auto"
    """Where prices come from: `assumed` is `assumed_per_kwh`; `market` is inputs.prices, or else a
    year drawn from NYISO's statistics; `auto` is inputs.prices, or else `assumed`."""
    assumed_per_kwh: Annotated[list[Price], EveryHour] = [p / 1000 for p in _PRICE_PER_MWH]
    """Hourly prices in the shape that the paper describes."""
    adder_per_kwh: Price = 0
    """An amount added to every price, as network charges are to wholesale prices."""


class Demand(Strict):
    hour: Annotated[int, Field(ge=0, le=24)]
    """Hours after midnight. Demand at 24 is the reserve for the next day."""
    batteries: BatteryCount
    """Full batteries taken then."""


class StockSettings(Strict):
    initial_full: BatteryCount = 50
    """Full batteries in stock at midnight."""
    demand: list[Demand] = [Demand(hour=hour, batteries=50) for hour in (6, 14, 20, 24)]
    """The full batteries that are taken: each entry has an `hour` and a number of `batteries`."""


class Calibration(Strict):
    wear_factor: Factor = 0.44
    """A factor on the quadratic wear cost, fitted to the costs that the paper reports."""
    price_factor: Factor = 1 / 24
    """A factor on the prices, fitted to the costs that the paper reports."""


class BaysSolver(SolverSettings):
    method: Literal["columns", "benders", "benders_printed", "aggregate", "reference"] = "columns"
    """The way to solve the model; docs/models/bays.md compares them."""


class BaysSettings(StudySettings):
    step_minutes: Literal[5, 10, 15, 20, 30, 60] = 60
    """The length of a step. Batteries are unloaded, and power changes, only between steps."""
    date: dt.date | None = None
    """The day to take from the price file, or from the drawn year 2016. Null takes the most typical
    day."""
    parameter_set: Literal["stated", "calibrated"] = "stated"
    """The paper's `stated` figures, or `calibrated` ones: those times the factors of `calibration`,
    on the assumed prices and load."""
    calibration: Calibration = Calibration()
    scale: Annotated[float, Field(gt=0, le=1000)] = 1
    """A factor on the bays, stock, demand, other load and grid limit together."""
    battery: Battery = Battery(capacity_kwh=24, full_soc=0.9, wear_cost_per_hour_at_1c=5)
    bays: BaySettings = BaySettings()
    grid: GridSettings = GridSettings()
    prices: PriceSettings = PriceSettings()
    stock: StockSettings = StockSettings()
    solver: BaysSolver = BaysSolver()
    cases: Cases = {
        "stated": {},
        "calibrated": {"parameter_set": "calibrated"},
        "real_prices": {"prices.source": "market", "grid.load_source": "market"},
    }
    sweeps: Sweeps = {
        "wear": Sweep(
            parameter="battery.wear_cost_per_hour_at_1c", values=[0, 5, 50], across=_BOTH_SETS
        ),
        "capacity": Sweep(
            parameter="grid.capacity_kw",
            values=[1065, 1070, 1080, 1090, *steps(1100, 1200, 20)],
            across=_BOTH_SETS,
        ),
        "bay_count": Sweep(parameter="bays.count", values=steps(50, 90, 5), across=_BOTH_SETS),
        "aggregate": Sweep(
            parameter="bays.count",
            values=steps(50, 90, 10),
            across=_BOTH_SETS,
            fixed={"solver.method": "aggregate"},
        ),
        "size": Sweep(
            parameter="scale",
            values=[0.2, 0.5, 1, 2, 3, 4],
            across={"solver.method": ["benders", "columns"], **_BOTH_SETS},
            fixed={"solver.gap": 1e-3},
        ),
        "one_bay": Sweep(
            parameter="solver.method",
            values=["benders_printed", "benders"],
            fixed={"scale": 0.02, "parameter_set": "calibrated", "grid.capacity_kw": 1075},
        ),
    }

    def takes_market(self, source: Origin, has_file: bool) -> bool:
        """Whether a series with this source is the market's, and so not the assumed one."""
        if source == "auto":
            return has_file and self.parameter_set == "stated"
        return source == "market"

    @model_validator(mode="after")
    def _batteries_arrive_depleted(self) -> Self:
        if self.bays.max_depleted_soc >= self.battery.full_soc:
            raise ValueError("bays.max_depleted_soc must be below battery.full_soc. Lower it.")
        return self
