"""Runs of consecutive steps that the LP treats as one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeplan.models.sizing.horizon import Horizon, price_budget
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.solver.program import Floats, Indices

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Blocks:
    opens: Mask
    """Days by steps: where a block starts."""
    has_modes: Mask
    """Single steps that get the switches of Eq. 13 and 19."""
    group_opens: Mask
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

    def first(self, series: NDArray[Any]) -> NDArray[Any]:
        """For what is the same throughout each block."""
        return series[self.day, self.step]

    def mean(self, series: Floats) -> Floats:
        return np.add.reduceat(series.ravel(), self.starts) / self.lengths

    def any(self, marks: Mask) -> Mask:
        return np.logical_or.reduceat(marks.ravel(), self.starts)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """A value per block as days by steps."""
        return np.repeat(values, self.lengths).reshape(self.opens.shape)

    def with_more(self, opens: Any = False, modes: Any = False, groups: Any = False) -> "Blocks":
        has_modes, group_opens = self.has_modes | modes, self.group_opens | groups
        # The step after a single one starts a block too. At midnight one starts anyway.
        singles = has_modes | np.roll(has_modes, 1, axis=1)
        return Blocks(self.opens | opens | singles | group_opens, has_modes, group_opens)


def changes(series: NDArray[Any]) -> Mask:
    """The steps whose value differs from the one before."""
    return series != np.roll(series, 1, axis=-1)


def first_blocks(problem: SizingProblem, horizon: Horizon) -> Blocks:
    """A block per billing window, cut where prices change and where charging starts or stops."""
    steps = np.arange(problem.steps_per_day)
    windows = steps % problem.steps_per_window == 0
    opens = windows | changes(horizon.demand_kw > 0)
    for series in ("buy_price", "sell_price", "buy_swing", "sell_swing", "energy_period"):
        opens |= changes(getattr(horizon, series))
    # Here buying and selling at once would pay, so the LP is unbounded without the switches.
    round_trip = problem.converters.efficiency**2
    modes = horizon.waste_can_pay & (
        (horizon.buy_price <= 0) | (round_trip * horizon.sell_price > horizon.buy_price)
    )
    groups = windows if price_budget(problem) else steps == 0
    return Blocks(opens, modes, groups).with_more()
