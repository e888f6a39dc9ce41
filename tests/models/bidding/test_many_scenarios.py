import numpy as np
import pytest

from chargeplan.models.bidding.arrays import Arrays
from chargeplan.models.bidding.audit import audit
from chargeplan.models.bidding.methods.hull import Hull
from chargeplan.models.bidding.methods.many_scenarios import (
    ScenarioChains,
    has_many_scenarios,
    round_on_sample,
)
from chargeplan.models.bidding.solve import solve
from chargeplan.solver.highs import Highs
from chargeplan.solver.interior import Approach, InteriorPoint
from chargeplan.solver.limits import Limits
from tests.models.bidding.test_solve import OPTIMA, load


def random_problem(seed, scenarios=None, steps=None):
    """With spikes, negative prices, idle steps, impossible scenarios and a battery at a limit."""
    random = np.random.default_rng(seed)
    steps, scenarios = steps or random.integers(3, 25), scenarios or random.integers(11, 30)
    size, money = 10.0 ** random.integers(-1, 4), 10.0 ** random.integers(-2, 3)
    price = money * random.normal(0.05, 0.04, steps) * random.choice([1, 30], steps, p=[0.95, 0.05])
    shortage = price + np.abs(price) * random.uniform(-0.2, 2, steps)
    surplus = np.minimum(price, shortage) - np.abs(price) * random.choice([0, 0.5], steps)
    chances = random.dirichlet(np.ones(scenarios)) * (np.arange(scenarios) > 0)
    demand = size * random.uniform(-30, 100, (scenarios, steps)).clip(0).round(
        random.integers(-1, 3)
    )
    return load(
        "tiny",
        step_minutes=float(random.choice([10, 30, 60])),
        market={
            "day_ahead_price_per_kwh": price.tolist(),
            "shortage_price_per_kwh": shortage.tolist(),
            "surplus_price_per_kwh": surplus.tolist(),
            "price_deviation_per_kwh": (np.abs(price) * random.choice([0, 0.3, 1.5])).tolist(),
            "robust_budget_steps": random.choice([0, random.uniform(0, steps), steps]),
            "cap_imbalance": bool(random.integers(2)),
        },
        storage={
            "capacity_kwh": size * random.choice([3, 100, 3000]),
            "power_kw": size * random.choice([2, 50, 1000]),
            "price_per_kwh": 300 * money,
            "min_soc": 0.1,
            "initial_soc": random.choice([0.1, 0.5, 0.9]),
            "max_soc": 0.9,
        },
        demand={
            "scenarios_kw": (demand * (random.random(steps) > 0.1)).tolist(),
            "probabilities": (chances / chances.sum()).tolist(),
        },
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_bound_and_the_plan_are_those_of_the_simplex_method(seed):
    problem = random_problem(seed)
    hull = Hull(Arrays(problem))
    chains, highs = ScenarioChains(hull, Limits()), Highs(hull.program)
    bound, modes = chains.relax()
    relaxed = highs.run(Limits()).objective * hull.unit_cost
    assert relaxed - 1e-5 * abs(relaxed) <= bound <= relaxed + 1e-8 * abs(relaxed)

    modes = round_on_sample(hull.arrays, modes, Limits())
    values, cost = chains.plan(modes)
    highs.set_bounds(hull.modes, modes, modes)
    assert cost == pytest.approx(highs.run(Limits()).objective * hull.unit_cost, rel=1e-6)
    assert audit(problem, hull.plan(values)).objective == pytest.approx(cost, rel=1e-6)


def test_the_dive_brackets_the_reference_optimum_within_the_default_gap():
    problem, optimum = load("scenarios25"), OPTIMA["scenarios25"]["objective"]
    assert has_many_scenarios(Hull(Arrays(problem)))
    solution = solve(problem, "dive")
    assert solution.bound <= optimum
    assert solution.objective == pytest.approx(optimum, rel=5e-4)


def test_the_simplex_method_takes_over_if_the_interior_point_method_fails(monkeypatch):
    problem = random_problem(1, scenarios=64, steps=24)
    assert has_many_scenarios(Hull(Arrays(problem)))
    usual = solve(problem, "dive")
    monkeypatch.setattr(InteriorPoint, "solve", lambda *_: Approach(None, -np.inf))
    assert solve(problem, "dive").bound == pytest.approx(usual.bound, rel=1e-5)
