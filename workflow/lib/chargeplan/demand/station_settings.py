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
    """The number of vehicles of this class that may visit on a day."""
    battery_kwh: Annotated[float, Field(ge=1, le=5000)]
    """The capacity of such a vehicle's battery."""
    kwh_per_mile: Annotated[float, Field(ge=0.01, le=50)]
    """The energy that such a vehicle uses to drive a mile."""


class StationSettings(Strict):
    commuters: VehicleClass = VehicleClass(count=61, battery_kwh=100, kwh_per_mile=0.35)
    other_cars: VehicleClass = VehicleClass(count=30, battery_kwh=100, kwh_per_mile=0.35)
    heavy_vehicles: VehicleClass = VehicleClass(count=9, battery_kwh=160, kwh_per_mile=2)
    ports: Annotated[int, Field(ge=1, le=1000)] = 3
    """The number of vehicles that can charge at once."""
    port_kw: Annotated[float, Field(ge=1, le=5000)] = 350
    """The most power that one port gives."""
    waiting_spots: Count = 5
    """The places in the queue. A vehicle that finds every port and place taken is lost."""
    taper_soc: Annotated[float, Field(ge=0, le=0.99)] = 0.8
    """Power is constant up to this state of charge, and then falls to zero at full."""
    threshold_soc: Fraction = 0.3
    """The mean state of charge at which a driver comes to charge."""
    threshold_soc_sd: Fraction = 0.15
    """The standard deviation of the charge at which a driver comes to charge."""
    target_soc: Fraction = 0.8
    """The mean state of charge at which a driver leaves."""
    target_soc_sd: Fraction = 0.1
    """The standard deviation of the charge at which a driver leaves."""
    min_soc: Fraction = 0.1
    """The floor, as a share of the battery, under a driver's drawn starting charge, plug-in
    threshold and target."""
    max_soc: Annotated[float, Field(gt=0, le=0.99)] = 0.9
    """The cap, as a share of the battery, on a driver's drawn starting charge, plug-in threshold
    and target."""
    commuter_departure: ClockTime | None = None
    """Commuters' mean weekday departure. By default it is the survey file's, or else "06:52"."""
    commuter_departure_sd_minutes: Spread | None = None
    """The spread of commuters' departures. By default it is the survey file's, or else 78."""
    other_departure: ClockTime | None = None
    """Other drivers' mean departure. By default it is the survey file's, or else "13:51"."""
    other_departure_sd_minutes: Spread | None = None
    """The spread of other departures. By default it is the survey file's, or else 312."""
    mean_daily_miles: Annotated[float, Field(ge=1, le=1000)] | None = None
    """The mean distance driven in a day. By default it is the survey file's, or else 33.8."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_soc > self.max_soc:
            raise ValueError("min_soc is above max_soc. Swap or change them.")
        return self
