"""The settings of a site that is not built yet."""

from typing import Annotated, Literal

from pydantic import Field

from chargeplan.readers.sources import Timezone
from chargeplan.schema import Strict

Kind = Literal["fast_charging", "workplace", "retail", "residential"]


class NewSite(Strict):
    kind: Kind
    """Which of the survey's stops come to charge."""
    ports: Annotated[int, Field(ge=1, le=1000)]
    """The number of cars that can charge at once."""
    port_kw: Annotated[float, Field(ge=1, le=2000)]
    """The most power that one port gives."""
    visits_per_day: Annotated[float, Field(ge=0.1, le=2000)]
    """The mean number of cars that come to charge, over the whole week."""
    kwh_per_visit: Annotated[float, Field(ge=1, le=1000)] | None = None
    """The mean energy that a car wants. By default it is 35 for fast charging, and else 15."""
    car_kw: Annotated[float, Field(ge=1, le=2000)] | None = None
    """The mean power that a car can take. By default it is 11 at ports of up to 22 kW, and else
    90."""
    timezone: Timezone | None = None
    """The site's time zone, which is needed with your own weather or prices."""
    year: Annotated[int, Field(ge=1990, le=2100)] = 2025
    """The year that is drawn. With `inputs.load`, the building's dates are drawn instead."""
