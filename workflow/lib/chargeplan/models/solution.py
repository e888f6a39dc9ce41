"""What every model takes and returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.schema import Cell, Problem
from chargeplan.solver.limits import Limits, Patience, Watch, relative_gap

_PATIENCE_FOR_A_GIVEN_GAP = 10
"""Whoever names a gap wants it more than a quick end."""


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
    """`optimal` within the gap asked for; else `time_limit`, `interrupted` or `feasible`."""
    method: str = field(default="", kw_only=True)
    seconds: float = field(default=0.0, kw_only=True)

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def summary(self) -> dict[str, Cell]:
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


SomeProblem = TypeVar("SomeProblem", bound=Problem)


@dataclass(frozen=True)
class Solver(Generic[SomeProblem]):
    """A model's `solve`: its methods, of which the first is the default, and its default gap."""

    methods: Mapping[str, Callable[[SomeProblem, Limits], Solution]]
    default_gap: Callable[[SomeProblem, str], float]
    default_seconds: float | None = None
    """The time limit when neither a gap nor a time limit is given."""
    patience_work: float | None = None
    """With no time limit, a search ends after this much work that leaves its gap as it was.
    An infinite time limit lets it go on."""

    def __call__(
        self,
        problem: SomeProblem,
        method: str | None = None,
        gap: float | None = None,
        time_limit_seconds: float | None = None,
        watch: Watch | None = None,
    ) -> Solution:
        name = method or next(iter(self.methods))
        if name not in self.methods:
            choices = listing(self.methods)
            raise InputError(f'This model has no method "{name}". Choose from: {choices}.')
        if gap is None:
            time_limit_seconds = time_limit_seconds or self.default_seconds
        patience = None
        if self.patience_work and time_limit_seconds is None:
            times = 1 if gap is None else _PATIENCE_FOR_A_GIVEN_GAP
            patience = Patience(times * self.patience_work)
        limits = Limits(time_limit_seconds=time_limit_seconds, watch=watch, patience=patience)
        limits = limits.with_gap(self.default_gap(problem, name) if gap is None else gap)
        solution = self.methods[name](problem, limits)
        if limits.reached(solution.objective, solution.bound):
            status = "optimal"
        elif limits.is_stopped:
            status = "interrupted"
        else:
            status = "time_limit" if limits.expired else "feasible"
        if status == "feasible" and limits.has_lost_patience:
            solution = replace(solution, notes=(*solution.notes, _stall_note(solution, limits)))
        return replace(solution, status=status, method=name, seconds=limits.elapsed_seconds)


def _stall_note(solution: Solution, limits: Limits) -> str:
    left = f"a gap of {100 * solution.gap:.3g} % left"
    if math.isinf(solution.gap):
        left = "no bound proved"
    return (
        f"The search stopped improving, and ended with {left}; the aim was "
        f"{100 * limits.gap:.3g} %. To search on, give it a time limit: --time-limit SECONDS, or "
        "in a study solver.time_limit_seconds."
    )
