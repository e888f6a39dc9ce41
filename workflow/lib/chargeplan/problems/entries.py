"""How a problem file names another file, and the day to plan."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from chargeplan.money import Currency
from chargeplan.readers.sources import SessionSource, TableSource, Timezone
from chargeplan.schema import NonNegative, Number, Strict

Date = Annotated[dt.date, Field(ge=dt.date(1900, 1, 1), le=dt.date(2200, 1, 1))]


class Frame(Strict):
    step_minutes: Annotated[float, Field(ge=0.1, le=1440)]
    date: Date | None = None
    """The local day to plan. By default the plan covers all of its first series with times."""
    timezone: Timezone | None = None
    """The site's zone, for the plan's times and for every file that is given no other."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February, in every file that is not told otherwise."""


class DatedEntry(TableSource):
    date: Date | None = None
    """The day to take from this file, by the clock, where it is not the plan's."""


class Entry(TableSource):
    column: str | None = None
    """The header of the values, where the file has several columns of them."""
    scale: NonNegative = 1.0
    """Every value is multiplied by this."""


class SeriesEntry(Entry, DatedEntry):
    """A value for each step."""


class PriceEntry(SeriesEntry):
    add_per_kwh: Number = 0.0
    """Added to every price, after `scale`."""
    currency: Currency | None = None
    """The currency that `scale` converts the prices to. By default it is the file's."""


class ScenarioEntry(SeriesEntry, SessionSource):
    kind: Literal["scenarios", "history", "sessions"] | None = None
    """A column for each scenario, meter data of past days, or a charging log."""
    scenarios: Annotated[int, Field(ge=1)] = 10
    """The most days to keep of a history or a log."""
    day_type: Literal["all", "weekday", "weekend"] = "all"
    """The days of a history or a log to choose from."""


class SwapEntry(DatedEntry):
    column: str | None = None
    """The header of the counts of batteries."""


class ReserveEntry(SwapEntry):
    closing_reserve: Annotated[int, Field(ge=0, le=10_000_000)] = 0
    """Full batteries that must be in stock at the end."""
