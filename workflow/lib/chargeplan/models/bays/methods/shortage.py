"""Say why a station has no plan: by when, by how many batteries, and for want of what."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.calendars import clock
from chargeplan.errors import InfeasibleError
from chargeplan.models.bays.arrays import Arrays
from chargeplan.models.bays.methods.benders import benders
from chargeplan.models.bays.methods.columns import generate_columns
from chargeplan.models.bays.methods.greedy import charge_at_once
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.models.bays.problem import BaysProblem
from chargeplan.solver.limits import Limits

_EFFORT = 10
"""The last battery can be very hard to decide, and an error message should not wait for it."""


def require_room_on_line(problem: BaysProblem) -> None:
    load_kw = np.full(problem.steps, problem.grid.other_load_kw)
    capacity_kw = problem.grid.capacity_kw
    for step in np.flatnonzero(load_kw > capacity_kw):
        raise InfeasibleError(
            f"At {_when(problem, step)} the other load of {load_kw[step]:,.6g} kW alone exceeds "
            f"the grid limit of {capacity_kw:,.6g} kW. Raise grid.capacity_kw above "
            f"{load_kw.max():,.6g}, or lower grid.other_load_kw."
        )


def explain_shortage(problem: BaysProblem, limits: Limits) -> InfeasibleError:
    """For a problem that is known to have no plan."""
    arrays, judge = Arrays.of(problem), _Judge(replace(limits, gap=1e-3, patience=None))
    deadlines = arrays.deadlines.tolist()
    position = bisect_left(deadlines[:-1], True, key=lambda at: judge.fails(_until(arrays, at)))
    deadline = deadlines[position]
    failing = _until(arrays, deadline)
    short = judge.shortage(failing, at_least=1)
    unlimited = replace(failing, headroom=np.full(deadline, arrays.max_rate.sum()))
    by_bays = min(judge.shortage(unlimited, at_least=0), short)
    more_bays = "raise bays.count or bays.max_power_kw"
    if by_bays == short:
        cause, remedy = "The bays are the cause: no grid limit would help", more_bays
    elif by_bays == 0:
        cause = "The grid limit is the cause: without it the bays would keep up"
        remedy = "raise grid.capacity_kw"
    else:
        cause = f"Both are causes: even with no grid limit the bays would be {by_bays:,} short"
        remedy = f"{more_bays} as well as grid.capacity_kw"
    if deadline == 0:
        cause, remedy = "No bay can unload before its first step ends", "move that demand later"
    amount = f"{'' if judge.is_sure else 'at least '}{short:,} batter{'y' if short == 1 else 'ies'}"
    return InfeasibleError(
        f"Demand cannot be met: by {_when(problem, deadline)} the station is {amount} short of "
        f"the {sum(problem.stock.demand[: deadline + 1]):,} asked for so far. {cause}. "
        f"Add {short:,} to stock.initial_full, or {remedy}."
        + (" Later demand may fall short too." if deadline < deadlines[-1] else "")
    )


@dataclass
class _Judge:
    limits: Limits
    is_sure: bool = True
    """False once a question has been left open, and so answered in the station's favour."""

    def fails(self, arrays: Arrays) -> bool:
        """Whether it is proved that no plan exists."""
        if arrays.needed[0]:
            return True
        if charge_at_once(arrays) is not None:
            return False
        search = BaysSearch(arrays, self.limits, bound=0.0)
        benders(search, generate_columns(search), effort=_EFFORT)
        self.is_sure &= math.isinf(search.bound) or search.plan is not None
        return math.isinf(search.bound)

    def shortage(self, arrays: Arrays, at_least: int) -> int:
        """The fewest batteries to forgo at the last instant, when all earlier demand is met."""
        earlier, due = arrays.needed[:-1], arrays.needed[-1]

        def suffices(forgone: int) -> bool:
            return not self.fails(replace(arrays, needed=np.r_[earlier, due - forgone]))

        return bisect_left(range(int(due - earlier.max(initial=0))), True, at_least, key=suffices)


def _until(arrays: Arrays, instant: int) -> Arrays:
    """The day up to an instant, with all costs taken out."""
    return replace(
        arrays,
        wear=0.0,
        price=np.zeros(instant),
        headroom=arrays.headroom[:instant],
        needed=arrays.needed[: instant + 1],
        start_soc=arrays.start_soc[:, : instant + 1],
    )


def _when(problem: BaysProblem, step: int) -> str:
    return f"{clock(step * problem.step_minutes)} (step {step})"
