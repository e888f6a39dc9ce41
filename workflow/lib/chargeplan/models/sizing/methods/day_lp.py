"""One day's block LP, for given sizes, peaks and shares of the year's energy budgets."""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.sizing.arrays import Arrays
from chargeplan.models.sizing.methods import design
from chargeplan.models.sizing.methods.block_lp import BlockLp
from chargeplan.models.sizing.methods.blocks import changes, first_blocks
from chargeplan.models.sizing.methods.design import Links
from chargeplan.models.sizing.methods.disaggregation import Disaggregation
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.solver.highs import Run
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats


@dataclass(frozen=True)
class Response:
    run: Run
    spread: Disaggregation | None
    used: Floats
    """What the day took of each link."""
    cost: float
    """Of its energy."""
    slopes: Floats
    """The day's cost at any links x is at least `intercept + slopes @ x`."""
    intercept: float


class DayLp:
    """A day may exceed any link at a price, so that it is feasible whatever the master proposes.

    That only relaxes it, so its cuts hold for any prices.
    """

    def __init__(self, problem: SizingProblem, arrays: Arrays, shared: Links) -> None:
        season = arrays.season[0]
        demand_periods = {None, *np.unique(arrays.demand_period).tolist()}
        energy_periods = {None, *np.unique(arrays.energy_period).tolist()}
        self._peaks = [p for p in shared.peaks_kw if p[0] == season and p[1] in demand_periods]
        self._meters = [m for m in shared.meters_kwh if m[0] == season and m[1] in energy_periods]
        self.limits = [shared.usable_kwh, shared.power_kw, shared.pv_kw]
        """The master's columns that cap this day as they cap the others."""
        self.limits += [shared.peaks_kw[peak] for peak in self._peaks]
        self.budgets = [shared.throughput_kwh, *(shared.meters_kwh[m] for m in self._meters)]
        """The master's columns of which this day gets a share."""
        most_kwh = design.most_capacity_kwh(problem) * design.curve(problem)[0][-1]
        self._most = np.full(len(self.limits) + len(self.budgets), np.inf)
        self._most[:3] = most_kwh, problem.battery.max_power_kw, problem.pv.max_kw
        self._prices = np.zeros(len(self._most))
        # Rounds that do not refine need to see where charging starts and stops.
        blocks = first_blocks(problem, arrays).with_more(changes(arrays.demand_kw > 0))
        self.lp = BlockLp(problem, arrays, self._add_links, blocks)

    def _add_links(self, program: LinearProgram) -> Links:
        columns = program.add_columns("links", len(self._most), cost=self._prices).tolist()
        limits, budgets = columns[: len(self.limits)], columns[len(self.limits) :]
        peaks = dict(zip(self._peaks, limits[3:], strict=True))
        meters = dict(zip(self._meters, budgets[1:], strict=True))
        return Links(limits[0], limits[1], limits[2], budgets[0], peaks, meters)

    def respond(
        self, links: Floats, prices: Floats, limits: Limits, refine: bool
    ) -> Response | Run:
        """The day's answer, or the run that found none."""
        lp, spread = self.lp, None
        self._prices = prices
        lp.highs.set_costs(lp.program.columns["links"], prices)
        lp.set_bounds("links", np.minimum(links, self._most), self._most)
        while (run := lp.solve(limits)).has_solution:
            spread = Disaggregation(lp.operation, run.values) if refine else None
            if not (spread and lp.refine(spread)):
                return self._response(run, spread)
        return run

    def playable(self, known: Response, links: Floats, prices: Floats) -> Response | None:
        """An answer that fits the steps and has one-way flows: the known one, if it does."""
        if known.spread and not known.spread.conflicts.any():
            return known
        answer = self.respond(links, prices, Limits(), refine=True)
        if isinstance(answer, Run):
            return None
        if answer.spread and not answer.spread.conflicts.any():
            return answer
        settled = self.lp.round_modes(answer.run, Limits())
        return self._response(*settled) if settled and settled[1].is_feasible else None

    def _response(self, run: Run, spread: Disaggregation | None) -> Response:
        count = len(self._prices)
        taken, reduced = run.values[:count], run.reduced_costs[:count]
        cost = run.objective - float(self._prices @ taken)
        # A negative reduced cost belongs to the upper bound, which the master does not move.
        slopes = np.maximum(reduced, 0) - self._prices
        used = taken.copy()
        used[len(self.limits) :] = self.lp.operation.budgets_used(run.values)
        return Response(run, spread, used, cost, slopes, cost - float(slopes @ taken))
