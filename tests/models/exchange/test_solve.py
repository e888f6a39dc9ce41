import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chargeplan.errors import InfeasibleError
from chargeplan.models.exchange.arrays import Arrays
from chargeplan.models.exchange.formulation import whole_model
from chargeplan.models.exchange.methods.coupling import nominal_prices
from chargeplan.models.exchange.methods.matching import best_matching, regrets
from chargeplan.models.exchange.methods.pricing import PricedStays
from chargeplan.models.exchange.solve import solve
from chargeplan.solver.algebraic import solve_model
from chargeplan.solver.highs import Ending
from chargeplan.solver.limits import Limits
from tests.models.exchange.days import changed, random_day
from tests.support import chargeplan, reference_file, reference_optima

OPTIMA = reference_optima("exchange")


@pytest.mark.parametrize("name", OPTIMA)
def test_reference_optimum(name):
    solution, expected = solve(changed(name)), OPTIMA[name]
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(expected["objective"], rel=expected["rel_tol"])
    assert solution.bound >= expected["objective"] - 1e-6


@settings(max_examples=80)
@given(st.integers(0, 10**6))
def test_the_staged_method_agrees_with_the_literal_model(seed):
    problem = random_day(seed)
    literal = solve_model(whole_model(problem), Limits(gap=0), mip_feasibility_tolerance=1e-8)
    if literal.ending is Ending.INFEASIBLE:
        with pytest.raises(InfeasibleError):
            solve(problem)
    else:
        staged = solve(problem, gap=0)
        assert staged.status == "optimal"
        assert staged.objective == pytest.approx(literal.objective, abs=2e-6)


@pytest.mark.parametrize("method", ["staged", "reference"])
def test_the_plan_worked_by_hand(method):
    solution = solve(changed("tiny"), method)
    schedule, customers = solution.tables["schedule"], solution.tables["customers"]
    assert solution.objective == pytest.approx(0.25 * 30 - 12.5 * (0.04 + 0.08 + 0.06))
    assert schedule["action"].tolist() == ["swap", "charge", "charge", "swap", "charge"]
    assert schedule["customer"].tolist() == ["1", "", "", "3", ""]
    assert customers["sold_kwh"].tolist() == [25, 0, 5]


@pytest.mark.parametrize("method", ["staged", "reference"])
def test_a_day_with_no_customers_still_trades(method):
    grid = {"price_per_kwh": [0.5, 0.04, 0.08, 0.1, 0.06]}
    solution = solve(changed("tiny", customers=[], grid=grid), method)
    assert solution.objective == pytest.approx(8 * (0.5 + 0.1) - 12.5 * (0.04 + 0.06))


def test_wear_stops_exports_and_is_close_to_the_cubic():
    figures = solve(changed("base", battery={"wear_price": 5000})).headline
    assert figures["wear_cost"] == pytest.approx(5000 * 2.814e-4 * 735 / 50)
    assert 0 < figures["wear_cost"] - figures["cubic_wear_cost"] < 0.1
    assert figures["exports"] == 0


@pytest.mark.parametrize("method", ["staged", "reference"])
def test_a_time_limit_still_gives_an_audited_plan(method):
    solution = solve(changed("negative_prices"), method, time_limit_seconds=1e-9)
    assert solution.status == "time_limit"
    assert solution.objective <= OPTIMA["negative_prices"]["objective"] <= solution.bound


def test_a_plan_cut_short_still_earns_most_of_the_optimum():
    solution = solve(changed("grid_30kw"), time_limit_seconds=1e-9)
    assert solution.status == "time_limit"
    assert solution.objective > 0.9 * OPTIMA["grid_30kw"]["objective"]


def test_a_regret_is_what_forcing_the_stay_costs():
    day = Arrays(changed("negative_prices"))
    score = PricedStays(day, nominal_prices(day)).profit
    losses, best = regrets(day, score, Limits()), best_matching(day, score)[1]
    for stay in zip(*np.nonzero(np.isfinite(score)), strict=True):
        forced = score.copy()
        forced[stay] += 1000
        assert losses[stay] == pytest.approx(best + 1000 - best_matching(day, forced)[1], abs=1e-8)


def test_the_command_writes_the_operators_plan(tmp_path):
    run = chargeplan("solve", reference_file("exchange", "grid_30kw"), "--out", tmp_path)
    assert run.returncode == 0, run.stderr
    assert "grid limit" in run.stderr
    schedule = pd.read_csv(tmp_path / "schedule.csv")
    customers = pd.read_csv(tmp_path / "customers.csv").query("served")
    swaps = schedule.query("action == 'swap'").sort_values("customer")
    assert len(schedule) == 13 * 288
    assert swaps["bay"].tolist() == customers["bay"].tolist()
    assert swaps["time"].tolist() == customers["arrival"].tolist()
    assert (tmp_path / "schedule.png").read_bytes().startswith(b"\x89PNG")
