"""What the first screen says of where its figures come from."""

import re

import pytest

from chargeplan.site.options import Score
from tests.site.sites import ANNUITY, FLAT, LOSSLESS, NO_PV, daily_cars, daily_load
from tests.studies.site.studied import study

pytestmark = pytest.mark.slow


def test_a_fitted_figure_is_not_said_to_be_from_unseen_months(tmp_path, monkeypatch):
    def luckier(score):
        return score.fitted.assign(bill=score.fitted["bill"] - 10, gain=score.fitted["gain"] + 10)

    monkeypatch.setattr(Score, "unseen", property(luckier))
    done = study(tmp_path, daily_load({12: 100}, days=365), FLAT, LOSSLESS, NO_PV)
    assert done.case["held_out_npv_usd"] == pytest.approx(done.case["npv_usd"] + 120 * ANNUITY)
    bills = done.table("bills")
    saving = (bills["bill_before_usd"] - bills["bill_after_usd"]).sum()
    assert done.case["bill_saving_usd_per_year"] == pytest.approx(saving, abs=0.1)
    assert "Simulated on the whole record" in done.answer
    assert "In simulated tests" not in done.answer


def test_no_month_is_said_to_go_below_the_minimum_charge(tmp_path):
    """June's bill is the minimum with or without the battery."""
    load = daily_load({12: 100}, days=365)
    load.loc[load["time"].dt.month == 6, "kw"] *= 0.1
    done = study(tmp_path, load, FLAT | {"mincharge": 900}, LOSSLESS, NO_PV)
    assert done.case["battery_kwh"] > 0
    assert "The worst recorded month, June 2025, saved $0 on its bill of $900." in done.answer
    assert "minimum charge sets the new bill in" in done.remarks


def test_equipment_is_not_credited_with_what_scheduling_saves(tmp_path):
    """Scheduling cuts 10 kW to 2.5, and PV at this price only just pays."""
    changes = {
        "charging": {"management": "schedule"},
        "record": {"session_power": "logged"},
        "battery": {"max_power_kw": 0},
        "pv": {"max_kw": 1, "cost_per_kw": 3700, "om_cost_per_kw_year": 0},
    }
    done = study(tmp_path, daily_cars((8, 8, 20), power_kw=10, days=150), FLAT, changes)
    alone = 12 * 25 * 2.5 + 365 * 20 * 0.2
    assert done.case["pv_kw"] > 0
    assert f"within its stay, the yearly bill is ${alone:,.0f}. With the" in done.remarks
    added = done.case["npv_usd"] - 12 * 25 * 7.5 * ANNUITY
    assert f"buying is better by ${added:,.0f}. That is a close call" in done.remarks


def test_a_battery_for_a_limit_is_set_beside_slowing_the_cars(tmp_path):
    """For its stay of an hour, a car needs two hours at 50 kW, and 100 minutes at 60 kW."""
    small = {"small": {"design": {"battery_kwh": 20, "battery_kw": 10}}}
    changes = {"grid": {"import_limit_kw": 50}, "cases": small, "step_minutes": 1}
    tariff = {"energyratestructure": [[{"rate": 0.2}]]}
    done = study(tmp_path, daily_cars((12, 1, 100), days=3), tariff, LOSSLESS, NO_PV, changes)
    assert "cheapest way found to stay within it, counting drivers' time." in done.answer
    assert "just slow the cars to keep the import limit, the yearly bill is $7,300." in done.remarks
    alone = re.search(r"Drivers would lose (\S+) minutes a session", done.remarks)
    with_quote = re.search(r"Drivers lose (\S+) minutes a session", done.answers)
    assert [float(alone[1]), float(with_quote[1])] == pytest.approx([60, 40], abs=1)


def test_stays_that_cross_a_months_end_give_foresight_no_free_energy(tmp_path):
    log = daily_cars((18, 12, 120), charging_hours=3, days=70)
    tariff = {"energyratestructure": [[{"rate": 0.2}]]}
    changes = {"charging": {"management": "schedule"}, "record": {"until": "2025-05-31"}}
    done = study(tmp_path, log, tariff, NO_PV, changes)
    assert done.case["ceiling_npv_usd"] == pytest.approx(0, abs=1)
    assert done.answer.startswith("Buy nothing")
