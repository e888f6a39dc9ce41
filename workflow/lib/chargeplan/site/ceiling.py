"""The most that any equipment could gain with perfect foresight, by Benders' decomposition.

A small master chooses the sizes, and each month answers with a cut. The master's optimum is a
true bound after any number of rounds, provided that the tariff is convex. No surplus is
carried from month to month.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chargeplan.site.controller import Controller
from chargeplan.site.convex_terms import MonthTerms, convex_terms
from chargeplan.site.foresight import Answer, Blocks, MonthLp
from chargeplan.site.master import Master
from chargeplan.site.settings import Equipment
from chargeplan.site.site import Run, Site, yearly
from chargeplan.solver.limits import Limits
from chargeplan.tariffs.metering import Usage
from chargeplan.vectors import Floats

_MOST_ROUNDS = 40
_TRUSTED_SHARE = 0.25
"""How far from the best sizes so far the next are sought."""


@dataclass(frozen=True)
class Foresight:
    equipment: Equipment
    bill_per_year: float
    bills: pd.DataFrame
    """Of the best schedule that was found."""
    is_ceiling: bool
    """Whether it is proved that no design does better, with its equipment paid for."""
    is_loose: bool
    """Whether the bound lets a step buy and sell at once."""


def best_with_foresight(
    site: Site, start: Run, moves_cars: bool, limits: Limits, given: Equipment | None = None
) -> Foresight | None:
    """None if time ran out, or if no design keeps the import limit without holding cars back.

    Falling tiers are priced where `start` ends each month, and again where the answer does.
    """
    blocks, usages = Blocks(site, moves_cars), start.usages
    sizes = np.array(
        [0.8 * start.controller.usable_kwh, 0.9 * start.controller.power_kw, start.equipment.pv_kw]
    )
    found: list[Foresight] = []
    tried: list[list[MonthTerms]] = []
    while len(tried) < 2 and (terms := _terms(site, usages)) not in tried:
        tried.append(terms)
        months = [
            MonthLp(site, blocks, number, month, moves_cars) for number, month in enumerate(terms)
        ]
        if not (solved := _decompose(site, months, Master(site, terms, given), sizes, limits)):
            break
        equipment, bound, answers = solved
        if start.falls_short and sum(map(MonthLp.over_limit_kwh, months, answers)) > 0.01:
            break
        by_month, recorded = list(map(MonthLp.usage, months, answers)), site.year.recorded_months
        usages = [run for run in (by_month[:recorded], by_month[recorded:]) if run]
        bills, is_loose = (
            site.year.bills(usages, replace(site.tariff, carries_surplus=False)),
            any(month.buys_and_sells_at_once for month in months),
        )
        if not any(month.approximate for month in terms):
            equipment = given or equipment
            return Foresight(
                equipment, bound - site.costs.per_year(equipment), bills, True, is_loose
            )
        usable_kwh, power_kw, pv_kw = sizes = answers[0].links[:3]
        drawn_kwh = sum(answer.drawn_kwh for answer in answers)
        needed = site.costs.least_equipment(
            Controller(usable_kwh=usable_kwh, power_kw=power_kw), pv_kw, drawn_kwh
        )
        found.append(Foresight(given or needed, yearly(bills), bills, False, is_loose))
    return min(
        found,
        key=lambda each: each.bill_per_year + site.costs.per_year(each.equipment),
        default=None,
    )


def _terms(site: Site, usages: Sequence[Sequence[Usage]]) -> list[MonthTerms]:
    """Netting over a month is at least as kind as over an hour, so it keeps the bound true."""
    tariff = site.tariff
    if tariff.netting == "hour":
        tariff = replace(tariff, netting="month")
    return [terms for run in usages for terms in convex_terms(tariff, run)]


def _decompose(
    site: Site, months: Sequence[MonthLp], master: Master, sizes: Floats, limits: Limits
) -> tuple[Equipment, float, list[Answer]] | None:
    """The best equipment, a bound on the cost a year, and the months' answers near it."""
    weights = site.year.weights * site.year.timeline.scale
    worth = np.array([month.lowest_price for month in months]) * weights
    ends = np.r_[0, np.minimum(worth[:-1], worth[1:]), 0]
    # A car may be owed energy when the data ends, so its price must be no more than it is billed.
    through_converters = site.plant.load_factor / site.plant.grid_efficiency
    cars_price = min(worth.min() * through_converters, weights.min() * site.mean_price("energy"))
    for number, month in enumerate(months):
        month.price_the_ends(ends[number], ends[number + 1])
        month.price_the_cars(cars_price)

    before, peak_kw = yearly(site.bills_before), float(site.unaided_kw.max())
    scales = np.array([peak_kw, peak_kw, site.description.pv.max_kw])
    links = np.column_stack([np.tile(sizes, (len(months), 1)), np.zeros(master.peak_prices.shape)])

    def ask(links: Floats, wear_price: float, peak_prices: Floats) -> list[Answer] | None:
        answers = []
        for month, asked, prices in zip(months, links, peak_prices, strict=True):
            if not (answer := month.answer(asked, wear_price, prices, limits)):
                return None
            answers.append(answer)
        master.add_cuts(answers, wear_price)
        return answers

    # A first round with peaks free puts a floor under each month, which bounds the master.
    if not (best := ask(links, 0.0, 0 * master.peak_prices)):
        return None
    best_cost, best_price, checked_bound = math.inf, 0.0, -math.inf
    equipment: Equipment | None = None
    result = None
    for _ in range(_MOST_ROUNDS):
        if not (anywhere := master.solve(0, np.inf)):
            return None
        result = equipment or master.equipment_of(anywhere), anywhere.objective, best
        tolerance = limits.gap * max(before - anywhere.objective, 0.01 * abs(before))
        if anywhere.objective - checked_bound <= tolerance:
            break
        if checked_bound > -math.inf:  # the check raised the bound, so the best cost was too low
            best_cost, checked_bound = math.inf, -math.inf
        if best_cost - anywhere.objective <= tolerance:
            price = master.price_to_check(anywhere, best, best_price, tolerance)
            if price is None or not ask(master.links_of(anywhere), price, master.peak_prices):
                break
            checked_bound = anywhere.objective
            continue
        reach = _TRUSTED_SHARE * (sizes + scales / 5)
        nearby = master.solve(sizes - reach, sizes + reach)
        # A fixed cost can make the best design nearby a poor one.
        proposal = nearby if nearby and nearby.objective < best_cost - tolerance / 4 else anywhere
        links, price = master.links_of(proposal), master.wear_price_of(proposal)
        if not (answers := ask(links, price, master.peak_prices)):
            break
        if (cost := master.cost_of(proposal, answers, price)) < best_cost:
            best_cost, best_price, sizes, best = cost, price, links[0, :3], answers
            equipment = master.equipment_of(proposal)
    return result
