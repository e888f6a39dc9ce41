"""What a planner says about their site. Costs default to the sizing paper's."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from chargeplan.equipment import (
    BATTERY,
    CONVERTERS,
    PV,
    BatterySettings,
    Converters,
    Grid,
    Kilowatts,
    Pv,
)
from chargeplan.finance import Terms
from chargeplan.schema import NonNegative, Strict
from chargeplan.solar.settings import PanelSettings


class RecordSettings(Strict):
    session_power: Literal["mean", "logged"] = "mean"
    """With `mean` a session is spread evenly; with `logged` it draws the log's power until it has
    its energy."""
    use_market_prices: bool | None = None
    """Whether `inputs.prices` add to the tariff's rates. By default they do only with no tariff."""


Management = Literal["none", "share", "schedule"]


class Charging(Strict):
    management: Management = "none"
    """Whether cars may be held back: `share` slows them all to hold a limit, and `schedule` moves
    energy within each stay."""
    delay_cost_per_hour: NonNegative = 20
    """What an hour lost by a driver counts for in the net present value. It is not money paid."""


class Equipment(Strict):
    battery_kwh: Kilowatts = 0
    """The battery's capacity."""
    battery_kw: Kilowatts = 0
    """The battery's power rating."""
    pv_kw: Kilowatts = 0
    """The PV array's rating."""

    @model_validator(mode="after")
    def _whole_battery(self) -> Self:
        if bool(self.battery_kwh) != bool(self.battery_kw):
            raise ValueError(
                "a battery needs both battery_kwh and battery_kw. Give both or neither."
            )
        return self


def _divides_an_hour(minutes: int) -> int:
    if 60 % minutes:
        raise ValueError(f"{minutes} minutes do not divide an hour. Give 1, 5 or 15, for example.")
    return minutes


class SiteDescription(Strict):
    step_minutes: Annotated[int, Field(ge=1, le=60), AfterValidator(_divides_an_hour)] = 1
    """The time step, which must divide an hour and the demand window. Long steps hide peaks."""
    record: RecordSettings = RecordSettings()
    measured_at: Literal["grid", "charger"] | None = None
    """Where energy is counted. By default a log counts at the charger, and meter data at the
    grid."""
    coupling: Literal["dc", "ac"] | None = None
    """Whether the load shares a DC bus with the battery and PV, or is on the AC side. By default
    meter data and chargers of up to 22 kW are on the AC side."""
    charging: Charging = Charging()
    design: Equipment | None = None
    """Equipment to judge, as `battery_kwh`, `battery_kw` and `pv_kw`. Only its controller is
    fitted."""
    demand_charge_per_kw: NonNegative = 10
    """The monthly charge on the peak, where there are market prices and no tariff."""
    finance: Terms = Terms()
    battery: BatterySettings = BATTERY
    pv: Pv = PV
    panel: PanelSettings = PanelSettings()
    converters: Converters = CONVERTERS
    grid: Grid = Grid()
