"""The site study's settings. Costs default to the sizing study's."""

from typing import Annotated, Literal

from pydantic import Field

from chargeplan.models.sizing.problem import Converters, Grid, Pv
from chargeplan.schema import Fraction, NonNegative, Strict
from chargeplan.solar.settings import PanelSettings
from chargeplan.studies.settings import Cases, SolverSettings, StudySettings
from chargeplan.studies.sizing.equipment import BATTERY, CONVERTERS, PV, BatterySettings


class SiteFinance(Strict):
    lifetime_years: Annotated[int, Field(ge=1, le=100)] = 20
    """Of the project. The battery must last it."""
    interest_rate: Annotated[float, Field(ge=0, lt=1)] = 0.04
    """The discount rate, as a fraction a year."""
    price_escalation: Annotated[float, Field(ge=-0.2, le=0.2)] = 0
    """How fast bills grow, as a fraction a year."""
    tax_credit: Fraction = 0
    """The share of the capital that comes back at once."""


class RecordSettings(Strict):
    session_power: Literal["mean", "logged"] = "mean"
    """Spread a session evenly, or draw the log's power until its energy is delivered."""
    use_market_prices: bool | None = None
    """Add `inputs.prices` to the tariff's energy rates. Null does so only with no tariff."""


class SiteSolver(SolverSettings):
    method: Literal["exact", "blocks", "benders", "reference"] = "exact"
    """docs/models/sizing.md compares them."""


class SiteSettings(StudySettings):
    step_minutes: Annotated[int, Field(ge=1, le=60)] = 1
    """Must divide an hour and the tariff's demand window. Coarser steps understate the power."""
    record: RecordSettings = RecordSettings()
    measured_at: Literal["grid", "charger"] | None = None
    """Converter losses come on top of a charger's energy. Null: a log is, a meter is not."""
    demand_charge_per_kw: NonNegative = 10
    """A month. Used only when there are market prices and no tariff."""
    finance: SiteFinance = SiteFinance()
    battery: BatterySettings = BATTERY
    pv: Pv = PV
    panel: PanelSettings = PanelSettings()
    converters: Converters = CONVERTERS
    grid: Grid = Grid()
    replay: bool = True
    """Also replay with a causal controller, and try the eight-day shortcut."""
    solver: SiteSolver = SiteSolver(gap=0.005, time_limit_seconds=1800)
    batch_size: Annotated[int, Field(ge=1, le=1000)] = 1
    """The most cases that one job solves."""
    cases: Cases = {"recommended": {}}
    """Named cases, each a set of dotted keys to override."""
