"""A battery that is bought to keep a metered load within its connection."""

import numpy as np
import pandas as pd
import pytest

from chargeplan.site.search import Fit
from tests.site.sites import FLAT, LOSSLESS, NO_PV, daily_load
from tests.studies.site.studied import study

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("import limit")]
ENERGY_ONLY = {"energyratestructure": [[{"rate": 0.2}]]}


def within(limit_kw, folder, load, *changes):
    limit = {"grid": {"import_limit_kw": limit_kw}}
    return study(folder, load, ENERGY_ONLY, LOSSLESS, NO_PV, limit, *changes)


def by_the_minute(days, noon_kw):
    """20 kW throughout, but for these minutes from noon on the tenth day."""
    kw = np.full((days, 1440), 20.0)
    kw[9, 720 : 720 + len(noon_kw)] = noon_kw
    times = pd.date_range("2025-01-01", periods=kw.size, freq="min")
    return pd.DataFrame({"time": times, "kw": kw.ravel()})


@pytest.mark.parametrize("limit_kw", [20, 60, 90])
def test_the_battery_is_no_larger_than_the_limit_needs(tmp_path, limit_kw):
    done = within(limit_kw, tmp_path, daily_load({12: 100}, days=200))
    assert list(done.case[["battery_kw", "battery_kwh"]]) == pytest.approx(
        [100 - limit_kw] * 2, rel=0.005
    )
    assert done.case["shortfall_kwh_per_year"] == 0
    assert "harder day" not in done.remarks


@pytest.mark.parametrize(
    "noon_kw", [[60] * 7 + [100] + [60] * 7, 100 - 2 * abs(np.arange(-7, 8))], ids=["jump", "ramp"]
)
def test_a_single_minute_sets_the_power(tmp_path, noon_kw):
    done = within(80, tmp_path, by_the_minute(200, noon_kw), {"step_minutes": 1})
    assert done.case["battery_kw"] == pytest.approx(20, rel=0.005)
    assert done.case["over_limit_kwh"] == 0
    assert done.answer.startswith("Buy a battery")


def test_a_limit_that_is_broken_on_unseen_months_is_said_beside_the_answer(tmp_path):
    """Without its month, the battery has 40 kW, and the day of 130 kW lacks 30 for an hour."""
    load = daily_load({12: 100}, days=365)
    load.loc[load["time"] == "2025-07-09 12:00", "kw"] = 130
    done = within(60, tmp_path, load)
    assert done.case["battery_kw"] == pytest.approx(70, rel=0.005)
    assert done.case["held_out_shortfall_kwh_per_year"] == pytest.approx(30, abs=0.2)
    assert "kWh a year short of what it needs under the 60 kW import limit in those" in done.remarks


@pytest.fixture(scope="module")
def forced(tmp_path_factory):
    """Four months, so each test sees under 120 days and buys a larger battery out of caution."""
    tariff = ENERGY_ONLY | {"flatdemandstructure": [[{"rate": 1}]]}
    quotes = {
        "dearer": {"design": {"battery_kwh": 41, "battery_kw": 41, "price": 44_000}},
        "small": {"design": {"battery_kwh": 30, "battery_kw": 30, "price": 1000}},
    }
    changes = {"grid": {"import_limit_kw": 60}, "cases": quotes}
    load = daily_load({12: 100}, days=122)
    return study(tmp_path_factory.mktemp("forced"), load, tariff, LOSSLESS, NO_PV, changes)


def test_the_saving_of_a_forced_battery_is_that_of_its_bills(forced):
    """40 kW come off each month's peak."""
    assert forced.case["battery_kw"] == pytest.approx(40, rel=0.02)
    assert forced.case["bill_saving_usd_per_year"] == pytest.approx(12 * 40, rel=0.15)
    assert forced.case["worst_month_saving_usd"] > 0


def test_a_quote_that_is_dearer_or_too_small_is_refused(forced):
    assert "No, the answer above is better. The quote is for a battery of 41 kWh" in forced.answers
    assert (
        "No. With a battery of 30 kWh and 30 kW, the site is 3,650.0 kWh a year short of what it"
        " needs under the 60 kW import limit."
    ) in forced.answers
    shortfalls = forced.table("cases")["shortfall_kwh_per_year"]
    assert list(shortfalls) == pytest.approx([0, 0, 10 * 365])


def test_a_luckier_search_does_not_sell_a_connection_that_is_not_needed(tmp_path, monkeypatch):
    """The load never nears either limit, but the search on today's stops at a small battery."""
    start = Fit.__init__

    def unlucky(fit, simulator, weights, costs, most_power_kw, seed):
        is_todays = simulator.plant.import_limit_kw == 200
        start(fit, simulator, weights, costs, 10 if is_todays else most_power_kw, seed)

    monkeypatch.setattr(Fit, "__init__", unlucky)
    grid = {"import_limit_kw": 200, "upgrades": [{"import_limit_kw": 300, "cost": 500}]}
    done = study(tmp_path, daily_load({12: 100}, days=90), FLAT, LOSSLESS, NO_PV, {"grid": grid})
    todays, larger = done.table("choices")["npv_usd"]
    assert done.case["import_limit_kw"] == 200
    assert todays == pytest.approx(larger + 500, abs=1)
