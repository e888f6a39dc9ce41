"""The ceiling's master problem: the sizes, the cycle life, and the charges that join months."""

import itertools
from collections.abc import Sequence

import numpy as np

from chargeplan.finance import Outlay
from chargeplan.site.convex_terms import MonthTerms
from chargeplan.site.costs import Amounts, deepest_share
from chargeplan.site.foresight import Answer, joining_charges
from chargeplan.site.settings import Equipment
from chargeplan.site.site import Site
from chargeplan.solver.highs import Highs
from chargeplan.solver.highs import Run as SolverRun
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram, Term
from chargeplan.vectors import Floats


class Master:
    """Whole units and blocks of capacity may be bought in part, which keeps the bound true."""

    def __init__(self, site: Site, terms: Sequence[MonthTerms], given: Equipment | None) -> None:
        self._program = LinearProgram()
        self._add_equipment(site, given)
        self._add_bills(site, terms)
        self._highs = Highs(self._program)

    def _add_equipment(self, site: Site, given: Equipment | None) -> None:
        program, battery, pv, costs = (
            self._program,
            site.costs.battery,
            site.description.pv,
            site.costs,
        )
        listed = [costs.listed(Amounts(*row)) for row in np.eye(len(Amounts._fields))]
        per_kwh, per_kw, per_pv_kw, *fixed = (
            0.0 if given else costs.per_year_of(each) for each in listed
        )
        program.offset = costs.per_year(given or Equipment())
        points = battery.cycle_life or []
        depths = np.array(
            [point.depth_of_discharge for point in points] or [deepest_share(battery)]
        )
        self._shares = shares = program.add_columns("capacity", len(depths), cost=per_kwh)
        self._sizes = usable, power, array = program.add_columns(
            "sizes", 3, cost=[0, per_kw, per_pv_kw]
        )
        self._least, self._most = np.array(
            [[0, 0, pv.min_kw], [np.inf, site.most_power_kw, pv.max_kw]]
        )
        program.add_rows("usable", 1, (1, usable), (-depths, shares), upper=0)
        self._has = program.add_columns("has", 2, cost=fixed)
        self._choices = np.array(
            list(itertools.product(*([0, 1] if cost else [1] for cost in fixed)))
        )
        """Whether there is a battery, and whether there is PV."""
        if given:
            self._least[1:] = self._most[1:] = given.battery_kw, given.pv_kw
            program.add_rows(
                "given", 1, (1, shares), lower=given.battery_kwh, upper=given.battery_kwh
            )
        else:
            program.add_rows("least", 1, (1, shares), (-battery.min_duration_hours, power), lower=0)
            program.add_rows("most", 1, (1, shares), (-battery.max_duration_hours, power), upper=0)
            program.add_rows("has", 2, (1, [power, array]), (-self._most[1:], self._has), upper=0)
        if not given and (grant := site.description.finance.grant):
            most = np.inf if grant.amount is None else grant.amount
            granted = program.add_columns(
                "grant", 1, upper=most, cost=costs.per_year_of(Outlay(grant=1))
            )
            bought = shares, power, array, *self._has
            prices = [
                (-grant.share * each.equipment, columns)
                for each, columns in zip(listed, bought, strict=True)
            ]
            program.add_rows("grant", 1, (1, granted), *prices, upper=0)
        self._drawn = program.add_columns("drawn", len(site.year.weights))
        cycles = np.array([point.cycles for point in points]) / costs.battery_years
        life: list[Term] = [(1, self._drawn), (-cycles, shares)] if points else []
        self._life = program.add_rows("life", 1, *life, upper=0)
        self._cycles, self._last_drawn_kwh = cycles, 0.0
        self._usual_wear_price = costs.per_year_of(listed[0]) / cycles.min() if points else 0.0
        self._first_wear_price = self._usual_wear_price
        """Until a cut has a price for wear, the life row cannot bind and its dual is zero."""

    def _add_bills(self, site: Site, terms: Sequence[MonthTerms]) -> None:
        program, weights, look_back = (
            self._program,
            site.year.weights,
            site.year.timeline.rates.look_back,
        )
        self._cost = program.add_columns("cost", len(terms), lower=-np.inf)
        joining, capacity = joining_charges(site.tariff), site.tariff.capacity
        self._peaks = program.add_columns("peak", (len(terms), len(joining)))
        self.peak_prices = np.zeros(self._peaks.shape)
        """The most that a kW of each of these peaks can cost."""
        given_kw = capacity.subscribed_kw if capacity else 0.0
        subscribed = program.add_columns(
            "subscribed", 1, lower=given_kw or 0, upper=np.inf if given_kw is None else given_kw
        )
        for number, (month, weight) in enumerate(zip(terms, weights, strict=True)):
            parts: list[Term] = [(-1, self._cost[number])]
            for charge, price_per_kw, above_kw in month.peak_prices:
                if site.tariff.charges[charge].look_back:
                    shares = np.maximum(look_back[charge, number], np.arange(len(terms)) == number)
                    billed, counted = program.add_columns("billed", 1), np.flatnonzero(shares)
                    floors = shares[counted], self._peaks[counted, joining.index(charge)]
                    program.add_rows("floor", len(counted), floors, (-1, billed), upper=above_kw)
                    parts.append((-weight * price_per_kw, billed))
                    self.peak_prices[:, joining.index(charge)] += weight * price_per_kw * shares
            if capacity:
                excess = program.add_columns("excess", 1)
                program.add_rows(
                    "excess",
                    1,
                    (1, self._peaks[number, 0]),
                    (-1, excess),
                    (-1, subscribed),
                    upper=0,
                )
                parts += [
                    (-weight * capacity.price_per_kw, subscribed),
                    (-weight * capacity.excess_price_per_kw, excess),
                ]
                self.peak_prices[number, 0] += weight * capacity.excess_price_per_kw
            least = weight * month.minimum if month.minimum else -np.inf
            bill = program.add_columns("bill", 1, lower=least, cost=1)
            program.add_rows("bill", 1, (1, bill), *parts, lower=weight * month.constant)

    def add_cuts(self, answers: Sequence[Answer], wear_price: float) -> None:
        cuts = [
            (
                np.r_[cost, drawn, self._sizes, peaks],
                np.r_[1, wear_price, -answer.slopes],
                float(answer.cost - answer.slopes @ answer.links),
            )
            for cost, drawn, peaks, answer in zip(
                self._cost, self._drawn, self._peaks, answers, strict=True
            )
        ]
        self._highs.add_rows_at_least(cuts)
        self._last_drawn_kwh = sum(answer.drawn_kwh for answer in answers)
        if wear_price:
            self._first_wear_price = 0.0

    def solve(self, least: Floats | float, most: Floats | float) -> SolverRun | None:
        """A long chord of the life curve overstates it, so each piece is tried with each choice."""
        self._highs.set_bounds(
            self._sizes, np.maximum(least, self._least), np.minimum(most, self._most)
        )
        points, runs = np.arange(len(self._shares)), []
        for has, first in itertools.product(
            self._choices, points[:-1] if len(points) > 1 else points
        ):
            self._highs.set_bounds(self._has, has, has)
            self._highs.set_bounds(
                self._shares, 0, np.where(np.isin(points, [first, first + 1]), np.inf, 0)
            )
            runs.append(self._highs.run(Limits()))
        best = min(runs, key=lambda run: run.objective)
        return best if best.has_solution else None

    def links_of(self, run: SolverRun) -> Floats:
        return np.array(
            [[*run.values[self._sizes], *peaks] for peaks in run.values[self._peaks]]
        ).clip(0)

    def wear_price_of(self, run: SolverRun) -> float:
        if self._wears_out_unpriced(run):
            return self._first_wear_price
        return max(-run.row_duals[self._life].item(), 0.0)

    def price_to_check(
        self, run: SolverRun, answers: Sequence[Answer], wear_price: float, tolerance: float
    ) -> float | None:
        """Another price for wear, if the answers work the battery more or less than `run` hopes.

        A cut shows a month's cost only at its own price, and the master can be stuck on that.
        """
        drawn_kwh = sum(answer.drawn_kwh for answer in answers)
        if wear_price * (run.values[self._drawn].sum() - drawn_kwh) > tolerance:
            return 0.0
        higher = max(2 * wear_price, self._usual_wear_price)
        lasts_kwh = float(self._cycles @ run.values[self._shares]) if len(self._cycles) else np.inf
        return higher if higher * (drawn_kwh - lasts_kwh) > tolerance else None

    def _wears_out_unpriced(self, run: SolverRun) -> bool:
        """Whether the last answers would wear this battery out, and no cut can show that yet."""
        if self._first_wear_price <= 0:
            return False
        return self._last_drawn_kwh > float(self._cycles @ run.values[self._shares]) + 1e-6

    def equipment_of(self, run: SolverRun) -> Equipment:
        _, power_kw, pv_kw = run.values[self._sizes].round(6).clip(0)
        return Equipment.model_construct(
            battery_kwh=max(run.values[self._shares].sum().round(6), 0),
            battery_kw=power_kw,
            pv_kw=pv_kw,
        )

    def cost_of(self, proposal: SolverRun, answers: Sequence[Answer], wear_price: float) -> float:
        """The proposal's cost, raised by what the months' answers exceed its hopes by."""
        if self._wears_out_unpriced(proposal):
            return np.inf
        hoped = proposal.values[self._cost] + wear_price * proposal.values[self._drawn]
        excess_kw = (
            np.array([answer.links[3:] for answer in answers]) - proposal.values[self._peaks]
        )
        found = np.array([answer.cost for answer in answers]) + (self.peak_prices * excess_kw).sum(
            axis=1
        )
        return proposal.objective + float((found - hoped).clip(min=0).sum())
