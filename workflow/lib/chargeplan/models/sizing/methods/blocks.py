"""Runs of consecutive steps that the LP treats as one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chargeplan.models.sizing.arrays import Arrays, price_budget
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.vectors import Flags, Floats, Indices


@dataclass(frozen=True)
class Blocks:
    opens: Flags
    """Days by steps: where a block starts."""
    has_modes: Flags
    """Single steps that get the switches of Eq. 13 and 19."""
    group_opens: Flags
    """The times of day at which a row of Eq. 45 starts. Every day has a block start there."""

    @cached_property
    def starts(self) -> Indices:
        return np.flatnonzero(self.opens)

    @cached_property
    def lengths(self) -> Indices:
        return np.diff(self.starts, append=self.opens.size)

    @cached_property
    def day(self) -> Indices:
        return self.starts // self.opens.shape[1]

    @cached_property
    def step(self) -> Indices:
        return self.starts % self.opens.shape[1]

    def first(self, series: np.ndarray) -> np.ndarray:
        """For what is the same throughout each block."""
        return series[self.day, self.step]

    def mean(self, series: Floats) -> Floats:
        return np.add.reduceat(series.ravel(), self.starts) / self.lengths

    def any(self, marks: Flags) -> Flags:
        return np.logical_or.reduceat(marks.ravel(), self.starts)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """A value per block as days by steps."""
        return np.repeat(values, self.lengths).reshape(self.opens.shape)

    def with_more(
        self, opens: Flags | bool = False, modes: Flags | bool = False, groups: Flags | bool = False
    ) -> "Blocks":
        has_modes, group_opens = self.has_modes | modes, self.group_opens | groups
        # The step after a single one starts a block too. At midnight one starts anyway.
        singles = has_modes | np.roll(has_modes, 1, axis=1)
        return Blocks(self.opens | opens | singles | group_opens, has_modes, group_opens)


def changes(series: np.ndarray) -> Flags:
    """The steps whose value differs from the one before."""
    return series != np.roll(series, 1, axis=-1)


def first_blocks(problem: SizingProblem, arrays: Arrays) -> Blocks:
    """A block per billing window, cut where prices change and where charging starts or stops."""
    steps = np.arange(problem.steps_per_day)
    windows = steps % problem.steps_per_window == 0
    opens = windows | changes(arrays.demand_kw > 0)
    for series in ("buy_price", "sell_price", "buy_swing", "sell_swing", "energy_period"):
        opens |= changes(getattr(arrays, series))
    # Here buying and selling at once would pay, so the LP is unbounded without the switches.
    round_trip = problem.converters.efficiency**2
    modes = arrays.waste_can_pay & (
        (arrays.buy_price <= 0) | (round_trip * arrays.sell_price > arrays.buy_price)
    )
    groups = windows if price_budget(problem) else steps == 0
    return Blocks(opens, modes, groups).with_more()
