"""What a planner says about their site. Costs default to the sizing paper's."""

from typing import Annotated, Literal

from pydantic import Field

from chargeplan.equipment import BATTERY, CONVERTERS, PV, BatterySettings, Converters, Grid, Pv
from chargeplan.finance import Terms
from chargeplan.schema import NonNegative, Strict
from chargeplan.solar.settings import PanelSettings


class RecordSettings(Strict):
    session_power: Literal["mean", "logged"] = "mean"
    """Spread a session evenly, or draw the log's power until its energy is delivered."""
    use_market_prices: bool | None = None
    """Whether `inputs.prices` add to the tariff's rates. By default they do only with no tariff."""


class SiteDescription(Strict):
    step_minutes: Annotated[int, Field(ge=1, le=60)] = 1
    """The time step, which must divide an hour and the demand window. Long steps hide peaks."""
    record: RecordSettings = RecordSettings()
    measured_at: Literal["grid", "charger"] | None = None
    """Where energy is counted. By default a log counts at the charger, and meter data at the
    grid."""
    demand_charge_per_kw: NonNegative = 10
    """The monthly charge on the peak, where there are market prices and no tariff."""
    finance: Terms = Terms()
    battery: BatterySettings = BATTERY
    pv: Pv = PV
    panel: PanelSettings = PanelSettings()
    converters: Converters = CONVERTERS
    grid: Grid = Grid()
