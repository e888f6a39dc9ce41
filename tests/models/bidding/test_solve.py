from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chargeplan.errors import AuditError
from chargeplan.models.bidding.audit import audit
from chargeplan.models.bidding.methods.fallback import plan_on_mean_demand
from chargeplan.models.bidding.methods.settlement import (
    settle_causally,
    settle_reactively,
    settle_with_foresight,
)
from chargeplan.models.bidding.solve import METHODS, solve
from chargeplan.models.bidding.tables import plan_of
from chargeplan.models.catalogue import parse_problem
from chargeplan.schema import merged
from chargeplan.solver.limits import Limits
from tests.support import reference_optima, reference_problem

OPTIMA = reference_optima("bidding")


def load(name, **changes):
    return parse_problem(merged(reference_problem("bidding", name), changes))


def random_problem(seed):
    """Small, with negative prices, idle steps, odd sizes and wear curves of any shape."""
    random = np.random.default_rng(seed)
    steps, scenarios = random.integers(1, 9), random.integers(1, 4)
    size, money = 10.0 ** random.integers(-1, 4), 10.0 ** random.integers(-1, 2)
    price = money * random.normal(0.04, 0.05, steps)
    shortage = price + np.abs(price) * random.uniform(-0.2, 2, steps)
    least, initial, most = np.sort(random.choice([0, 0.2, 0.5, 0.7, 0.9, 1], 3))
    linear = {"kind": "linear", "loss_percent_per_cycle": random.choice([0, 0.002])}
    depth = {
        "kind": "depth",
        "depth_of_discharge": [0, 0.3, 0.6, 1],
        "loss_percent": np.cumsum([0, *random.uniform(0, 0.004, 3)]).tolist(),
    }
    demand = size * random.uniform(-30, 100, (scenarios, steps)).clip(0)
    return load(
        "tiny",
        step_minutes=float(random.choice([10, 30, 60])),
        market={
            "day_ahead_price_per_kwh": price.tolist(),
            "shortage_price_per_kwh": shortage.tolist(),
            "surplus_price_per_kwh": (
                np.minimum(price, shortage) - np.abs(price) * random.choice([0, 0.5], steps)
            ).tolist(),
            "price_deviation_per_kwh": (np.abs(price) * random.uniform(0, 1.5, steps)).tolist(),
            "robust_budget_steps": random.choice([0, random.uniform(0, steps), steps]),
            "cap_imbalance": bool(random.integers(2)),
        },
        storage={
            "capacity_kwh": size * random.choice([0, 30, 100, 100, 300]),
            "power_kw": size * random.choice([0, 20, 50, 50, 1000]),
            "price_per_kwh": 300 * money,
            "min_soc": least,
            "initial_soc": initial,
            "max_soc": most,
        },
        degradation=linear if random.integers(2) else depth,
        demand={
            "scenarios_kw": demand.tolist(),
            "probabilities": random.dirichlet(np.ones(scenarios)).tolist(),
        },
    )


@pytest.mark.parametrize("name", OPTIMA)
def test_the_default_solve_matches_the_reference_optimum(name):
    solution = solve(load(name))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(
        OPTIMA[name]["objective"], rel=OPTIMA[name]["rel_tol"]
    )
    assert solution.bound <= OPTIMA[name]["objective"] * (1 + 1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_the_plan_worked_by_hand(method):
    solution = solve(load("tiny"), method)
    assert solution.tables["schedule"]["bid_kw"].tolist() == pytest.approx([60, 64])
    assert solution.tables["schedule"]["expected_stored_kwh"].tolist() == pytest.approx([90, 50])
    terms = ("day_ahead_cost", "imbalance_cost", "price_risk_cost", "wear_cost")
    assert [solution.headline[term] for term in terms] == pytest.approx([7.6, 2, 1.28, 0.24])


@settings(max_examples=50)
@given(st.integers(0, 2**32))
def test_the_fast_methods_agree_with_the_literal_model(seed):
    problem = random_problem(seed)
    literal, hull, dive = (solve(problem, name, 1e-7) for name in ("reference", "hull", "dive"))
    slack = 2e-6 * abs(literal.objective) + 2e-6
    assert hull.status == "optimal"
    assert hull.objective == pytest.approx(literal.objective, abs=slack)
    assert dive.bound - slack <= literal.objective <= dive.objective + slack
    plan, bound = plan_on_mean_demand(problem, Limits())
    assert bound - slack <= literal.objective <= audit(problem, plan).objective + slack


def test_a_gap_that_rounding_misses_is_reached_by_branching():
    problem = load("scenarios10")
    coarse = {key: values[::4] for key, values in problem.market if isinstance(values, list)}
    problem = load(
        "scenarios10",
        step_minutes=60,
        market={**coarse, "robust_budget_steps": 18},
        demand={"scenarios_kw": [row[::4] for row in problem.demand.scenarios_kw]},
    )
    dive, hull = (solve(problem, method, 1e-7) for method in ("dive", "hull"))
    assert (dive.status, hull.status) == ("feasible", "optimal")
    assert dive.bound < hull.bound <= hull.objective <= dive.objective


@pytest.mark.parametrize("method", METHODS)
def test_with_no_time_at_all_there_is_still_an_audited_plan(method):
    solution = solve(load("scenarios10"), method, time_limit_seconds=1e-9)
    assert solution.status == "time_limit"
    assert 1 < solution.objective / OPTIMA["scenarios10"]["objective"] < 1.2


def test_the_battery_sells_only_what_the_stations_cannot_take():
    solution = solve(load("tiny", demand={"scenarios_kw": [[10, 16]], "probabilities": [1]}))
    evening = solution.tables["schedule"].iloc[1]
    assert (evening["bid_kw"], evening["offer_kw"]) == pytest.approx((0, 20))


@pytest.mark.parametrize(
    ("rule", "changes", "storage"),
    [
        ("sign", {"grid_to_stations_kw": [-1, 64]}, {}),
        ("the charging limit", {"grid_to_battery_kw": [51, 0]}, {}),
        ("discharging limit", {"battery_to_grid_kw": [0, 11]}, {}),
        ("one mode", {"battery_to_grid_kw": [1, 0]}, {}),
        ("highest charge", {}, {"max_soc": 0.85}),
        ("lowest charge", {"grid_to_battery_kw": [0, 0]}, {"min_soc": 0.2}),
        ("closing charge", {"battery_to_stations_kw": [[0, 40], [0, 39]]}, {}),
        ("shortage cap", {"grid_to_stations_kw": [4, 64]}, {}),
        ("sign", {"grid_to_battery_kw": [np.nan, 0]}, {}),
    ],
)
def test_the_audit_catches_a_spoilt_plan(rule, changes, storage):
    plan = replace(plan_of(solve(load("tiny"))), **{k: np.array(v) for k, v in changes.items()})
    with pytest.raises(AuditError, match=rule):
        audit(load("tiny", storage=storage), plan)


def test_a_day_beyond_the_shortage_cap_is_still_settled():
    problem = load("tiny")
    plan, demand_kw = plan_of(solve(problem)), np.array([[0.0, 500.0]])
    for settle in (settle_causally, settle_reactively, settle_with_foresight):
        day = settle(problem, plan, demand_kw)
        assert day.imbalance_cost == pytest.approx([400 * 0.2 - 10 * 0.01])
        assert day.wear_cost == pytest.approx([0.24])


def test_foresight_on_the_scenarios_themselves_costs_what_was_planned():
    problem = load("negative_prices")
    solution, demand_kw = solve(problem), np.array(problem.demand.scenarios_kw)
    foresight, causal = (
        settle(problem, plan_of(solution), demand_kw).imbalance_cost @ problem.demand.probabilities
        for settle in (settle_with_foresight, settle_causally)
    )
    assert foresight == pytest.approx(solution.headline["imbalance_cost"])
    assert causal > foresight + 1


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_every_settlement_passes_the_audit_and_foresight_never_loses(seed):
    problem = random_problem(seed)
    plan, scenarios_kw = plan_of(solve(problem)), np.array(problem.demand.scenarios_kw)
    demand_kw = scenarios_kw[0] * np.random.default_rng(seed).uniform(
        0, 3, scenarios_kw[[0, 0]].shape
    )
    foresight, causal = (
        settle(problem, plan, demand_kw) for settle in (settle_with_foresight, settle_causally)
    )
    assert causal.stored_kwh[0] == pytest.approx(causal.stored_kwh[1])
    assert all(
        foresight.imbalance_cost + foresight.wear_cost
        <= causal.imbalance_cost + causal.wear_cost + 1e-9
    )
    reactive = settle_reactively(problem, plan, demand_kw)
    if problem.degradation.kind == "linear":
        rounding = 1e-6 * (1 + np.abs(reactive.imbalance_cost))
        assert all(foresight.imbalance_cost <= reactive.imbalance_cost + rounding)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rate", [1e-5, 1e4])
def test_the_plan_does_not_depend_on_the_currency(method, rate):
    prices = {key: values for key, values in load("tiny").market if key.endswith("per_kwh")}
    market = {key: [rate * price for price in values] for key, values in prices.items()}
    solution = solve(load("tiny", market=market, storage={"price_per_kwh": 300 * rate}), method)
    assert solution.tables["schedule"]["bid_kw"].tolist() == pytest.approx([60, 64])
