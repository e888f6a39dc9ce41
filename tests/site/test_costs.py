import pytest

from chargeplan.site.costs import Costs
from chargeplan.site.settings import Equipment
from tests.site.sites import settings_with


def test_a_replacement_does_not_pay_the_fixed_cost_again():
    battery = {"energy_cost_per_kwh": 200, "installation_cost_per_kwh": 0, "power_cost_per_kw": 100}
    battery |= {"fixed_cost": 7000, "replacement": {"year": 12, "cost_share": 0.5}}
    pv = {"cost_per_kw": 1000, "fixed_cost": 3000, "replacement": {"year": 12, "cost_share": 0.1}}
    costs = Costs(settings_with({"battery": battery, "pv": pv}))
    outlay = costs.outlay(Equipment(battery_kwh=100, battery_kw=50, pv_kw=10))
    assert outlay.equipment == pytest.approx(25_000 + 7000 + 10_000 + 3000)
    assert outlay.replacements == pytest.approx({12: 0.5 * 25_000 + 0.1 * 10_000})
