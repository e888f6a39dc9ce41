"""The common shortcut: size on eight typical days, as the sizing paper does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.equipment import BatteryTerms, Grid, Pv
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.prices.market import season_of
from chargeplan.scenarios import representative_days
from chargeplan.schema import Plain, validate
from chargeplan.site.convex_terms import MonthTerms, convex_terms
from chargeplan.site.costs import Amounts
from chargeplan.site.site import Site


@dataclass(frozen=True)
class Shortcut:
    problem: SizingProblem
    fixed_per_year: float
    """The part of the bill that the problem leaves out."""


def unsupported_terms(site: Site) -> list[str]:
    """What the sizing model cannot express, in words."""
    charges, description = site.tariff.charges, site.description
    battery, pv = description.battery, description.pv
    found = {
        "daily demand charges": any(charge.is_daily for charge in charges),
        "overlapping demand charges": any(len(charge.periods or ()) > 1 for charge in charges),
        "a look-back on some hours": any(charge.periods and charge.look_back for charge in charges),
        "a subscribed capacity": site.tariff.capacity,
        "existing PV": pv.existing_kw,
        "whole units": battery.unit,
        "fixed costs": battery.fixed_cost or pv.fixed_cost or description.grid.connection_cost,
    }
    return [words for words, is_there in found.items() if is_there]


def eight_days(site: Site) -> Shortcut:
    """The medoid weekday and weekend day of each season, on its best-recorded month's terms."""
    year, timeline = site.year, site.year.timeline
    dates, month_of_day = timeline.demand.dates, timeline.month_of_day
    terms = [
        each for run in year.usages(site.unaided_kw) for each in convex_terms(site.tariff, run)
    ]
    seasons, weekend = season_of(dates), dates.day_of_week >= 5
    hourly_kw = site.unaided_kw.reshape(len(dates), 24, -1).mean(axis=2)
    day_weights = (year.weights * timeline.scale)[month_of_day]
    days, named, months_per_season = [], {}, {}
    for season in dict.fromkeys(seasons):
        months, counts = np.unique(month_of_day[seasons == season], return_counts=True)
        month = months[counts.argmax()]
        name = str(timeline.months[month])
        named[name], months_per_season[name] = terms[month], float(year.weights[months].sum())
        for day_type in (False, True):
            if (group := np.flatnonzero((seasons == season) & (weekend == day_type))).size:
                row = group[representative_days(hourly_kw[group], 1).rows[0]]
                weight = {"season": name, "days_per_year": float(day_weights[group].sum())}
                days.append(weight | _day(site, row, timeline.months[month].month, terms[month]))
    content = {**_equipment(site), "tariff": _tariff(site, named, months_per_season), "days": days}
    fixed = sum(months * named[name].constant for name, months in months_per_season.items())
    return Shortcut(validate(SizingProblem, content, "the eight days' sizing problem"), fixed)


def _equipment(site: Site) -> Plain:
    """The sizing model has one bus, so converters on the battery's side join its own losses."""
    description, plant, finance = site.description, site.plant, site.description.finance
    fields = {
        "step_minutes": True,
        "battery": set(BatteryTerms.model_fields),
        "pv": set(Pv.model_fields),
        "grid": set(Grid.model_fields),
    }
    content = description.model_dump(include=fields)  # type: ignore[arg-type]
    content["finance"] = finance.model_dump(include={"lifetime_years", "interest_rate"})
    content["converters"] = {"ac_dc_efficiency": plant.grid_efficiency, "dc_dc_efficiency": 1}
    # The model knows only a level annuity, so each price is the one that costs as much under it.
    per_kwh, per_kw, per_pv_kw = (
        site.costs.per_year_of(site.costs.listed(Amounts(*row))) * finance.discounts.sum()
        for row in np.eye(3, 5)
    )
    content["pv"] |= {"cost_per_kw": max(per_pv_kw, 0), "om_cost_per_kw_year": 0}
    content["battery"] |= {
        "energy_cost_per_kwh": max(per_kwh, 0),
        "installation_cost_per_kwh": 0,
        "power_cost_per_kw": max(per_kw, 0),
        "om_cost_per_kw_year": 0,
        "max_power_kw": site.most_power_kw,
        "charge_efficiency": plant.charge_efficiency * plant.device_efficiency,
        "discharge_efficiency": plant.discharge_efficiency * plant.device_efficiency,
    }
    return content


def _tariff(site: Site, terms: dict[str, MonthTerms], months_per_season: dict[str, float]) -> Plain:
    months, demand_charges = sorted(pd.Period(name) for name in terms), []
    for name, month in terms.items():
        for number, price_per_kw, above_kw in month.peak_prices:
            periods, look_back = (
                site.tariff.charges[number].periods,
                site.tariff.charges[number].look_back,
            )
            floors = (
                {
                    str(other): look_back.share
                    for other in look_back.counted(pd.Period(name), months)
                }
                if look_back
                else {}
            )
            charge = {
                "season": name,
                "charge_per_kw": price_per_kw,
                "above_kw": above_kw,
                "ratchet": floors,
            }
            if periods is None or periods:
                demand_charges.append(charge | {"period": min(periods) if periods else None})
    return {
        "window_minutes": site.tariff.window_minutes,
        "monthly_charge_per_kw": 0,
        "annual_charge_per_kw": 0,
        "months_per_season": months_per_season,
        "demand_charges": demand_charges,
        "energy_charges": [charge for month in terms.values() for charge in month.energy_charges],
        "minimum_bill": {name: m.minimum - m.constant for name, m in terms.items() if m.minimum},
    }


def _day(site: Site, row: int, month: int, terms: MonthTerms) -> Plain:
    timeline, tariff = site.year.timeline, site.tariff
    date, minutes = timeline.demand.dates[row], np.arange(0, 1440, timeline.step_minutes)
    energy = tariff.energy_periods.weeks[month - 1, date.day_of_week, minutes].tolist()
    buy, sell = (
        timeline.market_price[row] + [by[p] for p in energy]
        for by in (terms.buy_price, terms.sell_price)
    )
    return {
        "name": f"{date:%Y-%m-%d}",
        "demand_kw": (site.unaided_kw[row] * site.plant.grid_efficiency).tolist(),
        "pv_kw_per_kw": (timeline.sun[row] * site.plant.device_efficiency).tolist(),
        "price_per_kwh": buy.tolist(),
        # An export price above the import price would need a binary at every step.
        "export_price_per_kwh": np.minimum(sell, buy).tolist(),
        "energy_period": energy,
        "demand_period": tariff.demand_periods.weeks[month - 1, date.day_of_week, minutes].tolist(),
    }
