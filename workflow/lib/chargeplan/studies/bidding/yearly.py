"""A year's costs with and without storage, as in the paper's Table 2."""

import math
from dataclasses import dataclass

import pandas as pd

from chargeplan.studies.bidding.comparison import Bids, Difference, difference, percent_of

DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class Year:
    """Dollars a year, but for the investment."""

    without_storage: float
    stations: float
    """Buying for the stations, with imbalance and less the battery's sales."""
    charging: float
    wear: float
    investment: float

    @property
    def benefit(self) -> float:
        """By how much the battery lowers `stations`. It is already in that figure."""
        return self.without_storage - self.stations

    def total(self, as_paper: bool = False) -> float:
        """The paper subtracts the benefit a second time."""
        return self.stations + self.charging + self.wear - as_paper * self.benefit

    def saving(self, as_paper: bool = False) -> float:
        return self.without_storage - self.total(as_paper)

    def saving_percent(self, as_paper: bool = False) -> float:
        return percent_of(self.saving(as_paper), self.without_storage)

    def return_percent(self, as_paper: bool = False) -> float:
        return 100 * self.saving(as_paper) / self.investment if self.investment else math.nan

    def payback_years(self, as_paper: bool = False) -> float:
        saving = self.saving(as_paper)
        return self.investment / saving if saving > 0 else math.nan


PAPER_YEAR = Year(311_092, stations=263_771, charging=27_185, wear=3_627, investment=300_000)


def storage_effect(results: Bids, settlement: str) -> Difference:
    plans = results.case("complete"), results.case("complete_no_storage")
    return difference(results, *plans, settlement)


def settled_year(results: Bids, settlement: str) -> Year:
    """The mean settled day, taken for every day of the year."""
    plan, storage = results.case("complete"), results.settings_of("complete").storage
    return Year(
        without_storage=DAYS_PER_YEAR * results.case("complete_no_storage")[f"{settlement}_usd"],
        stations=_yearly(plan, "settled_stations_usd", f"{settlement}_imbalance_usd"),
        charging=_yearly(plan, "settled_charging_usd"),
        wear=_yearly(plan, f"{settlement}_wear_usd"),
        investment=storage.capacity_kwh * storage.price_per_kwh * (storage.power_kw > 0),
    )


def _yearly(plan: pd.Series, *columns: str) -> float:
    return DAYS_PER_YEAR * float(plan[list(columns)].sum())
