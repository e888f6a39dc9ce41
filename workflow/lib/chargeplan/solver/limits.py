"""When a solve may stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

NEGLIGIBLE_COST = 1e-7
"""A difference between cost and bound that counts as none, since costs can be near zero."""
USUAL_PATIENCE_WORK = 1.5e9
"""From a few seconds to half a minute, by the kind of programme."""
_NARROWED = 0.9
"""A gap has improved once its excess over the aim is down to this share of what it was."""
_PATIENCE_WITH_NO_PLAN = 10


@dataclass
class Watch:
    """Lets someone outside a solve follow it and stop it."""

    is_stopped: bool = False
    standing: Callable[[], tuple[float, float]] | None = None
    """The best objective and the bound, from the solve's main search once that has begun."""


@dataclass
class Patience:
    """How much work a solve may do without narrowing its gap.

    Work is simplex iterations times the size of their programme. It follows the time taken only
    roughly, but it is the same on every machine, and so is the answer.
    """

    allowed_work: float
    outer: "Patience | None" = None
    """That of the whole solve, if this one is for a part of it."""
    gap_to_beat: float = math.inf
    """Until a search is below this gap, it has narrowed nothing."""
    work: float = 0.0
    """All that has been done so far."""
    has_run_out: bool = False

    def spend(self, work: float) -> None:
        self.work += work
        if self.outer:
            self.outer.spend(work)


class Progress:
    """Follows the gap of one search. With no patience, the search never counts as stalled."""

    def __init__(self, limits: "Limits") -> None:
        patience = self._patience = limits.patience
        self._aim = limits.gap
        self._gap = patience.gap_to_beat if patience else math.inf
        self._work_by_then = patience.work if patience else 0.0

    def has_stalled(self, gap: float) -> bool:
        """Take note of the present gap. The caller must stop if the answer is yes."""
        if self._patience is None:
            return False
        if gap - self._aim < _NARROWED * max(self._gap - self._aim, 0):
            self._gap, self._work_by_then = gap, self._patience.work
        times = _PATIENCE_WITH_NO_PLAN if math.isinf(self._gap) else 1
        is_stalled = self._patience.work - self._work_by_then > times * self._patience.allowed_work
        self._patience.has_run_out |= is_stalled
        return is_stalled


@dataclass(frozen=True)
class Limits:
    """The relative gap to reach, and the wall time allowed from the moment of creation."""

    gap: float = 1e-6
    time_limit_seconds: float | None = None
    started: float = field(default_factory=time.perf_counter)
    watch: Watch | None = None
    patience: Patience | None = None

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
    def has_lost_patience(self) -> bool:
        return bool(self.patience and self.patience.has_run_out)

    @property
    def expired(self) -> bool:
        return self.remaining_seconds == 0

    def with_gap(self, gap: float) -> "Limits":
        """The same deadline with another gap, for a subproblem."""
        return replace(self, gap=gap)

    def with_patience(self, allowed_work: float, gap_to_beat: float) -> "Limits":
        """For one way of searching, which is to give way to another once it stalls."""
        return replace(self, patience=Patience(allowed_work, self.patience, gap_to_beat))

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
