"""What every model takes and returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.solver.limits import Limits, relative_gap


@dataclass(frozen=True)
class Solution:
    """An audited plan with its certificate."""

    objective: float
    """As the audit recomputed it."""
    bound: float
    """No plan does better than this. Infinite when the method proves nothing."""
    headline: dict[str, Any]
    """The model's main figures: plain numbers, named with their units."""
    tables: dict[str, pd.DataFrame]
    """The plan itself. Every model has a `schedule`."""
    notes: tuple[str, ...] = ()
    """Warnings for whoever reads the answer."""
    status: str = field(default="", kw_only=True)
    """`optimal` within the gap asked for; else `time_limit`, or `feasible` if the method ended."""
    method: str = field(default="", kw_only=True)
    seconds: float = field(default=0.0, kw_only=True)

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def summary(self) -> dict[str, Any]:
        """The certificate and the headline figures, as JSON can hold them."""
        certified = math.isfinite(self.bound)
        return {
            "status": self.status,
            "objective": float(self.objective),
            "bound": float(self.bound) if certified else None,
            "gap": float(self.gap) if certified else None,
            "seconds": self.seconds,
            "method": self.method,
            **self.headline,
        }


Problem = TypeVar("Problem")


def run_method(
    methods: Mapping[str, Callable[[Problem, Limits], Solution]],
    problem: Problem,
    method: str | None,
    limits: Limits,
) -> Solution:
    """Run the named method, or else the first, and fill in the status, method and time."""
    name = method or next(iter(methods))
    if name not in methods:
        raise InputError(f'This model has no method "{name}". Choose from: {listing(methods)}.')
    solution = methods[name](problem, limits)
    if limits.reached(solution.objective, solution.bound):
        status = "optimal"
    else:
        status = "time_limit" if limits.expired else "feasible"
    return replace(solution, status=status, method=name, seconds=limits.elapsed_seconds)
