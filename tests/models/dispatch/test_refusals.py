"""Bad problems are refused with their place, and spoilt plans fail the audit."""

from dataclasses import replace

import numpy as np
import pytest

from chargeplan.errors import AuditError, InfeasibleError, InputError
from chargeplan.models.dispatch.arrays import Dispatch
from chargeplan.models.dispatch.audit import audit
from chargeplan.models.dispatch.solve import solve
from tests.models.dispatch.examples import changed


@pytest.mark.parametrize(
    ("section", "keys", "message"),
    [
        ("market", {"real_time_sell_price_per_kwh": [0.01, 0.06]}, "in step 2 .* unbounded"),
        ("market", {"real_time_buy_price_per_kwh": [0.05]}, "buy_price_per_kwh has 1 value"),
        ("market", {"day_ahead_price_per_kwh": [0.02, float("nan")]}, r"per_kwh\[1\]"),
        ("market", {"day_ahead_price_per_kwh": [0.0] * 3000}, "at most 2016"),
        ("station", {"grid_limit_kw": [1, 2, 3]}, "grid_limit_kw has 3 value"),
        ("station", {"degradation_cost_per_mw2_hour": -1}, "degradation_cost_per_mw2_hour"),
        ("batteries", {"swap_demand_count": [2, 2]}, "takes 4 batteries.* only 3"),
        ("batteries", {"swap_demand_count": [1.5, 1]}, r"swap_demand_count\[0\]"),
        ("batteries", {"initial_energy_kwh": [0, 1001, 0]}, r"initial_energy_kwh\[1\] is 1001"),
        ("batteries", {"capacity_kwh": [1000, 1000]}, "capacity_kwh has 2 value"),
        ("batteries", {"charge_efficiency": 90}, "not a percentage"),
        ("renewable", {"probabilities": [0.9]}, "sum to 0.9, not to 1"),
        ("renewable", {"probabilities": []}, "probabilities has 0 value"),
        ("renewable", {"scenarios_kw": [[1, 1], [1]]}, r"scenarios_kw\[1\] has 1 value"),
        ("renewable", {"scenarios_kw": [[1, -1]]}, r"scenarios_kw\[0\]\[1\]"),
        ("renewable", {"actual_kw": []}, "actual_kw has 0 value"),
    ],
)
def test_bad_input_is_named(section, keys, message):
    with pytest.raises(InputError, match=message):
        changed(**{section: keys})


def unspillable(output_kw):
    return {"renewable": {"allow_curtailment": False, "scenarios_kw": [[0, 0], output_kw]}}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"station": {"max_charge_kw": 900}}, "step 1 of scenario 1: 1,000.0 kWh .*max_charge_kw"),
        ({"station": {"grid_limit_kw": 600}}, "step 2 .* Raise station.grid_limit_kw, or lower"),
        (unspillable([0, 5600]), "in step 2 of scenario 2: it is 3,100.0 kW above"),
        (unspillable([0, 4600]), "from step 2 of scenario 2 on: 2,100.0 kWh .* room for 2,000.0"),
    ],
)
def test_infeasible_problems_name_the_step_and_the_remedy(sections, message):
    with pytest.raises(InfeasibleError, match=message):
        solve(changed(**sections))


BEST = Dispatch(np.array([1500.0, 500]), np.array([[2000.0, 1000]]), np.zeros((1, 2)))


def test_the_audit_recomputes_the_cost():
    assert audit(changed(), BEST)[0] == pytest.approx(70)
    # 500 kW too little in step 1 is bought at 0.05, and 500 too much in step 2 is sold at 0.01.
    unbalanced = replace(BEST, purchase_kw=np.array([1000.0, 1000]))
    assert audit(changed(), unbalanced)[0] == pytest.approx(50 + 25 - 5 + 25)


@pytest.mark.parametrize(
    ("sections", "field", "values", "rule"),
    [
        ({}, "purchase_kw", [2501, 0], "purchase's range"),
        ({}, "purchase_kw", [-1, 0], "purchase's range"),
        ({}, "charge_kw", [[999, 2001]], "energy due"),
        ({}, "charge_kw", [[2000, 999]], "energy due"),
        ({}, "charge_kw", [[2000, 1001]], "batteries' capacity"),
        ({}, "charge_kw", [[2000, np.nan]], "range"),
        ({}, "spilled_kw", [[501, 0]], "spill's range"),
        ({"station": {"max_charge_kw": 2000}}, "charge_kw", [[2001, 999]], "rate's range"),
        ({"station": {"grid_limit_kw": 1500}}, "spilled_kw", [[1, 0]], "grid limit"),
        ({"renewable": {"allow_curtailment": False}}, "spilled_kw", [[1, 0]], "ban on curtailment"),
    ],
)
def test_the_audit_catches_a_spoilt_plan(sections, field, values, rule):
    with pytest.raises(AuditError, match=rule):
        audit(changed(**sections), replace(BEST, **{field: np.array(values, dtype=float)}))


def test_the_audit_catches_a_purchase_that_knows_its_scenario():
    problem = changed(renewable={"scenarios_kw": [[500, 500]] * 2})
    plan = Dispatch(np.array([[1500.0, 500], [0, 0]]), BEST.charge_kw[[0, 0]], np.zeros((2, 2)))
    with pytest.raises(AuditError, match="one purchase for all scenarios"):
        audit(problem, plan)
