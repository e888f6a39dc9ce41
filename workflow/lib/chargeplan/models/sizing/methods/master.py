"""The master of the decomposition: the design, and a cost for each day that cuts hold up."""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from chargeplan.models.sizing.arrays import Arrays, Sizes
from chargeplan.models.sizing.methods import design
from chargeplan.models.sizing.methods.day_lp import DayLp, Response
from chargeplan.models.sizing.methods.design import Points
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.solver.highs import Ending, Highs, Run
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats, Indices


class CurveSearch:
    """Solves a design LP on the best segment of the cycle-life curve.

    Bounds from earlier calls are kept, which is right as long as the LP only gains rows.
    """

    def __init__(self, problem: SizingProblem, program: LinearProgram, highs: Highs) -> None:
        self._problem, self._shares, self._highs = problem, program.columns["share"], highs
        self._nodes: list[tuple[float, Points]] = [(-math.inf, (0, len(self._shares) - 1))]

    def solve(self, limits: Limits) -> Run:
        while True:
            bound, points = heapq.heappop(self._nodes)
            self._highs.set_bounds(self._shares, 0, design.share_limits(self._problem, points))
            run = self._highs.run(limits)
            bound = max(bound, run.bound)
            shares = run.values[self._shares] if run.has_solution else np.zeros(len(self._shares))
            overstated = design.overstates_life(self._problem, points, shares)
            for part in design.halves(self._problem, points, shares) if overstated else [points]:
                heapq.heappush(self._nodes, (bound, part))
            if run.ending is Ending.STOPPED or (not overstated and bound <= self._nodes[0][0]):
                return run


class Master:
    def __init__(self, problem: SizingProblem, arrays: Arrays) -> None:
        self.problem, self.arrays = problem, arrays
        self.program = program = LinearProgram()
        self.links = links = design.add_design(program, problem)
        count = len(problem.days)
        self.days = [DayLp(problem, arrays.day(index), links) for index in range(count)]
        hours = arrays.days_per_year * problem.step_minutes / 60
        reach_kw = problem.battery.max_power_kw + problem.pv.max_kw + arrays.demand_kw
        most_kwh = hours[:, None] * reach_kw / problem.converters.efficiency
        most_cost = (most_kwh * np.maximum(abs(arrays.buy_price), abs(arrays.sell_price))).sum(1)
        direct = ~np.isin(arrays.season, list(links.energy_costs))
        self.day_costs = program.add_columns("day", count, lower=-most_cost, cost=direct)
        for season, column in links.energy_costs.items():
            terms = (1, self.day_costs[arrays.season == season]), (-1, column)
            program.add_rows(f"energy cost {season}", 1, *terms, upper=0)

        self.budgets = np.array([links.throughput_kwh, *links.meters_kwh.values()])
        owner = np.repeat(np.arange(count), [len(day.budgets) for day in self.days])
        budget = np.searchsorted(self.budgets, np.concatenate([day.budgets for day in self.days]))
        reach_kwh = most_kwh.sum(axis=1)[owner] / problem.battery.discharge_efficiency
        self.shares = program.add_columns(
            "budget share", len(owner), lower=np.where(budget > 0, -reach_kwh, 0), upper=reach_kwh
        )
        program.add_rows(
            "budget", len(self.budgets), (1, self.shares, budget), (-1, self.budgets), upper=0
        )
        self.budget_of_share = budget
        by_day = np.split(self.shares, np.flatnonzero(np.diff(owner)) + 1)
        self.columns: list[Indices] = [
            np.r_[day.limits, shares] for day, shares in zip(self.days, by_day, strict=True)
        ]
        """For each day, the columns that are its links."""
        self.highs = Highs(program, simplex_dual_edge_weight_strategy=1)
        self.curve = CurveSearch(problem, program, self.highs)

    def add_cuts(self, responses: Sequence[Response], proposal: Floats | None) -> int:
        """Add the cuts that the last proposal breaks, and return their number."""
        cuts = []
        for columns, day_cost, answer in zip(self.columns, self.day_costs, responses, strict=True):
            if proposal is not None:
                least = answer.intercept + answer.slopes @ proposal[columns]
                if proposal[day_cost] >= least - 1e-9 * abs(least) - 1e-7:
                    continue
            cuts.append((np.r_[day_cost, columns], np.r_[1, -answer.slopes], answer.intercept))
        self.highs.add_rows_at_least(cuts)
        return len(cuts)

    def usage(self, responses: Sequence[Response]) -> Floats:
        """The point, in the master's columns, that these responses actually need."""
        point = np.zeros(self.program.column_count)
        for day, columns, answer in zip(self.days, self.columns, responses, strict=True):
            limits = len(day.limits)
            point[day.limits] = np.maximum(point[day.limits], answer.used[:limits])
            point[columns[limits:]] = answer.used[limits:]
            point[day.budgets] += answer.used[limits:]
        point[self.day_costs] = [answer.cost for answer in responses]
        return point

    def cheapest_design(self, usage: Floats) -> tuple[float, Sizes] | None:
        """The true cost of a set of schedules, and the sizes that allow them, if any do."""
        program = LinearProgram()
        links = design.add_design(program, self.problem)
        needs = [
            links.usable_kwh,
            links.power_kw,
            links.pv_kw,
            *links.peaks_kw.values(),
            *self.budgets,
        ]
        program.add_rows("usage", len(needs), (1, needs), lower=usage[needs])
        day_costs, season = usage[self.day_costs], self.arrays.season
        for number, column in links.energy_costs.items():
            program.add_rows(
                f"cost {number}", 1, (1, column), lower=day_costs[season == number].sum()
            )
        program.offset = day_costs[~np.isin(season, list(links.energy_costs))].sum()
        run = CurveSearch(self.problem, program, Highs(program)).solve(Limits())
        if not run.has_solution:
            return None
        return run.objective, design.sizes_from(self.problem, program, run.values)

    def overflow_prices(self) -> Floats:
        """For each column, a price at which exceeding it is no cheaper than raising it."""
        problem, links, tariff = self.problem, self.links, self.problem.tariff
        battery, (depths, cycles) = problem.battery, design.curve(problem)
        per_kwh, per_kw, per_pv_kw = design.unit_costs(problem)
        per_capacity_kwh = per_kwh + per_kw / battery.max_duration_hours
        prices = np.zeros(self.program.column_count)
        prices[links.usable_kwh] = per_capacity_kwh / depths[0]
        prices[links.power_kw] = per_kw + per_kwh * battery.min_duration_hours
        prices[links.pv_kw] = per_pv_kw
        prices[links.throughput_kwh] = per_capacity_kwh / cycles.min()
        number = {season: index for index, season in enumerate(tariff.months_per_season)}
        for season, months in tariff.months_per_season.items():
            rate = months * tariff.monthly_charge_per_kw + tariff.annual_charge_per_kw
            prices[links.peaks_kw[number[season], None]] = rate
        for demand in tariff.demand_charges:
            rate = tariff.months_per_season[demand.season] * demand.charge_per_kw
            prices[links.peaks_kw[number[demand.season], demand.period]] += rate
            for season, share in demand.ratchet.items():
                prices[links.peaks_kw[number[season], None]] += rate * share
        for energy in tariff.energy_charges:
            meter = number[energy.season], energy.period, energy.counts
            prices[links.meters_kwh[meter]] += energy.charge_per_kwh
        prices[self.shares] = prices[self.budgets][self.budget_of_share]
        return prices * 1.001
