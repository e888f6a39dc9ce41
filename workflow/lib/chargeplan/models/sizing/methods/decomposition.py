"""The method for many days: Benders' decomposition, with a warm block LP and a cut per day."""

import logging
import math
from dataclasses import dataclass

import numpy as np

from chargeplan.models.sizing.arrays import Schedule, SizedSchedule
from chargeplan.models.sizing.methods.day_lp import Response
from chargeplan.models.sizing.methods.master import Master
from chargeplan.models.sizing.methods.refinement import solve_by_refinement
from chargeplan.models.sizing.methods.search import SizingSearch
from chargeplan.solver.highs import Ending, Run
from chargeplan.solver.limits import relative_gap
from chargeplan.vectors import Floats

log = logging.getLogger(__name__)

_STEP, _BOLD_STEP = 0.5, 0.8
"""How far from the best point towards the master's proposal the days are asked."""
_REFINE_FROM_GAP = 0.05
_MOST_ROUNDS = 300
_MOST_PRICE_RISES = 4
_PROGRESS_SECONDS = 10


@dataclass(frozen=True)
class _Candidate:
    cost: float
    links: Floats
    responses: list[Response]


def solve_by_decomposition(search: SizingSearch) -> None:
    _Decomposition(search).run()
    if not search.is_over:
        log.info(
            "Day by day, the gap stays at %.3g %%. Solving all days as one problem, which can take "
            "long; a wider gap or a time limit would end it sooner.",
            100 * relative_gap(search.cost, search.bound),
        )
        solve_by_refinement(search)


class _Decomposition:
    def __init__(self, search: SizingSearch) -> None:
        self.search, self.limits = search, search.limits
        self.master = Master(search.problem, search.arrays)
        self.prices, self.price_rises = self.master.overflow_prices(), 0
        self.misses = 0
        """Rounds in a row whose schedules no allowed design could run."""
        self.refining = False
        """Blocks are split only near the end, when the sizes have nearly settled."""
        self.best: _Candidate | None = None
        self.reported_seconds = 0.0
        # Rounding opposite flows away needs some of the gap.
        self.target_gap = self.limits.gap * (0.3 if search.arrays.waste_can_pay.any() else 0.99)

    def run(self) -> None:
        master, search = self.master, self.search
        links, proposal, step = np.zeros(master.program.column_count), None, _STEP
        for number in range(1, _MOST_ROUNDS + 1):
            if not (responses := self._ask(links)):
                break
            improved = self._consider(responses)
            cuts = master.add_cuts(responses, proposal)
            stalled = step == 1 and not cuts
            run = master.curve.solve(self.limits)
            if run.ending is not Ending.OPTIMAL:
                break
            search.prove(run.bound)
            gap = relative_gap(self.best.cost, search.bound) if self.best else math.inf
            self._report(number, gap)
            if search.is_certified:
                break
            if self.refining and gap <= self.target_gap:
                # Half steps only approach a size's limit, or zero. The proposal itself is on it.
                if responses := self._ask(run.values):
                    self._consider(responses)
                break
            centre = self.best.links if self.best else links
            if not self.refining and (stalled or gap <= max(_REFINE_FROM_GAP, self.target_gap)):
                # Costs on unsplit blocks are too low to compare with those to come.
                self.refining, self.best = True, None
            elif stalled and not self._raise_prices():
                break
            step = 1 if not cuts else _BOLD_STEP if improved and self.refining else _STEP
            proposal = run.values
            links = centre + step * (proposal - centre)
            if self.refining:
                links[master.links.pv_kw] = proposal[master.links.pv_kw]
        if self.best and not search.is_certified:
            self._offer(self.best)

    def _ask(self, links: Floats) -> list[Response] | None:
        responses = []
        for day, columns in zip(self.master.days, self.master.columns, strict=True):
            answer = day.respond(links[columns], self.prices[columns], self.limits, self.refining)
            if isinstance(answer, Run):
                self.search.prove(answer.bound if answer.bound == math.inf else -math.inf)
                return None
            responses.append(answer)
        return responses

    def _consider(self, responses: list[Response]) -> bool:
        usage = self.master.usage(responses)
        design = self.master.cheapest_design(usage)
        self.misses = 0 if design else self.misses + 1
        if self.misses == 2:
            self.misses = 0
            self._raise_prices()
        if not design or (self.best and design[0] >= self.best.cost):
            return False
        self.best = _Candidate(design[0], usage, responses)
        return True

    def _raise_prices(self) -> bool:
        """At a size limit, exceeding a link can be worth more than its price."""
        if self.price_rises == _MOST_PRICE_RISES:
            return False
        self.prices, self.price_rises = 10 * self.prices + 1e-3, self.price_rises + 1
        return True

    def _report(self, number: int, gap: float) -> None:
        if self.limits.elapsed_seconds > self.reported_seconds + _PROGRESS_SECONDS:
            self.reported_seconds = self.limits.elapsed_seconds
            state = f"within {gap:.2%} of the bound" if gap < 1 else "still searching"
            log.info("Round %d over %d days: %s", number, len(self.master.days), state)

    def _offer(self, best: _Candidate) -> None:
        """Make a plan of the candidate: at most one more round, even past a time limit."""
        answers = []
        for day, columns, known in zip(
            self.master.days, self.master.columns, best.responses, strict=True
        ):
            answer = day.playable(known, best.links[columns], self.prices[columns])
            if answer is None:
                return
            answers.append(answer)
        if design := self.master.cheapest_design(self.master.usage(answers)):
            days = [vars(answer.spread.schedule) for answer in answers if answer.spread]
            flows = {name: np.vstack([day[name] for day in days]) for name in days[0]}
            self.search.offer(SizedSchedule(design[1], Schedule(**flows)))
