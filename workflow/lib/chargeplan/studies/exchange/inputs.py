"""One day's prices and customers, from the user's files or the defaults."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.calendars import zone_of
from chargeplan.errors import InputError, listing
from chargeplan.models.exchange.problem import MOST_CUSTOMERS, Battery
from chargeplan.prices.days import typical_date
from chargeplan.prices.market import one_day
from chargeplan.prices.synthetic import synthetic_year
from chargeplan.studies.exchange.settings import ExchangeSettings

_COLUMN = "price_per_mwh"


@dataclass(frozen=True)
class PriceDay:
    per_kwh: list[float]
    """By step. A day with a clock change has 23 or 25 hours of them."""
    origin: str
    midnight: pd.Timestamp | None = None

    def minutes_since_midnight(self, clock_minutes: pd.Series) -> pd.Series:
        """Across a clock change: a repeated time is the first, and a skipped one is moved on."""
        if self.midnight is None:
            return clock_minutes
        clock = self.midnight.tz_localize(None).normalize()
        clock += pd.to_timedelta((clock_minutes * 60).round(), unit="s")
        earlier = np.ones(len(clock), dtype=bool)
        moments = clock.dt.tz_localize(
            self.midnight.tz, ambiguous=earlier, nonexistent="shift_forward"
        )
        return (moments - self.midnight) / pd.Timedelta(minutes=1)


def price_day(settings: ExchangeSettings, series: pd.DataFrame | None) -> PriceDay:
    """A price file, where there is one, serves every case."""
    prices, step_minutes = settings.prices, settings.step_minutes
    if series is None and prices.source == "assumed":
        return PriceDay(np.repeat(prices.assumed_per_kwh, 60 // step_minutes).tolist(), "assumed")
    if series is None:
        series = synthetic_year("ieso_hoep", settings.seed)
    date = prices.date or typical_date(series, _COLUMN)
    per_mwh = one_day(series, _COLUMN, date, step_minutes, "exchange.prices.date")
    midnight = pd.Timestamp(date).tz_localize(
        zone_of(series), ambiguous=True, nonexistent="shift_forward"
    )
    per_kwh = per_mwh / 1000 + prices.adder_per_kwh
    return PriceDay(per_kwh.tolist(), f"{series.attrs['source']}, {date}", midnight)


def arrivals_of(arrivals: pd.DataFrame, date: dt.date | None) -> tuple[pd.DataFrame, list[str]]:
    """One day's rows, and a note if that day was chosen for the user."""
    source, counts = arrivals.attrs["source"], arrivals.groupby("date").size()
    chosen = counts.idxmax() if date is None else date.isoformat()
    if chosen not in counts:
        remedy = (
            "null, as it has no dates" if "" in counts else f"one of: {listing(counts.index, 12)}"
        )
        raise InputError(
            f"{source}: nobody arrives on {chosen}. Set exchange.customers.date to {remedy}."
        )
    if counts[chosen] > MOST_CUSTOMERS:
        raise InputError(
            f"{source}: one day has {counts[chosen]:,} customers, and the limit is "
            f"{MOST_CUSTOMERS:,}. Give the arrivals of one station and day."
        )
    note = (
        f"{source} spans {len(counts)} days, and the busiest, {chosen}, is planned. "
        "Set exchange.customers.date to plan another."
    )
    return arrivals[arrivals["date"] == chosen], [note] if date is None and len(counts) > 1 else []


def customers_of(
    rows: pd.DataFrame, battery: Battery, day: PriceDay
) -> list[dict[str, float | str]]:
    """The rows as a problem's customers."""
    socs = rows["soc"] if "soc" in rows else 1 - rows["needed_kwh"] / battery.capacity_kwh
    if battery.is_too_low(least := socs.min()):
        key = f"max_depth_of_discharge to {1 - least:g}" if least >= 0 else "capacity_kwh"
        raise InputError(
            f"{rows['place'][socs.idxmin()]}: this customer arrives at {least:.1%}, which is "
            f"emptier than a battery may be. Correct the row, or raise exchange.battery.{key}."
        )
    customers = {
        "arrival_minute": day.minutes_since_midnight(rows["minute"]),
        "soc": socs,
        "cycles": rows["cycles"],
        "name": rows["customer"],
    }
    return pd.DataFrame(customers).to_dict("records")
