import numpy as np
import pytest

from chargeplan.errors import AuditError
from chargeplan.models.exchange.arrays import Schedule
from chargeplan.models.exchange.audit import audit
from chargeplan.models.exchange.methods import staged
from chargeplan.models.exchange.solve import solve
from tests.models.exchange.days import changed

POWER_KW, BAYS = [0, 10, 10, 0, 10], [0, -1, 0]


def replay(power_kw=POWER_KW, bays=BAYS, **changes):
    schedule = Schedule(np.array(power_kw, float).reshape(5, -1), np.array(bays))
    return audit(changed("tiny", **changes), schedule)


def test_the_accounts_of_a_sound_plan():
    grid = {"historical_peak_kw": 12, "demand_charge_per_kw": 2}
    sound = replay(grid=grid)
    assert sound.stored_kwh.ravel().tolist() == [25, 35, 45, 40, 50]
    assert sound.profit == pytest.approx(5.25 - 2 * 0.5)


def test_each_step_suffers_one_band_within_its_window():
    bands = [
        {"deviation": 1, "budget_steps": 1},
        {"deviation": 0.9, "budget_steps": 1, "from_minute": 120, "to_minute": 180},
    ]
    # Giving the dearest step to the larger band would leave the other band nothing.
    assert replay(price_bands=bands).price_protection == pytest.approx(12.5 * (0.06 + 0.9 * 0.08))


def test_wear_follows_the_battery_and_not_the_bay():
    stock = [{"count": 1, "soc": 1, "cycles": 900}]
    worn = replay(battery={"wear_price": 5000}, station={"stock": stock})
    assert worn.wear_cost == pytest.approx(5000 * 2.814e-4 * 30 / 50)


TWO = {"stock": [{"count": 2, "soc": 1}], "swap_lanes": 1}
FULLER = [{"arrival_minute": 0, "soc": 0.5}, *[{"arrival_minute": 180, "soc": 0.95}] * 2]


@pytest.mark.parametrize(
    ("rule", "spoilt"),
    [
        ("power rating", {"power_kw": [0, 11, 9, 0, 10]}),
        ("broken by nan", {"power_kw": [0, np.nan, 10, 0, 10]}),
        ("no power during a swap", {"power_kw": [1, 10, 10, 0, 10]}),
        ("handover level", {"power_kw": [0, 10, 9, 0, 10]}),
        ("final charge", {"power_kw": [0, 10, 10, 0, 9]}),
        ("capacity", {"power_kw": [1, -1, 0, 0, 0], "bays": [-1] * 3}),
        ("depth of discharge", {"power_kw": [-10] * 5, "bays": [-1] * 3}),
        ("one customer per bay", {"bays": [0, 0, 0]}),
        ("swap lanes", {"power_kw": [0] * 10, "bays": [0, 1, -1], "station": TWO}),
        ("emptier battery", {"customers": FULLER}),
        ("import limit", {"grid": {"import_limit_kw": 12}}),
    ],
)
def test_a_spoilt_plan_is_caught(rule, spoilt):
    with pytest.raises(AuditError, match=rule):
        replay(**spoilt)


def test_a_search_that_miscounts_its_profit_fails_the_audit(monkeypatch):
    true = staged.profit_of
    monkeypatch.setattr(staged, "profit_of", lambda *plan: true(*plan) + 0.01)
    with pytest.raises(AuditError, match="own profit"):
        solve(changed("tiny"))
