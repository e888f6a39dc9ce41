"""The day-ahead problem: its optima, its methods and its limits."""

import json

import pandas as pd
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from chargeplan.errors import InfeasibleError
from chargeplan.models.dispatch.arrays import Arrays
from chargeplan.models.dispatch.methods.compact import compact_form
from chargeplan.models.dispatch.methods.day_ahead import plan_day_ahead
from chargeplan.models.dispatch.methods.reference import literal_form
from chargeplan.models.dispatch.solve import METHODS, solve
from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
from chargeplan.solver.quadratic import Point, solve_by_tangents
from tests.models.dispatch.examples import changed, random_problem
from tests.support import chargeplan, reference_file, reference_optima

OPTIMA = reference_optima("dispatch")
NO_ACTUAL_DAY = {"actual_kw": None}


@pytest.mark.parametrize(
    ("name", "method"),
    [(n, m) for n in OPTIMA for m in METHODS if m == "compact" or not n.startswith("week")],
)
def test_reference_optima(name, method):
    solution = solve(changed(name, renewable=NO_ACTUAL_DAY), method)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(OPTIMA[name]["objective"], OPTIMA[name]["rel_tol"])


def test_the_plan_worked_by_hand():
    schedule = solve(changed()).tables["schedule"]
    assert schedule["expected_charge_kw"].tolist() == [2000, 1000]
    assert schedule["day_ahead_purchase_kw"].tolist() == [1500, 500]
    assert schedule["due_kwh"].tolist() == [1000, 3000]


@settings(max_examples=50)
@given(st.integers(0, 10**6), st.sampled_from([1e-3, 1, 1e3]), st.sampled_from([1e-3, 1, 1e3]))
def test_the_fast_methods_agree_with_the_literal_model_at_any_scale(seed, power, price):
    try:
        literal = solve(random_problem(seed, actual_day=False), "reference")
    except InfeasibleError:
        reject()
    scaled = random_problem(seed, power=power, price=price, actual_day=False)
    for method in ("compact", "tangents"):
        solution = solve(scaled, method)
        assert solution.status == literal.status == "optimal"
        assert solution.objective == pytest.approx(power * price * literal.objective, 2e-6, 2e-7)


def test_infeasibility_is_diagnosed_exactly_when_the_literal_model_has_it():
    verdicts = []
    for seed in range(80):
        horizon = Arrays.of(random_problem(seed))
        ending = Highs(literal_form(horizon).program.linear).run(Limits()).ending
        verdicts.append(ending)
        if ending is Ending.INFEASIBLE:
            with pytest.raises(InfeasibleError, match=r"step \d+ of scenario \d+"):
                horizon.require_feasible()
        else:
            horizon.require_feasible()
    assert set(verdicts) == {Ending.OPTIMAL, Ending.INFEASIBLE}


def test_a_gap_of_zero_is_reached():
    assert solve(changed("weak_grid", renewable=NO_ACTUAL_DAY), gap=0).status == "optimal"


def test_a_solver_that_fails_hands_over_to_the_next():
    def broken(program, limits):
        return Point(program.linear.column_arrays()[2], -1e9)

    horizon = Arrays.of(changed())
    plan, bound = plan_day_ahead(horizon, compact_form, Limits(), [broken, solve_by_tangents])
    assert [plan.expected_cost(horizon), bound] == pytest.approx([70, 70], rel=2e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_time_limit_returns_an_audited_plan_and_a_true_bound(method):
    solution = solve(changed("weak_grid"), method, time_limit_seconds=1e-9)
    assert solution.status == "time_limit"
    assert solution.bound < OPTIMA["weak_grid"]["objective"] < solution.objective
    assert "No time was left" in solution.notes[-1]


def test_limits_given_as_huge_numbers_do_no_harm():
    station = {"grid_limit_kw": 1e12, "max_charge_kw": 1e12}
    solution = solve(changed("negative_prices", station=station))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(OPTIMA["negative_prices"]["objective"], rel=1e-6)


def test_a_day_with_no_swaps_sells_all_its_output():
    solution = solve(changed(batteries={"swap_demand_count": [0, 0], "initial_energy_kwh": []}))
    assert solution.objective == pytest.approx(-10)
    json.dumps(solution.summary(), allow_nan=False)


def test_profitable_resale_is_named_and_stops_at_the_grid_limit():
    solution = solve(changed(market={"day_ahead_price_per_kwh": [0.02, 0.005]}))
    assert solution.tables["schedule"]["day_ahead_purchase_kw"][1] == 2500
    assert "step(s) 2 " in solution.notes[0]


def test_the_command_writes_tomorrows_purchases(tmp_path):
    result = chargeplan("solve", reference_file("dispatch", "tiny"), "--json", "--out", tmp_path)
    assert json.loads(result.stdout)["objective"] == pytest.approx(70)
    assert pd.read_csv(tmp_path / "schedule.csv")["day_ahead_purchase_kw"].tolist() == [1500, 500]
    assert (tmp_path / "schedule.png").read_bytes().startswith(b"\x89PNG")
