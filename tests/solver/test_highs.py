import highspy
import numpy as np
import pytest

from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits, Patience
from chargeplan.solver.program import LinearProgram


@pytest.fixture
def knapsack():
    program = LinearProgram()
    take = program.add_columns("take", 3, upper=1, cost=[-5, -4, -3])
    program.add_rows("weight", 1, ([4, 4, 1], take), upper=6)
    return Highs(program), take


def test_a_programme_is_edited_and_solved_again(knapsack):
    highs, take = knapsack
    assert highs.run(Limits()).objective == -9
    highs.set_integer(take)
    assert list(highs.run(Limits()).values) == [1, 0, 1]
    highs.set_bounds(take, 1, 1)
    assert highs.run(Limits()).ending is Ending.INFEASIBLE


def test_a_misspelt_option_is_an_error(knapsack):
    with pytest.raises(ValueError, match="mip_gap"):
        knapsack[0].set_options(mip_gap=0.1)


def test_the_solver_uses_one_thread(knapsack):
    assert knapsack[0].native.getOptionValue("threads")[1] == 1


def test_solves_alternate_with_other_code_that_runs_highs_on_more_threads(knapsack):
    for _ in range(2):
        other = highspy.Highs()
        other.setOptionValue("threads", 3)
        other.silent()
        other.maximize(other.addVariable(0, 4))
        assert other.getObjectiveValue() == 4
        assert knapsack[0].run(Limits()).objective == -9


def test_a_mip_ends_when_its_patience_runs_out_and_can_be_run_again():
    weights = np.random.default_rng(0).integers(1, 100, (3, 16))
    program = LinearProgram()
    take = program.add_columns("take", 16, upper=1, cost=-weights.sum(axis=0), integer=True)
    program.add_rows("weight", 3, (weights.T, take[:, None]), upper=weights.sum(axis=1) // 2)
    subsets = (np.arange(2**16)[:, None] >> np.arange(16) & 1) @ weights.T
    best = subsets[(subsets <= weights.sum(axis=1) // 2).all(axis=1)].sum(axis=1).max()

    highs, limits = Highs(program), Limits(gap=0, patience=Patience(allowed_work=1))
    stalled = highs.run(limits)
    assert stalled.ending is Ending.STOPPED
    assert limits.has_lost_patience
    assert stalled.bound <= -best <= stalled.objective
    assert highs.run(Limits(gap=0, patience=Patience(1e12))).objective == pytest.approx(-best)


def test_a_saved_basis_is_restored_after_columns_are_added(knapsack):
    highs, take = knapsack
    highs.run(Limits())
    saved = highs.save_basis()
    highs.set_bounds(take[0], 0, 0)
    highs.add_columns(np.array([1.0]), np.array([[1.0]]))
    assert highs.run(Limits()).objective == -7
    highs.set_bounds(take[0], 0, 1)
    highs.restore_basis(saved)
    assert highs.run(Limits()).objective == -9
    assert highs.native.getInfo().simplex_iteration_count == 0
