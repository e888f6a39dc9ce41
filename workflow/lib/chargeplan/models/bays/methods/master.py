"""The linear programme that mixes the bays' known days within the line and stock limits."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from chargeplan.models.bays.arrays import Arrays, BaySchedule
from chargeplan.models.bays.methods.paths import Prices
from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats, Indices

_FIRST_PENALTY = 2.0
"""In cost units. A low penalty keeps the first duals near their final size."""
_NEGLIGIBLE = 1e-8


@dataclass(frozen=True)
class Mixture:
    """Days by rising bay. A bay's days differ in their unloadings, and their weights sum to 1."""

    bay: Indices
    weight: Floats
    days: BaySchedule

    @classmethod
    def of(cls, plan: BaySchedule) -> Self:
        return cls(np.arange(len(plan.rate)), np.ones(len(plan.rate)), plan)

    @property
    def heaviest(self) -> Indices:
        """The position of each bay's weightiest day."""
        order = np.lexsort((-self.weight, self.bay))
        return order[np.unique(self.bay, return_index=True)[1]]

    def keeping(self, chosen: Indices) -> "Mixture":
        days = BaySchedule(self.days.unload[chosen], self.days.rate[chosen])
        return Mixture(self.bay[chosen], self.weight[chosen], days)


class Master:
    """A column is the summed day of a block of bays, which keeps the programme small.

    The line and stock rows may be broken at a penalty, so there is always a solution.
    """

    def __init__(self, arrays: Arrays, block_of_bay: Indices) -> None:
        self._arrays, self._block_of_bay = arrays, block_of_bay
        self._penalty = _FIRST_PENALTY
        steps, due = arrays.steps, arrays.needed[arrays.deadlines]
        program = LinearProgram()
        width, cost = arrays.in_tiers(arrays.headroom), arrays.tier_cost / arrays.cost_unit
        tiers = program.add_columns("tiers", width.shape, upper=width, cost=cost[:, None])
        over = program.add_columns("overload", steps, cost=self._penalty)
        short = program.add_columns("shortage", len(due), cost=self._penalty)
        program.add_rows("line", steps, (-1, tiers), (-1, over), upper=0)
        program.add_rows("stock", len(due), (1, short), lower=due)
        program.add_rows("one_day", int(block_of_bay.max()) + 1, lower=1, upper=1)
        self._rows, self._slack = program.rows, np.r_[over, short]
        self._added: list[tuple[Indices, Indices, BaySchedule]] = []
        self._highs = Highs(
            program,
            presolve="off",
            simplex_strategy=4,  # primal, since new columns leave the basis feasible
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
        )

    def start_from(self, mixture: Mixture) -> None:
        """Bays that share a block must have one day each."""
        turn = np.arange(len(mixture.bay)) - np.searchsorted(mixture.bay, mixture.bay)
        for number in range(turn.max() + 1):
            part = mixture.keeping(np.flatnonzero(turn == number))
            self._add(part.bay, part.days)

    def add_improving(self, days: BaySchedule) -> bool:
        """Of a day for every bay, add the blocks that would lower the objective, if any."""
        values = np.bincount(self._block_of_bay, self.prices.day_values(self._arrays, days))
        reduced = values / self._arrays.cost_unit - self._run.row_duals[self._rows["one_day"]]
        bays = np.flatnonzero(reduced[self._block_of_bay] < -_NEGLIGIBLE)
        if bays.size:
            self._add(bays, BaySchedule(days.unload[bays], days.rate[bays]))
        return bool(bays.size)

    def _add(self, bays: Indices, days: BaySchedule) -> None:
        arrays = self._arrays
        blocks, column = np.unique(self._block_of_bay[bays], return_inverse=True)
        members = sparse.csr_array((np.ones(len(bays)), (column, np.arange(len(bays)))))
        delivered = days.unload.cumsum(axis=1)[:, arrays.deadlines]
        coupling = members @ np.hstack([days.rate, delivered])
        one_day = blocks[:, None] == np.arange(len(self._rows["one_day"]))
        costs = members @ arrays.day_costs(days.rate) / arrays.cost_unit
        added = self._highs.add_columns(costs, np.hstack([coupling, one_day]))
        self._added.append((added[column], bays, days))

    def raise_penalty(self) -> None:
        self._penalty *= 10
        self._highs.set_costs(self._slack, self._penalty)

    def solve(self) -> None:
        arrays = self._arrays
        self._run = self._highs.run(Limits())
        assert self._run.ending is Ending.OPTIMAL
        duals = self._run.row_duals * arrays.cost_unit
        stock = np.zeros(arrays.steps + 1)
        stock[arrays.deadlines] = np.maximum(duals[self._rows["stock"]], 0)
        self.prices = Prices(np.maximum(-duals[self._rows["line"]], 0), stock)
        self.objective = self._run.objective * arrays.cost_unit

    @property
    def is_feasible(self) -> bool:
        return bool(self._run.values[self._slack].sum() < _NEGLIGIBLE)

    def mixture(self) -> Mixture:
        """The solution by bay. Days with the same unloadings blend into one valid day."""
        values = self._run.values
        parts = []
        for columns, bays, days in self._added:
            if (used := values[columns] > _NEGLIGIBLE).any():
                parts.append(
                    (bays[used], values[columns[used]], days.unload[used], days.rate[used])
                )
        bay, weight, unload, rate = (np.concatenate(part) for part in zip(*parts, strict=True))
        keys = np.column_stack([bay, np.packbits(unload, axis=1)])
        _, sample, kind = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        blend = sparse.csr_array((weight, (kind.ravel(), np.arange(len(bay)))))
        total = blend.sum(axis=1)
        return Mixture(
            bay[sample], total, BaySchedule(unload[sample], blend @ rate / total[:, None])
        )
