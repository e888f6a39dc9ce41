"""Price the line and the stock, and each bay's best day is a shortest path over cycles."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chargeplan.models.bays.arrays import Arrays, BaySchedule
from chargeplan.models.bays.methods.cycles import WaterFilling, cycle_costs, in_portions
from chargeplan.vectors import Flags, Floats, Indices


@dataclass(frozen=True)
class Prices:
    """Multipliers of the two constraints that tie the bays together."""

    line: Floats
    """π, of Eq. 8, by step."""
    stock: Floats
    """μ, of Eq. 17, by instant."""

    @classmethod
    def zero(cls, arrays: Arrays) -> Self:
        return cls(np.zeros(arrays.steps), np.zeros(arrays.steps + 1))

    @property
    def reward(self) -> Floats:
        """For ending a cycle, by last instant. An unloading counts at every later deadline."""
        return np.r_[self.stock[::-1].cumsum()[::-1], 0.0]

    def towards(self, other: "Prices", share: float) -> "Prices":
        return Prices(
            self.line + share * (other.line - self.line),
            self.stock + share * (other.stock - self.stock),
        )

    def day_values(self, arrays: Arrays, days: BaySchedule) -> Floats:
        """Each day's cost, with the line paid for and the unloadings rewarded."""
        return arrays.day_costs(days.rate) + days.rate @ self.line - days.unload @ self.reward[:-1]

    def bound(self, arrays: Arrays, best: BaySchedule) -> float:
        """No plan costs less, if these are the bays' best days at these prices."""
        value = self.day_values(arrays, best).sum() + self.stock @ arrays.needed
        return float(value) - arrays.rent(self.line)


def best_days(arrays: Arrays, prices: Prices, unload: Flags, free: Flags) -> BaySchedule:
    """Each bay's cheapest day. Bays that are not `free` keep their row of `unload`."""
    days = BaySchedule(unload.copy(), np.empty((arrays.bays, arrays.steps)))
    for choosing in (True, False):
        for bays in in_portions(arrays, np.flatnonzero(free == choosing)):
            filling = WaterFilling(arrays, bays, arrays.price + prices.line)
            if choosing:
                days.unload[bays] = _shortest_paths(filling.all_costs() - prices.reward)
            days.rate[bays] = filling.rates(days.unload[bays])
    return days


def detours(arrays: Arrays, bays: Indices, prices: Prices) -> Floats:
    """How much dearer than its best a bay's day must be to hold a cycle, for every cycle."""
    lengths = cycle_costs(arrays, bays, arrays.price + prices.line) - prices.reward
    onward = _distances_to_end(lengths)
    before = np.zeros(lengths.shape[:2])
    for instant in range(1, arrays.steps + 1):
        before[:, instant] = (before[:, :instant] + lengths[:, :instant, instant]).min(axis=1)
    return before[:, :, None] + lengths + onward[:, None, :] - onward[:, :1, None]


def _distances_to_end(lengths: Floats) -> Floats:
    bays, instants, ends = lengths.shape
    onward = np.zeros((bays, ends))
    for first in reversed(range(instants)):
        onward[:, first] = (lengths[:, first, first + 1 :] + onward[:, first + 1 :]).min(axis=1)
    return onward


def _shortest_paths(lengths: Floats) -> Flags:
    successor = (lengths + _distances_to_end(lengths)[:, None, :]).argmin(axis=2)
    unload = np.zeros(successor.shape, dtype=bool)
    bays, instant = np.arange(len(lengths)), successor[:, 0]
    while (going := instant < unload.shape[1]).any():
        bays, instant = bays[going], instant[going]
        unload[bays, instant] = True
        instant = successor[bays, instant]
    return unload
