"""The reactive settlement, on a day small enough to work out another way."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from chargeplan.models.bidding.arrays import Bids
from chargeplan.models.bidding.methods.settlement import settle_reactively, settle_with_foresight
from chargeplan.models.bidding.tables import plan_of
from chargeplan.models.catalogue import parse_problem, solve
from chargeplan.schema import merged
from tests.support import reference_problem


def day_with_spare_energy(shortage_prices, surplus_prices, scenarios_kw, spare_kwh):
    """Hours with nothing bought for the stations. The last stores what the others must release."""
    steps, count = len(shortage_prices), len(scenarios_kw)
    changes = {
        "market": {
            "day_ahead_price_per_kwh": shortage_prices,
            "shortage_price_per_kwh": shortage_prices,
            "surplus_price_per_kwh": surplus_prices,
            "price_deviation_per_kwh": None,
        },
        "demand": {"scenarios_kw": scenarios_kw, "probabilities": [1 / count] * count},
    }
    # The battery starts at 50 kWh, stores 80 % of what it buys, and delivers 90 %.
    problem = parse_problem(merged(reference_problem("bidding", "tiny"), changes))
    charge_kw, nothing = np.r_[np.zeros(steps - 1), spare_kwh / 0.8], np.zeros(steps)
    service_kw = np.tile(np.r_[spare_kwh, np.zeros(steps - 1)], (count, 1))
    return problem, Bids(charge_kw, nothing, nothing, service_kw)


@pytest.mark.parametrize(
    ("price_now", "demand_now_kw", "stored_kwh"),
    [(0.21, 3.6, 46), (0.21, 0, 50), (0.21, 90, 40), (0.19, 90, 50)],
)
def test_a_shortage_is_covered_unless_the_energy_is_worth_more_later(
    price_now, demand_now_kw, stored_kwh
):
    # An even chance of a shortage at 0.40 in the second hour makes waiting worth 0.20.
    problem, plan = day_with_spare_energy([price_now, 0.4, 0], [0] * 3, [[0, 9, 0], [0] * 3], 10)
    day = settle_reactively(problem, plan, np.array([[demand_now_kw, 0.0, 0.0]]))
    # The rule's levels lie on a grid, whose points are here 0.8 kWh apart.
    assert day.stored_kwh[0] == pytest.approx([stored_kwh, 40, 50], abs=0.8)


SHORTAGE, SURPLUS = [0.2, 0.3, 0.25, 0.4, 0], [0.1, -0.05, 0.12, 0, 0]
TREE_KW = np.array(list(itertools.product([0, 18.0], [4.5, 9], [0, 27], [0, 9], [0])))
"""Sixteen days whose hours are independent of each other."""


@pytest.fixture(scope="module")
def tree():
    return day_with_spare_energy(SHORTAGE, SURPLUS, TREE_KW.tolist(), 40)


def test_it_is_within_1_percent_of_the_best_rule_that_sees_only_the_past(tree):
    """An LP over the tree, with a shortage and a surplus for each history, finds that rule."""
    histories = sorted({tuple(day[:hours]) for day in TREE_KW for hours in range(1, 5)})
    chances = np.array([0.5 ** len(history) for history in histories])
    hours = [len(history) - 1 for history in histories]
    demand_kw = np.array([history[-1] for history in histories])
    on_path = np.array([[tuple(day[: len(h)]) == h for h in histories] for day in TREE_KW], float)
    best = linprog(
        np.r_[chances * np.take(SHORTAGE, hours), -chances * np.take(SURPLUS, hours)],
        A_eq=np.hstack([-on_path, on_path]),
        b_eq=0.9 * 40 - on_path @ demand_kw,
        bounds=[(0, kw) for kw in demand_kw] + [(0, None)] * len(histories),
    )
    assert best.fun <= settle_reactively(*tree, TREE_KW).imbalance_cost.mean() <= 1.01 * best.fun
    assert settle_with_foresight(*tree, TREE_KW).imbalance_cost.mean() < best.fun - 0.01


@pytest.mark.parametrize("known", [1, 2, 3])
def test_earlier_actions_do_not_depend_on_later_demand(tree, known):
    first_kw, second_kw = np.random.default_rng(known).uniform(0, 25, (2, 20, 5))
    second_kw[:, :known] = first_kw[:, :known]

    def change_kwh(settle):
        return np.abs(settle(*tree, first_kw).stored_kwh - settle(*tree, second_kw).stored_kwh)

    assert not change_kwh(settle_reactively)[:, :known].any()
    assert change_kwh(settle_with_foresight)[:, :known].max() > 1


def test_following_the_reaction_table_is_the_reactive_settlement():
    problem = parse_problem(reference_problem("bidding", "negative_prices"))
    solution, storage, hours = solve(problem), problem.storage, problem.step_minutes / 60
    steps = solution.tables["schedule"].merge(solution.tables["reaction"], on="step")
    demand_kw = np.random.default_rng(0).uniform(0, 2, len(steps)) * steps["expected_demand_kw"]
    stored_kwh, followed_kwh = storage.initial_soc * storage.capacity_kwh, []
    for step, kw in zip(steps.itertuples(), demand_kw, strict=True):
        gain_kw = storage.charge_efficiency * step.grid_to_battery_kw - step.battery_to_grid_kw
        stored_kwh += hours * gain_kw
        short_kwh = hours * (kw - step.grid_to_stations_kw) / storage.discharge_efficiency
        sent_kwh = min(short_kwh, stored_kwh - step.cover_down_to_kwh)
        sent_kwh = max(sent_kwh, stored_kwh - step.release_above_kwh, 0)
        stored_kwh -= min(sent_kwh, hours * step.most_battery_to_stations_kw)
        followed_kwh.append(stored_kwh)
    settled = settle_reactively(problem, plan_of(solution), demand_kw.to_numpy()[None])
    assert followed_kwh == pytest.approx(settled.stored_kwh[0])
    assert followed_kwh != pytest.approx(list(steps["expected_stored_kwh"]))
