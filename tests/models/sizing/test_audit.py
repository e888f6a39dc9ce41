from dataclasses import replace

import numpy as np
import pytest

from chargeplan.errors import AuditError
from chargeplan.models.catalogue import parse_problem
from chargeplan.models.sizing.arrays import Schedule, SizedSchedule, Sizes
from chargeplan.models.sizing.audit import audit
from tests.support import reference_problem

PROBLEM = parse_problem(reference_problem("sizing", "tiny"))
SIZES = Sizes(capacity_kwh=524.25, usable_kwh=450, power_kw=75, pv_kw=40)
FLOWS = {
    "buy_kw": [25, 25, 25, 25],
    "sell_kw": [0, 0, 0, 0],
    "charge_kw": [25, 25, 25, 0],
    "discharge_kw": [0, 0, 0, 75],
    "pv_kw": [0, 20, 0, 0],
    "stored_kwh": [150, 300, 450, 0],
}


def plan(sizes=SIZES, **changes):
    flows = {name: np.array([row], dtype=float) for name, row in (FLOWS | changes).items()}
    return SizedSchedule(sizes, Schedule(**flows))


def test_costs_of_the_plan_worked_by_hand():
    costs = audit(PROBLEM, plan())
    assert (costs.battery, costs.pv, costs.demand, costs.energy) == pytest.approx(
        (4944, 4000, 3000, 21900)
    )


@pytest.mark.parametrize(
    ("spoilt", "rule"),
    [
        (plan(buy_kw=[24, 25, 25, 25]), "the balance"),
        (plan(buy_kw=[30, 25, 25, 25], sell_kw=[5, 0, 0, 0]), "one-way grid flow"),
        (plan(charge_kw=[30, 25, 25, 0], discharge_kw=[5, 0, 0, 75]), "one-way battery flow"),
        (plan(buy_kw=[20, 25, 25, 25], charge_kw=[20, 25, 25, 0]), "the stored energy"),
        (plan(replace(SIZES, pv_kw=39)), "the PV output"),
        (plan(replace(SIZES, pv_kw=41)), "the PV limit"),
        (plan(replace(SIZES, power_kw=74)), "the battery's power"),
        (plan(replace(SIZES, usable_kwh=449)), "the usable energy"),
        (plan(replace(SIZES, capacity_kwh=523)), "the cycle life"),
        (plan(pv_kw=[0, np.nan, 0, 0]), "the sign of pv_kw"),
    ],
)
def test_a_spoilt_plan_fails(spoilt, rule):
    with pytest.raises(AuditError, match=rule):
        audit(PROBLEM, spoilt)


def test_the_import_limit_is_checked():
    def limited_to(kw):
        return parse_problem(
            reference_problem("sizing", "tiny") | {"grid": {"import_limit_kw": kw}}
        )

    assert audit(limited_to(25), plan()).peak_kw == 25
    with pytest.raises(AuditError, match="the import limit is broken by 1 "):
        audit(limited_to(24), plan())
