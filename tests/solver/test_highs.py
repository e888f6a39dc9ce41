import highspy
import pytest

from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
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
