import re

import numpy as np
import pytest

from chargeplan.errors import AuditError, InfeasibleError, InputError
from chargeplan.models.bays.audit import audit
from chargeplan.models.bays.solve import solve
from tests.models.bays.stations import changed, random_problem

POWER_KW = np.array([[4.0, 4, 0, 0], [2, 2, 1, 3]])
UNLOAD = np.array([[0, 0, 1, 0, 0], [0, 0, 0, 0, 1]], dtype=bool)


def test_the_audit_costs_the_plan_worked_by_hand():
    replay = audit(changed("tiny"), POWER_KW, UNLOAD)
    assert (replay.energy_cost, replay.wear_cost) == pytest.approx((2.4, 2.5))
    assert replay.end_soc[0] == pytest.approx([0.5, 0.9, 0.1, 0.1])


@pytest.mark.parametrize(
    ("place", "power_kw", "rule"),
    [
        ((0, 2), -1, "no discharging"),
        ((0, 2), 5.5, "the power rating"),
        ((1, 0), 2.5, "the grid limit"),
        ((1, 2), 3, "no overcharging"),
        ((1, 3), 2.9, "unloading only when full"),
        ((1, 3), np.nan, "failed its audit"),
    ],
)
def test_the_audit_catches_spoilt_power(place, power_kw, rule):
    spoilt = POWER_KW.copy()
    spoilt[place] = power_kw
    with pytest.raises(AuditError, match=rule):
        audit(changed("tiny"), spoilt, UNLOAD)


@pytest.mark.parametrize(("place", "rule"), [((1, 4), "the demand"), ((0, 0), "at the start")])
def test_the_audit_catches_spoilt_unloadings(place, rule):
    spoilt = UNLOAD.copy()
    spoilt[place] ^= True
    with pytest.raises(AuditError, match=rule):
        audit(changed("tiny"), POWER_KW, spoilt)


@pytest.mark.parametrize(
    ("demand", "grid", "message"),
    [
        ([0, 0, 2, 0, 0], {}, r"02:00 \(step 2\).* 1 battery short.*The grid limit is the cause"),
        ([0, 2, 0, 0, 1], {}, r"01:00.* 2 batteries short.*The bays are the cause.*Later demand"),
        ([0, 0, 1, 0, 6], {}, r"04:00.* 4 batteries short of the 7.*Both.*would be 3 short"),
        ([3, 0, 0, 0, 0], {}, r"00:00.* 3 batteries short.*before its first step"),
        ([0, 0, 0, 0, 0], {"other_load_kw": [0, 0, 7, 0]}, r"02:00.*7 kW alone exceeds"),
    ],
)
@pytest.mark.parametrize("method", ["columns", "benders", "aggregate", "reference"])
def test_a_shortage_is_explained(demand, grid, message, method):
    with pytest.raises(InfeasibleError, match=message):
        solve(changed("tiny", stock={"demand": demand}, grid=grid), method)


@pytest.mark.parametrize("seed", range(10))
def test_the_stated_shortage_is_exact(seed):
    problem = random_problem(seed)
    demand = [*problem.stock.demand[:-1], 50]
    with pytest.raises(InfeasibleError) as refusal:
        solve(changed("tiny", **problem.model_dump() | {"stock": {"demand": demand}}))
    step, short = map(
        int, re.search(r"step (\d+)\).* is (\d+) batter", str(refusal.value)).groups()
    )

    def forgoing(batteries):
        less = [*demand[:step], demand[step] - batteries, *[0] * (problem.steps - step)]
        return changed("tiny", **problem.model_dump() | {"stock": {"demand": less}})

    assert solve(forgoing(short), "reference", gap=0.9).objective < np.inf
    with pytest.raises(InfeasibleError):
        solve(forgoing(short - 1), "reference", gap=0.9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bays": {"efficiency": [1, 1, 1]}}, "efficiency has 3 entries, but count is 2"),
        ({"bays": {"depleted_soc": [[0.1] * 4, [0.1] * 3]}}, r"depleted_soc\[1\] has 3 values"),
        ({"bays": {"count": 10**9}}, "bays.count"),
        ({"bays": {"initial_soc": 10}}, "not a percentage"),
        ({"grid": {"other_load_kw": [0]}}, "other_load_kw has 1 values"),
        ({"grid": {"price_per_kwh": [1e12, 0, 0, 0]}}, r"grid.price_per_kwh\[0\]"),
        ({"stock": {"demand": [0, 0, 1, 1]}}, "Give 5"),
        ({"stock": {"demand": [0, 0, 0.5, 0, 1]}}, r"stock.demand\[2\]"),
        (
            {
                "bays": {"count": 5000},
                "grid": {"price_per_kwh": [0.1] * 96},
                "stock": {"demand": [0] * 97},
            },
            "at most 2,170 bays",
        ),
    ],
)
def test_bad_problems_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        changed("tiny", **changes)
