"""The settings of a fast-charging station's demand."""

import re
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from chargeplan.schema import Fraction, Strict


def _clock_time(text: object) -> object:
    if not (isinstance(text, str) and re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", text)):
        raise ValueError(f'{text!r} is not a time of day. Write it in quotes, like "13:51".')
    return text


ClockTime = Annotated[str, BeforeValidator(_clock_time)]
Count = Annotated[int, Field(ge=0, le=5000)]
Spread = Annotated[float, Field(ge=0, le=1440)]


class VehicleClass(Strict):
    count: Count
    """Vehicles that may visit on a day."""
    battery_kwh: Annotated[float, Field(ge=1, le=5000)]
    kwh_per_mile: Annotated[float, Field(ge=0.01, le=50)]


class StationSettings(Strict):
    commuters: VehicleClass = VehicleClass(count=61, battery_kwh=100, kwh_per_mile=0.35)
    other_cars: VehicleClass = VehicleClass(count=30, battery_kwh=100, kwh_per_mile=0.35)
    heavy_vehicles: VehicleClass = VehicleClass(count=9, battery_kwh=160, kwh_per_mile=2)
    ports: Annotated[int, Field(ge=1, le=1000)] = 3
    port_kw: Annotated[float, Field(ge=1, le=5000)] = 350
    waiting_spots: Count = 5
    """A vehicle that finds every port and spot taken is lost."""
    taper_soc: Annotated[float, Field(ge=0, le=0.99)] = 0.8
    """Power is constant up to this state of charge, and then falls to zero at full."""
    threshold_soc: Fraction = 0.3
    """The mean state of charge at which a driver comes to charge."""
    threshold_soc_sd: Fraction = 0.15
    target_soc: Fraction = 0.8
    """The mean state of charge at which a driver leaves."""
    target_soc_sd: Fraction = 0.1
    min_soc: Fraction = 0.1
    """Thresholds, targets and the charge at departure lie between this and the next."""
    max_soc: Annotated[float, Field(gt=0, le=0.99)] = 0.9
    commuter_departure: ClockTime | None = None
    """Commuters' mean weekday departure. Null is fitted to `inputs.travel`, or else "06:52"."""
    commuter_departure_sd_minutes: Spread | None = None
    """Null is fitted, or else 78."""
    other_departure: ClockTime | None = None
    """Every other mean departure. Null is fitted, or else "13:51"."""
    other_departure_sd_minutes: Spread | None = None
    """Null is fitted, or else 312."""
    mean_daily_miles: Annotated[float, Field(ge=1, le=1000)] | None = None
    """Of the exponential law of a day's distance. Null is fitted, or else 33.8."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_soc > self.max_soc:
            raise ValueError("min_soc is above max_soc. Swap or change them.")
        return self
