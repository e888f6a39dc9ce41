"""The exact method for a few days: one block LP, split only where the answer needs it."""

import heapq
import math
from enum import IntEnum

import numpy as np

from chargeplan.models.sizing.arrays import SizedSchedule
from chargeplan.models.sizing.methods import design
from chargeplan.models.sizing.methods.block_lp import MODES, BlockLp
from chargeplan.models.sizing.methods.blocks import first_blocks, rough_blocks
from chargeplan.models.sizing.methods.design import Points
from chargeplan.models.sizing.methods.disaggregation import Disaggregation
from chargeplan.models.sizing.methods.operation import Operation
from chargeplan.models.sizing.methods.search import SizingSearch
from chargeplan.solver.highs import Basis, Ending, Run
from chargeplan.solver.limits import Limits

_OF_GAP = 0.999
_POWER_MARGINS = (1.002, 1.02, 1.1, 1.5)


class Stage(IntEnum):
    RELAXED = 0
    ROUNDED = 1
    """Opposite flows remained, and rounding them did not close the gap."""


Node = tuple[float, Stage, Points]


def solve_by_refinement(search: SizingSearch) -> None:
    """Best-first search over ranges of the cycle-life curve, all on the same LP."""
    tree = _Tree(search)
    nodes: list[Node] = [(-math.inf, Stage.RELAXED, (0, len(design.curve(tree.problem)[0]) - 1))]
    while nodes and nodes[0][0] < search.cutoff(_OF_GAP) and not search.limits.expired:
        best = heapq.heappop(nodes)
        for node in tree.expand(best, nodes[0][0] if nodes else math.inf):
            heapq.heappush(nodes, node)
    search.prove(min([tree.closed_bound, *(node[0] for node in nodes)]))


class _Tree:
    def __init__(self, search: SizingSearch) -> None:
        self.search, self.limits, self.problem = search, search.limits, search.problem
        self._first = first_blocks(self.problem, search.arrays)
        self._rough = rough_blocks(self.problem, search.arrays, self._first)
        """The ranges are told apart on these, and their bases start the finer LPs."""
        self.lp = BlockLp(
            self.problem, search.arrays, lambda p: design.add_design(p, self.problem), self._rough
        )
        self.closed_bound = math.inf
        """The least bound among the ranges that need no more work."""
        self.parked: dict[Points, tuple[Operation, Basis]] = {}

    def expand(self, node: Node, next_bound: float) -> list[Node]:
        """Do one piece of work on a range, and return what is left of it."""
        bound, stage, points = node
        self.lp.set_bounds("share", 0, design.share_limits(self.problem, points))
        if points in self.parked:
            self.lp.resume(*self.parked.pop(points))
        cutoff = self.search.cutoff(_OF_GAP)
        run = self.lp.solve(self.limits, cutoff)
        if run.ending is Ending.STOPPED:
            return [node]
        bound = max(bound, run.bound, cutoff if run.ending is Ending.CUT_OFF else -math.inf)
        if bound >= cutoff:
            return self._close(bound)
        shares = run.values[self.lp.program.columns["share"]]
        halves = [(bound, stage, half) for half in design.halves(self.problem, points, shares)]
        if design.overstates_life(self.problem, points, shares):
            return halves
        if bound > next_bound:
            # Another range looks better now, and splitting for this one would only slow it down.
            self.parked[points] = self.lp.operation, self.lp.highs.basis()
            return [(bound, stage, points)]
        if self.lp.operation.blocks is self._rough:
            self.lp.rebuild(self._first)
            return [(bound, stage, points)]
        spread = Disaggregation(self.lp.operation, run.values)
        if self.lp.refine(spread):
            return [(bound, stage, points)]
        self._offer((run, spread))
        if not spread.conflicts.any() or bound >= self.search.cutoff(_OF_GAP):
            return self._close(bound)
        if points[1] - points[0] > 1:
            return halves
        if stage is Stage.RELAXED:
            self._offer(self.lp.round_modes(run, self.limits))
            return [(bound, Stage.ROUNDED, points)]
        return self._with_binaries(bound, points, run)

    def _close(self, bound: float) -> list[Node]:
        self.closed_bound = min(self.closed_bound, bound)
        return []

    def _offer(self, settled: tuple[Run, Disaggregation] | None) -> None:
        if settled and settled[1].is_feasible:
            run, spread = settled
            sizes = design.sizes_from(self.problem, spread.operation.program, run.values)
            self.search.offer(SizedSchedule(sizes, spread.schedule))

    def _with_binaries(self, bound: float, points: Points, relaxed: Run) -> list[Node]:
        lp = self.lp
        self._cap_power(relaxed.values[lp.operation.links.power_kw])
        blocks = lp.operation.blocks
        switches = np.concatenate([lp.program.columns[name] for name in MODES])
        lp.highs.set_integer(switches)
        cutoff = self.search.cutoff(_OF_GAP)
        run = lp.solve(self.limits.with_gap(self.limits.gap * 0.9), cutoff)
        lp.highs.set_integer(switches, False)
        if run.has_solution:
            for name in MODES:
                lp.fix_modes(name, run.values[lp.program.columns[name]].round())
            # The plan is only read off, which must not fail because time is up.
            self._offer(lp.settle(Limits()))
            lp.free_modes()
        solved = run.ending is not Ending.OPTIMAL or lp.operation.blocks is blocks
        self._limit_power(self.problem.battery.max_power_kw)
        bound = max(bound, min(run.bound, cutoff))
        if solved and run.ending is not Ending.STOPPED:
            return self._close(bound)
        return [(bound, Stage.ROUNDED, points)]

    def _cap_power(self, power_kw: float) -> None:
        """The switches are only as tight as the largest power that could beat the incumbent."""
        most_kw, cutoff = self.problem.battery.max_power_kw, self.search.cutoff(_OF_GAP)
        for cap_kw in (margin * power_kw + 1e-3 for margin in _POWER_MARGINS):
            if cap_kw >= most_kw:
                break
            self.lp.set_bounds("power", cap_kw, most_kw)
            run = self.lp.solve(self.limits, cutoff)
            if run.ending is Ending.CUT_OFF or run.bound >= cutoff:
                most_kw = cap_kw
        self._limit_power(most_kw)

    def _limit_power(self, most_kw: float) -> None:
        self.lp.set_bounds("power", self.problem.battery.min_power_kw, most_kw)
        if most_kw != self.lp.most_power_kw:
            self.lp.most_power_kw = most_kw
            self.lp.rebuild(self.lp.operation.blocks)
