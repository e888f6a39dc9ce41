"""A utility tariff as the convex terms that a linear programme takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from chargeplan.models.sizing.problem import EnergyCharge
from chargeplan.tariffs.bill import billed_demand_kw
from chargeplan.tariffs.metering import Usage
from chargeplan.tariffs.tariff import Ladder, Tariff


class PeakPrice(NamedTuple):
    """On the part of one demand charge's billed demand that is above `above_kw`."""

    charge: int
    price_per_kw: float
    above_kw: float = 0.0


@dataclass
class MonthTerms:
    buy_price: dict[int, float] = field(default_factory=dict)
    """Prices are by energy period."""
    sell_price: dict[int, float] = field(default_factory=dict)
    peak_prices: list[PeakPrice] = field(default_factory=list)
    energy_charges: list[EnergyCharge] = field(default_factory=list)
    constant: float = field(default=0.0, compare=False)
    """The part of the bill that the optimiser cannot change."""
    minimum: float | None = None
    approximate: bool = False


def convex_terms(tariff: Tariff, usages: Sequence[Usage]) -> list[MonthTerms]:
    """Exact where the tariff is convex; elsewhere the tangent at this usage.

    A capacity, and a surplus that carries over, are not among the terms.
    """
    result = []
    for usage in usages:
        rates, billed_kw = tariff.rates_in(usage.month), billed_demand_kw(tariff, usage, usages)
        terms = MonthTerms(constant=rates.fixed, minimum=rates.minimum)
        for charge, ladder in enumerate(rates.demand):
            _add_demand(terms, ladder, billed_kw[charge], charge)
        _add_energy(terms, tariff, usage, billed_kw[0])
        result.append(terms)
    return result


def _rises(ladder: Ladder) -> bool:
    return all(lower <= higher for lower, higher in pairwise(ladder.prices))


def _steps(ladder: Ladder) -> list[tuple[float, float]]:
    """Each limit, and the rise in price above it."""
    return [
        (limit, b - a) for limit, (a, b) in zip(ladder.limits, pairwise(ladder.prices), strict=True)
    ]


def _add_demand(terms: MonthTerms, ladder: Ladder, peak_kw: float, charge: int) -> None:
    if _rises(ladder) and ladder.prices[0] >= 0:
        steps = [(0.0, ladder.prices[0]), *_steps(ladder)]
    else:
        price = max(ladder.prices[ladder.tier_of(peak_kw)], 0)
        steps, terms.approximate = [(0.0, price)], True
        terms.constant += ladder.cost(peak_kw) - price * peak_kw
    terms.peak_prices += [PeakPrice(charge, price, above) for above, price in steps if price]


def _add_energy(terms: MonthTerms, tariff: Tariff, usage: Usage, billed_kw: float) -> None:
    month, netted = usage.month, tariff.netting == "month"
    periods = tariff.energy_periods.used_in(month.month)
    bought_kwh, sold_kwh = sum(usage.bought_kwh.values()), sum(usage.sold_kwh.values())
    for period in periods:
        tiers = tariff.rates_in(month).energy[period]
        buying, selling = tiers.ladder(billed_kw), tiers.ladder(billed_kw, selling=True)
        growths = [limit.at(billed_kw + 1) - limit.at(billed_kw) for limit in tiers.limits]
        if not growths or (
            len(periods) == 1
            and _rises(buying)
            and not any(limit.kwh_per_kw or limit.block_kwh_per_kw for limit in tiers.limits)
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
            below = zip(growths[:tier], _steps(buying), strict=False)
            per_kw = share * max(-sum(growth * rise for growth, (_, rise) in below), 0)
            if per_kw:
                terms.peak_prices.append(PeakPrice(0, round(per_kw, 6)))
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
