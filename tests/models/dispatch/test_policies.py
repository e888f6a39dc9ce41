"""The real-time stage and the five policies."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from chargeplan.errors import InfeasibleError
from chargeplan.models.dispatch.arrays import Arrays
from chargeplan.models.dispatch.audit import replay
from chargeplan.models.dispatch.methods.real_time import operate
from chargeplan.models.dispatch.methods.reference import literal_form
from chargeplan.models.dispatch.solve import solve
from chargeplan.solver.limits import Limits
from chargeplan.solver.quadratic import solve_by_interior_point
from tests.models.dispatch.examples import changed, random_problem

SEEDS = st.integers(0, 10**6)


def feasible(horizon):
    try:
        horizon.require_feasible()
    except InfeasibleError:
        return False
    return True


def literal_rates_kw(horizon, purchase_kw):
    """The Pyomo model's charging rates for one scenario, with the purchase held."""
    form = literal_form(horizon)
    held_mw = np.minimum(purchase_kw / 1000, form.program.linear.column_arrays()[2][form.purchase])
    form.program.linear.add_rows(
        "held", horizon.steps, (1, form.purchase), lower=held_mw, upper=held_mw
    )
    return 1000 * solve_by_interior_point(form.program, Limits(0)).values[form.charge[0]]


@settings(max_examples=40)
@given(SEEDS)
def test_with_a_true_forecast_the_windows_follow_the_literal_optimum(seed):
    horizon = Arrays.of(random_problem(seed, wear=5))
    horizon = horizon.facing(horizon.renewable_kw[0])
    assume(feasible(horizon))
    purchase_kw = np.random.default_rng(seed).random(horizon.steps) ** 2 * horizon.grid_limit_kw
    plan = operate(horizon, purchase_kw, horizon.renewable_kw, Limits())
    assert plan.charge_kw[0] == pytest.approx(literal_rates_kw(horizon, purchase_kw), abs=0.05)


def test_with_a_wrong_forecast_each_rate_is_the_first_of_its_literal_window():
    problem = changed("weak_grid")
    horizon, actual_kw = Arrays.of(problem), np.array(problem.renewable.actual_kw)
    purchase_kw = np.full(horizon.steps, 100.0)
    charge_kw = operate(horizon, purchase_kw, actual_kw[None], Limits()).charge_kw[0]
    for step in range(0, horizon.steps, 5):
        per_step = ("day_ahead_price", "buy_price", "sell_price", "grid_limit_kw")
        window = replace(
            horizon.facing(np.r_[actual_kw[step], horizon.expected_renewable_kw[step + 1 :]]),
            due_kwh=horizon.due_kwh[step:] - horizon.hours * charge_kw[:step].sum(),
            **{name: getattr(horizon, name)[step:] for name in per_step},
        )
        first_kw = literal_rates_kw(window, purchase_kw[step:])[0]
        assert charge_kw[step] == pytest.approx(first_kw, abs=0.05)


def test_a_rate_does_not_depend_on_output_that_is_yet_to_come():
    horizon = Arrays.of(changed("weekday"))
    days_kw = horizon.renewable_kw[:2].copy()
    days_kw[1, :12] = days_kw[0, :12]
    first, second = operate(horizon, np.zeros(24), days_kw, Limits()).charge_kw
    assert first[:12] == pytest.approx(second[:12], abs=1e-6)
    assert np.abs(first[12:] - second[12:]).max() > 10


def test_no_scenario_ends_late_on_a_weak_line():
    problem = changed("weekday", station={"grid_limit_kw": 400})
    horizon = Arrays.of(problem)
    plan = operate(horizon, np.zeros(24), horizon.renewable_kw, Limits())
    assert not replay(problem, plan, horizon.renewable_kw).late_kwh.any()


def test_work_is_not_put_off_on_a_forecast_that_may_fail():
    """On the mean of 1000 kW, the cheap second step could take 1500 kW. In a lull it takes 500."""
    problem = changed(
        market={"real_time_buy_price_per_kwh": [0.09, 0.02]},
        station={"grid_limit_kw": [2500, 500]},
        renewable={"scenarios_kw": [[500, 0], [500, 2000]]},
    )
    plan = operate(Arrays.of(problem), np.zeros(2), np.array([[500.0, 0]]), Limits())
    assert plan.charge_kw[0] == pytest.approx([2500, 500])


def test_a_day_worse_than_every_scenario_reports_its_late_energy():
    solution = solve(changed(station={"grid_limit_kw": 1200}, renewable={"actual_kw": [0, 0]}))
    assert solution.tables["policies"]["late_kwh"].tolist() == pytest.approx([600] * 5)
    assert "600.0 kWh behind" in solution.notes[0]


def test_output_that_nothing_can_take_is_spilled_and_noted():
    solution = solve(changed(renewable={"allow_curtailment": False, "actual_kw": [6000, 500]}))
    assert "500.0 kWh are spilled although curtailment is off" in solution.notes[0]


@pytest.mark.parametrize(
    ("name", "costs"),
    [
        ("tiny", [70, 165, 70, 122.5, 70]),
        ("weekday", [259.40, 1052.69, 258.79, 267.14, 256.06]),
        ("weekend", [261.16, 1041.04, 260.90, 262.56, 255.69]),
    ],
)
def test_the_policies_costs_on_the_reference_days(name, costs):
    assert solve(changed(name)).tables["policies"]["cost_usd"].tolist() == pytest.approx(
        costs, abs=0.005
    )


@settings(max_examples=30)
@given(SEEDS)
def test_no_policy_that_is_on_time_beats_foresight(seed):
    problem = random_problem(seed)
    assume(problem.renewable.allow_curtailment and feasible(Arrays.of(problem)))
    policies = solve(problem).tables["policies"].set_index("policy")
    on_time = policies.loc[policies["late_kwh"] == 0, "cost_usd"]
    assert (on_time >= policies.at["perfect_foresight", "cost_usd"] - 1e-4).all()
