"""The cheapest way to charge one battery, in closed form (the paper's section IV-C).

A cycle runs from the instant `first`, when a battery is loaded, to the instant `last`, when it
is unloaded. A `last` of T + 1 stands for a battery that is still in its bay at the end.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chargeplan.models.bays.arrays import ROUNDING, Arrays
from chargeplan.vectors import Flags, Floats, Indices

_CYCLES_AT_ONCE = 60_000


@dataclass(frozen=True)
class _Fill:
    """Where cycles stop filling: a `share` of the way from one mark to the next."""

    mark: Indices
    share: Floats
    level: Floats
    cost: Floats
    is_bound: Flags
    """Whether the battery's limits, rather than the prices alone, set the energy."""


class WaterFilling:
    """Some bays' best rates at given prices: r = clip((level − price) / 2a, 0, max rate).

    As the level rises, each step starts to charge at one mark and saturates at another. Rates
    are linear between marks, so running sums over time of the energy and cost at every mark
    price any cycle by one search and one interpolation. With a = 0 a step's two marks have the
    same level, and the cheapest steps fill one by one.
    """

    def __init__(self, arrays: Arrays, bays: Indices, price: Floats) -> None:
        self._arrays, self._bays = arrays, bays
        ratings, self._rating = np.unique(arrays.max_rate[bays], return_inverse=True)
        slope, top = 2 * arrays.wear, ratings[:, None, None]
        levels = (price[:, None] + slope * top * np.array([0, 1])).reshape(len(ratings), -1)
        order = levels.argsort(axis=1, kind="stable")
        self._levels = np.take_along_axis(levels, order, axis=1)
        saturated = order.argsort(axis=1)[:, 1::2, None] <= np.arange(levels.shape[1])
        if slope:
            rising = np.clip((self._levels[:, None] - price[:, None]) / slope, 0, top)
            unbound = np.clip(-price / slope, 0, top[:, 0])
        else:
            rising, unbound = np.zeros(1), top[:, 0] * (price < 0)
        self._rates = np.where(saturated, top, rising)  # by rating, step and mark
        self._energy = _running_sum(self._rates)
        self._cost = _running_sum(self._rates * (arrays.wear * self._rates + price[:, None]))
        self._unbound_energy = _running_sum(unbound)

    def all_costs(self) -> Floats:
        """By bay, first and last instant. A cycle too short to fill its battery is infinite."""
        arrays, bays, steps = self._arrays, self._bays, self._arrays.steps
        first, last = np.ogrid[: steps + 1, : steps + 2]
        reach = arrays.max_rate[bays, None, None] * (last - first) + ROUNDING
        long_enough = (arrays.energy_to_full[bays, :, None] <= reach) | (last > steps)
        possible = long_enough & (last > first)
        some_first, some_last = np.nonzero(possible.any(axis=0))
        costs = np.full(possible.shape, np.inf)
        costs[:, some_first, some_last] = self._fill(some_first[None], some_last[None]).cost
        return np.where(possible, costs, np.inf)

    def rates(self, unload: Flags) -> Floats:
        """The cheapest rates that serve these unloadings, by bay and step."""
        fill = self._fill(*cycle_of_each_step(unload))
        place = (self._rating[:, None], np.arange(self._arrays.steps))
        below, above = self._rates[*place, fill.mark], self._rates[*place, fill.mark + 1]
        return below + fill.share * (above - below)

    def marginal_costs(self, unload: Flags) -> Floats:
        """What one more unit of energy would cost each step's cycle, by bay and step."""
        fill = self._fill(*cycle_of_each_step(unload))
        return np.where(fill.is_bound, fill.level, 0.0)

    def _fill(self, first: Indices, last: Indices) -> _Fill:
        arrays, bay, rating = self._arrays, self._bays[:, None], self._rating[:, None]
        steps, marks = arrays.steps, self._levels.shape[1]
        opens = rating * (steps + 1) + first
        closes = rating * (steps + 1) + np.minimum(last, steps)
        unbound = self._unbound_energy.take(closes) - self._unbound_energy.take(opens)
        least = arrays.energy_to_full[bay, first] * (last <= steps)
        energy = np.clip(unbound, least, arrays.energy_to_brim[bay, first])
        opens, span = opens * marks, (closes - opens) * marks

        def within(table: Floats, place: Indices) -> Floats:
            return table.take(place + span) - table.take(place)

        # Bisect, in all cycles at once, for the last mark that falls short of the energy.
        place, width = opens.copy(), marks - 1
        while width > 1:
            half = width // 2
            place += half * (within(self._energy, place + half) < energy)
            width -= half
        below = within(self._energy, place)
        rise = within(self._energy, place + 1) - below
        share = np.clip((energy - below) / np.maximum(rise, 1e-300), 0, 1)
        mark = place - opens
        low = self._levels.take(rating * marks + mark)
        level = low + share * (self._levels.take(rating * marks + mark + 1) - low)
        cost = within(self._cost, place) + share * rise * (low + level) / 2
        return _Fill(mark, share, level, cost, energy != unbound)


def cycle_of_each_step(unload: Flags) -> tuple[Indices, Indices]:
    """The first and last instant of the cycle that holds each step, by bay and step."""
    instants = np.arange(unload.shape[1])
    first = np.maximum.accumulate(unload * instants, axis=1)
    ahead = np.where(unload, instants, len(instants))[:, ::-1]
    return first[:, :-1], np.minimum.accumulate(ahead, axis=1)[:, -2::-1]


def in_portions(arrays: Arrays, bays: Indices) -> Iterator[Indices]:
    """A few bays at a time, so that their tables stay small."""
    size = max(1, _CYCLES_AT_ONCE // arrays.steps**2)
    return (bays[start : start + size] for start in range(0, len(bays), size))


def cycle_costs(arrays: Arrays, bays: Indices, price: Floats) -> Floats:
    """The cost of every cycle of these bays, by bay, first and last instant."""
    portions = in_portions(arrays, bays)
    return np.concatenate([WaterFilling(arrays, some, price).all_costs() for some in portions])


def cheapest_rates(arrays: Arrays, bays: Indices, unload: Flags, price: Floats) -> Floats:
    """For each row of unloadings, by step. A bay may have several rows."""
    rate = np.empty((len(bays), arrays.steps))
    ratings, rating = np.unique(arrays.max_rate[bays], return_inverse=True)
    for some in in_portions(arrays, np.arange(len(ratings))):
        rows = np.isin(rating, some)
        rate[rows] = WaterFilling(arrays, bays[rows], price).rates(unload[rows])
    return rate


def _running_sum(values: Floats) -> Floats:
    """Along the steps, which are axis 1, and starting from zero."""
    return np.concatenate([np.zeros_like(values[:, :1]), values.cumsum(axis=1)], axis=1)
