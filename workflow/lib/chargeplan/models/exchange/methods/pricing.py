"""The best profit of every possible stay at given prices, in one pass through the day."""

import numpy as np

from chargeplan.models.exchange.arrays import Arrays, ChargedStays, Stays
from chargeplan.models.exchange.methods.coupling import Prices
from chargeplan.vectors import Floats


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
        arrays = self.arrays
        order = np.argsort(arrays.start, kind="stable")
        columns = {column.tobytes(): column for column in np.hstack([self._buy, self._sell]).T}
        slopes = np.sort(np.column_stack(list(columns.values()))[order], axis=1)
        curves = _Curves(slopes, arrays.entry_kwh[order])
        for interval in range(arrays.intervals + 1):
            present = order[: np.searchsorted(arrays.start[order], interval, side="right")]
            for exit in np.flatnonzero(arrays.end == interval):
                worth = arrays.worth_per_kwh[exit]
                exit_kwh, cost = curves.best(len(present), worth, arrays.floor_kwh[exit])
                self._exit_kwh[present, exit] = exit_kwh
                self.profit[present, exit] = worth * (exit_kwh - arrays.returned_kwh[exit]) - cost
            if interval < arrays.intervals:
                at = (present, interval)
                self._cheap_kwh[at], self._fair_kwh[at] = curves.trade(
                    self._buy[at], self._sell[at], self._burn_gain[at], arrays.reach_kwh[interval]
                )
                curves.clip(len(present), arrays.least_kwh, arrays.capacity_kwh)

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
        for k in intervals[::-1]:
            wanted_kwh = held_kwh - held_kwh.clip(cheap_kwh[:, k], fair_kwh[:, k])
            gain_kwh[:, k] = wanted_kwh.clip(-reach_kwh[:, k], reach_kwh[:, k])
            held_kwh = held_kwh - gain_kwh[:, k]
        burnt_kwh = (self._burn_gain[source] > 0) * (reach_kwh - np.abs(gain_kwh)) / 2
        return ChargedStays(
            stays, gain_kwh.clip(min=0) + burnt_kwh, burnt_kwh - gain_kwh.clip(max=0)
        )


class _Curves:
    """A cost curve per source. Methods act on the first rows: the sources that have entered."""

    def __init__(self, slopes: Floats, entry_kwh: Floats) -> None:
        self.slopes = slopes
        self.knots_kwh = np.repeat(entry_kwh[:, None], slopes.shape[1] + 1, axis=1)
        self.first_knot_cost = np.zeros(len(slopes))

    def best(self, count: int, worth: float, floor_kwh: float) -> tuple[Floats, Floats]:
        """The most profitable energy to leave with, and its cost."""
        paying = (self.slopes[:count] < worth).sum(axis=1)
        exit_kwh = np.maximum(self.knots_kwh[np.arange(count), paying], floor_kwh)
        return exit_kwh, self._cost_at(count, exit_kwh[:, None])

    def trade(
        self, buy: Floats, sell: Floats, burn_gain: Floats, reach_kwh: float
    ) -> tuple[Floats, Floats]:
        """Add one interval. Returns the energy that was to be had below its two prices."""
        count = len(buy)
        knots, rows = self.knots_kwh[:count], np.arange(count)
        buys, sells = self.slopes[:count] >= buy[:, None], self.slopes[:count] < sell[:, None]
        cheap_kwh = knots[rows, sells.sum(axis=1)]
        fair_kwh = knots[rows, buys.argmax(axis=1) + 1]
        knots[:, 0] -= reach_kwh
        knots[:, 1:] += reach_kwh * (buys.view(np.int8) - sells.view(np.int8)).astype(float)
        self.first_knot_cost[:count] -= reach_kwh * (sell + burn_gain)
        return cheap_kwh, fair_kwh

    def clip(self, count: int, least_kwh: float, most_kwh: float) -> None:
        self.first_knot_cost[:count] = self._cost_at(count, least_kwh)
        np.clip(self.knots_kwh[:count], least_kwh, most_kwh, out=self.knots_kwh[:count])

    def _cost_at(self, count: int, energy_kwh: Floats | float) -> Floats:
        knots = np.minimum(self.knots_kwh[:count], energy_kwh)
        rise = np.einsum("ij,ij->i", self.slopes[:count], knots[:, 1:] - knots[:, :-1])
        return self.first_knot_cost[:count] + rise
