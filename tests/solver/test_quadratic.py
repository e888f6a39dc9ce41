import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.solver.quadratic import QuadraticProgram, solve_by_interior_point, solve_by_tangents

SOLVERS = [solve_by_interior_point, solve_by_tangents]


def by_hand(cost_scale=1.0):
    """Minimise 7 + x² + 2y² + z with x + y = 3, 1 ≤ z − x ≤ 5: at (11/6, 7/6, 17/6)."""
    linear = LinearProgram()
    linear.offset = 7 * cost_scale
    x, y, z = linear.add_columns("all", 3, lower=-10, upper=10, cost=[0, 0, cost_scale])
    linear.add_rows("sum", 1, (1, x), (1, y), lower=3, upper=3)
    linear.add_rows("range", 1, (1, z), (-1, x), lower=1, upper=5)
    return QuadraticProgram(linear, cost_scale * np.array([1.0, 2.0, 0.0]))


OPTIMUM = 7 + (121 + 98 + 102) / 36


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("cost_scale", [1, 1e6])
def test_each_solver_finds_and_certifies_the_optimum(solver, cost_scale):
    program = by_hand(cost_scale)
    point = solver(program, Limits(1e-8))
    assert point.values == pytest.approx([11 / 6, 7 / 6, 17 / 6], abs=1e-3)
    assert program.objective(point.values) == pytest.approx(cost_scale * OPTIMUM, rel=1e-8)
    assert point.bound == pytest.approx(cost_scale * OPTIMUM, rel=1e-8)


@settings(max_examples=60)
@given(st.lists(st.floats(-20, 20) | st.just(np.nan), min_size=2, max_size=2))
def test_no_multipliers_prove_too_much(duals):
    assert by_hand().bound(np.array(duals)) <= OPTIMUM + 1e-12


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_run_with_no_time_still_gives_a_true_bound(solver):
    point = solver(by_hand(), Limits(1e-8, time_limit_seconds=0))
    assert point.bound <= OPTIMUM
    assert np.all(np.abs(point.values) <= 10)


@pytest.mark.parametrize(
    ("column", "curvature"), [({}, 1.0), ({"upper": 1, "integer": True}, 1.0), ({"upper": 1}, -1.0)]
)
def test_programmes_that_cannot_be_certified_are_refused(column, curvature):
    linear = LinearProgram()
    linear.add_columns("x", 1, **column)
    with pytest.raises(ValueError, match="continuous and bounded"):
        QuadraticProgram(linear, np.array([curvature]))
