"""What the first screen says of where its figures come from."""

import re

import pytest
import yaml

from chargeplan.locations import RESOURCES
from chargeplan.site.options import Score
from tests.site.sites import ANNUITY, FLAT, LOSSLESS, NO_PV, daily_cars, daily_load, two_prices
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
    assert "Simulated on unseen" not in done.answer


def test_no_month_is_said_to_go_below_the_minimum_charge(tmp_path):
    """June's bill is the minimum with or without the battery."""
    load = daily_load({12: 100}, days=365)
    load.loc[load["time"].dt.month == 6, "kw"] *= 0.1
    done = study(tmp_path, load, FLAT | {"mincharge": 900}, LOSSLESS, NO_PV)
    assert done.case["battery_kwh"] > 0
    assert "The worst recorded month, June 2025, saved $0 on its bill of $900." in done.answer
    assert "minimum charge sets the new bill in" in done.remarks


@pytest.fixture
def marginal_pv(tmp_path):
    """Scheduling cuts 10 kW to 2.5, and PV at this price only just pays."""
    changes = {
        "charging": {"management": "schedule"},
        "record": {"session_power": "logged"},
        "battery": {"max_power_kw": 0},
        "pv": {"max_kw": 1, "cost_per_kw": 3700, "om_cost_per_kw_year": 0},
    }
    return study(tmp_path, daily_cars((8, 8, 20), power_kw=10, days=150), FLAT, changes)


def test_equipment_is_not_credited_with_what_scheduling_saves(marginal_pv):
    done = marginal_pv
    alone = 12 * 25 * 2.5 + 365 * 20 * 0.2
    assert done.case["pv_kw"] > 0
    assert done.plans["No equipment, with charging scheduled"][:2] == ["$0", f"${alone:,.0f}"]
    added = done.case["npv_usd"] - 12 * 25 * 7.5 * ANNUITY
    assert f"is ${added:,.0f} better than having no equipment. That is a close call" in done.remarks
    years = done.case["capital_usd"] / (alone - done.case["bill_usd_per_year"])
    assert years > 2 * done.case["payback_years"]
    (payback,) = (
        figure for what, figure in done.tiles.items() if "of the equipment itself" in what
    )
    assert payback == f"{years:.1f} years"
    stated = done.table("recommendation")["value"]["Payback from that saving alone"]
    assert float(stated) == pytest.approx(years, abs=0.01)


def test_a_battery_for_a_limit_is_set_beside_slowing_the_cars(tmp_path):
    """For its stay of an hour, a car needs two hours at 50 kW, and 100 minutes at 60 kW."""
    small = {"small": {"design": {"battery_kwh": 20, "battery_kw": 10}}}
    changes = {"grid": {"import_limit_kw": 50}, "cases": small, "step_minutes": 1}
    tariff = {"energyratestructure": [[{"rate": 0.2}]]}
    done = study(tmp_path, daily_cars((12, 1, 100), days=3), tariff, LOSSLESS, NO_PV, changes)
    assert "cheapest way found to stay within it, counting drivers' time." in done.answer
    assert done.plans["If there were no limit"] == ["$0", "$7,300", "none", "$0"]
    _, bill, delay, _ = done.plans["No equipment, with cars slowed at the limit"]
    assert bill == "$7,300"
    with_quote = re.search(r"Drivers lose (\S+) minutes a session", done.answers)
    assert [float(delay.split()[0]), float(with_quote[1])] == pytest.approx([60, 40], abs=1)
    # The battery takes nothing off the bill, so all that it gains is time.
    assert f"In money it loses ${done.case['capital_usd']:,.0f}. In drivers' time" in done.remarks
    assert "the equipment costs more than it saves" in done.answer


def test_stays_that_cross_a_months_end_give_foresight_no_free_energy(tmp_path):
    log = daily_cars((18, 12, 120), charging_hours=3, days=70)
    tariff = {"energyratestructure": [[{"rate": 0.2}]]}
    changes = {"charging": {"management": "schedule"}, "record": {"until": "2025-05-31"}}
    done = study(tmp_path, log, tariff, NO_PV, changes)
    assert done.case["ceiling_npv_usd"] == pytest.approx(0, abs=1)
    assert done.answer.startswith("Buy nothing")


def test_a_quote_is_not_credited_with_what_scheduling_saves(tmp_path):
    """Scheduling alone cuts 10 kW to 2.5. The battery can save no more than those 2.5 kW."""
    quote = {"design": {"battery_kwh": 10, "battery_kw": 5, "price": 15000}}
    changes = {"charging": {"management": "schedule"}, "record": {"session_power": "logged"}}
    log = daily_cars((8, 8, 20), power_kw=10, days=150)
    done = study(tmp_path / "case", log, FLAT, NO_PV, changes, {"cases": {"offer": quote}})
    assert done.results.case("offer")["npv_usd"] > 0
    alone = 12 * 25 * 7.5 * ANNUITY
    assert f"No. With no equipment the value is higher, at ${alone:,.0f}." in done.answers
    assert "With managed charging, it costs $15,000" in done.answers
    assert done.plans["The quote “offer”"][0] == "$15,000"
    assert "Take the quote" not in done.answer
    given = study(tmp_path / "given", log, FLAT, NO_PV, changes, quote)
    assert given.case["npv_usd"] > 0
    assert "does not pay for itself" in given.answer


def test_a_batterys_highest_price_allows_for_pv_with_managed_charging(tmp_path):
    changes = {
        "charging": {"management": "schedule"},
        "record": {"session_power": "logged"},
        "battery": {"energy_cost_per_kwh": 50, "power_cost_per_kw": 50},
        "pv": {"max_kw": 2, "cost_per_kw": 500},
    }
    done = study(tmp_path, daily_cars((8, 8, 20), power_kw=10, days=60), FLAT, changes)
    case, value = done.case, done.table("finances")["npv_usd"]
    assert value["PV and managed charging"] > value[["PV alone", "Managed charging alone"]].max()
    assert case["highest_useful_battery_price_usd"] == pytest.approx(
        case["battery_price_usd"] + case["npv_usd"] - value["PV and managed charging"], abs=1
    )


@pytest.mark.parametrize("export_limit_kw", [None, 0])
def test_a_saving_that_needs_the_battery_to_export_says_so(tmp_path, export_limit_kw):
    """Little is used in the dear afternoon, when an export earns five times the morning's price."""
    tariff = two_prices(0.1, 0.5)
    tariff["energyratestructure"][1][0]["sell"] = 0.5
    changes = {"grid": {"export_limit_kw": export_limit_kw}, "battery": {"max_power_kw": 10}}
    done = study(tmp_path, daily_load({6: 100, 18: 2}), tariff, LOSSLESS, NO_PV, changes)
    assert done.case["battery_kwh"] > 0
    is_said = "The battery exports too, at up to 10 kW" in done.remarks
    assert is_said == ("export_limit_kw to 0" in done.remedies) == (export_limit_kw is None)


def test_slowing_cars_for_a_limit_is_said_to_need_control(tmp_path):
    changes = {"grid": {"import_limit_kw": 50}, "battery": {"max_power_kw": 0}}
    done = study(tmp_path, daily_cars((12, 1, 100), days=3), FLAT, NO_PV, changes)
    assert done.case["management"] == "none"
    assert "Holding cars back needs chargers whose power can be set" in done.remarks
    assert "measured from the bill that it would have with no limit" in done.answer


def test_how_sure_a_purchase_is_is_judged_against_scheduling_alone(marginal_pv):
    """The value is large at any price of PV, but only through what scheduling saves."""
    done = marginal_pv
    rows = done.table("sensitivity").set_index("value", append=True)
    alone = 12 * 25 * 7.5 * ANNUITY
    assert rows["npv_usd"].min() > 0
    assert rows["npv_without_equipment_usd"]["tariff", 0.75] == pytest.approx(0.75 * alone)
    assert rows["npv_without_equipment_usd"]["equipment", 1.25] == pytest.approx(alone)
    capital = done.case["capital_usd"]
    saved_by_pv = done.case["npv_usd"] - alone + capital
    loss = capital - 0.75 * saved_by_pv
    assert f"electricity prices 25% lower, buying is ${loss:,.0f} worse than" in done.answers
    assert "before the net present value is zero" not in done.answers


def test_a_worst_month_that_the_final_design_copes_with_says_so(tmp_path):
    """Sized without July, the battery cannot carry its longer peak."""
    load = daily_load({12: 100}, days=365)
    load.loc[(load["time"].dt.month == 7) & (load["time"].dt.hour == 13), "kw"] = 100
    cheap = {"battery": {"energy_cost_per_kwh": 20}}
    done = study(tmp_path, load, FLAT, LOSSLESS, NO_PV, cheap)
    july = done.table("bills").loc["2025-07"]
    seen, unseen = july["bill_before_usd"] - july[["bill_after_usd", "bill_when_unseen_usd"]]
    assert unseen < 0.8 * seen
    assert f"July 2025, saved ${unseen:,.0f} on its bill" in done.answer
    assert f"the final design, which has seen that month, saved ${seen:,.0f}." in done.answer


def test_the_headline_is_said_to_carry_exports_over_only_if_it_does(tmp_path):
    """20 kW of PV outdo the load in summer alone. 2 kW export at noon, but never over a month."""
    tariff = FLAT | {"dgrules": "Net Metering"}
    for pv_kw, is_carried in ((20, True), (2, False)):
        changes = {"pv": {"max_kw": pv_kw, "cost_per_kw": 100}, "battery": {"max_power_kw": 0}}
        done = study(tmp_path / str(pv_kw), daily_load({20: 75}, days=365), tariff, changes)
        assert (done.table("load_after")["load_kw"] < 0).any()
        assert ("The headline counts $" in done.answers) == is_carried


@pytest.mark.parametrize("rule", ["Net Metering", "Net Billing Instantaneous"])
def test_what_exports_earn_is_said(tmp_path, rule):
    """The site uses nothing by day, so all of the PV is exported."""
    tariff = {"energyratestructure": [[{"rate": 0.2}]], "dgrules": rule}
    changes = {"design": {"pv_kw": 2}}
    done = study(tmp_path, daily_load({22: 75}, days=365), tariff, changes)
    earned = 0.2 * -done.table("load_after")["load_kw"].clip(upper=0).mean() * 8760
    assert earned > 100
    said = f"Exports earn ${earned:,.0f} a year of the saving, as they are taken to offset imports"
    assert (said in done.remarks) == ("Exports earn" in done.remarks) == (rule == "Net Metering")


@pytest.mark.parametrize(
    ("terms", "wanted"),
    [
        ({"peakkwcapacitymin": 50}, "at least 50 kW"),
        ({"peakkwcapacitymax": 80}, "at most 80 kW"),
        ({"peakkwcapacitymin": 0, "peakkwcapacitymax": 0}, None),
        ({"peakkwcapacitymin": "see rider", "peakkwcapacitymax": 500}, None),
    ],
)
def test_a_peak_outside_the_tariffs_range_is_said(tmp_path, terms, wanted):
    """The battery takes the peak from 100 kW to under 50."""
    done = study(tmp_path, daily_load({12: 100}), FLAT | terms, LOSSLESS, NO_PV)
    said = f"which is for peaks of {wanted}. Its billed peak is 100 kW, and"
    assert (said in done.remarks) == ("may not qualify" in done.remarks) == bool(wanted)


def test_a_free_plan_that_is_not_allowed_stands_beside_the_advice(tmp_path):
    """Scheduling would cut 10 kW to 2.5 for nothing, which the battery does at a price."""
    log = daily_cars((8, 8, 20), power_kw=10, days=150)
    done = study(tmp_path, log, FLAT, NO_PV, {"record": {"session_power": "logged"}})
    assert done.answer.startswith("Buy a battery")
    capital, _, value = done.plans["If charging may be scheduled: no equipment"]
    assert (capital, value) == ("$0", f"${12 * 25 * 7.5 * ANNUITY:,.0f}")
    assert "That is without managed charging" in done.answers


def test_a_choice_that_beats_a_quote_is_said_to_rest_on_general_prices(tmp_path):
    written = yaml.safe_load((RESOURCES / "init/settings.yaml").read_text())["battery"]
    quote = {"battery_kwh": 100, "battery_kw": 80, "price": 900_000}
    changes = {"design": quote, "battery": written | {"fixed_cost": 0}}
    done = study(tmp_path, daily_load({12: 100}), FLAT, NO_PV, changes)
    capital = done.table("finances")["capital_usd"]["Battery alone"]
    assert f"if it can be had for ${capital:,.0f}." in done.answer
    assert "other options' battery prices are NREL's general figures" in done.remarks


@pytest.mark.parametrize("days", [14, 90])
def test_a_quote_that_beats_the_advice_leads_the_answer(tmp_path, days):
    quote = {"design": {"battery_kwh": 200, "battery_kw": 100, "price": 1000}}
    load = daily_load({12: 100}, days=days)
    done = study(tmp_path, load, FLAT, NO_PV, {"cases": {"vendor_a": quote}})
    lead = done.answer.split("The rest of this answer")[0]
    assert lead.startswith("Take the quote “vendor a”: a battery of 200 kWh and 100 kW, for $1,000")
    saving = done.results.case("vendor_a")["bill_saving_usd_per_year"]
    assert f"it took ${saving:,.0f} a year off" in lead
    assert ("untested" in lead) == (days == 14)
    assert "This advice" not in done.plans


def test_a_given_design_is_set_beside_managed_charging_that_is_off(tmp_path):
    changes = {
        "design": {"battery_kwh": 30, "battery_kw": 8},
        "record": {"session_power": "logged"},
    }
    done = study(tmp_path, daily_cars((8, 8, 20), power_kw=10, days=150), FLAT, NO_PV, changes)
    value = done.plans["If charging may be scheduled: no equipment"][-1]
    assert value == f"${12 * 25 * 7.5 * ANNUITY:,.0f}"
