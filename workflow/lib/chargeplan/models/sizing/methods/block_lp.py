"""The block LP in HiGHS, which keeps its basis as the blocks are split."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chargeplan.models.sizing.arrays import Arrays
from chargeplan.models.sizing.methods.blocks import Blocks
from chargeplan.models.sizing.methods.design import Links
from chargeplan.models.sizing.methods.disaggregation import Disaggregation
from chargeplan.models.sizing.methods.operation import Operation
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.solver.highs import AT_LOWER, BASIC, Basis, Highs, Run
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats, Indices

MODES = ("charging", "importing")
_DEVEX = 1
_AT_BLOCK_ENDS = ("stored", "depth")


class BlockLp:
    def __init__(
        self,
        problem: SizingProblem,
        arrays: Arrays,
        add_links: Callable[[LinearProgram], Links],
        blocks: Blocks,
    ) -> None:
        self.problem, self.arrays, self._add_links = problem, arrays, add_links
        self.most_power_kw = problem.battery.max_power_kw
        self._bounds: dict[str, tuple[ArrayLike, ArrayLike]] = {}
        self._modes: dict[str, tuple[Indices, Floats]] = {}
        self._build(blocks)

    def _build(self, blocks: Blocks) -> None:
        self.program = LinearProgram()
        links = self._add_links(self.program)
        self.operation = Operation(
            self.program, links, self.problem, self.arrays, blocks, self.most_power_kw
        )
        self.highs = Highs(self.program, simplex_dual_edge_weight_strategy=_DEVEX)
        for name, (lower, upper) in self._bounds.items():
            self.highs.set_bounds(self.program.columns[name], lower, upper)
        self._apply_modes()

    def rebuild(self, blocks: Blocks) -> None:
        """Move to finer blocks. Starting from the parents' basis saves most of the pivots."""
        parent, basis = self.operation, self.highs.basis()
        self._build(blocks)
        self.resume(parent, basis)

    def resume(self, parent: Operation, basis: Basis) -> None:
        """Start from a basis of this LP, or of a coarser one."""
        columns, rows = basis
        if len(columns):
            self.highs.set_basis(
                self._inherited(parent, "columns", columns, AT_LOWER),
                self._inherited(parent, "rows", rows, BASIC),
            )

    def _inherited(
        self, parent: Operation, kind: str, old: NDArray[np.int8], otherwise: int
    ) -> NDArray[np.int8]:
        families, old_families = getattr(self.program, kind), getattr(parent.program, kind)
        status = np.full(sum(map(len, families.values())), otherwise, dtype=np.int8)
        for name, numbers in families.items():
            if not len(old_families.get(name, ())):
                continue
            if name not in parent.starts:
                status[numbers] = old[old_families[name]]
                continue
            origin = np.searchsorted(parent.starts[name], self.operation.starts[name], "right") - 1
            status[numbers] = old[old_families[name][origin]]
            if name in _AT_BLOCK_ENDS:
                status[numbers[:-1][origin[:-1] == origin[1:]]] = BASIC
        return status

    def set_bounds(self, name: str, lower: ArrayLike, upper: ArrayLike) -> None:
        """Bound a family of the shared columns, now and after every rebuild."""
        self._bounds[name] = lower, upper
        self.highs.set_bounds(self.program.columns[name], lower, upper)

    def fix_modes(self, name: str, values: Floats) -> None:
        self._modes[name] = self.operation.starts[name], values
        self._apply_modes()

    def free_modes(self) -> None:
        for name in self._modes:
            self.highs.set_bounds(self.program.columns[name], 0, 1)
        self._modes = {}

    def _apply_modes(self) -> None:
        for name, (starts, values) in self._modes.items():
            at = np.searchsorted(self.operation.starts[name], starts)
            self.highs.set_bounds(self.program.columns[name][at], values, values)

    def solve(self, limits: Limits, cutoff: float = np.inf) -> Run:
        self.highs.set_options(objective_bound=float(cutoff))
        return self.highs.run(limits)

    def refine(self, spread: Disaggregation) -> bool:
        """Split the blocks that the solution does not fit, and say whether there were any."""
        finer = spread.finer_blocks()
        if finer:
            self.rebuild(finer)
        return finer is not None

    def settle(self, limits: Limits) -> tuple[Run, Disaggregation] | None:
        """Solve and split until the solution fits. None if infeasible or out of time."""
        while (run := self.solve(limits)).has_solution:
            spread = Disaggregation(self.operation, run.values)
            if not self.refine(spread):
                return run, spread
        return None

    def round_modes(self, run: Run, limits: Limits) -> tuple[Run, Disaggregation] | None:
        """A good plan with one-way flows: fix the battery's directions, then the grid's."""
        settled = None
        for name, (forward, backward) in zip(
            MODES, (("charge", "discharge"), ("buy", "sell")), strict=True
        ):
            one, other = (
                run.values[self.program.columns[flow][self.operation.switched]].clip(0) + 1e-9
                for flow in (forward, backward)
            )
            share = one / (one + other)
            # Rounding the running sum makes the battery alternate as the LP's mixture does.
            rounded = np.diff(np.floor(np.cumsum(share) + 0.5), prepend=0)
            self.fix_modes(name, rounded if name == "charging" else (share >= 0.5) * 1.0)
            if not (settled := self.settle(limits)):
                break
            run = settled[0]
        self.free_modes()
        return settled
