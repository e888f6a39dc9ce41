"""The sizing study's settings. The defaults are the paper's, or ours where it gives none."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from chargeplan.demand.station_settings import StationSettings
from chargeplan.equipment import BATTERY, CONVERTERS, PV, BatterySettings, Converters, Grid, Pv
from chargeplan.models.sizing.problem import DayDivisor, DemandTerms, Finance, Robustness
from chargeplan.schema import Price, Strict
from chargeplan.solar.settings import PanelSettings
from chargeplan.studies.core.settings import (
    Cases,
    SolverSettings,
    StudySettings,
    Sweep,
    Sweeps,
    steps,
)

Multiplier = Annotated[float, Field(ge=0, le=1000)]
_BUDGETS = [f"robustness.{name}_budget" for name in ("price", "demand", "pv")]


class SizingSolver(SolverSettings):
    method: Literal["exact", "blocks", "benders", "mccormick", "reference"] = "exact"
    """The way to solve the sizing model; docs/models/sizing.md compares them."""


FINANCE = Finance(lifetime_years=20, interest_rate=0.04)
DEMAND_TERMS = DemandTerms(window_minutes=15, monthly_charge_per_kw=10, annual_charge_per_kw=18)


class ScenarioSettings(Strict):
    days_per_group: Annotated[int, Field(ge=1, le=25)] = 1
    """Representative days for each season's weekdays, and as many for its weekends."""
    keep_pv_energy: bool = True
    """Scale each representative day's PV to the mean yield of the days that it stands for."""


class SizingSettings(StudySettings):
    step_minutes: DayDivisor = 1
    """The length of a time step. Longer steps are faster, and understate the cost."""
    station: StationSettings = StationSettings()
    panel: PanelSettings = PanelSettings()
    scenarios: ScenarioSettings = ScenarioSettings()
    finance: Finance = FINANCE
    converters: Converters = CONVERTERS
    tariff: DemandTerms = DEMAND_TERMS
    battery: BatterySettings = BATTERY
    pv: Pv = PV
    grid: Grid = Grid()
    robustness: Robustness = Robustness(price_deviation=0.2, demand_deviation=0.1, pv_deviation=0.2)
    price_adder_per_kwh: Price = 0
    """An amount added to every price, as network charges are to wholesale prices."""
    price_multiplier: Multiplier = 1
    """A factor on every energy price."""
    investment_multiplier: Multiplier = 1
    """A factor on every battery and PV cost."""
    solver: SizingSolver = SizingSolver()
    cases: Cases = {
        "base": {"battery.max_power_kw": 0, "pv.max_kw": 0, "grid.import_limit_kw": None},
        "no_degradation": {"battery.cycle_life": None},
        "degradation": {},
    }
    sweeps: Sweeps = {
        "lifetime": Sweep(parameter="finance.lifetime_years", values=[5, 10, 15, 20]),
        "price_budget": Sweep(parameter=_BUDGETS[0], values=steps(0, 1, 0.1)),
        "all_budgets": Sweep(parameter=_BUDGETS, values=steps(0, 1, 0.1)),
        "price": Sweep(parameter="price_multiplier", values=steps(0.2, 1.4, 0.1)),
        "investment": Sweep(parameter="investment_multiplier", values=steps(0.6, 1.8, 0.1)),
        "departure": Sweep(
            parameter="station.commuter_departure", values=[f"{h:02}:52" for h in range(3, 14)]
        ),
        "ports": Sweep(parameter="station.ports", values=steps(1, 6, 1)),
        "demand_seed": Sweep(parameter="seed", values=steps(0, 4, 1)),
        "method": Sweep(
            parameter="solver.method", values=["mccormick", "exact"], fixed={"step_minutes": 15}
        ),
    }

    @model_validator(mode="after")
    def _steps_fit_windows(self) -> Self:
        if self.tariff.window_minutes % self.step_minutes:
            raise ValueError("step_minutes must divide tariff.window_minutes. Change one of them.")
        return self
