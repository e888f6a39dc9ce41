"""How a design's value moves with what it rests on. Equipment and controller stay as they are."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from chargeplan.finance import present_value
from chargeplan.site.options import SHORT_KWH_PER_YEAR, Score, best_of, by_month
from chargeplan.site.outcomes import Row, money_of
from chargeplan.site.site import Site, yearly

_FACTORS = 0.75, 1.25
_NEW_SITE_USE = 0.5, 1.5
_RATE_STEP = 0.02
_DEAREST_MULTIPLE = 1e6


def sensitivity(
    site: Site, score: Score, unequipped: Score | None, site_at: Callable[[float], Site]
) -> pd.DataFrame:
    """A low and a high row for each driver. `site_at` gives the site at a multiple of demand.

    The value of the `unequipped` option stands beside each, unless it then falls short.
    """
    sites = {
        factor: site_at(factor)
        for factor in (_NEW_SITE_USE if site.description.new_site else _FACTORS)
    }
    rows, rival = _values(site, score, sites), np.nan
    if unequipped:
        others = rows if unequipped is score else _values(site, unequipped, sites)
        rival = others["npv_usd"].mask(others["shortfall_kwh_per_year"] >= SHORT_KWH_PER_YEAR)
    return rows.assign(npv_without_equipment_usd=rival)


def _values(site: Site, score: Score, sites: Mapping[float, Site]) -> pd.DataFrame:
    terms, (outlay, savings) = site.description.finance, money_of(site, score)
    equipment, delay_hours = score.run.equipment, score.per_year("delay_hours")
    rows = list(_with_demand(site, score, sites))
    for factor in _FACTORS:
        dearer = site.costs.outlay(equipment, delay_hours, factor, factor)
        rows += [
            {
                "driver": "equipment",
                "value": factor,
                "npv_usd": present_value(terms, dearer, savings),
            },
            {
                "driver": "tariff",
                "value": factor,
                "npv_usd": present_value(terms, outlay, factor * savings),
            },
        ]
    for rate in (max(terms.interest_rate - _RATE_STEP, 0), terms.interest_rate + _RATE_STEP):
        value = present_value(terms.model_copy(update={"interest_rate": rate}), outlay, savings)
        rows.append({"driver": "discount_rate", "value": round(rate, 9), "npv_usd": value})
    return pd.DataFrame(rows).sort_values(["driver", "value"], ignore_index=True)


def _with_demand(site: Site, score: Score, sites: Mapping[float, Site]) -> Iterator[Row]:
    """The value as held out, moved by as much as that of the design to buy."""
    run = score.run
    for factor, other in sites.items():
        months = by_month(
            other,
            other.run(run.equipment, run.controller, score.option.management, run.subscribed_kw),
        )
        change = other.year.weights @ months["gain"] - score.per_year("gain", score.fitted)
        yield {
            "driver": "demand",
            "value": factor,
            "npv_usd": (score.per_year("gain") + change) * site.costs.present_value_of_saving,
            "demand_kwh_per_year": other.demand_kwh_per_year,
            "bill_before_usd_per_year": yearly(other.bills_before),
            "shortfall_kwh_per_year": float(other.year.weights @ months["shortfall_kwh"]),
        }


def battery_prices(site: Site, allowed: Mapping[str, Score]) -> Row:
    """For the best option with a battery: its price, and those at which it would stop paying.

    An option that lacks the recommendation's PV or management would be blamed for that too.
    """
    best = allowed[best_of(allowed)]
    with_battery = {
        name: score
        for name, score in allowed.items()
        if score.run.equipment.battery_kwh
        and score.option.management == best.option.management
        and (score.option.pv or not best.run.equipment.pv_kw)
    }
    if not with_battery:
        return {}
    name = best_of(with_battery)
    score, costs = allowed[name], site.costs
    equipment, delay_hours, savings = (
        score.run.equipment,
        score.per_year("delay_hours"),
        money_of(site, score)[1],
    )
    price = costs.outlay(equipment, pv_scale=0).equipment

    def price_for(wanted: float) -> float | None:
        def surplus(multiple: float) -> float:
            outlay = costs.outlay(equipment, delay_hours, battery_scale=multiple)
            return present_value(site.description.finance, outlay, savings) - wanted

        return (
            price * brentq(surplus, 0, _DEAREST_MULTIPLE)
            if surplus(0) > 0 > surplus(_DEAREST_MULTIPLE)
            else None
        )

    others = [
        each.per_year("gain") * costs.present_value_of_saving
        for each in allowed.values()
        if not each.run.equipment.battery_kwh and not each.per_year("shortfall_kwh")
    ]
    return {
        "battery_option": name,
        "battery_price_usd": price,
        "break_even_battery_price_usd": price_for(0.0),
        "highest_useful_battery_price_usd": price_for(max(others)) if others else None,
    }
