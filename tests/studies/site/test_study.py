"""The advice, as the report gives it."""

import json

import pandas as pd
import pytest

from chargeplan.api import InputError
from chargeplan.cli.init import sample_log
from chargeplan.prices.synthetic import synthetic_year
from chargeplan.studies.core.figures import write_figures
from chargeplan.studies.site.cases import solve_case, solve_shortcut
from chargeplan.studies.site.figures import options
from chargeplan.studies.site.findings import design_of
from chargeplan.studies.site.inputs import record_of
from tests.site.sites import (
    ANNUITY,
    EXAMPLE,
    FILES,
    FLAT,
    LOSSLESS,
    NO_PV,
    daily_cars,
    daily_load,
    data_of,
    run_on,
    settings_with,
    site_of,
    two_prices,
)
from tests.studies.site.studied import study

NOON_CAR = daily_cars((12, 1, 100))
NOON_LOAD = daily_load({12: 100})
CHEAP_ENERGY = {"energyratestructure": [[{"rate": 0.03}]]}
SPIKY = pd.read_csv(FILES / "spiky_3days.csv")


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return study(
        tmp_path_factory.mktemp("sample"), sample_log(100), EXAMPLE, {"pv": {"max_kw": 50}}
    )


@pytest.mark.xdist_group("site sample")
class TestOnSeveralMonths:
    def test_the_headline_is_the_held_out_figure_with_its_worst_month(self, sample):
        case, bills = sample.case, sample.table("bills").query("days_with_data >= 7")
        after = bills[["bill_after_usd", "bill_when_unseen_usd"]].max(axis=1)
        saving = bills["bill_before_usd"] - after
        assert case["npv_usd"] == pytest.approx(
            min(case["held_out_npv_usd"], case["fitted_npv_usd"])
        )
        assert case["npv_low_usd"] < case["npv_usd"] < case["npv_high_usd"]
        assert f"took ${case['bill_saving_usd_per_year']:,.0f} a year off" in sample.answer
        assert (
            f"The worst recorded month, {pd.Period(saving.idxmin()).strftime('%B %Y')}, saved"
            f" ${saving.min():,.0f}" in sample.answer
        )
        unseen = pd.read_csv(sample.folder / "tables/bill_parts.csv").query("outcome == 'causal'")
        assert unseen["held_out_total"] @ unseen["months_per_year"] == pytest.approx(
            case["grid_only_usd_per_year"] - case["held_out_saving_usd_per_year"]
        )
        assert "little or none of 8 of the year's months" in sample.remarks
        assert "The battery and PV prices are built-in figures" in sample.remarks
        assert "only two months" not in sample.remarks

    def test_the_recommendation_is_no_worse_than_its_parts_nor_above_the_ceiling(self, sample):
        value = sample.table("finances")["npv_usd"]
        allowed = value[["Buying nothing", "PV alone", "Battery alone", "Battery and PV"]]
        assert (
            value["Design, causal controller"] == allowed.max() < value["Design, perfect foresight"]
        )
        assert sample.case["fitted_npv_usd"] < sample.case["ceiling_npv_usd"]
        assert (
            f"delivers {allowed.max() / value['Design, perfect foresight']:.0%} of"
            in sample.answers
        )
        assert f"of that ceiling, or ${allowed.max():,.0f}" in sample.answers

    def test_it_says_what_managed_charging_would_add(self, sample):
        value = sample.table("finances")["npv_usd"]
        added = value["Equipment and managed charging"] - value["Design, causal controller"]
        assert sample.case["management"] == "none"
        assert f"rises by ${added:,.0f}" in sample.answers

    def test_the_picture_of_the_options_marks_the_value_with_foresight(self, sample):
        axes = options(sample.results).figure.axes[0]
        (mark,) = (line for line in axes.lines if "foresight" in line.get_label())
        value = sample.table("finances")["npv_usd"]["Design, perfect foresight"]
        assert mark.get_xdata() == pytest.approx([value], rel=1e-4)

    def test_every_figure_is_drawn(self, sample, tmp_path):
        write_figures(sample.results, [], tmp_path / "figures", tmp_path / "index.json")
        assert {path.stem for path in (tmp_path / "figures").iterdir()} == {
            "options",
            "sensitivity",
            "bills",
            "worst_day",
            "cash_balance",
            "load_map",
        }


def test_on_a_regular_load_the_search_comes_near_the_optimum(tmp_path):
    """The best limit is the mean load, and a short record buys some room on top."""
    finance = {"finance": {"tax_credit": 0.3, "price_escalation": 0.03}}
    done = study(tmp_path, NOON_LOAD, FLAT, LOSSLESS, NO_PV, finance)
    growing = sum(1.03 ** (year - 1) / 1.04**year for year in range(1, 21))
    best = (100 - 100 / 24) * (12 * 25 * growing - 0.7 * (695 + 3.6 + 300))
    assert done.case["ceiling_npv_usd"] == pytest.approx(best, rel=0.01)
    assert 0.95 * best < done.case["npv_usd"] < best
    assert done.case["npv_usd"] == pytest.approx(
        done.case["bill_saving_usd_per_year"] * growing - 0.7 * done.case["capital_usd"]
    )
    assert "This is untested" in done.answer
    limits = done.shown["limits"].iloc[0]
    assert list(limits[:4]) == ["Jan–Dec", "Every day", "00:00–24:00", 25]
    assert limits["limit_kw"] == round(design_of(done.results).controller.limit_kw, 1)


def test_a_worst_month_with_few_days_says_so(tmp_path):
    log = daily_cars((12, 1, 100), days=9 + 31, first="2025-02-20")
    only_pv = {"pv": {"min_kw": 20, "max_kw": 20}, "battery": {"max_power_kw": 0}}
    done = study(tmp_path, log, CHEAP_ENERGY, LOSSLESS, only_pv)
    assert "worst recorded month, February 2025" in done.answer
    assert "on its bill of $84 (estimated from 9 days)." in done.answer
    assert "only two months to test on" in done.remarks


def test_the_search_is_repeatable_and_follows_its_seed():
    data = data_of(sample_log(10), FLAT)
    sizes = [
        solve_case(settings_with(NO_PV, {"seed": seed}), data).summary["battery_kwh"]
        for seed in (0, 0, 1)
    ]
    assert sizes[0] == sizes[1] != sizes[2]


def test_a_battery_is_bought_for_arbitrage_alone():
    """Each kWh that is moved each day saves 0.5 $, and needs 1 kWh and a fifth of a kW."""
    load = daily_load(dict.fromkeys(range(14, 19), 20))
    case = solve_case(settings_with(LOSSLESS, NO_PV), data_of(load, two_prices(0.1, 0.6))).summary
    best = 100 * (365 * 0.5 * ANNUITY - 698.6 - 300 / 5)
    assert 0.9 * best < case["npv_usd"] <= best + 1


def test_nothing_is_bought_when_nothing_pays(tmp_path):
    done = study(tmp_path, NOON_CAR, CHEAP_ENERGY)
    assert done.answer.startswith("Buy nothing.")
    assert "even with perfect foresight" in done.answer
    assert (done.case["capital_usd"], done.case["npv_usd"], done.case["status"]) == (
        0,
        0,
        "optimal",
    )


def test_foresight_is_not_said_to_lose_where_it_gains_a_little(tmp_path):
    """Knowing that only one day a month has a peak, a battery would earn 20 $ a kW in all."""
    load = daily_load(dict.fromkeys(range(24), 100), days=365)
    load.loc[(load["time"].dt.day == 9) & (load["time"].dt.hour == 12), "kw"] = 110
    tariff = {**FLAT, "flatdemandstructure": [[{"rate": (998.6 + 20) / 12 / ANNUITY}]]}
    done = study(tmp_path, load, tariff, LOSSLESS, NO_PV)
    assert done.case["ceiling_npv_usd"] > 150
    assert "even with perfect foresight" not in done.answer


def test_a_battery_that_pays_only_once_it_is_tuned_is_found():
    """Each kW above the mean load costs 998.6 $ to cut, and is worth 30 % more than that."""
    tariff = {**FLAT, "flatdemandstructure": [[{"rate": 1.3 * 998.6 / 12 / ANNUITY}]]}
    data = data_of(daily_load({12: 100}, days=365), tariff)
    case = solve_case(settings_with(LOSSLESS, NO_PV), data).summary
    best = (100 - 100 / 24) * 0.3 * 998.6
    assert 0.7 * best < case["npv_usd"] < best


def test_the_search_crosses_a_falling_tier(tmp_path):
    tariff = json.loads((FILES / "falling_demand.json").read_text())
    done = study(tmp_path, SPIKY, tariff, NO_PV, {"coupling": "dc"})
    foresight = done.table("finances")["npv_usd"]["Design, perfect foresight"]
    assert foresight == pytest.approx(480_565, rel=0.02)
    assert done.answer.startswith("Buy a battery")
    assert done.case["npv_usd"] > 0.8 * foresight
    assert "ceiling" not in done.answers
    assert "no ceiling" in done.case["notes"]


def test_the_search_crosses_a_tier_per_kw():
    """At 10 kW, 1,000 kWh a month cost 0.3 $ and not 3,000, which saves 4,920 $ a year."""
    tiers = [{"rate": 0.3, "max": 100, "unit": "kWh/kW"}, {"rate": 0.1}]
    cheap = {"battery": {"energy_cost_per_kwh": 100, "power_cost_per_kw": 100}}
    case = solve_case(
        settings_with(LOSSLESS, NO_PV, cheap), data_of(NOON_LOAD, {"energyratestructure": [tiers]})
    ).summary
    assert case["npv_usd"] > 4920 * ANNUITY - 90 * 203.6


def test_a_time_limit_is_not_taken_for_a_finding(tmp_path):
    done = study(tmp_path, NOON_CAR, FLAT, {"solver": {"time_limit_seconds": 1e-3}})
    assert done.case["status"] == "time_limit"
    assert done.answer.startswith("The time limit ended the search")
    assert "Buy nothing" not in done.answer


def test_required_pv_is_named_as_the_reason(tmp_path):
    done = study(tmp_path, NOON_CAR, CHEAP_ENERGY, {"pv": {"min_kw": 20}})
    assert done.answer.startswith("Buy 20 kW of PV. It does not pay for itself, but at least 20 kW")
    assert done.case["capital_usd"] == 20 * 2277


def test_an_import_limit_that_nothing_keeps_is_dated_and_measured(tmp_path):
    load = daily_load({12: 50})
    load.loc[load["time"] == "2025-04-09 12:00", "kw"] = 130
    limits = {"grid": {"import_limit_kw": 80}, "battery": {"max_power_kw": 20}}
    done = study(tmp_path, load, CHEAP_ENERGY, LOSSLESS, NO_PV, limits)
    assert (
        "on 1 day and by 30.0 kWh in all. The worst is 30.0 kW too much, on 09 April 2025 at 12:"
        in done.remarks
    )
    assert done.answer.startswith("Nothing that was tried serves this site within 80 kW")
    assert f"is {done.case['shortfall_kwh_per_year']:,.1f} kWh a year short." in done.answer
    assert list(done.table("over_limit").index) == ["2025-04-09"]


def test_energy_that_cars_go_without_is_no_saving(tmp_path):
    """From 12:00 until it gives up at 01:00, a car gets 13 hours of 5 kW."""
    fixed = {"grid": {"import_limit_kw": 5}, "battery": {"max_power_kw": 0}}
    done = study(tmp_path, NOON_CAR, CHEAP_ENERGY, LOSSLESS, NO_PV, fixed)
    assert done.case["unserved_kwh"] == pytest.approx(30 * (100 - 65) + 5)
    assert done.case["bill_saving_usd_per_year"] == pytest.approx(0, abs=2)
    assert "is no advice to buy" in done.answer


def test_a_car_still_charging_when_the_record_ends_is_no_shortfall():
    site = site_of(daily_cars((6, 1, 1), (23, 1, 100), days=365), FLAT, LOSSLESS)
    run = run_on(site, "share", limit_kw=50, slowest_share=0.1)
    assert not run.readings.unserved_kwh.any()
    assert site.service(run)["unserved_kwh"] == pytest.approx(50)


def test_drivers_time_counts_in_the_value_but_not_in_the_bill(tmp_path):
    fixed = {"grid": {"import_limit_kw": 80}, "battery": {"max_power_kw": 0}}
    done = study(tmp_path, NOON_CAR, CHEAP_ENERGY, LOSSLESS, NO_PV, fixed)
    assert done.case["bill_saving_usd_per_year"] == pytest.approx(0, abs=0.01)
    assert done.case["npv_usd"] == pytest.approx(-365 * 0.2 * 20 * ANNUITY)
    assert "Drivers lose 12.0 minutes a session" in done.answer


def test_the_longest_delay_stands_beside_the_average(tmp_path):
    """At 80 kW, the one car of 400 kWh needs five hours for its stay of one."""
    log = NOON_CAR.copy()
    log.loc[10, "kwh"] = 400
    fixed = {"grid": {"import_limit_kw": 80}, "battery": {"max_power_kw": 0}}
    done = study(tmp_path, log, CHEAP_ENERGY, LOSSLESS, NO_PV, fixed, {"step_minutes": 1})
    assert done.case["longest_delay_minutes"] == pytest.approx(240, abs=1)
    assert "The longest delay was 4.0 hours." in done.answer


def test_scheduling_alone_is_recommended_at_a_workplace(tmp_path):
    log = daily_cars((8, 8, 20), power_kw=10)
    changes = {"charging": {"management": "schedule"}, "record": {"session_power": "logged"}}
    done = study(tmp_path, log, FLAT, NO_PV, changes, {"battery": {"energy_cost_per_kwh": 5000}})
    assert done.answer.startswith("Buy no equipment, and schedule")
    assert done.case["bill_saving_usd_per_year"] == pytest.approx(12 * 25 * (10 - 2.5), rel=0.03)
    assert done.case["ceiling_npv_usd"] == pytest.approx(12 * 25 * (10 - 2.5) * ANNUITY, rel=0.01)
    assert "known when it plugs in" in done.remarks


def test_a_battery_is_not_blamed_for_an_option_that_lacks_scheduling(tmp_path):
    """A battery pays while cars charge at once, and has no peak left to cut under a schedule."""
    log = daily_cars((8, 23, 23), power_kw=23, days=150)
    changes = {"charging": {"management": "schedule"}, "record": {"session_power": "logged"}}
    done = study(tmp_path, log, FLAT, NO_PV, LOSSLESS, changes)
    assert done.table("designs")["battery_kwh"]["Battery alone"] > 0
    assert done.answer.startswith("Buy no equipment, and schedule")
    assert "The best battery found" not in done.answers


def test_given_equipment_is_judged_as_it_is(tmp_path):
    design = {"design": {"battery_kwh": 40, "battery_kw": 40}}
    done = study(tmp_path, NOON_LOAD, FLAT, LOSSLESS, design)
    assert (done.case["battery_kwh"], done.case["battery_kw"], done.case["pv_kw"]) == (40, 40, 0)
    assert done.answer.startswith("The given equipment (a battery of 40 kWh and 40 kW) pays")
    assert "A better choice is a battery" in done.answer
    assert 0.8 * 12 * 25 * 40 < done.case["bill_saving_usd_per_year"] <= 12 * 25 * 40 + 0.01


def test_an_export_price_above_the_import_price_is_answered_and_named(tmp_path):
    done = study(tmp_path, SPIKY, json.loads((FILES / "sell_above_buy.json").read_text()))
    assert done.case["status"] == "feasible"
    assert done.case["pv_kw"] > 0
    assert "exports earn more than imports cost" in done.case["notes"]


def test_named_cases_and_sweeps_are_in_the_report(tmp_path):
    cases = {
        "cases": {"roof": {"pv.min_kw": 5}},
        "sweeps": {"least": {"parameter": "pv.min_kw", "values": [1, 2]}},
    }
    done = study(tmp_path, NOON_LOAD, CHEAP_ENERGY, {"battery": {"max_power_kw": 0}}, cases)
    assert done.shown["cases"].set_index("case")["pv_kw"].to_dict() == {"recommended": 0, "roof": 5}
    assert list(done.shown["sweep_least"]["capital_usd"]) == [2277, 2 * 2277]


def test_the_shortcut_promises_more_than_its_design_delivers():
    rows, _ = solve_shortcut(settings_with(NO_PV), data_of(sample_log(30), EXAMPLE))
    peak_kw = rows.set_index("outcome")["peak_kw"]
    assert peak_kw["shortcut_promise"] < peak_kw["shortcut_foresight"] <= peak_kw["shortcut_causal"]


def test_managing_meter_data_is_refused():
    with pytest.raises(InputError, match=r"site\.charging\.management.*Give inputs\.sessions"):
        solve_case(settings_with({"charging": {"management": "share"}}), data_of(NOON_LOAD))


def test_market_prices_are_per_mwh():
    prices = synthetic_year("ercot_day_ahead", 0).assign(price_per_mwh=40.0)
    site = site_of(daily_cars((12, 1, 90.25)), None, prices=prices)
    assert site.bills_before["total"][0] == pytest.approx(3 * 40 + 100 * 10)


def test_the_record_keeps_the_logs_energy_and_says_how_prices_were_lined_up():
    data = data_of(
        sample_log(36), None, "America/New_York", prices=synthetic_year("ercot_day_ahead", 0)
    )
    record = record_of(settings_with(), data).table()
    assert record["demand_kw"].sum() / 4 == pytest.approx(
        data["sessions"]["energy_kwh"].sum(), rel=0.005
    )
    assert (
        "take the prices of the nearest day of the year in the file (dated 2016)"
        in record.attrs["alignment"][-1]
    )
    by_hour = record.groupby(record["time"].dt.hour)["pv_kw_per_kw"].mean()
    assert by_hour.idxmax() in (12, 13)  # solar noon is at 13:17 on the summer clock


def test_lining_files_up_needs_the_time_zone():
    data = data_of(NOON_CAR, None, None, prices=synthetic_year("ercot_day_ahead", 0))
    with pytest.raises(InputError, match=r"Set inputs\.sessions\.timezone"):
        record_of(settings_with(), data)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("april_kw", "verdicts"),
    [
        (50, ["Yes", "It is about as good", "It pays for itself"]),
        (100, ["It is not clear", "It is not clear", "No, it does not pay"]),
    ],
)
def test_the_answers_own_equipment_is_judged_by_its_price(
    tmp_path, monkeypatch, april_kw, verdicts
):
    """Tuned on a mild May, a controller that does not look ahead fails in a hard April."""
    monkeypatch.setattr("chargeplan.site.usual_day._LEAST_EXPLAINED", 1)
    load = daily_load({12: 50}, days=61)
    load.loc[load["time"].dt.month == 4, "kw"] *= april_kw // 50
    best = study(tmp_path / "best", load, FLAT, LOSSLESS, NO_PV).case
    sizes = best[["battery_kwh", "battery_kw"]].to_dict()
    cases = {
        name: {"design": sizes | {"price": share * best["capital_usd"]}}
        for name, share in {"cheaper": 0.8, "same": 1.01, "dearer": 1.2}.items()
    }
    done = study(tmp_path / "quotes", load, FLAT, LOSSLESS, NO_PV, {"cases": cases})
    story = json.loads((done.folder / "section.json").read_text())["story"]
    answers = [answer for question, answer in story["answers"] if "good offer" in question]
    assert [text[: len(start)] for text, start in zip(answers, verdicts, strict=True)] == verdicts
