"""Column generation with Newton's method on the prices, and a dive to one plan.

Wear makes each day's value a smooth function of the line's price. The linear master of
`columns.py` learns that curve one tangent at a time, in rounds that multiply with the steps.
Here a column is a day's unloadings alone, and its rates follow the prices.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.models.bays.arrays import ROUNDING, Arrays, BaySchedule
from chargeplan.models.bays.methods.columns import Relaxation
from chargeplan.models.bays.methods.cycles import cheapest_rates
from chargeplan.models.bays.methods.master import Mixture
from chargeplan.models.bays.methods.newton_step import DualModel
from chargeplan.models.bays.methods.paths import Prices, best_days
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Flags, Floats, Indices

_FEW_STEPS = 48
_ROOT_ROUNDS = 100
_DIVE_ROUNDS = 20
_SPARE_BAYS = 30
"""Bays with one day that a dive leaves free to change it. More take longer, and gain little."""
_IDLE_ROUNDS = 5
"""A day that has had no weight for so long is dropped."""
_NO_WEIGHT = 1e-3
_LEAST_DAMPING = 1e-4
_SETTLED_DAMPING = 0.1
"""With more damping, a small step does not show that the prices are near their best."""
_SETTLED_BATTERIES = 0.01
_LENT_WEARS = (0.05, 0.015, 0.005, 0.0015)
"""Wear's marginal cost at full power, in cost units, that stands in for a slighter one."""


@dataclass(frozen=True)
class _Node:
    """A relaxation, with the days and the damping from which the next one starts."""

    prices: Prices
    mixture: Mixture
    damping: float = 1.0
    bound: float = -math.inf


def suits_newton(arrays: Arrays) -> bool:
    """With slight wear and few steps, the linear master is quicker."""
    if not arrays.max_rate.any():
        return False
    return arrays.steps > _FEW_STEPS or _wears(arrays) == [arrays.wear]


def follow_newton(search: BaysSearch) -> Relaxation:
    """Give the search a bound and, as a rule, a plan.

    Slight wear leaves no curve to follow. Prices are then sought as if there were more, and
    that is taken back in stages. Bounds and plans are always costed with the true wear.
    """
    arrays, limits = search.arrays, search.limits
    everyone = np.ones(arrays.bays, dtype=bool)
    never = np.zeros((arrays.bays, arrays.steps + 1), dtype=bool)
    idle = Mixture.of(BaySchedule(never, np.zeros((arrays.bays, arrays.steps))))
    node = _Node(Prices.zero(arrays), idle)
    root = Relaxation(-math.inf, node.prices, idle)
    wears = _wears(arrays)
    for wear in wears:
        curved = replace(arrays, wear=wear)
        node = _ascend(curved, node, everyone, limits, _ROOT_ROUNDS)
        bound = node.bound
        if wear != arrays.wear:
            bound = node.prices.bound(arrays, best_days(arrays, node.prices, never, everyone))
        if bound > root.bound:
            bound = math.inf if bound > arrays.cost_ceiling else bound
            root = Relaxation(bound, node.prices, node.mixture)
            search.prove(bound)
        mixed_cost = float(node.mixture.weight @ arrays.day_costs(node.mixture.days.rate))
        is_promising = wear == wears[-1] or limits.tighter(1.5).reached(mixed_cost, root.bound)
        if node.bound <= curved.cost_ceiling and (is_promising or limits.expired):
            search.try_unloading(_dive(curved, node, limits))
        if search.is_over:
            break
    return root


def _wears(arrays: Arrays) -> list[float]:
    per_share = arrays.cost_unit / (2 * arrays.max_rate.max())
    if arrays.wear >= _LENT_WEARS[1] * per_share:
        return [arrays.wear]
    return sorted({max(arrays.wear, share * per_share) for share in _LENT_WEARS}, reverse=True)


def _ascend(arrays: Arrays, start: _Node, free: Flags, limits: Limits, rounds: int) -> _Node:
    """Raise the bound by damped Newton steps. Bays that are not `free` keep their unloadings."""
    prices, damping = start.prices, min(start.damping, 1.0)
    known = _KnownDays(arrays, start.mixture, free)
    known.reprice(prices)
    bound = known.add_best(prices)
    for _ in range(rounds):
        if bound > arrays.cost_ceiling or limits.expired:
            break
        share = np.clip(limits.gap / 100, 1e-10, 1e-5)
        tolerance = share * max(abs(bound), 1e-3 * arrays.cost_unit)
        trial, promised = known.step(prices, damping, tolerance / 10)
        is_flat = promised - bound < tolerance
        if is_flat and damping <= _SETTLED_DAMPING and known.shortage < _SETTLED_BATTERIES:
            break
        # The known days overrate any prices, so a step that they fault needs no pricing.
        reached = known.reprice(trial)
        if reached > bound:
            reached = known.add_best(trial)
        if is_flat or reached - bound > (promised - bound) / 2:
            damping = max(damping / 3, _LEAST_DAMPING)
        elif reached < bound:
            damping *= 2
        if reached > bound:
            prices, bound = trial, reached
        else:
            known.reprice(prices)
    return _Node(prices, known.mixture, damping, bound)


class _KnownDays:
    """Each bay's recent days, with their weights in the last step."""

    def __init__(self, arrays: Arrays, mixture: Mixture, free: Flags) -> None:
        self._arrays, self._free, self.mixture = arrays, free, mixture
        self._first_unloadings = mixture.days.unload[mixture.heaviest]
        self._idle_rounds = np.zeros(len(mixture.bay), dtype=int)

    @property
    def shortage(self) -> float:
        """The most batteries by which the mixture misses a deadline."""
        delivered = (self.mixture.weight @ self.mixture.days.unload).cumsum()
        return float((self._arrays.needed - delivered).max())

    def reprice(self, prices: Prices) -> float:
        """Give each day its best rates. Returns what the bound would be with no other days."""
        arrays, bay, unload = self._arrays, self.mixture.bay, self.mixture.days.unload
        days = BaySchedule(unload, cheapest_rates(arrays, bay, unload, arrays.price + prices.line))
        self.mixture = replace(self.mixture, days=days)
        cheapest = replace(self.mixture, weight=-prices.day_values(arrays, days)).heaviest
        return prices.bound(arrays, self.mixture.keeping(cheapest).days)

    def add_best(self, prices: Prices) -> float:
        """Add each bay's best day, and drop idle ones. Returns the bound at these prices."""
        arrays = self._arrays
        if not self._free.any():
            return prices.bound(arrays, self.mixture.days)
        best = best_days(arrays, prices, self._first_unloadings, self._free)
        recent = np.flatnonzero(self._idle_rounds < _IDLE_ROUNDS)
        old = self.mixture.keeping(recent)
        bay = np.r_[old.bay, np.arange(arrays.bays)]
        unload = np.vstack([old.days.unload, best.unload])
        days = BaySchedule(unload, np.vstack([old.days.rate, best.rate]))
        keys = np.column_stack([bay, np.packbits(unload, axis=1)])
        distinct = np.unique(keys, axis=0, return_index=True)[1]
        self.mixture = Mixture(bay, np.pad(old.weight, (0, arrays.bays)), days).keeping(distinct)
        self._idle_rounds = np.pad(self._idle_rounds[recent], (0, arrays.bays))[distinct]
        return prices.bound(arrays, best)

    def step(self, prices: Prices, damping: float, tolerance: float) -> tuple[Prices, float]:
        """Weigh the days afresh. Returns the next prices to try, and the bound they promise."""
        arrays, days = self._arrays, self.mixture.days
        unit, steps, deadlines = arrays.cost_unit, arrays.steps, arrays.deadlines
        sizes = np.r_[np.full(steps, arrays.max_rate.sum()), np.full(len(deadlines), arrays.bays)]
        bend = np.diag(damping * sizes)
        bend[:steps, :steps] += unit * _response(arrays, self.mixture, prices)
        model = DualModel(
            self.mixture.bay,
            cost=arrays.day_costs(days.rate) / unit,
            use=np.hstack([days.rate, -days.unload.cumsum(axis=1)[:, deadlines]]),
            limit=np.r_[arrays.headroom, -arrays.needed[deadlines]],
            centre=np.r_[prices.line, prices.stock[deadlines]] / unit,
            bend=bend,
        )
        best, weight = model.maximise(tolerance / unit)
        self.mixture = replace(self.mixture, weight=weight)
        is_idle = weight < _NO_WEIGHT
        self._idle_rounds = is_idle * (self._idle_rounds + 1)
        stock = np.zeros(steps + 1)
        stock[deadlines] = unit * best[steps:]
        return Prices(unit * best[:steps], stock), unit * model.value(best)


def _response(arrays: Arrays, mixture: Mixture, prices: Prices) -> Floats:
    """How far each step's total rate falls per unit of each step's price: the negated Hessian.

    Only rates between their limits respond. Where a cycle's energy is set by the battery's
    limits, what one of its steps gives up is shared among them all.
    """
    used = mixture.keeping(np.flatnonzero(mixture.weight >= _NO_WEIGHT))
    rate = used.days.rate
    responds = (rate > ROUNDING) & (rate < arrays.max_rate[used.bay, None] - ROUNDING)
    level = arrays.price + prices.line + 2 * arrays.wear * rate
    opens = used.days.unload[:, :-1] | (np.arange(arrays.steps) == 0)
    cycle = opens.cumsum().reshape(opens.shape) - 1
    shares = np.zeros((opens.sum(), arrays.steps))
    shares[cycle, np.arange(arrays.steps)] = responds & (abs(level) > ROUNDING * arrays.cost_unit)
    weight = used.weight[np.nonzero(opens)[0]] / np.maximum(shares.sum(axis=1), 1)
    return (np.diag(used.weight @ responds) - (shares.T * weight) @ shares) / (2 * arrays.wear)


def _dive(arrays: Arrays, root: _Node, limits: Limits) -> Flags:
    """Unloadings near the relaxation. They meet the limits as a rule, but not always.

    Of the bays with several days, the most decided fifth are rounded in each round, and the
    rest may make up for it.
    """
    node, free = root, np.ones(arrays.bays, dtype=bool)
    while True:
        mixture = node.mixture
        chosen = mixture.heaviest
        split = np.flatnonzero(mixture.weight[chosen] < 1 - _NO_WEIGHT)
        if not split.size or node.bound > arrays.cost_ceiling or limits.expired:
            return mixture.days.unload[chosen]
        split = split[np.argsort(-mixture.weight[chosen[split]], kind="stable")]
        rounded = split[: math.ceil(len(split) / 5)]
        chosen[rounded] = _round_evenly(mixture, rounded)
        spare = np.setdiff1d(np.flatnonzero(free), split)[:_SPARE_BAYS]
        free = np.isin(np.arange(arrays.bays), np.r_[split, spare])
        free[rounded] = False
        if not free.any():
            return mixture.days.unload[chosen]
        mixture = replace(mixture, weight=np.where(free[mixture.bay], mixture.weight, 1.0))
        kept = mixture.keeping(np.union1d(chosen, np.flatnonzero(free[mixture.bay])))
        node = _ascend(arrays, replace(node, mixture=kept), free, limits, _DIVE_ROUNDS)


def _round_evenly(mixture: Mixture, bays: Indices) -> list[int]:
    """A weighty day for each bay, such that together they deliver about what the mixture does.

    Equal bays are split alike, and would otherwise all be rounded the same way.
    """
    surplus, chosen = np.zeros(mixture.days.unload.shape[1]), []
    for bay in bays:
        days = np.flatnonzero(mixture.bay == bay)
        weight, delivered = mixture.weight[days], mixture.days.unload[days].cumsum(axis=1)
        surpluses = surplus + delivered - weight @ delivered
        best = np.where(weight > weight.max() / 3, (surpluses**2).sum(axis=1), np.inf).argmin()
        surplus = surpluses[best]
        chosen.append(int(days[best]))
    return chosen
