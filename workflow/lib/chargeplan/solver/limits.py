"""When a solve may stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

NEGLIGIBLE_COST = 1e-7
"""A difference between cost and bound that counts as none, since costs can be near zero."""


@dataclass
class Watch:
    """Lets someone outside a solve follow it and stop it."""

    is_stopped: bool = False
    standing: Callable[[], tuple[float, float]] | None = None
    """The best objective and the bound, from the solve's main search once that has begun."""


@dataclass(frozen=True)
class Limits:
    """The relative gap to reach, and the wall time allowed from the moment of creation."""

    gap: float = 1e-6
    time_limit_seconds: float | None = None
    started: float = field(default_factory=time.perf_counter)
    watch: Watch | None = None

    @property
    def elapsed_seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining_seconds(self) -> float:
        if self.is_stopped:
            return 0.0
        if self.time_limit_seconds is None:
            return math.inf
        return max(0.0, self.time_limit_seconds - self.elapsed_seconds)

    @property
    def is_stopped(self) -> bool:
        return bool(self.watch and self.watch.is_stopped)

    @property
    def expired(self) -> bool:
        return self.remaining_seconds == 0

    def with_gap(self, gap: float) -> "Limits":
        """The same deadline with another gap, for a subproblem."""
        return replace(self, gap=gap)

    def tighter(self, times: float) -> "Limits":
        return self.with_gap(self.gap / times)

    def reached(self, objective: float, bound: float) -> bool:
        """Whether the bound certifies the objective to the gap asked for."""
        return relative_gap(objective, bound) <= max(self.gap, 1e-9)


def relative_gap(objective: float, bound: float) -> float:
    """|objective − bound| / |objective|, for minimising and maximising alike."""
    if not (math.isfinite(objective) and math.isfinite(bound)):
        return math.inf
    distance = abs(objective - bound)
    if distance <= NEGLIGIBLE_COST:
        return 0.0
    return distance / max(abs(objective), NEGLIGIBLE_COST)
