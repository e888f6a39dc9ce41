"""Column generation: a Lagrangian bound, and a dive from its mixture of days to one plan."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from chargeplan.models.bays.arrays import Arrays
from chargeplan.models.bays.methods.master import Master, Mixture
from chargeplan.models.bays.methods.paths import Prices, best_days
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Flags

_BLOCKS = 20
_STEP_TO_DUALS = 0.25
"""The master's duals swing widely, so pricing moves only this far from the best prices."""
_PENALTY_RISES = 6
_DIVE_ROUNDS = 40
"""A dive proves nothing, so it need not wait for the last digits."""


@dataclass(frozen=True)
class Relaxation:
    bound: float
    """Infinite if no plan exists."""
    prices: Prices
    """Those that gave the bound."""
    mixture: Mixture


def generate_columns(search: BaysSearch) -> Relaxation:
    """Give the search the relaxation's bound and the dive's plan."""
    arrays, limits = search.arrays, search.limits
    root = _relax(arrays, limits)
    search.prove(root.bound)
    if math.isfinite(root.bound):
        search.try_unloading(_dive(arrays, root, limits))
    return root


def _relax(arrays: Arrays, limits: Limits) -> Relaxation:
    """The bound for bays that may each mix several days."""
    prices, everyone = Prices.zero(arrays), np.ones(arrays.bays, dtype=bool)
    never = np.zeros((arrays.bays, arrays.steps + 1), dtype=bool)
    start = Relaxation(-math.inf, prices, Mixture.of(best_days(arrays, prices, never, everyone)))
    return _generate(arrays, start, limits)


def _dive(arrays: Arrays, root: Relaxation, limits: Limits) -> Flags:
    """Unloadings near the relaxation. They meet the limits as a rule, but not always.

    Bays with one day keep its unloadings. Of the others, the most decided fifth are rounded
    in each round, and the rest may make up for it.
    """
    node = root
    while True:
        mixture = node.mixture
        heaviest, free = mixture.heaviest, np.bincount(mixture.bay) > 1
        if node is not root:  # there, whole blocks are split, and most bays settle once alone
            split = np.flatnonzero(free)
            order = np.argsort(-mixture.weight[heaviest[split]], kind="stable")
            free[split[order[: math.ceil(len(split) / 5)]]] = False
        if not free.any() or math.isinf(node.bound) or limits.expired:
            return mixture.days.unload[heaviest]
        kept = mixture.keeping(np.union1d(heaviest, np.flatnonzero(free[mixture.bay])))
        start = Relaxation(-math.inf, node.prices, kept)
        node = _generate(arrays, start, limits, only=free)


def _generate(
    arrays: Arrays, start: Relaxation, limits: Limits, only: Flags | None = None
) -> Relaxation:
    """Add days until the master meets the bound.

    In a dive, `only` marks the bays that may change their unloadings. Each has its own block.
    """
    free = np.ones(arrays.bays, dtype=bool) if only is None else only
    alone = ~free if only is None else only
    labels = np.where(alone, _BLOCKS + np.arange(arrays.bays), np.cumsum(~alone) % _BLOCKS)
    master = Master(arrays, np.unique(labels, return_inverse=True)[1])
    master.start_from(start.mixture)
    unload = start.mixture.days.unload[start.mixture.heaviest]
    bound, best, rises = start.bound, start.prices, 0
    close_enough = limits.with_gap(max(limits.gap / 10, 1e-8))
    dearest = arrays.cost_ceiling

    def found_columns(prices: Prices) -> bool:
        nonlocal bound, best
        days = best_days(arrays, prices, unload, free)
        if (value := prices.bound(arrays, days)) > bound:
            bound, best = value, prices
        return master.add_improving(days)

    master.solve()
    found_columns(best)
    for rounds in itertools.count():
        master.solve()
        if bound > dearest or limits.expired or (only is not None and rounds == _DIVE_ROUNDS):
            break
        if not close_enough.reached(master.objective, bound) and (
            found_columns(best.towards(master.prices, _STEP_TO_DUALS))
            or found_columns(master.prices)
        ):
            continue
        if master.is_feasible or rises == _PENALTY_RISES:
            break
        master.raise_penalty()
        rises += 1
    return Relaxation(math.inf if bound > dearest else bound, best, master.mixture())
