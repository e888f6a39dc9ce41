import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chargeplan.errors import InfeasibleError, InputError
from chargeplan.models.bays.arrays import Arrays
from chargeplan.models.bays.formulation import build_model
from chargeplan.models.bays.methods import benders, rates
from chargeplan.models.bays.methods.aggregate import CHORDS
from chargeplan.models.bays.methods.columns import generate_columns
from chargeplan.models.bays.methods.cycles import cycle_costs
from chargeplan.models.bays.methods.printed import cost_slope
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.models.bays.solve import solve
from chargeplan.solver.algebraic import solve_model
from chargeplan.solver.limits import Limits
from tests.models.bays.stations import changed, random_problem
from tests.support import reference_optima

OPTIMA = reference_optima("bays")
SEEDS = st.integers(0, 10**6)


def least_cost(problem, method):
    try:
        solution = solve(problem, method, gap=1e-6)
    except InfeasibleError:
        return np.inf
    assert solution.status == "optimal"
    return solution.objective


@pytest.mark.parametrize(
    ("name", "method"),
    [(name, "columns") for name in OPTIMA]
    + [(name, "benders") for name in OPTIMA if name != "bays200"]
    + [("tiny", "reference"), ("tiny", "benders_printed")],
)
def test_reference_optima(name, method):
    solution, expected = solve(changed(name), method), OPTIMA[name]
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(expected["objective"], rel=expected["rel_tol"])
    assert solution.bound <= expected["objective"] + 1e-6
    assert not solution.notes


@settings(max_examples=30)
@given(SEEDS)
def test_fast_methods_agree_with_the_literal_model(seed):
    problem = random_problem(seed)
    literal = least_cost(problem, "reference")
    for method in ("columns", "benders"):
        assert least_cost(problem, method) == pytest.approx(literal, rel=3e-6, abs=3e-7)


@settings(max_examples=15)
@given(SEEDS)
def test_printed_benders_agrees_with_the_literal_model(seed):
    problem = random_problem(seed, most_bays=2, most_steps=3)
    literal = least_cost(problem, "reference")
    assert least_cost(problem, "benders_printed") == pytest.approx(literal, rel=3e-6, abs=3e-7)


@pytest.mark.parametrize("seed", range(12))
def test_a_master_with_rates_finds_the_same_cost(seed, monkeypatch):
    problem = random_problem(seed)
    expected = least_cost(problem, "benders")
    monkeypatch.setattr(benders, "_CUTS_BEFORE_RATES", 0)
    station, limits = Arrays.of(problem), Limits(1e-6)
    search = BaysSearch(station, limits)
    benders.benders(search, generate_columns(BaysSearch(station, limits)))
    assert [search.bound, search.cost] == pytest.approx([expected] * 2, rel=3e-6, abs=3e-7)


@settings(max_examples=15)
@given(SEEDS)
def test_aggregate_solves_the_appendix_milp(seed):
    problem = random_problem(seed)
    station = Arrays.of(problem)
    model = build_model(station)
    model.cost.deactivate()
    model.square, model.chords = pyo.Var(model.steps), pyo.ConstraintList()
    for step in model.steps:
        for low, high in itertools.pairwise(np.linspace(0, station.max_rate.sum(), CHORDS + 1)):
            model.chords.add(
                model.square[step] >= (low + high) * model.total_rate[step] - low * high
            )
    wear = station.wear / station.bays * sum(model.square.values())
    model.pooled = pyo.Objective(expr=model.energy_cost + wear)
    run = solve_model(model, Limits(1e-7))
    if not run.has_solution:
        with pytest.raises(InfeasibleError):
            solve(problem, "aggregate")
        return
    solution, best = solve(problem, "aggregate", gap=1e-6), least_cost(problem, "columns")
    figures = solution.headline
    assert figures["milp_objective_usd"] == pytest.approx(run.objective, rel=1e-5, abs=1e-5)
    costs = [solution.bound, best, figures["cost_with_best_rates_usd"], solution.objective]
    assert np.diff(costs).min() >= -1e-5


@pytest.mark.parametrize("price", [[0.1, 0.2, 0.3, 0.1], [-1.5, 0.2, -0.9, -2.0]])
def test_printed_cuts_never_exceed_a_true_cost(price):
    station = Arrays.of(changed("tiny", bays={"count": 1}, grid={"price_per_kwh": price}))
    plans = [np.array([[0, *u]], dtype=bool) for u in itertools.product([0, 1], repeat=4)]
    plans = [u for u in plans if (np.diff(np.flatnonzero(u), prepend=0) >= 2).all()]
    answers = [rates.best_rates(station, unload) for unload in plans]
    costs = np.array([station.cost(answer.plan.rate) for answer in answers])
    for unload, answer, cost in zip(plans, answers, costs, strict=True):
        slope = cost_slope(station, unload, answer.line_price)
        cuts = [cost + slope[other].sum() - slope[unload].sum() for other in plans]
        assert (cuts <= costs + 1e-8).all()


def test_cycle_costs_by_hand():
    station = Arrays.of(changed("tiny"))
    costs = cycle_costs(station, np.array([0]), station.price)[0]
    assert costs[0, 1] == np.inf
    assert costs[0, 2] == pytest.approx(5 * (0.45**2 + 0.35**2) + 0.45 + 2 * 0.35)
    assert costs[0, 5] == 0
    paid = cycle_costs(replace(station, wear=0.0), np.array([0]), -station.price)[0]
    assert paid[0, 4] == pytest.approx(-(3 * 0.5 + 2 * 0.4))


def test_price_updates_and_interior_point_give_the_same_rates(monkeypatch):
    station = Arrays.of(changed("tiny"))
    unload = np.array([[0, 0, 1, 0, 0], [0, 0, 0, 0, 1]], dtype=bool)
    by_hand = np.array([[0.4, 0.4, 0, 0], [0.2, 0.2, 0.1, 0.3]])
    answers = [rates._update_prices(station, unload)]
    monkeypatch.setattr(rates, "_MOST_PRICE_UPDATES", 0)
    for answer in [*answers, rates.best_rates(station, unload)]:
        assert answer.plan.rate == pytest.approx(by_hand, abs=1e-5)
        assert answer.line_price == pytest.approx([1, 0, 0, 0], abs=1e-3)


def test_a_tight_gap_is_reached():
    solution = solve(changed("bays50"), gap=1e-8)
    assert solution.status == "optimal"
    assert OPTIMA["bays50"]["bound"] <= solution.bound <= OPTIMA["bays50"]["objective"] + 1e-6


@pytest.mark.parametrize("factor", [1e-3, 1e5])
def test_the_currency_does_not_matter(factor):
    base = changed("no_wear5")
    prices = [factor * price for price in base.grid.price_per_kwh]
    solution = solve(changed("no_wear5", grid={"price_per_kwh": prices}))
    assert solution.objective == pytest.approx(factor * OPTIMA["no_wear5"]["objective"], rel=1e-4)


@pytest.mark.parametrize("method", ["columns", "benders", "aggregate", "reference"])
@pytest.mark.parametrize("name", ["half_hour3", "bays50"])
def test_a_time_limit_still_returns_an_audited_plan(name, method):
    solution = solve(changed(name), method, gap=0, time_limit_seconds=1e-6)
    assert solution.status == "time_limit"
    assert solution.bound <= OPTIMA[name]["objective"] <= solution.objective + 1e-6


def test_printed_benders_refuses_a_large_station():
    with pytest.raises(InputError, match="Use the method benders"):
        solve(changed("bays50"), "benders_printed")
