"""`design.json`: a recommendation, with all that is needed to run it on other data."""

import datetime as dt
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_serializer, model_validator

from chargeplan.prices.market import mean_between
from chargeplan.readers.sources import Timezone
from chargeplan.readers.tariff import TariffRecord
from chargeplan.schema import LARGEST, NonNegative, Number, Plain, Positive, Seed, Strict
from chargeplan.site.controller import ByHour, Controller
from chargeplan.site.settings import Equipment, SiteDescription
from chargeplan.site.site import Site, yearly

FORMAT_VERSION = 1
_SHORTEST_STEP = pd.Timedelta(minutes=5)


class Series(Strict):
    """Evenly spaced values, with null for those that are missing."""

    first_utc: dt.datetime
    step_minutes: Positive
    values: Annotated[list[Number | None], Field(min_length=1)]

    @property
    def times(self) -> pd.DatetimeIndex:
        step = pd.Timedelta(minutes=self.step_minutes)
        return pd.date_range(
            self.first_utc, periods=len(self.values), freq=step, unit="ns"
        ).tz_convert("UTC")


def _plain_series(values: pd.Series, step: pd.Timedelta) -> Plain:
    listed = [None if np.isnan(value) else value for value in values.round(6).tolist()]
    return {
        "first_utc": values.index[0],
        "step_minutes": step / pd.Timedelta(minutes=1),
        "values": listed,
    }


class Sunshine(Series):
    """PV output per kW."""

    utc_offset_hours: Annotated[float, Field(ge=-14, le=14)]

    @classmethod
    def of(cls, pv: pd.DataFrame) -> Self:
        step = max(pd.Timedelta(minutes=pv.attrs["step_minutes"]), _SHORTEST_STEP)
        output = (
            pd.Series(pv["pv_kw_per_kw"].to_numpy(), pv["time_utc"])
            .resample(step, origin="start")
            .mean()
        )
        return cls(**_plain_series(output, step), utc_offset_hours=pv.attrs["utc_offset_hours"])

    def table(self) -> pd.DataFrame:
        pv = pd.DataFrame(
            {"time_utc": self.times, "pv_kw_per_kw": np.array(self.values, float)}
        ).dropna()
        pv.attrs = {"step_minutes": self.step_minutes, "utc_offset_hours": self.utc_offset_hours}
        return pv


class MarketPrices(Series):
    """Per MWh."""

    timezone: Timezone | None

    @classmethod
    def of(cls, prices: pd.DataFrame) -> Self:
        step = max((prices["end_utc"] - prices["start_utc"]).min(), _SHORTEST_STEP)
        starts = pd.date_range(
            prices["start_utc"].min().floor("h"), prices["end_utc"].max(), freq=step
        )
        means = pd.Series(mean_between(prices, "price_per_mwh", starts, starts + step), starts)
        return cls(**_plain_series(means, step), timezone=prices.attrs["timezone"])

    def table(self) -> pd.DataFrame:
        ends = self.times + pd.Timedelta(minutes=self.step_minutes)
        columns = {
            "start_utc": self.times,
            "end_utc": ends,
            "price_per_mwh": np.array(self.values, float),
        }
        prices = pd.DataFrame(columns).dropna()
        prices.attrs = {"timezone": self.timezone, "source": "the design's prices"}
        return prices


class Basis(Strict):
    """The record that the promise rests on, to set other data beside."""

    first_day: dt.date
    last_day: dt.date
    demand_kwh_per_year: NonNegative
    mean_peak_kw: NonNegative
    """Of the months, before the design."""

    @classmethod
    def of(cls, site: Site) -> Self:
        dates = site.record.demand.dates
        return cls(
            first_day=dates[0].date(),
            last_day=dates[-1].date(),
            demand_kwh_per_year=round(site.demand_kwh_per_year, 4),
            mean_peak_kw=round(yearly(site.bills_before, "peak_kw") / 12, 4),
        )


class Design(Equipment):
    format_version: Literal[1]
    controller: Controller
    timezone: Timezone | None
    """Null if the record was on a clock of no known zone."""
    promised_saving_per_year: Number
    promised_net_present_value: Number | None = None
    basis: Basis | None = None
    site: SiteDescription
    """With the coupling and currency that were used, and the recommended management and grid."""
    seed: Seed
    read_with: dict[Literal["sessions", "load", "weather", "prices"], Plain]
    """How each file was read, which a later export of it is likely to need too."""
    tariff: TariffRecord
    subscribed_kw: NonNegative | None = None
    tariff_before: TariffRecord | None = None
    """Where the design changes the tariff."""
    subscribed_before_kw: NonNegative | None = None
    sunshine: Sunshine | None
    prices: MarketPrices | None

    @field_serializer("controller")
    def _with_names(self, controller: Controller) -> dict[str, float | ByHour]:
        return controller._asdict()

    @model_validator(mode="after")
    def _controller_suits_the_battery(self) -> Self:
        rules = self.controller
        most = dict.fromkeys(rules._fields, LARGEST) | dict.fromkeys(
            ["taper", "slowest_share", "patience", "persistence"], 1.0
        )
        most |= {"usable_kwh": self.battery_kwh, "power_kw": self.battery_kw}
        most |= dict.fromkeys(["reserve_kwh", "fill_kwh", "kept_kwh"], rules.usable_kwh)
        most |= {"look_ahead_hours": 24.0}
        for name, value in rules._asdict().items():
            if isinstance(value, tuple):
                if len(value) != 24 or not all(abs(kw) <= LARGEST for kw in value):
                    raise ValueError(f"controller.{name} must list 24 powers, one for each hour.")
            elif not 0 <= value <= most[name] * (1 + 1e-9):
                raise ValueError(
                    f"controller.{name} is {value:g}, and must be from 0 to {most[name]:g}. To try "
                    "other equipment, give it as site.design in the config and run the study again."
                )
        return self
