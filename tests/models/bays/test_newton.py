from dataclasses import replace

import numpy as np
import pytest

from chargeplan.models.bays.arrays import Arrays
from chargeplan.models.bays.methods.columns import generate_columns
from chargeplan.models.bays.methods.newton import follow_newton
from chargeplan.models.bays.methods.newton_step import DualModel
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.models.bays.solve import solve
from chargeplan.solver.limits import Limits
from tests.models.bays.stations import changed


def searched(method, problem, gap):
    search = BaysSearch(Arrays.of(problem), Limits(gap))
    return search, method(search)


def test_a_step_by_hand():
    # max min(3y, 2 + y) − y/2 − y²: the slope changes sign at the kink y = 1,
    # where the days' mean use must be 1/2 + 2.
    use, one = np.array([[3.0], [1.0]]), np.ones(1)
    model = DualModel(np.array([0, 0]), np.array([0, 2.0]), use, one / 2, 0 * one, 2 * np.eye(1))
    prices, weights = model.maximise(tolerance=1e-10)
    assert prices == pytest.approx([1])
    assert weights == pytest.approx([0.75, 0.25])
    assert model.value(prices) == pytest.approx(1.5)


def test_the_plan_worked_by_hand():
    search, root = searched(follow_newton, changed("tiny"), gap=1e-8)
    assert search.cost == pytest.approx(4.9)
    assert root.bound <= 4.9 + 1e-9


@pytest.mark.parametrize("name", ["unequal4", "half_hour3", "bays50"])
def test_the_bound_is_that_of_the_linear_master(name):
    linear = searched(generate_columns, changed(name), gap=1e-5)[1]
    newton = searched(follow_newton, changed(name), gap=1e-5)[1]
    assert newton.bound == pytest.approx(linear.bound, rel=2e-6)


def test_the_dive_alone_certifies_equal_bays():
    bays = {"initial_soc": 0.1, "depleted_soc": 0.1}
    search, _ = searched(
        follow_newton, changed("bays50", bays=bays, grid={"capacity_kw": 1080}), 1e-3
    )
    assert search.is_certified


def test_lent_wear_leaves_the_bound_and_the_cost_true():
    problem = changed("bays50", battery={"wear_cost_per_hour_at_1c": 0})
    search, _ = searched(follow_newton, problem, gap=1e-3)
    linear, _ = searched(generate_columns, problem, gap=1e-5)
    assert search.is_certified
    assert search.bound <= linear.cost
    assert search.cost == pytest.approx(linear.cost, rel=1e-3)


def test_a_solve_with_a_gap_but_no_time_limit_ends_when_it_stalls():
    stalled = replace(solve, patience_work=1)(changed("no_wear5"), gap=1e-9)
    assert stalled.status == "feasible"
    assert stalled.bound <= solve(changed("no_wear5")).objective <= stalled.objective
    assert "stopped improving" in stalled.notes[-1]
