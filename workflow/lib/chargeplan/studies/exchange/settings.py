"""The exchange study's settings. The defaults are the paper's, or ours where it gives none."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from chargeplan.models.exchange.problem import (
    MOST_BANDS,
    MOST_BATTERIES,
    Battery,
    Connection,
    Cycles,
    Lanes,
    Price,
    PriceBand,
    Rate,
)
from chargeplan.schema import Fraction, Positive, Strict
from chargeplan.studies.core.settings import Cases, SolverSettings, StudySettings, Sweep, Sweeps

LIMIT, PEAK = "grid.import_limit_kw", "grid.historical_peak_kw"
_LIMITED = {LIMIT: 60, PEAK: 50}
_ASSUMED_PER_MWH = (
    *(62.2, 63.2, 63.2, 63.2, 63.2, 60.2, 73.4, 120.4, 74.5, 74.5, 70.4, 65.3),
    *(57.1, 58.1, 58.1, 58.1, 59.2, 71.4, 71.4, 71.4, 69.4, 69.4, 67.3, 66.3),
)


class StationSettings(Strict):
    kind: Literal["exchange", "plug_in"] = "exchange"
    """A plug-in station has no stock, and charges its customers first come, first served."""
    batteries: Annotated[int, Field(ge=1, le=MOST_BATTERIES)] = 13
    """The number of batteries in stock, each of which has a bay."""
    opening_soc: Fraction = 1.0
    """The stock's charge at the start of the day."""
    cycles: Cycles = 0.0
    """The stock's age in full cycles, which sets its rate of wear."""
    swap_price_per_kwh: Rate = 0.25
    """What customers pay for a kWh, as inferred from the paper's totals."""
    min_handover_soc: Fraction = 0.9
    """The least charge with which a battery is handed over."""
    final_soc: Fraction = 1.0
    """The least charge of every battery at the end of the day."""
    swap_lanes: Lanes | None = None
    """The most swaps in one step. Null is no limit."""


class PriceSettings(Strict):
    source: Literal["assumed", "market"] = "assumed"
    """Where prices come from when there is no price file: `assumed_per_kwh`, or a `market` year
    drawn from the statistics of Ontario in 2016."""
    assumed_per_kwh: Annotated[list[Price], Field(min_length=24, max_length=24)] = [
        round(price / 1000, 4) for price in _ASSUMED_PER_MWH
    ]
    """All-in hourly prices, fitted to the paper's totals."""
    date: dt.date | None = None
    """The day of the price file, or of the drawn year. Null takes the most typical day."""
    adder_per_kwh: Price = 0.0305
    """An amount added to a file's prices and to drawn ones. The default is the paper's
    sum of adders."""


class CustomerSettings(Strict):
    date: dt.date | None = None
    """The day to take from a table of arrivals that spans several. Null takes the busiest."""


class ExchangeSolver(SolverSettings):
    method: Literal["staged", "reference"] = "staged"
    """The way to solve the model; docs/models/exchange.md compares them."""
    time_limit_seconds: Positive | None = 60


class ExchangeSettings(StudySettings):
    step_minutes: Literal[1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60] = 5
    """The length of a step, which is also how long a swap takes."""
    battery: Battery = Battery(
        capacity_kwh=50, max_power_kw=10, efficiency=0.8, max_depth_of_discharge=0.8
    )
    station: StationSettings = StationSettings()
    grid: Connection = Connection(demand_charge_per_kw=9.1)
    prices: PriceSettings = PriceSettings()
    customers: CustomerSettings = CustomerSettings()
    robust: bool = False
    """Whether to plan for the worst prices that `price_bands` allows."""
    price_bands: Annotated[list[PriceBand], Field(max_length=MOST_BANDS)] = [
        PriceBand(deviation=0.1, budget_steps=116),
        PriceBand(deviation=0.15, budget_steps=105),
    ]
    """Bands in which prices may rise by the share `deviation`, in up to `budget_steps` steps. The
    paper does not give its budgets, so these are fitted to its robust results."""
    solver: ExchangeSolver = ExchangeSolver()
    cases: Cases = {
        "base": {},
        "base_robust": {"robust": True},
        "limited": _LIMITED,
        "limited_robust": {**_LIMITED, "robust": True},
        "plug_in": {**_LIMITED, "station.kind": "plug_in"},
        "plug_in_at_peak": {LIMIT: 50, PEAK: 50, "station.kind": "plug_in"},
        "wear": {"battery.wear_price": 5000},
        "market_prices": {**_LIMITED, "prices.source": "market"},
    }
    sweeps: Sweeps = {
        "limits": Sweep(
            parameter=LIMIT, values=[40, 80], across={PEAK: [30, 50, 70]}, fixed={"robust": True}
        ),
        "stock": Sweep(
            parameter="station.batteries", values=[2, 3, 4, 5, 6, 7, 8, 10, 12, 13, 16, 20]
        ),
    }
