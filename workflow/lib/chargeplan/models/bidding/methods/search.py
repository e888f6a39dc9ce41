"""Find plans and bounds on the hull, by steps of growing cost."""

import math

import numpy as np

from chargeplan.models.bidding.arrays import Arrays, Bids
from chargeplan.models.bidding.methods.hull import Hull
from chargeplan.models.bidding.methods.many_scenarios import (
    ScenarioChains,
    has_many_scenarios,
    round_on_sample,
)
from chargeplan.models.bidding.methods.modes import WHOLE, fix, fractional
from chargeplan.solver.highs import Ending, Highs, Run
from chargeplan.solver.limits import Limits
from chargeplan.solver.search import Search
from chargeplan.vectors import Floats

_INTERIOR_POINT_FROM_ROWS = 17_000
_STEPS_BETWEEN_STRETCHES = 4
_MOST_BAND_MOVES = 12
_DEVEX = 1


class HullSearch(Search[Floats]):
    """A plan is a point of the hull. Each step does nothing once the gap is reached."""

    def __init__(self, arrays: Arrays, limits: Limits) -> None:
        super().__init__(limits)
        self.hull = Hull(arrays)
        self._relaxed_modes: Floats | None = None

    @property
    def bids(self) -> Bids | None:
        return None if self.plan is None else self.hull.plan(self.plan)

    def dive(self) -> None:
        """Bound the cost by the relaxation, then round its modes."""
        if has_many_scenarios(self.hull):
            self._dive_by_chains()
        if self.plan is None:
            self._dive_by_simplex()

    def _dive_by_chains(self) -> None:
        chains = ScenarioChains(self.hull, self.limits)
        if relaxed := chains.relax():
            self.bound, self._relaxed_modes = relaxed
            modes = round_on_sample(self.hull.arrays, self._relaxed_modes, self.limits)
            if found := chains.plan(modes):
                self.keep(*found)

    def _dive_by_simplex(self) -> None:
        large = self.hull.program.row_count >= _INTERIOR_POINT_FROM_ROWS
        highs = Highs(self.hull.program, solver="ipx" if large else "simplex")
        run = highs.run(self.limits)
        if run.ending is not Ending.OPTIMAL:
            return
        modes = self.hull.modes
        self.bound, self._relaxed_modes = run.bound * self.hull.unit_cost, run.values[modes]
        highs.set_options(solver="simplex")
        if large:  # steepest-edge weights would cost more to set up than they save
            highs.set_options(simplex_dual_edge_weight_strategy=_DEVEX)
        while run.has_solution and (steps := fractional(run.values[modes])).size:
            # The first of each stretch is rounded, and the rest of the stretch makes up for it.
            chosen = modes[steps[np.r_[True, np.diff(steps) > _STEPS_BETWEEN_STRETCHES]]]
            fix(highs, chosen, run.values[chosen])
            run = highs.run(self.limits)
        if run.has_solution and self.hull.edges.size:
            self._order_bands(highs, run)
        else:
            self._keep(run)

    def branch_nearby(self) -> None:
        """Branch only on the modes that the relaxation left fractional."""
        if self._relaxed_modes is None or self.is_over:
            return
        highs = self._exact_model()
        settled = np.delete(np.arange(self.hull.arrays.steps), fractional(self._relaxed_modes))
        fix(highs, self.hull.modes[settled], self._relaxed_modes[settled])
        self._keep(self._branch(highs))

    def branch(self) -> None:
        """Solve the whole mixed-integer model, from the best plan so far."""
        if not self.is_over:
            run = self._branch(self._exact_model())
            self._keep(run)
            if run.ending is not Ending.INFEASIBLE:
                self.prove(run.bound * self.hull.unit_cost)

    def _keep(self, run: Run, values: Floats | None = None) -> None:
        if run.has_solution:
            self.keep(run.values if values is None else values, run.objective * self.hull.unit_cost)

    def _order_bands(self, highs: Highs, run: Run) -> None:
        """Hold each peak and trough of the stored energy in its band, which makes wear exact.

        One that comes to rest on an edge is then offered the band on the other side.
        """
        hull = self.hull
        modes = run.values[hull.modes].round()
        fix(highs, hull.modes, modes)
        turns = np.flatnonzero(np.diff(modes))
        height = hull.height_above_edges(run.values)[..., turns]
        above = height > 0
        for _ in range(_MOST_BAND_MOVES):
            fix(highs, hull.edges[..., turns], above.astype(float))
            before, run = self.cost, highs.run(self.limits)
            if not run.has_solution:
                return
            height, values = hull.height_above_edges(run.values), run.values.copy()
            values[hull.edges] = height > 0
            self._keep(run, values)
            if before - self.cost <= 1e-6 * abs(self.cost):
                return
            above = above ^ (np.abs(height[..., turns]) <= WHOLE)

    def _exact_model(self) -> Highs:
        highs = Highs(self.hull.program, mip_feasibility_tolerance=WHOLE)
        highs.set_integer(np.r_[self.hull.modes, self.hull.edges.ravel()])
        return highs

    def _branch(self, highs: Highs) -> Run:
        # A little inside the gap, so that the audit's rounding cannot push the plan outside.
        limits = self.limits.with_gap(0.99 * self.limits.gap)
        if math.isfinite(self.bound):
            good_enough = self.bound / (1 - math.copysign(limits.gap, self.bound))
            highs.set_options(objective_target=good_enough / self.hull.unit_cost)
        if self.plan is not None:
            highs.start_from(self.plan)
        return highs.run(limits)
