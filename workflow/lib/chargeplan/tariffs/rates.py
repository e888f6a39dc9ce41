"""A tariff's rates in one month, in kW, kWh and whole months."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import pandas as pd

from chargeplan.readers.urdb_record import Tier, UtilityTariff

_KW_PER_HP = 0.7457


@dataclass(frozen=True)
class Ladder:
    """Tiered prices. Each holds up to its limit, and the last one beyond."""

    prices: tuple[float, ...]
    limits: tuple[float, ...] = ()

    def cost(self, amount: float) -> float:
        floors, ceilings = (0, *self.limits), (*self.limits, math.inf)
        return sum(
            price * max(min(amount, ceiling) - floor, 0)
            for price, floor, ceiling in zip(self.prices, floors, ceilings, strict=True)
        )

    def tier_of(self, amount: float) -> int:
        return sum(amount > limit for limit in self.limits)


def energy_ladder(
    tariff: UtilityTariff, month: pd.Period, period: int, billed_kw: float, selling: bool = False
) -> Ladder:
    if not tariff.energyratestructure:
        return Ladder((0.0,))
    tiers, fuel = tariff.energyratestructure[period], tariff.fueladjustmentsmonthly[month.month - 1]
    limits = [limit * (billed_kw if per_kw else 1) for limit, per_kw in energy_limits(tiers, month)]
    prices = tuple(tier.sell if selling else tier.price + fuel for tier in tiers)
    return Ladder(prices, tuple(accumulate(limits, max)))


def energy_limits(tiers: Sequence[Tier], month: pd.Period) -> list[tuple[float, bool]]:
    """Each tier's limit in kWh a month, and whether that is per kW of billing demand."""
    return [
        (
            (tier.max or 0)
            * (month.days_in_month if "daily" in tier.unit else 1)
            / (_KW_PER_HP if "hp" in tier.unit else 1),
            "/" in tier.unit,
        )
        for tier in tiers[:-1]
    ]


def demand_ladder(tariff: UtilityTariff, month: pd.Period, period: int | None) -> Ladder:
    """Of a time-of-use period, or with None, of the month's flat demand charge."""
    if period is None:
        structure, unit = tariff.flatdemandstructure, tariff.flatdemandunit
        period = (tariff.flatdemandmonths or [0] * 12)[month.month - 1]
    else:
        structure, unit = tariff.demandratestructure, tariff.demandrateunit
    if not structure:
        return Ladder((0.0,))
    kw_per_unit = _KW_PER_HP if "hp" in unit else 1
    scale = (month.days_in_month if "daily" in unit else 1) / kw_per_unit
    limits = [(tier.max or 0) * kw_per_unit for tier in structure[period][:-1]]
    return Ladder(tuple(t.price * scale for t in structure[period]), tuple(accumulate(limits, max)))


def looked_back_on(
    tariff: UtilityTariff, month: pd.Period, months: Sequence[pd.Period]
) -> list[pd.Period]:
    """The months whose peaks put a floor under this one's billing demand.

    Marked months count throughout their calendar year, as if each year were like the one before.
    """
    if not tariff.lookbackpercent:
        return []
    if tariff.lookbackrange:
        return [other for other in months if 0 < (month - other).n <= tariff.lookbackrange]
    return [m for m in months if m.year == month.year and tariff.lookbackmonths[m.month - 1]]


def fixed_charge(tariff: UtilityTariff, month: pd.Period) -> float:
    per_month = {"$/month": 1, "$/day": month.days_in_month, "$/year": 1 / 12}
    current = tariff.fixedchargefirstmeter * per_month[tariff.fixedchargeunits]
    return current or tariff.fixedmonthlycharge


def monthly_minimum(tariff: UtilityTariff, month: pd.Period) -> float | None:
    per_month = {"$/month": 1, "$/day": month.days_in_month, "$/year": 0}
    return tariff.mincharge * per_month[tariff.minchargeunits] or tariff.minmonthlycharge or None


def annual_minimum(tariff: UtilityTariff) -> float | None:
    current = tariff.mincharge if tariff.minchargeunits == "$/year" else 0
    return current or tariff.annualmincharge or None
