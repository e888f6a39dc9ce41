"""The settings of a fleet, apart from `fleet` so that loading a config needs no pandas."""

from typing import Annotated, Literal

from pydantic import Field

from chargeplan.schema import Efficiency, Fraction, Positive, Strict


class FleetSettings(Strict):
    vehicles: Annotated[int, Field(ge=1, le=1_000_000)] = 5000
    """Electric vehicles that charge at workplace and commercial stops."""
    days: Annotated[int, Field(ge=1, le=5000)] = 1000
    """The number of days of demand to keep."""
    day_type: Literal["weekday", "weekend", "all"] = "weekday"
    """Which days to keep. The fleet drives through whole weeks either way."""
    warm_up_days: Annotated[int, Field(ge=0, le=1000)] = 28
    """Days driven first and not kept, since every battery starts full."""
    charger_kw: Positive = 40.0
    """What one charger draws from the grid."""
    charging_efficiency: Efficiency = 0.9
    """The share of a charger's draw that reaches the vehicle's battery."""
    battery_kwh: Positive = 60.0
    """A vehicle's usable capacity."""
    consumption_kwh_per_mile: Positive = 0.3
    """What driving takes from the battery."""
    home_charging: bool = False
    """Whether every battery is full at 04:00. Otherwise its charge carries over."""
    driven_every_day: bool = False
    """Whether every vehicle is driven daily, though the survey has some stay parked."""
    shortest_stop_minutes: Annotated[float, Field(ge=0, le=1440)] = 10.0
    """The shortest stop at which a driver plugs in."""
    plug_in_below_soc: Fraction = 1.0
    """Drivers plug in when their charge is below this share of the battery. No setting moves the
    load more."""
    survey_shift_minutes: Annotated[float, Field(ge=0, le=240)] = 15.0
    """A surveyed day is moved at random by up to this, as respondents round their times."""
