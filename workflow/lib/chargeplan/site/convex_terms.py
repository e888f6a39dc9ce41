"""A utility tariff as the convex terms that a linear programme takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from chargeplan.models.sizing.problem import DemandCharge, EnergyCharge
from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.tariffs import rates
from chargeplan.tariffs.bill import billing_demand_kw
from chargeplan.tariffs.metering import Usage, periods_at
from chargeplan.tariffs.rates import Ladder


@dataclass
class MonthTerms:
    buy_price: dict[int, float] = field(default_factory=dict)
    """Prices are by energy period."""
    sell_price: dict[int, float] = field(default_factory=dict)
    demand_charges: list[DemandCharge] = field(default_factory=list)
    energy_charges: list[EnergyCharge] = field(default_factory=list)
    constant: float = field(default=0.0, compare=False)
    """The part of the bill that the optimiser cannot change."""
    minimum: float | None = None
    approximate: bool = False


def convex_terms(tariff: UtilityTariff, usages: Sequence[Usage]) -> dict[pd.Period, MonthTerms]:
    """Exact where the tariff is convex; elsewhere the tangent at this usage."""
    months, result = [usage.month for usage in usages], {}
    for usage in usages:
        month, billed_kw = usage.month, billing_demand_kw(tariff, usage, usages)
        terms = MonthTerms(constant=rates.fixed_charge(tariff, month))
        terms.minimum = rates.monthly_minimum(tariff, month)
        earlier = rates.looked_back_on(tariff, month, months)
        ratchet = {str(other): tariff.lookbackpercent for other in earlier}
        flat = DemandCharge(season=str(month), charge_per_kw=0, ratchet=ratchet)
        _add_demand(terms, rates.demand_ladder(tariff, month, None), billed_kw, flat)
        for period in _periods(tariff, "demand", month):
            ladder = rates.demand_ladder(tariff, month, period)
            peak_kw = usage.period_peaks_kw.get(period, 0)
            _add_demand(
                terms,
                ladder,
                peak_kw,
                DemandCharge(season=str(month), charge_per_kw=0, period=period),
            )
        _add_energy(terms, tariff, usage, billed_kw, flat)
        result[month] = terms
    return result


def _periods(tariff: UtilityTariff, kind: str, month: pd.Period) -> list[int]:
    return np.unique(periods_at(tariff, kind, month.month, [[0], [1]], np.arange(24))).tolist()


def _rises(ladder: Ladder) -> bool:
    return all(lower <= higher for lower, higher in pairwise(ladder.prices))


def _steps(ladder: Ladder) -> list[tuple[float, float]]:
    """Each limit, and the rise in price above it."""
    return [
        (limit, b - a) for limit, (a, b) in zip(ladder.limits, pairwise(ladder.prices), strict=True)
    ]


def _add_demand(terms: MonthTerms, ladder: Ladder, peak_kw: float, kind: DemandCharge) -> None:
    if _rises(ladder) and ladder.prices[0] >= 0:
        steps = [(0.0, ladder.prices[0]), *_steps(ladder)]
    else:
        price = max(ladder.prices[ladder.tier_of(peak_kw)], 0)
        steps, terms.approximate = [(0.0, price)], True
        terms.constant += ladder.cost(peak_kw) - price * peak_kw
    terms.demand_charges += [
        kind.model_copy(update={"above_kw": above, "charge_per_kw": price})
        for above, price in steps
        if price
    ]


def _add_energy(
    terms: MonthTerms, tariff: UtilityTariff, usage: Usage, billed_kw: float, flat: DemandCharge
) -> None:
    month, netted = usage.month, tariff.dgrules == "net metering"
    periods = _periods(tariff, "energy", month)
    bought_kwh, sold_kwh = sum(usage.bought_kwh.values()), sum(usage.sold_kwh.values())
    for period in periods:
        buying, selling = (
            rates.energy_ladder(tariff, month, period, billed_kw, s) for s in (False, True)
        )
        tiers = tariff.energyratestructure[period] if tariff.energyratestructure else []
        limits = rates.energy_limits(tiers, month)
        if not limits or (
            len(periods) == 1 and _rises(buying) and not any(per_kw for _, per_kw in limits)
        ):
            price = buying.prices[0]
            terms.energy_charges += [
                EnergyCharge(
                    season=str(month),
                    above_kwh=above,
                    charge_per_kwh=rise,
                    counts="net_imports" if netted else "imports",
                )
                for above, rise in _steps(buying)
            ]
        else:
            tier = buying.tier_of(bought_kwh)
            share = usage.bought_kwh.get(period, 0) / (bought_kwh or 1)
            price, terms.approximate = buying.prices[tier], True
            # Limits per kW make the dearer tiers below this one act as a demand charge.
            below = zip(limits[:tier], _steps(buying), strict=False)
            per_kw = share * max(
                -sum(limit * rise for (limit, scales), (_, rise) in below if scales), 0
            )
            if per_kw:
                terms.demand_charges.append(
                    flat.model_copy(update={"charge_per_kw": round(per_kw, 6)})
                )
            terms.constant += (
                share * (buying.cost(bought_kwh) - price * bought_kwh) - per_kw * billed_kw
            )
        sell = selling.prices[selling.tier_of(sold_kwh)]
        terms.approximate |= len(set(selling.prices)) > 1 or (netted and sell > price + 1e-9)
        terms.buy_price[period], terms.sell_price[period] = price, price if netted else sell
        if netted and price > sell:
            surplus = EnergyCharge(
                season=str(month), period=period, counts="net_exports", charge_per_kwh=price - sell
            )
            terms.energy_charges.append(surplus)
