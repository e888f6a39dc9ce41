"""The default method: ever dearer stages, until the best plan meets the best bound."""

import math

import numpy as np

from chargeplan.models.exchange.arrays import Arrays, ChargedStays, Stays
from chargeplan.models.exchange.methods.branching import Rules
from chargeplan.models.exchange.methods.coupling import Prices, nominal_prices
from chargeplan.models.exchange.methods.greedy import greedy_plan
from chargeplan.models.exchange.methods.master import Master
from chargeplan.models.exchange.methods.matching import best_matching, matching_of, regrets
from chargeplan.models.exchange.methods.pool import Pool
from chargeplan.models.exchange.methods.pricing import PricedStays
from chargeplan.models.exchange.methods.profit import profit_of
from chargeplan.models.exchange.methods.stay_program import StayProgram
from chargeplan.models.exchange.methods.tree import Remainder, Tree, nearest_matching
from chargeplan.solver.highs import Ending
from chargeplan.solver.limits import Limits
from chargeplan.solver.search import Search
from chargeplan.vectors import Flags

_SHORTFALL_FINES = (0.02, 2.0)
"""In swap prices. The second is for when real batteries cannot serve the first choice."""
_POOL_ERROR = 0.01
"""A pool that promises this much more than the bound, as with a scarce stock, chooses badly."""
_HASTE_FINE = 0.01
_SMOOTHING = 0.8
_MOST_ROUNDS = 300
_MOST_TRIAL_NODES = 300
_FIRST_TURN_WORK = 5e8
_NO_HEURISTICS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""For when the best plan is likely to be at hand already."""


def solve_in_stages(arrays: Arrays, limits: Limits) -> "StagedSearch":
    search = StagedSearch(arrays, limits)
    search.show(sign=-1)
    for stage in (
        search.match_at_nominal_prices,
        search.follow_the_pool,
        search.generate_columns,
        search.branch_in_turns,
        search.branch_on_likely_stays,
        search.branch_on_all_stays,
    ):
        stage()
        if search.is_over:
            break
    return search


class StagedSearch(Search[ChargedStays]):
    """Costs and bounds are profits negated. Each public method is a stage."""

    plan: ChargedStays

    def __init__(self, arrays: Arrays, limits: Limits) -> None:
        super().__init__(limits)
        self.arrays, idle = arrays, arrays.idle_plan()
        self.keep(idle, -profit_of(arrays, idle))
        self._priced_bound = math.inf
        self._likely = np.zeros((len(arrays.start), len(arrays.end)), dtype=bool)
        self._priced: PricedStays
        self._master: Master
        if plan := greedy_plan(arrays):
            self._offer(plan)

    def match_at_nominal_prices(self) -> None:
        """With nothing shared that binds, the best matching is the optimum."""
        arrays, problem = self.arrays, self.arrays.problem
        plan = self._price(nominal_prices(arrays))
        draw_kw = plan.charge_kwh.sum(axis=0) / arrays.hours / problem.battery.efficiency
        swaps = np.bincount(arrays.swap[arrays.served(plan.stays)], minlength=1)
        limit_kw, lanes = problem.grid.import_limit_kw, problem.station.swap_lanes or arrays.bays
        if swaps.max() <= lanes and (limit_kw is None or draw_kw.max() <= limit_kw):
            self._offer(plan)

    def follow_the_pool(self) -> None:
        pool = Pool(self.arrays)
        if prices := pool.prices(self.limits):
            self._price(prices)
            if pool.profit + self.bound > _POOL_ERROR * abs(self.bound):
                return
        for fine in _SHORTFALL_FINES:
            if self.is_over:
                return
            chosen = pool.choose(fine, self._finer_limits())
            if chosen is not None and self._serve(chosen):
                return

    def generate_columns(self) -> None:
        """Tighten the bound, at prices smoothed towards the best so far, then match again."""
        master = self._master = Master(self.arrays)
        master.add(self.plan)
        master.add(self.arrays.idle_plan())
        for _ in range(_MOST_ROUNDS):
            mixture = master.solve(self.limits)
            if mixture is None or self.is_over:
                return
            if self._finer_limits().reached(mixture.profit, -self.bound):
                break
            master.add(self._price(mixture.prices.towards(self._priced.prices, _SMOOTHING)))
        if mixture:
            self._likely |= mixture.weights > 1e-6
            self._charge(nearest_matching(self.arrays, mixture))
        if not self.is_over:
            self._serve(self.arrays.served(self.plan.stays))

    def branch_in_turns(self) -> None:
        """Branch and price, and HiGHS on what that leaves open. Each gives way when it stalls.

        The first is quicker on most days, and HiGHS's cuts settle others.
        """
        if self.arrays.is_waste.any():
            return  # the master cannot state the binaries of waste steps
        tree, work = Tree(self.arrays, self, self._master, self._charge), _FIRST_TURN_WORK
        while not (self.is_over or self.has_stalled()):
            tree.search(self.limits.with_patience(work, self.gap))
            remainder = tree.remainder()
            if not remainder or self.is_certified or self.limits.expired:
                return
            program = self._program_of(remainder.rules.allowed)
            if program.root_work < work:
                turn = self.limits.with_patience(work, self.gap)
                self._branch(program, remainder, turn, **_NO_HEURISTICS)
            work *= 2

    def branch_on_likely_stays(self) -> None:
        program = self._program_of(self._likely)
        run = program.solve(self._finer_limits(), mip_max_nodes=_MOST_TRIAL_NODES)
        if run.has_solution:
            self._offer(program.plan(run))

    def branch_on_all_stays(self) -> None:
        """Exact: only stays that the bound shows to be of no use are left out."""
        ceilings = self._priced_bound - regrets(self.arrays, self._priced.profit, self.limits)
        useful = ceilings > -self.cutoff(0.9)
        rules = Rules(useful, promised=np.zeros(self.arrays.customers, dtype=bool))
        if not self.limits.expired:
            remainder = Remainder(rules, ceilings[~useful].max(initial=-math.inf))
            self._branch(self._program_of(useful), remainder, self.limits)

    def _finer_limits(self) -> Limits:
        return self.limits.with_gap(max(self.limits.gap, 1e-6) / 4)

    def _offer(self, plan: ChargedStays) -> None:
        self._likely[self.arrays.kind[plan.stays.source], plan.stays.exit] = True
        self.keep(plan, -profit_of(self.arrays, plan))

    def _price(self, prices: Prices) -> ChargedStays:
        """The best plan at these prices, whatever it shares. Its profit is a Lagrangian bound."""
        priced = PricedStays(self.arrays, prices)
        stays, profit = best_matching(self.arrays, priced.profit)
        if profit + prices.rebate < self._priced_bound:
            self._priced, self._priced_bound = priced, profit + prices.rebate
            self.prove(-self._priced_bound)
        return priced.plan(stays)

    def _serve(self, chosen: np.ndarray) -> bool:
        """Match these customers, sparing stays that need haste, and plan the charging."""
        arrays = self.arrays
        leaving_kwh = np.r_[np.full(arrays.customers, arrays.capacity_kwh), arrays.floor_kwh[-1]]
        needed_kwh = np.maximum(leaving_kwh - arrays.entry_kwh[:, None], 0)
        haste_kwh = needed_kwh**2 / np.maximum(arrays.chargeable_kwh(), arrays.reach_kwh.min())
        fine = _HASTE_FINE * arrays.problem.station.swap_price_per_kwh * haste_kwh
        return self._charge(matching_of(arrays, self._priced.profit - fine, chosen))

    def _charge(self, stays: Stays) -> bool:
        """Plan the charging of one matching. Returns whether the grid can supply it."""
        arrays = self.arrays
        program = StayProgram(arrays, stays, is_matching=True, relaxed=True)
        run = program.solve(self.limits)
        if run.ending is not Ending.OPTIMAL:
            return False
        self._offer(program.plan(run))
        if arrays.is_waste.any() and run.objective < self.cost and not self.is_over:
            program = StayProgram(arrays, stays, is_matching=True)
            run = program.solve(self._finer_limits(), mip_max_nodes=_MOST_TRIAL_NODES)
            if run.has_solution:
                self._offer(program.plan(run))
        return True

    def _branch(
        self, program: StayProgram, remainder: Remainder, limits: Limits, **options: object
    ) -> None:
        """Search the remainder with HiGHS, in a programme that holds its stays."""
        promised = remainder.rules.promised & self.arrays.served(self.plan.stays)
        run = program.solve(
            limits.with_gap(0.99 * limits.gap), promised, self.plan.stays, **options
        )
        if run.has_solution:
            self._offer(program.plan(run))
        # The best plan is feasible here, so a verdict of infeasible proves nothing.
        if run.ending is not Ending.INFEASIBLE:
            self.prove(min(run.bound, -remainder.bound_outside))

    def _program_of(self, allowed: Flags) -> StayProgram:
        """Over these stays and the best plan's."""
        arrays, best = self.arrays, self.plan.stays
        by_kind = np.zeros_like(allowed)
        np.logical_or.at(by_kind, arrays.kind, allowed)
        by_kind[arrays.kind[best.source], best.exit] = True
        # Equal stock batteries need one stay per customer between them, but may all be kept.
        by_kind[:, -1] = by_kind[arrays.kind, -1]
        return StayProgram(arrays, Stays(*np.nonzero(by_kind)), is_matching=False)
