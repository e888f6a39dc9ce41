"""Branch and price: column generation, with customers' fates decided one by one.

Its bounds are tighter than those of the stay programme's relaxation, and its LP is far smaller.
Every bound is that of a best matching at some prices, so none rests on the master.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from chargeplan.models.exchange.arrays import Arrays, ChargedStays, Stays
from chargeplan.models.exchange.methods.branching import Brancher, Choice, Rules
from chargeplan.models.exchange.methods.coupling import Prices
from chargeplan.models.exchange.methods.master import Master, Mixture
from chargeplan.models.exchange.methods.matching import best_matching, matching_of, regrets
from chargeplan.models.exchange.methods.pricing import PricedStays
from chargeplan.solver.highs import SavedBasis
from chargeplan.solver.limits import Limits, Progress
from chargeplan.solver.search import Search
from chargeplan.vectors import Flags, Floats

_MOST_ROUNDS = 30
_NODES_PER_ROUNDING = 10


@dataclass(frozen=True)
class Remainder:
    """Where a better plan may yet be."""

    rules: Rules
    bound_outside: float
    """No plan that breaks the rules earns more."""


@dataclass(frozen=True)
class _Node:
    rules: Rules
    bound: float
    """No plan within the rules earns more."""
    choice: Choice | None = None
    """The branch that led here."""
    basis: SavedBasis | None = None


class Tree:
    """Works in profits. `charge` plans the charging of a matching, and offers it to the search."""

    def __init__(
        self,
        arrays: Arrays,
        search: Search[ChargedStays],
        master: Master,
        charge: Callable[[Stays], object],
    ) -> None:
        self._arrays, self._search, self._master, self._charge = arrays, search, master, charge
        self._brancher = Brancher(arrays)
        self._limits = search.limits
        self._open: list[tuple[float, int, _Node]] = []
        self._numbers = itertools.count()
        self._solved_nodes = 0
        self._closed_bound = -math.inf
        """On all the plans that no open node holds."""
        self._tried: set[bytes] = set()
        master.prune(search.limits)
        nobody = np.zeros(arrays.customers, dtype=bool)
        self._put_aside(_Node(Rules(arrays.possible_stays(), nobody), -search.bound))

    def search(self, limits: Limits) -> None:
        """Take the best node, and plunge from it while that looks good. A later call goes on."""
        search, progress, self._limits = self._search, Progress(limits), limits
        next_node = None
        while (next_node or self._open) and not search.is_over:
            if search.has_stalled() or progress.has_stalled(search.gap):
                break
            children = self._split(next_node or heapq.heappop(self._open)[2])
            best_open = -self._open[0][0] if self._open else -math.inf
            bounds = [self._closed_bound, best_open, *(child.bound for child in children)]
            search.prove(min(search.cost, -max(bounds)))
            halfway = (best_open - search.cost) / 2
            next_node = children.pop(0) if children and children[0].bound > halfway else None
            for child in children:
                self._put_aside(child)
        if next_node:
            self._put_aside(next_node)

    def remainder(self) -> Remainder | None:
        """What the open nodes hold, and a little more."""
        nodes = [node for _, _, node in self._open if node.bound > self._cutoff]
        if not nodes:
            return None
        allowed = np.any([node.rules.allowed for node in nodes], axis=0)
        promised = np.all([node.rules.promised for node in nodes], axis=0)
        return Remainder(Rules(allowed, promised), max(self._closed_bound, self._cutoff))

    @property
    def _cutoff(self) -> float:
        """A node that cannot earn more is not worth searching."""
        return -self._search.cutoff(0.99)

    def _put_aside(self, node: _Node) -> None:
        heapq.heappush(self._open, (-node.bound, next(self._numbers), node))

    def _split(self, node: _Node) -> list[_Node]:
        """The node's children, the likelier first. A node with none is closed."""
        mixture = None
        if node.bound > self._cutoff:
            node, mixture = self._relax(node)
            self._solved_nodes += 1
            if node.choice:
                profit = mixture.profit if mixture else node.bound
                self._brancher.learn(node.choice, max(profit, self._cutoff))
        if mixture and not self._limits.reached(-self._search.cost, node.bound):
            node = replace(node, basis=self._master.save_basis())
            choices = self._brancher.choices(mixture, partial(self._probe, node))
            if not choices or self._solved_nodes % _NODES_PER_ROUNDING == 0:
                self._round(mixture)
            if choices:
                return [replace(node, rules=c.added_to(node.rules), choice=c) for c in choices]
        self._closed_bound = max(self._closed_bound, node.bound)
        return []

    def _round(self, mixture: Mixture) -> None:
        arrays = self._arrays
        stays = nearest_matching(arrays, mixture)
        key = np.sort(arrays.kind[stays.source] * len(arrays.end) + stays.exit).tobytes()
        if key not in self._tried:
            self._tried.add(key)
            self._charge(stays)

    def _probe(self, node: _Node, choice: Choice) -> float:
        """Roughly what a choice leaves of the profit: the master's, with no new columns."""
        rules = choice.added_to(node.rules)
        self._master.restrict(rules.allowed, rules.promised, node.basis)
        mixture = self._master.solve(self._limits)
        return max(mixture.profit if mixture else -math.inf, self._cutoff)

    def _relax(self, node: _Node) -> tuple[_Node, Mixture | None]:
        """Add columns until the master meets the bound.

        There is no mixture if the node is cut off, or if none is found that keeps its rules.
        """
        arrays, rules, finer = self._arrays, node.rules, self._limits.tighter(10)
        self._master.restrict(rules.allowed, rules.promised, node.basis)
        for _ in range(_MOST_ROUNDS):
            if not (mixture := self._master.solve(finer)):
                break
            if finer.reached(mixture.profit, node.bound) and not mixture.pays_penalty:
                break
            priced = PricedStays(arrays, mixture.prices)
            score = np.where(rules.allowed, priced.profit, -np.inf)
            bound = _priced_bound(arrays, score, mixture.prices, rules.promised)
            node = replace(node, bound=min(node.bound, bound))
            if node.bound <= self._cutoff:
                return node, None
            gainful = _most_gainful(arrays, score - mixture.hurdles)
            if gainful.any() and not finer.reached(mixture.profit, node.bound):
                self._master.add(priced.plan(Stays(*np.nonzero(gainful))))
            elif mixture.pays_penalty:
                self._master.raise_penalty()
            else:
                ceilings = bound - regrets(arrays, score, finer, rules.promised)
                return replace(node, rules=self._without_useless(rules, ceilings, mixture)), mixture
        return node, mixture if mixture and not mixture.pays_penalty else None

    def _without_useless(self, rules: Rules, ceilings: Floats, mixture: Mixture) -> Rules:
        """Rule out the stays with which no plan can earn more than the cutoff."""
        kind = self._arrays.kind
        useful = mixture.weights > 0
        np.logical_or.at(useful, kind, ceilings > self._cutoff)
        self._closed_bound = ceilings[~useful[kind]].max(initial=self._closed_bound)
        return replace(rules, allowed=rules.allowed & useful[kind])


def nearest_matching(arrays: Arrays, mixture: Mixture) -> Stays:
    score = np.where(arrays.possible_stays(), mixture.weights[arrays.kind], -np.inf)
    return matching_of(arrays, score, mixture.weights[:, :-1].sum(axis=0) > 0.5)


def _priced_bound(arrays: Arrays, score: Floats, prices: Prices, promised: Flags) -> float:
    try:
        return best_matching(arrays, score, promised)[1] + prices.rebate
    except ValueError:
        return -math.inf  # no matching keeps the rules


def _most_gainful(arrays: Arrays, gain: Floats) -> Flags:
    """Each source's best stay and each exit's, of those that gain anything."""
    is_first_of_kind = arrays.kind == np.arange(len(gain))
    gain = np.where(is_first_of_kind[:, None], gain, -np.inf)
    is_best = np.zeros(gain.shape, dtype=bool)
    is_best[gain.argmax(axis=0), np.arange(gain.shape[1])] = True
    is_best[np.arange(len(gain)), gain.argmax(axis=1)] = True
    return is_best & (gain > 1e-7)
