"""Mixed-integer programmes with squares in their cost, for which HiGHS has no solver."""

import math
from copy import deepcopy

import numpy as np

from chargeplan.errors import SolveError
from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.solver.quadratic import add_tangents, cost_unit, interior_point
from chargeplan.solver.search import Search
from chargeplan.vectors import Floats

_FIRST_TANGENTS = 9
_TOLERANCE = 1e-9


def minimise(program: LinearProgram, curvature: Floats, limits: Limits) -> Search[Floats]:
    """The least of the programme's objective plus `curvature · x²`, with its bound.

    HiGHS holds each square above its tangents, which gives the bound and proposes the integers.
    Clarabel finds the best point with those integers, where further tangents are added.
    """
    cost, lower, upper, integer = program.column_arrays()
    curved, whole = np.flatnonzero(curvature), integer > 0
    unit = cost_unit(cost, curvature)
    outer = deepcopy(program)
    outer.offset /= unit
    squares = outer.add_columns("squares", len(curved))
    highs = Highs(
        outer, mip_feasibility_tolerance=_TOLERANCE, primal_feasibility_tolerance=_TOLERANCE
    )
    highs.set_costs(np.arange(outer.column_count), np.r_[cost, curvature[curved]] / unit)
    search: Search[Floats] = Search(limits)

    def offer(values: Floats) -> None:
        search.keep(values, program.offset + float((cost + curvature * values) @ values))

    def polish(least: Floats, most: Floats) -> Floats | None:
        point = interior_point(program, curvature, least, most, limits)
        if not point.is_optimal:
            return None
        add_tangents(highs, curved, squares, point.values[curved])
        return point.values

    if len(curved):
        # The tangents at the relaxed optimum bound the outer programme, if anything does.
        relaxed = polish(lower, upper)
        if relaxed is not None and not whole.any():
            offer(relaxed)
        else:
            boxed = np.isfinite(upper - lower)[curved]
            for at in np.linspace(lower[curved][boxed], upper[curved][boxed], _FIRST_TANGENTS):
                add_tangents(highs, curved[boxed], squares[boxed], at)
    while not search.is_over:
        run = highs.run(limits.tighter(2) if len(curved) else limits)
        if run.ending is Ending.UNBOUNDED:
            raise SolveError("The cost has no floor. Give each added variable its bounds.")
        bound_before = search.bound
        search.prove(run.bound * unit)
        if not run.has_solution:
            break
        values = run.values[: len(cost)].clip(lower, upper)
        values[whole] = values[whole].round()
        cost_before = search.cost
        offer(values)
        if not len(curved):
            break
        add_tangents(highs, curved, squares, values[curved])
        if whole.any():
            best = polish(np.where(whole, values, lower), np.where(whole, values, upper))
            if best is not None:
                offer(best)
        is_exact = (values[curved] ** 2 - run.values[squares]).max() <= 10 * _TOLERANCE
        if is_exact and search.bound <= bound_before and search.cost >= cost_before:
            break  # what is left of the gap is rounding
    if search.plan is not None and search.bound == math.inf:
        search.bound = -math.inf  # the two solvers disagree, so nothing is proved
    return search
