"""The most that any equipment could gain with perfect foresight, by Benders' decomposition.

A small master chooses the sizes, and each month answers with a cut. The master's optimum is a
true bound after any number of rounds, provided that the tariff is convex.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.site.controller import Controller
from chargeplan.site.convex_terms import MonthTerms, convex_terms
from chargeplan.site.costs import deepest_share
from chargeplan.site.foresight import Answer, Blocks, MonthLp
from chargeplan.site.settings import Equipment
from chargeplan.site.site import Run, Site, yearly
from chargeplan.solver.highs import Highs
from chargeplan.solver.highs import Run as SolverRun
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram, Term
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
        if not (solved := _decompose(site, months, _Master(site, terms, given), sizes, limits)):
            break
        equipment, bound, answers = solved
        if sum(map(MonthLp.over_limit_kwh, months, answers)) > 0.01:
            break
        by_month, recorded = list(map(MonthLp.usage, months, answers)), site.year.recorded_months
        usages = [run for run in (by_month[:recorded], by_month[recorded:]) if run]
        bills, is_loose = (
            site.year.bills(usages),
            any(month.buys_and_sells_at_once for month in months),
        )
        if not any(month.approximate for month in terms):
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
    if tariff.dgrules == "net billing hourly":
        tariff = tariff.model_copy(update={"dgrules": "net metering"})
    return [terms for run in usages for terms in convex_terms(tariff, run).values()]


def _decompose(
    site: Site, months: Sequence[MonthLp], master: "_Master", sizes: Floats, limits: Limits
) -> tuple[Equipment, float, list[Answer]] | None:
    """The best equipment, a bound on the cost a year, and the months' answers near it."""
    weights = site.year.weights * site.year.timeline.scale
    worth = np.array([month.lowest_price for month in months]) * weights
    ends = np.r_[0, np.minimum(worth[:-1], worth[1:]), 0]
    for number, month in enumerate(months):
        month.price_the_ends(ends[number], ends[number + 1])

    before, peak_kw = yearly(site.bills_before), float(site.unaided_kw.max())
    scales = np.array([peak_kw, peak_kw, site.description.pv.max_kw])
    links = np.column_stack([np.tile(sizes, (len(months), 1)), np.zeros(len(months))])
    wear_price, best_cost, proposal, result = 0.0, math.inf, None, None
    equipment: Equipment | None = None
    for _ in range(_MOST_ROUNDS):
        answers = []
        # A first round with peaks free puts a floor under each month, which bounds the master.
        peak_prices = master.peak_prices * (proposal is not None)
        for month, asked, peak_price in zip(months, links, peak_prices, strict=True):
            if not (answer := month.answer(asked, wear_price, peak_price, limits)):
                return result
            answers.append(answer)
        master.add_cuts(answers, wear_price)
        if proposal is None or (cost := master.cost_of(proposal, answers, wear_price)) < best_cost:
            best_cost, sizes, best = math.inf if proposal is None else cost, links[0, :3], answers
            equipment = master.equipment_of(proposal) if proposal else None
        if not (anywhere := master.solve(0, np.inf)):
            return None
        result = equipment or master.equipment_of(anywhere), anywhere.objective, best
        if best_cost - anywhere.objective <= limits.gap * max(
            before - anywhere.objective, 0.01 * abs(before)
        ):
            break
        reach = _TRUSTED_SHARE * (sizes + scales / 5)
        proposal = master.solve(sizes - reach, sizes + reach) or anywhere
        links, wear_price = master.links_of(proposal), master.wear_price_of(proposal)
    return result


class _Master:
    """The sizes, the cycle life, and the charges that join months: look-backs and minimums."""

    def __init__(self, site: Site, terms: Sequence[MonthTerms], given: Equipment | None) -> None:
        self._program = LinearProgram()
        self._add_equipment(site, given)
        self._add_bills(site, terms)
        self._highs = Highs(self._program)

    def _add_equipment(self, site: Site, given: Equipment | None) -> None:
        program, battery, pv, costs = (
            self._program,
            site.description.battery,
            site.description.pv,
            site.costs,
        )
        per_kwh, per_kw, per_pv_kw = (
            costs.per_year(Equipment().model_copy(update={size: 1}))
            for size in Equipment.model_fields
        )
        points = battery.cycle_life or []
        depths = np.array(
            [point.depth_of_discharge for point in points] or [deepest_share(battery)]
        )
        self._shares = shares = program.add_columns("capacity", len(depths), cost=per_kwh)
        self._sizes = usable, power, _ = program.add_columns(
            "sizes", 3, cost=[0, per_kw, per_pv_kw]
        )
        self._least, self._most = np.array(
            [[0, 0, pv.min_kw], [np.inf, site.most_power_kw, pv.max_kw]]
        )
        program.add_rows("usable", 1, (1, usable), (-depths, shares), upper=0)
        if given:
            self._least[1:] = self._most[1:] = given.battery_kw, given.pv_kw
            program.add_rows(
                "given", 1, (1, shares), lower=given.battery_kwh, upper=given.battery_kwh
            )
        else:
            program.add_rows("least", 1, (1, shares), (-battery.min_duration_hours, power), lower=0)
            program.add_rows("most", 1, (1, shares), (-battery.max_duration_hours, power), upper=0)
        self._drawn = program.add_columns("drawn", len(site.year.weights))
        cycles = (
            np.array([point.cycles for point in points]) / site.description.finance.lifetime_years
        )
        life: list[Term] = [(1, self._drawn), (-cycles, shares)] if points else []
        self._life = program.add_rows("life", 1, *life, upper=0)

    def _add_bills(self, site: Site, terms: Sequence[MonthTerms]) -> None:
        program, weights, look_back = (
            self._program,
            site.year.weights,
            site.year.timeline.rates.look_back,
        )
        self._cost = program.add_columns("cost", len(terms), lower=-np.inf)
        self._peaks = program.add_columns("peak", len(terms))
        self.peak_prices = np.zeros(len(terms))
        """The most that a kW of each month's peak can cost through look-backs."""
        for number, (month, weight) in enumerate(zip(terms, weights, strict=True)):
            parts: list[Term] = [(-1, self._cost[number])]
            shares = np.maximum(look_back[number], np.arange(len(terms)) == number)
            for charge in filter(lambda charge: charge.ratchet, month.demand_charges):
                billed, counted = program.add_columns("billed", 1), np.flatnonzero(shares)
                floors = shares[counted], self._peaks[counted]
                program.add_rows("floor", len(counted), floors, (-1, billed), upper=charge.above_kw)
                parts.append((-weight * charge.charge_per_kw, billed))
                self.peak_prices += weight * charge.charge_per_kw * shares
            least = weight * month.minimum if month.minimum else -np.inf
            bill = program.add_columns("bill", 1, lower=least, cost=1)
            program.add_rows("bill", 1, (1, bill), *parts, lower=weight * month.constant)

    def add_cuts(self, answers: Sequence[Answer], wear_price: float) -> None:
        cuts = [
            (
                np.r_[cost, drawn, self._sizes, peak],
                np.r_[1, wear_price, -answer.slopes],
                float(answer.cost - answer.slopes @ answer.links),
            )
            for cost, drawn, peak, answer in zip(
                self._cost, self._drawn, self._peaks, answers, strict=True
            )
        ]
        self._highs.add_rows_at_least(cuts)

    def solve(self, least: Floats | float, most: Floats | float) -> SolverRun | None:
        """A long chord of the life curve overstates it, so each piece is tried."""
        self._highs.set_bounds(
            self._sizes, np.maximum(least, self._least), np.minimum(most, self._most)
        )
        points, runs = np.arange(len(self._shares)), []
        for first in points[:-1] if len(points) > 1 else points:
            self._highs.set_bounds(
                self._shares, 0, np.where(np.isin(points, [first, first + 1]), np.inf, 0)
            )
            runs.append(self._highs.run(Limits()))
        best = min(runs, key=lambda run: run.objective)
        return best if best.has_solution else None

    def links_of(self, run: SolverRun) -> Floats:
        return np.array(
            [[*run.values[self._sizes], peak] for peak in run.values[self._peaks]]
        ).clip(0)

    def wear_price_of(self, run: SolverRun) -> float:
        return max(-run.row_duals[self._life].item(), 0.0)

    def equipment_of(self, run: SolverRun) -> Equipment:
        _, power_kw, pv_kw = run.values[self._sizes].round(6).clip(0)
        return Equipment.model_construct(
            battery_kwh=max(run.values[self._shares].sum().round(6), 0),
            battery_kw=power_kw,
            pv_kw=pv_kw,
        )

    def cost_of(self, proposal: SolverRun, answers: Sequence[Answer], wear_price: float) -> float:
        """The proposal's cost, raised by what the months' answers exceed its hopes by."""
        hoped = proposal.values[self._cost] + wear_price * proposal.values[self._drawn]
        excess_kw = np.array([answer.links[3] for answer in answers]) - proposal.values[self._peaks]
        found = np.array([answer.cost for answer in answers]) + self.peak_prices * excess_kw
        return proposal.objective + float((found - hoped).clip(min=0).sum())
