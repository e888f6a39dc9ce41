"""The best plan and the best bound that a search has found so far."""

import math
from typing import Generic, TypeVar

from chargeplan.solver.limits import Limits, Progress, relative_gap

Candidate = TypeVar("Candidate")


class Search(Generic[Candidate]):
    """Minimises. A model subclasses this to cost its own kind of plan."""

    def __init__(self, limits: Limits, bound: float = -math.inf) -> None:
        self.limits = limits
        self.plan: Candidate | None = None
        self.cost = math.inf
        self.bound = bound
        """Infinite once it is proved that no plan exists."""
        self.notes: list[str] = []
        self.figures: dict[str, float] = {}
        """Headline figures that only the method in use has."""
        self._progress = Progress(limits)

    def show(self, sign: int = 1) -> None:
        """Make this the search that a watcher sees. With a sign of -1, it sees profits."""
        if self.limits.watch:
            self.limits.watch.standing = lambda: (sign * self.cost, sign * self.bound)

    def keep(self, plan: Candidate, cost: float, margin: float = 0.0) -> None:
        """Take this plan if it is cheaper than the best by more than the relative margin."""
        if cost < self.cost - margin * abs(cost):
            self.plan, self.cost = plan, cost

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def cutoff(self, share: float) -> float:
        """No plan that costs this much beats the best by more than this share of the gap."""
        return (
            math.inf if self.plan is None else self.cost - share * self.limits.gap * abs(self.cost)
        )

    @property
    def gap(self) -> float:
        return relative_gap(self.cost, self.bound)

    @property
    def is_certified(self) -> bool:
        return self.bound >= self.cost or self.limits.reached(self.cost, self.bound)

    @property
    def is_over(self) -> bool:
        return self.is_certified or self.limits.expired or self.limits.has_lost_patience

    def has_stalled(self) -> bool:
        """Whether the patience has run out. A loop with no end in sight asks in each round."""
        if self.limits.patience:
            self.limits.patience.gap_to_beat = self.gap  # for the MIPs that this round runs
        return self._progress.has_stalled(self.gap)
