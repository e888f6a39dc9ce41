"""Convex quadratic programmes with a diagonal Hessian: on Clarabel, or as a series of LPs on HiGHS.

HiGHS's own QP solver is not used. It is slow here, and has called wrong answers optimal.
"""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse

from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats, Indices

_FIRST_TANGENTS = 5
_MOST_ROUNDS = 80
_LP_TOLERANCE = 1e-10


@dataclass(frozen=True)
class QuadraticProgram:
    """Minimise the linear programme's objective plus `curvature · x²`.

    Every column needs finite bounds, which is what lets any multipliers prove a bound.
    """

    linear: LinearProgram
    curvature: Floats

    def __post_init__(self) -> None:
        _, lower, upper, integer = self.linear.column_arrays()
        if integer.any() or not np.isfinite([lower, upper]).all() or (self.curvature < 0).any():
            raise ValueError("Columns must be continuous and bounded, and curvature not negative")

    def objective(self, values: Floats) -> float:
        cost = self.linear.column_arrays()[0]
        return float(self.linear.offset + (cost + self.curvature * values) @ values)

    def bound(self, row_duals: Floats) -> float:
        """The Lagrangian's minimum, which is a true bound however inexact the multipliers are."""
        cost, lower, upper, _ = self.linear.column_arrays()
        sides = np.where(row_duals > 0, *self.linear.row_arrays())
        usable = np.isfinite(sides) & np.isfinite(row_duals)
        duals = np.where(usable, row_duals, 0.0)
        slope = cost - self.linear.matrix().T @ duals
        lowest = np.where(slope > 0, lower, upper)
        np.divide(-slope, 2 * self.curvature, out=lowest, where=self.curvature > 0)
        lowest = lowest.clip(lower, upper)
        terms = np.r_[duals[usable] * sides[usable], (slope + self.curvature * lowest) * lowest]
        return self.linear.offset + math.fsum(terms)


def cost_unit(cost: Floats, curvature: Floats) -> float:
    """The size of a typical coefficient. The solvers' tolerances suit costs near one."""
    sizes = np.abs(cost) + curvature
    return float(sizes[sizes > 0].mean()) if sizes.any() else 1.0


@dataclass(frozen=True)
class Point:
    values: Floats
    """Within the columns' bounds. A run that ended early may leave the rows unmet."""
    bound: float


QuadraticSolver = Callable[[QuadraticProgram, Limits], Point]


@dataclass(frozen=True)
class InteriorPoint:
    values: Floats
    row_duals: Floats
    is_optimal: bool


def solve_by_interior_point(program: QuadraticProgram, limits: Limits) -> Point:
    _, lower, upper, _ = program.linear.column_arrays()
    point = interior_point(program.linear, program.curvature, lower, upper, limits)
    return Point(point.values, program.bound(point.row_duals))


def interior_point(
    linear: LinearProgram, curvature: Floats, lower: Floats, upper: Floats, limits: Limits
) -> InteriorPoint:
    """Clarabel, on one thread, with every column continuous within these bounds."""
    cost = linear.column_arrays()[0]
    unit = cost_unit(cost, curvature)
    matrix = sparse.vstack([linear.matrix(), sparse.eye_array(len(cost))], format="csr")
    low, high = map(np.concatenate, zip(linear.row_arrays(), (lower, upper), strict=True))
    equal = np.flatnonzero(low == high)
    capped, floored = (np.flatnonzero(np.isfinite(side) & (low != high)) for side in (high, low))
    rows = np.r_[equal, capped, floored]
    signs = np.r_[np.ones(len(equal) + len(capped)), -np.ones(len(floored))]
    solution = clarabel.DefaultSolver(
        sparse.diags_array(2 * curvature / unit, format="csc"),
        cost / unit,
        (sparse.diags_array(signs) @ matrix[rows]).tocsc(),
        signs * np.where(signs > 0, high[rows], low[rows]),
        [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(rows) - len(equal))],
        _clarabel_settings(limits),
    ).solve()
    duals = np.zeros(len(low))
    np.add.at(duals, rows, -signs * unit * np.array(solution.z))
    values = np.nan_to_num(solution.x).clip(lower, upper)
    is_optimal = solution.status == clarabel.SolverStatus.Solved
    return InteriorPoint(values, duals[: linear.row_count], is_optimal)


def _clarabel_settings(limits: Limits) -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "qdldl"
    settings.time_limit = limits.remaining_seconds
    # Clarabel's gap leaves out the objective's constant, and further digits cost little.
    tolerance = float(np.clip(limits.gap * 1e-4, 1e-13, 1e-8))
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    return settings


def solve_by_tangents(program: QuadraticProgram, limits: Limits) -> Point:
    """HiGHS's simplex, with each square held above tangents that are added where it falls short."""
    cost, lower, upper, _ = program.linear.column_arrays()
    curved, unit = np.flatnonzero(program.curvature), cost_unit(cost, program.curvature)
    relaxed = deepcopy(program.linear)
    squares = relaxed.add_columns("squares", len(curved))
    highs = Highs(
        relaxed,
        primal_feasibility_tolerance=_LP_TOLERANCE,
        dual_feasibility_tolerance=_LP_TOLERANCE,
    )
    highs.set_costs(np.arange(relaxed.column_count), np.r_[cost, program.curvature[curved]] / unit)
    for at in np.linspace(lower[curved], upper[curved], _FIRST_TANGENTS):
        add_tangents(highs, curved, squares, at)
    point = Point(lower, -math.inf)
    for _ in range(_MOST_ROUNDS):
        run = highs.run(limits)
        if run.ending is not Ending.OPTIMAL:
            break
        bound = program.bound(run.row_duals[: program.linear.row_count] * unit)
        point = Point(run.values[: len(cost)].clip(lower, upper), max(point.bound, bound))
        at = point.values[curved]
        short = at**2 - run.values[squares] > _LP_TOLERANCE
        if limits.reached(program.objective(point.values), point.bound) or not short.any():
            break
        add_tangents(highs, curved[short], squares[short], at[short])
    return point


def add_tangents(highs: Highs, columns: Indices, squares: Indices, at: Floats) -> None:
    """square − 2·at·x ≥ −at²"""
    pairs = np.column_stack([columns, squares])
    slopes = np.column_stack([-2 * at, np.ones(len(at))])
    highs.add_rows_at_least(list(zip(pairs, slopes, -(at**2), strict=True)))
