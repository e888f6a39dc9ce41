import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from chargeplan.models.exchange.methods.conventional import first_come_power_kw, solve_conventional
from tests.models.exchange.days import changed, random_day


def goal_programme_kw(problem):
    """Eqs. 34 to 41: an LP per customer, with the earlier customers' charging fixed."""
    battery, steps = problem.battery, np.arange(problem.steps)
    limit_kw = problem.grid.import_limit_kw or 1e9
    power_kw = np.zeros((len(problem.customers), problem.steps))
    queue = sorted(enumerate(problem.customers), key=lambda entry: entry[1].arrival_minute)
    for index, customer in queue:
        present = (steps + 1) * problem.step_minutes > customer.arrival_minute
        # The last variable is need that is never met, which weighs more than any step.
        run = linprog(
            np.arange(problem.steps + 1) + 1,
            A_ub=np.eye(problem.steps, problem.steps + 1) / battery.efficiency,
            b_ub=np.maximum(limit_kw - power_kw.sum(axis=0) / battery.efficiency, 0),
            A_eq=np.full((1, problem.steps + 1), problem.step_hours),
            b_eq=[(1 - customer.soc) * battery.capacity_kwh],
            bounds=[*((0, battery.max_power_kw * here) for here in present), (0, None)],
        )
        power_kw[index] = run.x[:-1]
    return power_kw


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_greedy_rule_solves_the_goal_programme(seed):
    problem = random_day(seed)
    np.testing.assert_allclose(first_come_power_kw(problem), goal_programme_kw(problem), atol=1e-6)


def test_waits_worked_by_hand():
    solution = solve_conventional(changed("tiny", grid={"import_limit_kw": 12.5}, steps=4))
    customers = solution.tables["customers"].fillna(-1)
    assert customers["delay_minutes"].tolist() == [0, 120, -1]
    assert customers["stay_minutes"].tolist() == [180, 240, -1]
    assert customers["unmet_kwh"].tolist() == [0, 0, 10]
    assert solution.objective == pytest.approx(0.25 * 40 - 12.5 * (0.1 + 0.04 + 0.08 + 0.1))
    assert "1 customer(s) are not full" in solution.notes[0]
