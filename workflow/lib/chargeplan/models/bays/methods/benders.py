"""Generalised Benders decomposition, with a master problem on cycle variables.

Only the line limit is dualised, and each cut prices every cycle in closed form. That makes the
cuts far stronger than the paper's, which are in `printed.py`.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.models.bays.arrays import Arrays
from chargeplan.models.bays.methods.columns import Relaxation
from chargeplan.models.bays.methods.cycles import cycle_costs
from chargeplan.models.bays.methods.paths import Prices, detours
from chargeplan.models.bays.methods.rates import Rates
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.solver.highs import Highs
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Flags, Floats, Indices

_CUTS_BEFORE_RATES = 15
_MOST_RATES = 30_000


@dataclass(frozen=True)
class _Cut:
    """Σ cycle cost · x − rent is at most the day's cost, or for a feasibility cut at most 0."""

    cycle_cost: Floats
    rent: float
    bounds_cost: bool


def benders(search: BaysSearch, root: Relaxation | None = None, effort: int | None = None) -> None:
    """Close the gap. `effort` caps the iterations, and the nodes of each master problem.

    Given a relaxation, it looks only for plans that beat the best one by more than the gap,
    and leaves out the cycles that the relaxation's prices rule out of any such plan.
    """
    arrays, limits = search.arrays, search.limits
    if search.is_over:
        return
    network = _Network(arrays)
    prices = root.prices if root else Prices.zero(arrays)
    detour = detours(arrays, network.samples, prices)
    usable = np.isfinite(detour)
    if root and search.plan:
        usable &= detour <= search.cost - root.bound
    network.keep(usable)
    detour = detour[usable]
    cuts = [network.optimality_cut(prices.line)]
    options = {"mip_max_nodes": effort} if effort else {}
    tried: set[bytes] = set()
    for _ in range(effort) if effort else itertools.count():
        if search.is_over or search.has_stalled():
            return
        ceiling, open_cycles = math.inf, np.ones(len(detour), dtype=bool)
        if root and search.plan:
            ceiling = search.cutoff(0.99)
            open_cycles = detour <= ceiling - root.bound + 1e-9 * arrays.cost_unit
        program = network.master(cuts, open_cycles, ceiling)
        if root and len(cuts) >= _CUTS_BEFORE_RATES:
            network.add_rates(program, open_cycles)
        highs = Highs(program, mip_feasibility_tolerance=1e-9, **options)
        run = highs.run(limits.tighter(4))
        search.prove(min(run.bound * arrays.cost_unit, ceiling))
        if not run.has_solution:
            return
        unload = network.unloadings(run.values[program.columns["cycles"]])
        rates = search.try_unloading(unload)
        search.record(rates.plan)
        if unload.tobytes() in tried:
            return  # its cut is already in, so what is left of the gap is rounding
        tried.add(unload.tobytes())
        cuts.append(network.cut(rates))


class _Network:
    """Each bay is a unit of flow along cycles. Identical bays share one network."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        traits = np.column_stack([arrays.max_rate, arrays.efficiency, arrays.start_soc])
        _, self.samples, kind, self._sizes = np.unique(
            traits, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        self._kind_of_bay = kind.ravel()

    def keep(self, usable: Flags) -> None:
        """Choose the cycles, by kind of bay, first and last instant."""
        self._cycles: tuple[Indices, ...] = np.nonzero(usable)

    def cut(self, rates: Rates) -> _Cut:
        if rates.plan:
            return self.optimality_cut(rates.line_price)
        arrays, weights = self._arrays, rates.line_price
        least_use = cycle_costs(replace(arrays, wear=0.0), self.samples, weights)
        return _Cut(least_use[self._cycles], float(weights @ arrays.headroom), False)

    def optimality_cut(self, line_price: Floats) -> _Cut:
        arrays, unit = self._arrays, self._arrays.cost_unit
        costs = cycle_costs(arrays, self.samples, arrays.price + line_price)
        return _Cut(costs[self._cycles] / unit, arrays.rent(line_price) / unit, True)

    def master(self, cuts: list[_Cut], open_cycles: Flags, ceiling: float) -> LinearProgram:
        """Eqs. 19-21."""
        arrays, sizes = self._arrays, self._sizes
        kind, first, last = self._cycles
        shape = (len(sizes), arrays.steps + 1)
        program = LinearProgram()
        cost = program.add_columns(
            "cost", 1, lower=-np.inf, upper=ceiling / arrays.cost_unit, cost=1
        )
        # Whole unloadings make a lone bay's path whole.
        cycles = program.add_columns(
            "cycles", len(kind), upper=sizes[kind] * open_cycles, integer=sizes[kind] > 1
        )
        starts = np.arange(arrays.steps + 1) == 0
        loads = program.add_columns(
            "loads", shape, lower=sizes[:, None] * starts, upper=sizes[:, None], integer=True
        )
        leaving = (1, cycles, kind * shape[1] + first)
        program.add_rows("load_starts_cycle", shape, leaving, (-1, loads), lower=0, upper=0)
        ends = last <= arrays.steps
        arriving = (1, cycles[ends], (kind * arrays.steps + last - 1)[ends])
        unloads = loads[:, 1:]
        program.add_rows("cycle_unloads", unloads.shape, arriving, (-1, unloads), lower=0, upper=0)
        for deadline in arrays.deadlines:
            program.add_rows("stock", 1, (1, unloads[:, :deadline]), lower=arrays.needed[deadline])
        for cut in cuts:
            terms = (cut.cycle_cost, cycles), (-float(cut.bounds_cost), cost)
            program.add_rows("cut", 1, *terms, upper=cut.rent)
        return program

    def add_rates(self, program: LinearProgram, open_cycles: Flags) -> None:
        """Give the master each cycle's rates, unless there are too many.

        Cuts learn a tight line slowly when wear is slight. Rates state the line and the energy
        cost exactly, and leave only the wear to the cuts.
        """
        arrays = self._arrays
        kind, first, last = (part[open_cycles] for part in self._cycles)
        bay, cycles = self.samples[kind], program.columns["cycles"][open_cycles]
        length = np.minimum(last, arrays.steps) - first
        if length.sum() > _MOST_RATES:
            return
        steps = np.arange(arrays.steps)
        cycle, step = np.nonzero((first[:, None] <= steps) & (steps < last[:, None]))
        rate = program.add_columns("rate", len(step))
        top = arrays.max_rate[bay[cycle]]
        program.add_rows("rating", len(step), (1, rate), (-top, cycles[cycle]), upper=0)
        least = arrays.energy_to_full[bay, first] * (last <= arrays.steps)
        most = arrays.energy_to_brim[bay, first]
        program.add_rows("full", len(bay), (1, rate, cycle), (-least, cycles), lower=0)
        program.add_rows("brim", len(bay), (1, rate, cycle), (-most, cycles), upper=0)
        width = arrays.in_tiers(arrays.headroom)
        tiers = program.add_columns("tiers", width.shape, upper=width)
        program.add_rows("line", arrays.steps, (1, rate, step), (-1, tiers), upper=0)
        program.add_rows(
            "cost_with_least_wear",
            1,
            (arrays.price[step] / arrays.cost_unit, rate),
            (arrays.tier_cost[:, None] / arrays.cost_unit, tiers),
            (arrays.wear * least**2 / np.maximum(length, 1) / arrays.cost_unit, cycles),
            (-1, program.columns["cost"]),
            upper=0,
        )

    def unloadings(self, flow: Floats) -> Flags:
        """Split the flows into a path for each bay."""
        arrays = self._arrays
        onward: dict[tuple[int, int], list[int]] = {}
        for cycle in np.flatnonzero(flow > 0.5):
            kind, first, last = (int(part[cycle]) for part in self._cycles)
            onward.setdefault((kind, first), []).extend([last] * round(flow[cycle]))
        unload = np.zeros((arrays.bays, arrays.steps + 1), dtype=bool)
        for bay, kind in enumerate(self._kind_of_bay.tolist()):
            instant = 0
            while (instant := onward[kind, instant].pop()) <= arrays.steps:
                unload[bay, instant] = True
        return unload
