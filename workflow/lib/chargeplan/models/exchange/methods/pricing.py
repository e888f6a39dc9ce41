"""The best profit of every possible stay at given prices, in one pass through the day."""

import numpy as np

from chargeplan.models.exchange.arrays import Arrays, ChargedStays, Stays
from chargeplan.models.exchange.methods.coupling import Prices
from chargeplan.vectors import Floats, Indices


class PricedStays:
    """Solves every one-battery problem at once.

    The least cost of reaching an energy is convex and piecewise linear, and its slopes are the
    intervals' prices. So a source's whole cost curve is the energy reached at each sorted slope.
    """

    def __init__(self, arrays: Arrays, prices: Prices) -> None:
        self.arrays, self.prices = arrays, prices
        buy = prices.buy_per_kwh + arrays.wear_per_kwh[:, None]
        # Where selling pays more than buying costs, relax to charge + discharge <= reach.
        # The battery then does both, at a fixed gain and one price for what is left over.
        self._burn_gain = np.maximum(prices.sell_per_kwh - buy, 0) / 2
        self._buy = np.round(buy + self._burn_gain, 13)
        self._sell = np.minimum(np.round(prices.sell_per_kwh - self._burn_gain, 13), self._buy)

        self.profit = np.full((len(arrays.start), len(arrays.end)), -np.inf)
        """By source and exit."""
        self._exit_kwh = np.zeros_like(self.profit)
        # Energy up to the first is cheaper than this interval's selling price; beyond the
        # second it is dearer than its buying price.
        self._cheap_kwh, self._fair_kwh = np.zeros((2, *buy.shape))
        self._sweep()
        self.profit[:, :-1] -= prices.lane_fee
        self.profit[~arrays.possible_stays()] = -np.inf

    def _sweep(self) -> None:
        """The searches price thousands of times, so the loop does only what cannot precede it."""
        arrays = self.arrays
        order = np.argsort(arrays.start, kind="stable")
        entered = np.searchsorted(arrays.start[order], np.arange(arrays.intervals + 1), "right")
        exits: list[list[int]] = [[] for _ in entered]
        for exit, end in enumerate(arrays.end):
            exits[end].append(exit)
        curves = _Curves(arrays, order, self._buy, self._sell, self._burn_gain)
        exit_kwh, cost = np.zeros(self.profit.shape), np.full(self.profit.shape, np.inf)
        for interval, count in enumerate(entered.tolist()):
            for exit in exits[interval]:
                exit_kwh[:count, exit], cost[:count, exit] = curves.best(count, exit)
            if interval < arrays.intervals:
                curves.trade(count, interval)
        self._exit_kwh[order] = exit_kwh
        self.profit[order] = arrays.worth_per_kwh * (exit_kwh - arrays.returned_kwh) - cost
        self._cheap_kwh[order], self._fair_kwh[order] = curves.cheap_kwh.T, curves.fair_kwh.T

    def plan(self, stays: Stays) -> ChargedStays:
        """The charging that earns these stays their profit, traced back from their exits."""
        arrays, source = self.arrays, stays.source
        intervals = np.arange(arrays.intervals)
        live = (intervals >= arrays.start[source, None]) & (
            intervals < arrays.end[stays.exit, None]
        )
        reach_kwh = live * arrays.reach_kwh
        cheap_kwh, fair_kwh = self._cheap_kwh[source], self._fair_kwh[source]
        gain_kwh, held_kwh = np.zeros(live.shape), self._exit_kwh[source, stays.exit]
        for k in np.flatnonzero(live.any(axis=0))[::-1]:
            wanted_kwh = held_kwh - held_kwh.clip(cheap_kwh[:, k], fair_kwh[:, k])
            gain_kwh[:, k] = wanted_kwh.clip(-reach_kwh[:, k], reach_kwh[:, k])
            held_kwh = held_kwh - gain_kwh[:, k]
        burnt_kwh = (self._burn_gain[source] > 0) * (reach_kwh - np.abs(gain_kwh)) / 2
        return ChargedStays(
            stays, gain_kwh.clip(min=0) + burnt_kwh, burnt_kwh - gain_kwh.clip(max=0)
        )


class _Curves:
    """A cost curve per source, in order of entry. Methods act on the first `count` of them."""

    def __init__(
        self, arrays: Arrays, order: Indices, buy: Floats, sell: Floats, burn_gain: Floats
    ) -> None:
        self._arrays = arrays
        # Sources that wear alike see the same prices, so their slopes are ranked only once.
        _, sample, alike = np.unique(arrays.wear_per_kwh, return_index=True, return_inverse=True)
        prices = np.hstack([buy[sample], sell[sample]])
        distinct = {column.tobytes(): column for column in prices.T}
        slopes = np.sort(np.column_stack(list(distinct.values())), axis=1)
        worths, self._worth_of_exit = np.unique(arrays.worth_per_kwh, return_inverse=True)
        asked = np.hstack([prices, np.tile(worths, (len(sample), 1))])
        ranks = np.array(list(map(np.searchsorted, slopes, asked)))[alike[order]].T
        self._buy_rank, self._sell_rank, self._worth_rank = np.split(
            ranks, [arrays.intervals, 2 * arrays.intervals]
        )
        """By interval or worth, and source: how many slopes are lower."""

        knots = slopes.shape[1] + 1
        self._knots_kwh = np.repeat(arrays.entry_kwh[order, None], knots, axis=1)
        self._row_starts = knots * np.arange(len(order))
        self._is_above = np.triu(np.ones((knots, knots), dtype=np.int8), 1)
        self._bends = -np.diff(slopes, prepend=0, append=0)[alike[order]]
        """Summed by parts, a curve's rise is its knots times these."""
        self._first_knot_cost = np.zeros(len(order))
        self._full_sale = (arrays.reach_kwh * (sell + burn_gain))[order].T
        self.cheap_kwh, self.fair_kwh = np.zeros((2, arrays.intervals, len(order)))

    def best(self, count: int, exit: int) -> tuple[Floats, Floats]:
        """The most profitable energy to leave with, and its cost."""
        paying = self._row_starts[:count] + self._worth_rank[self._worth_of_exit[exit], :count]
        exit_kwh = np.maximum(self._knots_kwh.take(paying), self._arrays.floor_kwh[exit])
        return exit_kwh, self._cost_at(count, exit_kwh[:, None])

    def trade(self, count: int, interval: int) -> None:
        """Add one interval, and note the energy that was to be had below its two prices."""
        arrays, knots, rows = self._arrays, self._knots_kwh[:count], self._row_starts[:count]
        buy, sell = self._buy_rank[interval, :count], self._sell_rank[interval, :count]
        self.cheap_kwh[interval, :count] = knots.take(rows + sell)
        self.fair_kwh[interval, :count] = knots.take(rows + buy + 1)
        # The battery sells up to the selling price's knot, and buys beyond the buying price's.
        direction = self._is_above.take(buy, axis=0) + self._is_above.take(sell, axis=0) - 1
        knots += arrays.reach_kwh[interval] * direction.astype(float)
        emptied_cost = self._cost_at(count, arrays.least_kwh)
        self._first_knot_cost[:count] = emptied_cost - self._full_sale[interval, :count]
        knots.clip(arrays.least_kwh, arrays.capacity_kwh, out=knots)

    def _cost_at(self, count: int, energy_kwh: Floats | float) -> Floats:
        knots = np.minimum(self._knots_kwh[:count], energy_kwh)
        return self._first_knot_cost[:count] + np.einsum("ij,ij->i", self._bends[:count], knots)
