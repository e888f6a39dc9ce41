"""Runs of consecutive steps that the LP treats as one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chargeplan.models.sizing.arrays import Arrays, price_budget
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.vectors import Flags, Floats, Indices

_ROUGH_MINUTES = 60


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

    def of_day(self, day: int) -> "Blocks":
        return Blocks(self.opens[[day]], self.has_modes[[day]], self.group_opens)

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


def _price_changes(arrays: Arrays) -> Flags:
    prices = arrays.buy_price, arrays.sell_price, arrays.buy_swing, arrays.sell_swing
    return np.any([changes(series) for series in (*prices, arrays.energy_period)], axis=0)


def first_blocks(problem: SizingProblem, arrays: Arrays) -> Blocks:
    """A block per billing window, cut where prices change."""
    steps = np.arange(problem.steps_per_day)
    windows = steps % problem.steps_per_window == 0
    opens = windows | _price_changes(arrays)
    # Here buying and selling at once would pay, so the LP is unbounded without the switches.
    round_trip = problem.converters.efficiency**2
    modes = arrays.waste_can_pay & (
        (arrays.buy_price <= 0) | (round_trip * arrays.sell_price > arrays.buy_price)
    )
    groups = windows if price_budget(problem) else steps == 0
    return Blocks(opens, modes, groups).with_more()


def rough_blocks(problem: SizingProblem, arrays: Arrays, first: Blocks) -> Blocks:
    """The first blocks, with uncut windows merged by the hour. They give a bound, and no plan."""
    width, steps = problem.steps_per_window, np.arange(problem.steps_per_day)
    on_hour = steps % (width * max(_ROUGH_MINUTES // problem.tariff.window_minutes, 1)) == 0
    is_cut = (first.opens & (steps % width > 0)) | first.has_modes
    in_cut_window = is_cut.reshape(len(is_cut), -1, width).any(axis=2).repeat(width, axis=1)
    period_of_window = arrays.demand_period[:, ::width].repeat(width, axis=1)
    kept = on_hour | _price_changes(arrays) | changes(period_of_window)
    kept |= in_cut_window | np.roll(in_cut_window, 1, axis=1)
    return Blocks(first.opens & kept, first.has_modes, first.group_opens & on_hour).with_more()
