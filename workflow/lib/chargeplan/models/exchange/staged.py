"""The default method: ever dearer stages, until the best plan meets the best bound."""

import math

import numpy as np

from chargeplan.models.exchange.audit import Replay, audit
from chargeplan.models.exchange.coupling import Prices, nominal_prices
from chargeplan.models.exchange.day import Day, Plan, Stays
from chargeplan.models.exchange.greedy import greedy_plan
from chargeplan.models.exchange.master import Master
from chargeplan.models.exchange.matching import best_matching, matching_of, regrets
from chargeplan.models.exchange.pool import Pool
from chargeplan.models.exchange.pricing import PricedStays
from chargeplan.models.exchange.problem import ExchangeProblem
from chargeplan.models.exchange.stay_program import StayProgram
from chargeplan.solver.highs import Ending
from chargeplan.solver.limits import Limits

_SHORTFALL_FINES = (0.02, 2.0)
"""In swap prices. The second is for when real batteries cannot serve the first choice."""
_HASTE_FINE = 0.01
_SMOOTHING = 0.8
_MOST_ROUNDS = 300
_MOST_TRIAL_NODES = 300


def solve_in_stages(problem: ExchangeProblem, limits: Limits) -> tuple[Replay, float]:
    """The best audited plan, and a bound on the profit of any."""
    search = Search(Day(problem), limits)
    for stage in (
        search.match_at_nominal_prices,
        search.follow_the_pool,
        search.generate_columns,
        search.branch_on_likely_stays,
        search.branch_on_all_stays,
    ):
        stage()
        if search.is_over:
            break
    return search.best, search.bound


class Search:
    """The best plan and the best bound so far. Each public method is a stage."""

    def __init__(self, day: Day, limits: Limits) -> None:
        self.day, self.limits = day, limits
        self._plan = day.idle_plan()
        self.best = audit(day.problem, day.schedule(self._plan))
        self.bound = self._priced_bound = math.inf
        self._likely = np.zeros((len(day.start), len(day.end)), dtype=bool)
        self._priced: PricedStays
        if plan := greedy_plan(day):
            self._offer(plan)

    @property
    def is_over(self) -> bool:
        return self.limits.reached(self.best.profit, self.bound) or self.limits.expired

    def match_at_nominal_prices(self) -> None:
        """With nothing shared that binds, the best matching is the optimum."""
        day, problem = self.day, self.day.problem
        plan = self._price(nominal_prices(day))
        draw_kw = plan.charge_kwh.sum(axis=0) / day.hours / problem.battery.efficiency
        swaps = np.bincount(day.swap[day.served(plan.stays)], minlength=1)
        limit_kw, lanes = problem.grid.import_limit_kw, problem.station.swap_lanes or day.bays
        if swaps.max() <= lanes and (limit_kw is None or draw_kw.max() <= limit_kw):
            self._offer(plan)

    def follow_the_pool(self) -> None:
        pool = Pool(self.day)
        if prices := pool.prices(self.limits):
            self._price(prices)
        for fine in _SHORTFALL_FINES:
            if self.is_over:
                return
            chosen = pool.choose(fine, self._finer_limits())
            if chosen is not None and self._serve(chosen):
                return

    def generate_columns(self) -> None:
        """Tighten the bound, at prices smoothed towards the best so far, then match again."""
        master = Master(self.day)
        master.add(self._plan)
        master.add(self.day.idle_plan())
        for _ in range(_MOST_ROUNDS):
            prices = master.solve(self.limits)
            if prices is None or self.is_over:
                return
            if self._finer_limits().reached(master.profit, self.bound):
                break
            master.add(self._price(prices.towards(self._priced.prices, _SMOOTHING)))
        self._likely |= master.weights > 1e-6
        weights = np.where(self.day.possible_stays(), master.weights[self.day.kind], -np.inf)
        self._charge(matching_of(self.day, weights, master.weights[:, :-1].sum(axis=0) > 0.5))
        if not self.is_over:
            self._serve(self.day.served(self._plan.stays))

    def branch_on_likely_stays(self) -> None:
        self._branch(self._likely, self._finer_limits(), mip_max_nodes=_MOST_TRIAL_NODES)

    def branch_on_all_stays(self) -> None:
        """Exact: only stays that the bound shows to be of no use are left out."""
        ceilings = self._priced_bound - regrets(self.day, self._priced.profit, self.limits)
        useful = ceilings > self.best.profit + 0.9 * self.limits.gap * abs(self.best.profit)
        if not self.limits.expired:
            among_useful = self._branch(useful, self.limits.with_gap(0.99 * self.limits.gap))
            self.bound = min(self.bound, ceilings[~useful].max(initial=among_useful))

    def _finer_limits(self) -> Limits:
        return self.limits.with_gap(max(self.limits.gap, 1e-6) / 4)

    def _offer(self, plan: Plan) -> None:
        self._likely[self.day.kind[plan.stays.source], plan.stays.exit] = True
        replay = audit(self.day.problem, self.day.schedule(plan))
        if replay.profit > self.best.profit:
            self._plan, self.best = plan, replay

    def _price(self, prices: Prices) -> Plan:
        """The best plan at these prices, whatever it shares. Its profit is a Lagrangian bound."""
        priced = PricedStays(self.day, prices)
        stays, profit = best_matching(self.day, priced.profit)
        if profit + prices.rebate < self._priced_bound:
            self._priced, self._priced_bound = priced, profit + prices.rebate
            self.bound = min(self.bound, self._priced_bound)
        return priced.plan(stays)

    def _serve(self, chosen: np.ndarray) -> bool:
        """Match these customers, sparing stays that need haste, and plan the charging."""
        day = self.day
        leaving_kwh = np.r_[np.full(day.customers, day.capacity_kwh), day.floor_kwh[-1]]
        needed_kwh = np.maximum(leaving_kwh - day.entry_kwh[:, None], 0)
        haste_kwh = needed_kwh**2 / np.maximum(day.chargeable_kwh(), day.reach_kwh.min())
        fine = _HASTE_FINE * day.problem.station.swap_price_per_kwh * haste_kwh
        return self._charge(matching_of(day, self._priced.profit - fine, chosen))

    def _charge(self, stays: Stays) -> bool:
        """Plan the charging of one matching. Returns whether the grid can supply it."""
        day = self.day
        program = StayProgram(day, stays, is_matching=True, relaxed=True)
        run = program.solve(self.limits)
        if run.ending is not Ending.OPTIMAL:
            return False
        self._offer(program.plan(run))
        if day.is_waste.any() and -run.objective > self.best.profit and not self.is_over:
            program = StayProgram(day, stays, is_matching=True)
            run = program.solve(self._finer_limits(), mip_max_nodes=_MOST_TRIAL_NODES)
            if run.has_solution:
                self._offer(program.plan(run))
        return True

    def _branch(self, allowed: np.ndarray, limits: Limits, **options: object) -> float:
        """Solve over these stays and the best plan's. Returns a bound on plans made of them."""
        day, best = self.day, self._plan.stays
        by_kind = np.zeros_like(allowed)
        np.logical_or.at(by_kind, day.kind, allowed)
        by_kind[day.kind[best.source], best.exit] = True
        # Equal stock batteries need one stay per customer between them, but may all be kept.
        by_kind[:, -1] = by_kind[day.kind, -1]
        program = StayProgram(day, Stays(*np.nonzero(by_kind)), is_matching=False)
        run = program.solve(limits, **options)
        if run.has_solution:
            self._offer(program.plan(run))
        # The best plan is feasible here, so a verdict of infeasible proves nothing.
        return math.inf if run.ending is Ending.INFEASIBLE else -run.bound
