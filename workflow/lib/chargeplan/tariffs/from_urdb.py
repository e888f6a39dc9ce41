"""A URDB record as a `Tariff`, in kW, kWh and whole months."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import accumulate
from typing import Literal

import numpy as np
import pandas as pd

from chargeplan.readers.urdb_record import Schedule, Tier, UtilityTariff, blocks_of
from chargeplan.tariffs.periods import Periods
from chargeplan.tariffs.tariff import (
    DemandCharge,
    EnergyLimit,
    EnergyTiers,
    Ladder,
    LookBack,
    MonthRates,
    Tariff,
)

_KW_PER_HP = 0.7457
_NETTING: dict[str, Literal["month", "hour"]] = {
    "net metering": "month",
    "net billing hourly": "hour",
}


def from_urdb(record: UtilityTariff) -> Tariff:
    energy = _periods(
        record.energyweekdayschedule, record.energyweekendschedule, len(record.energyratestructure)
    )
    demand = _periods(
        record.demandweekdayschedule, record.demandweekendschedule, len(record.demandratestructure)
    ).by_window(record.window_minutes)
    look_back = _look_back(record)
    has_flat_demand = any(tier.price for tiers in record.flatdemandstructure for tier in tiers)
    by_period = [
        DemandCharge(frozenset([period]), look_back=None if has_flat_demand else look_back)
        for period in range(len(record.demandratestructure))
    ]
    annual_minimum = record.mincharge if record.minchargeunits == "$/year" else 0
    return Tariff(
        record=record,
        energy_periods=energy,
        demand_periods=demand,
        charges=[DemandCharge(look_back=look_back), *by_period],
        rates_in=cache(partial(_rates_in, record, demand)),
        netting=_NETTING.get(record.dgrules),
        carries_surplus=record.dgrules == "net metering",
        annual_minimum=annual_minimum or record.annualmincharge or None,
    )


def _periods(weekday: Schedule | None, weekend: Schedule | None, count: int) -> Periods:
    """URDB has no holidays. A schedule that has no rates is passed over."""
    by_hour = [
        table if table and count else [[0] * 24] * 12 for table in [weekday] * 5 + [weekend] * 2
    ]
    return Periods(np.stack(by_hour, axis=1).repeat(60, axis=2), count or 1)


def _look_back(record: UtilityTariff) -> LookBack | None:
    marked = frozenset(month for month, counts in enumerate(record.lookbackmonths, 1) if counts)
    if not record.lookbackpercent or not (record.lookbackrange or marked):
        return None
    return LookBack(record.lookbackpercent, record.lookbackrange, marked)


def _rates_in(record: UtilityTariff, demand: Periods, month: pd.Period) -> MonthRates:
    days, fuel = month.days_in_month, record.fueladjustmentsmonthly[month.month - 1]
    flat = Ladder()
    if record.flatdemandstructure:
        season = (record.flatdemandmonths or [0] * 12)[month.month - 1]
        flat = _demand_ladder(record.flatdemandstructure[season], record.flatdemandunit, days)
    by_period = [
        _demand_ladder(tiers, record.demandrateunit, days)
        if period in demand.used_in(month.month)
        else Ladder()
        for period, tiers in enumerate(record.demandratestructure)
    ]
    per_month = {"$/month": 1, "$/day": days, "$/year": 1 / 12}
    least = (
        0
        if record.minchargeunits == "$/year"
        else record.mincharge * per_month[record.minchargeunits]
    )
    return MonthRates(
        energy=[_energy_tiers(tiers, fuel, days) for tiers in record.energyratestructure]
        or [EnergyTiers()],
        demand=[flat, *by_period],
        fixed=record.fixedchargefirstmeter * per_month[record.fixedchargeunits]
        or record.fixedmonthlycharge,
        minimum=least or record.minmonthlycharge or None,
    )


def _demand_ladder(tiers: Sequence[Tier], unit: str, days: int) -> Ladder:
    kw_per_unit = _KW_PER_HP if "hp" in unit else 1
    scale = (days if "daily" in unit else 1) / kw_per_unit
    limits = [(tier.max or 0) * kw_per_unit for tier in tiers[:-1]]
    return Ladder(tuple(tier.price * scale for tier in tiers), tuple(accumulate(limits, max)))


def _energy_tiers(tiers: Sequence[Tier], fuel_per_kwh: float, days: int) -> EnergyTiers:
    def size(tier: Tier) -> float:
        return (
            (tier.max or 0)
            * (days if "daily" in tier.unit else 1)
            / (_KW_PER_HP if "hp" in tier.unit else 1)
        )

    priced: list[Tier] = []
    limits: list[EnergyLimit] = []
    if blocks := blocks_of(tiers):
        start = 0.0
        for opener, *parts in blocks:
            end = None if opener is blocks[-1][0] else size(opener)
            priced += parts or [opener]
            limits += [EnergyLimit(size(part), start, end) for part in parts[:-1]]
            limits.append(EnergyLimit(kwh_per_kw=size(opener)))
            start = size(opener)
    else:
        priced += tiers
        limits += [
            EnergyLimit(kwh_per_kw=size(t)) if "/" in t.unit else EnergyLimit(size(t))
            for t in tiers
        ]
    return EnergyTiers(
        buy_prices=tuple(tier.price + fuel_per_kwh for tier in priced),
        sell_prices=tuple(tier.sell for tier in priced),
        limits=tuple(limits[:-1]),
    )
