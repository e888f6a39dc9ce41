"""Each recipe of docs/site.md, on a site whose answer can be worked out by hand.

Unless a test says otherwise, one car takes 100 kWh from 12:00 to 13:00 each day, nothing is lost,
and energy costs 0.2 and the month's peak 25.
"""

import functools
import json
import re
from html import unescape
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml

from chargeplan.api import read_input
from chargeplan.config.root import load_config
from chargeplan.locations import ROOT
from chargeplan.portfolio.ranking import write_ranking
from chargeplan.portfolio.site_run import solve_site, study_member, write_site_page
from chargeplan.portfolio.table import read_members
from chargeplan.schema import merged
from chargeplan.site.replay import replay
from chargeplan.studies.site.findings import design_of
from tests.site.sites import ANNUITY, FLAT, LOSSLESS, NO_PV, daily_cars, daily_load, weather_and_pv

pytestmark = pytest.mark.slow
RECIPES = dict(
    re.findall(r"^### (.*?)\n(.*?)(?=^##)", (ROOT / "docs/site.md").read_text("utf-8"), re.M | re.S)
)
BASE = {
    "inputs": {"sessions": "chargers.csv", "tariff": "rate.json"},
    "site": {"step_minutes": 15, "shortcut": False, **LOSSLESS, **NO_PV},
}
NO_BATTERY = {"site": {"battery": {"max_power_kw": 0}}}
METERED = {"inputs": {"sessions": None, "load": "meter.csv"}}
ENERGY_ONLY = {"energy": [{"price_per_kwh": 0.2}]}
BILL = 0.2 * 36500 + 12 * 25 * 100


@pytest.fixture(autouse=True)
def _site_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("chargers.csv", daily_cars((12, 1, 100)))
    save("meter.csv", daily_load({12: 100}))
    save("rate.json", FLAT)


def save(name, content):
    if isinstance(content, dict):
        Path(name).write_text(json.dumps(content))
    else:
        content.to_csv(name, index=False)


def block_of(recipe, language="yaml"):
    found = re.search(rf"```{language}\n(.*?)```", RECIPES[recipe], re.S)
    return found[1] if found else "{}"


def config_of(recipe, *changes):
    return load_config(functools.reduce(merged, [*changes, yaml.safe_load(block_of(recipe))], BASE))


def follow(recipe, *changes):
    config = config_of(recipe, *changes)
    results = solve_site(config.site.model_copy(update={"inputs": config.inputs}), "", Path("out"))
    story = json.loads(Path("out/site/section.json").read_text())["story"]
    return SimpleNamespace(
        results=results,
        case=results.case("recommended"),
        answer=story["answer"],
        answers=dict(story["answers"]),
        remarks=" ".join(story["remarks"]),
        table=lambda name: pd.read_csv(f"out/site/tables/{name}.csv", index_col=0),
    )


def test_every_recipe_is_followed():
    tests = Path(__file__).read_text()
    assert len(RECIPES) == 17
    assert [name for name in RECIPES if f'"{name}"' not in tests] == []


def test_a_typed_tariff_in_pounds_gives_a_page_and_a_workbook_for_the_client():
    """The best is to draw the 100 kWh evenly over the 20.5 cheap hours."""
    energy = [{"price_per_kwh": 0.3, "hours": "12:30-16:00"}, {"price_per_kwh": 0.1}]
    name = "=1+1 <b>"
    save(
        "my_tariff.yaml",
        {"name": name, "energy": energy, "demand": [{"price_per_kw": 1, "per": "day"}]},
    )
    done = follow("This is my tariff")
    before, least = 365 * (5 + 15 + 100), 365 * (10 + 100 / 20.5)
    assert done.case["grid_only_usd_per_year"] == pytest.approx(before)
    best = (before - least) * ANNUITY - (100 - 50 / 20.5) * 698.6 - 100 * 300
    assert done.case["ceiling_npv_usd"] == pytest.approx(best, rel=0.01)
    assert 0.9 * best < done.case["npv_usd"] < best
    assert "a bill of £43,800" in done.answer

    write_site_page(done.results, "Title", ["svg"], Path("out"))
    page = Path("out/report.html").read_text("utf-8")
    assert "=1+1 &lt;b&gt;" in page
    text = unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S))
    jargon = r"\w_\w|\b(site|inputs)\.\w|\b(gap|solver|optimal|feasible|fold|causal|audit|config)"
    assert not re.findall(jargon, text.partition("Appendix")[0])
    drawn = " ".join(path.read_text("utf-8") for path in Path("out/site/figures").glob("*.svg"))
    book = openpyxl.load_workbook("out/site/tables/recommendation.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    for shown in (text, drawn, " ".join(str(cell.value) for cell in cells)):
        assert "£" in shown
        assert "$" not in shown
    assert {"Recommendation", "Cash flows", "Bills", "Assumptions"} <= set(book.sheetnames)
    assert {cell.data_type for cell in cells if cell.value == name} == {"s"}
    values = {row[0]: row[1] for row in book["Recommendation"].values}
    assert values["Net present value"] == pytest.approx(done.case["npv_usd"])


def test_the_cheapest_tariff_is_found_and_replayed():
    save("ev_rate.yaml", {"name": "EV", "energy": [{"price_per_kwh": 0.22}]})
    save("night_rate.json", {**FLAT, "flatdemandstructure": [[{"rate": 5}]]})
    done = follow("Which tariff should I be on?")
    assert done.answer.startswith("Buy no battery or PV. Switch to the tariff “EV”.")
    assert done.case["npv_usd"] == pytest.approx((BILL - 0.22 * 36500) * ANNUITY)
    choices = done.table("choices")
    assert choices["battery_kwh"]["rate.json"] > 90
    assert choices["npv_usd"]["night_rate.json"] == pytest.approx(12 * 20 * 100 * ANNUITY)
    log = read_input("sessions", "chargers.csv")
    replayed = replay(design_of(done.results), log, load=None, pv=None, prices=None)
    assert replayed.figures["saving_per_year"] == pytest.approx(BILL - 0.22 * 36500)


@pytest.mark.parametrize(
    ("today_kw", "advice", "saving"), [(280, "Subscribe 140", 12 * 2 * 140), (100, "Keep 100", 0)]
)
def test_the_capacity_is_the_block_that_covers_the_peak_unless_todays_is_cheaper(
    today_kw, advice, saving
):
    terms = {"subscribed_kw": today_kw, "block_kw": 70, "price_per_kw": 2, "excess_price_per_kw": 9}
    save("rate.json", ENERGY_ONLY | {"capacity": terms})
    done = follow("What capacity should I subscribe?", METERED, NO_BATTERY)
    assert done.answers["What capacity should it subscribe?"].startswith(advice)
    assert done.case["bill_saving_usd_per_year"] == pytest.approx(saving)
    assert done.table("choices")["npv_with_no_equipment_usd"].item() == pytest.approx(
        saving * ANNUITY
    )


def test_a_case_that_ran_out_of_time_says_so_in_its_own_answer():
    hurried = {"site": {"cases": {"doubled": {"solver.time_limit_seconds": 1e-6}}}}
    done = follow("What if demand doubles?", hurried, METERED, NO_BATTERY)
    answer = done.answers["What if charging demand is 2 times as high?"]
    assert answer.startswith("The time limit ended this search. The best so far is")


def test_a_building_is_billed_once_and_is_not_managed():
    """The car can spread its 100 kWh over four hours, on top of the building's 30 kW."""
    save("chargers.csv", daily_cars((12, 4, 100), power_kw=100))
    save("meter.csv", daily_load(dict.fromkeys(range(24), 30) | {12: 130}))
    managed = {"charging": {"management": "schedule"}, "record": {"session_power": "logged"}}
    done = follow("A building shares the meter", NO_BATTERY, {"site": managed})
    assert done.case["grid_only_usd_per_year"] == pytest.approx(BILL + 30 * (0.2 * 8760 + 12 * 25))
    assert done.case["peak_kw"] == pytest.approx(30 + 25, rel=0.04)
    assert (
        "$98,860 a year is for the building and" in done.answers["What else is behind the meter?"]
    )
    assert done.case["ceiling_npv_usd"] == pytest.approx(12 * 25 * 75 * ANNUITY, rel=0.01)


def test_pv_that_is_there_lowers_the_bill_at_no_cost():
    save("rate.json", ENERGY_ONLY | {"export": [{"price_per_kwh": 0.2}]})
    done = follow("I have PV already")
    made_kwh = 40 * weather_and_pv()[1]["pv_kw_per_kw"].sum()
    assert done.case["grid_only_usd_per_year"] == pytest.approx(0.2 * (36500 - made_kwh), abs=1)
    assert (done.case["capital_usd"], done.case["npv_usd"], done.case["pv_kw"]) == (0, 0, 0)


def test_twice_the_demand_is_two_cars_a_day():
    done = follow("What if demand doubles?")
    doubled = done.results.case("doubled")
    assert doubled["grid_only_usd_per_year"] == pytest.approx(2 * BILL)
    assert doubled["battery_kw"] == pytest.approx(2 * done.case["battery_kw"], rel=0.1)
    assert "a bill of $74,600" in done.answers["What if charging demand is 2 times as high?"]


def test_the_days_before_a_change_are_left_out():
    quiet = daily_cars((12, 1, 40))
    save("chargers.csv", pd.concat([quiet, daily_cars((12, 1, 100), first="2025-05-01")]))
    done = follow("Demand has changed since the record began", NO_BATTERY)
    assert done.case["grid_only_usd_per_year"] == pytest.approx(BILL)


def test_cars_that_stand_idle_at_their_ports_are_scheduled():
    """13.2 kWh take two hours at the port's power, and can be spread over the stay of eight."""
    save("chargers.csv", daily_cars((8, 8, 13.2)))
    managed = {"site": {"charging": {"management": "schedule"}}}
    done = follow("My log shows only how long cars stayed", NO_BATTERY, managed)
    assert done.case["grid_only_usd_per_year"] == pytest.approx(0.2 * 13.2 * 365 + 12 * 25 * 6.6)
    assert done.case["peak_kw"] == pytest.approx(13.2 / 8, rel=0.04)


def test_no_car_is_slowed_below_the_slowest_share():
    """Time is free here, so every car is held to half its 100 kW, and takes an hour longer."""
    free_time = {"site": {"step_minutes": 1, "charging": {"delay_cost_per_hour": 0}}}
    done = follow("No driver may be held up for long", NO_BATTERY, free_time)
    assert done.case["peak_kw"] == pytest.approx(50, rel=0.01)
    assert done.case["longest_delay_minutes"] == pytest.approx(60, abs=1.5)


def test_a_new_site_is_billed_for_the_sessions_that_were_drawn():
    save("rate.json", ENERGY_ONLY)
    done = follow("It is not built yet", NO_BATTERY, {"inputs": {"sessions": None}})
    log = read_input("sessions", "out/site/tables/sessions.csv")
    assert len(log) == pytest.approx(20 * 365, rel=0.04)
    assert log["energy_kwh"].mean() == pytest.approx(35, rel=0.01)
    assert log["power_kw"].max() <= 150
    ended = np.sort(log["end_utc"].array).searchsorted(log["start_utc"].array, "right")
    assert (np.arange(1, len(log) + 1) - ended).max() == 4
    bill = done.case["grid_only_usd_per_year"]
    assert bill == pytest.approx(0.2 * log["energy_kwh"].sum(), rel=1e-3)
    assert done.remarks.startswith("The demand is synthetic.")
    others = re.findall(
        r"At (\d+) visits a day, the bill with nothing bought is \$([\d,]*\d)", done.remarks
    )
    assert {visits: float(text.replace(",", "")) for visits, text in others} == pytest.approx(
        {"10": bill / 2, "30": 1.5 * bill}, rel=0.06
    )


def test_a_connection_that_costs_less_than_the_battery_is_taken():
    """Within 60 kW the load needs 40 kW and 40 kWh, which cost 39,944."""
    save("rate.json", ENERGY_ONLY)
    save("meter.csv", daily_load({12: 100}, days=200))
    question = "Is a battery cheaper than a larger grid connection?"
    done = follow(question, METERED)
    value = done.table("choices").set_index("import_limit_kw")["npv_usd"]
    assert list(value[[120, 250]]) == pytest.approx([-15000, -60000])
    assert 39944 <= -value[60] < 1.05 * 39944
    assert done.answers[question].startswith("No, the other connection is the better buy.")
    assert "Get the 120 kW connection, for $15,000." in done.answer


def test_a_quote_is_judged_at_its_price_beside_the_best_design():
    done = follow("This is my quote")
    quote, most = done.results.case("vendor_a"), 12 * 25 * (100 - 100 / 24)
    assert quote["bill_saving_usd_per_year"] == pytest.approx(most, rel=0.01)
    assert quote["npv_usd"] == pytest.approx(quote["bill_saving_usd_per_year"] * ANNUITY - 150000)
    gap = done.case["npv_usd"] - quote["npv_usd"]
    answer = done.answers["Is “vendor a” a good offer?"]
    assert answer.startswith("It pays for itself, but the answer above is better.")
    assert f"That is ${gap:,.0f} less" in answer
    assert f"the same equipment would cost ${200 * 698.6 + 100 * 300:,.0f}" in answer


@pytest.mark.parametrize(("kwh", "units"), [(90, 1), (150, 2)])
def test_a_further_unit_is_bought_only_if_it_pays(kwh, units):
    """A kW off the peak is worth 4,077, so a unit of 90,000 must take off 22 kW."""
    save("meter.csv", daily_load({12: kwh}))
    done = follow("The battery comes in whole units", METERED)
    assert list(done.case[["battery_kwh", "battery_kw", "capital_usd"]]) == pytest.approx(
        [233 * units, 100 * units, 90000 * units]
    )


GIVEN = {"site": {"design": {"battery_kwh": 100, "battery_kw": 50, "pv_kw": 10}}}
CELLS, PANELS = 100 * 698.6 + 50 * 300, 10 * 2277


def test_fixed_costs_upkeep_a_replacement_and_ageing_are_in_the_cash_flows():
    save("rate.json", ENERGY_ONLY | {"export": [{"price_per_kwh": 0.2}]})
    done = follow("What else does it cost?", GIVEN, {"site": {"pv": {"om_cost_per_kw_year": 0}}})
    flows, first = done.table("cash_flows"), 0.2 * 10 * weather_and_pv()[1]["pv_kw_per_kw"].sum()
    expected = np.r_[-(CELLS + 20000 + PANELS + 5000), first * 0.995 ** np.arange(20)]
    expected[1:] -= 0.02 * (CELLS + 20000)
    expected[1:] += 0.2 * 100  # the charge with which the battery starts
    expected[12] -= 0.5 * CELLS
    assert list(flows["cash_flow_usd"]) == pytest.approx(list(expected), abs=1)
    assert flows["discounted_usd"].sum() == pytest.approx(done.case["npv_usd"], abs=0.1)


def test_a_grant_tax_and_a_loan_are_in_the_headline():
    done = follow("How is it paid for?", GIVEN, {"site": {"pv": {"om_cost_per_kw_year": 0}}})
    saving, net = done.case["bill_saving_usd_per_year"], 0.8 * (CELLS + PANELS)
    value, owed = -0.4 * net + 0.75 * saving * ANNUITY, 0.6 * net
    payment = owed * 0.06 / (1 - 1.06**-10)
    for year in range(1, 11):
        value += (0.25 * (net / 10 + 0.06 * owed) - payment) / 1.04**year
        owed += 0.06 * owed - payment
    assert done.case["npv_usd"] == pytest.approx(value)
    assert done.table("cash_flows")["discounted_usd"].sum() == pytest.approx(value, abs=0.1)
    assert f"The loan costs ${payment:,.0f} a year" in done.answers["How is it paid for?"]


def test_the_value_moves_with_each_driver():
    done = follow("How sure is it?")
    saving, capital = done.case[["bill_saving_usd_per_year", "capital_usd"]]
    value = done.table("sensitivity").set_index("value", append=True)["npv_usd"]
    assert value["tariff", 0.75] == pytest.approx(0.75 * saving * ANNUITY - capital)
    assert value["equipment", 1.25] == pytest.approx(saving * ANNUITY - 1.25 * capital)
    assert value["discount_rate", 0.06] == pytest.approx(saving * (1 - 1.06**-20) / 0.06 - capital)
    assert (
        f"breaks even if the battery costs ${saving * ANNUITY:,.0f}"
        in done.answers["What may a battery cost?"]
    )


def test_a_portfolio_ranks_its_sites_and_lists_one_with_a_bad_file():
    Path("sites.csv").write_text(block_of("I have forty sites", "csv") + "Yard,yard.csv,,,,\n")
    Path("yard.csv").write_text("start,end,kwh\n")
    save("depot.csv", daily_cars((12, 1, 100)))
    for year in (2024, 2025):
        save(f"mall_{year}.csv", daily_cars((12, 1, 50), days=7, first=f"{year}-04-01"))
    save("mall.yaml", {"energy": [{"price_per_kwh": 0.01}]})
    paths = []
    for name, member in read_members(config_of("I have forty sites")).items():
        paths.append(Path("sites", name, "result.json"))
        study_member(vars(member), [], "", paths[-1])
    write_ranking(paths[::-1], [], Path("ranking"))
    rows = pd.read_csv("ranking/tables/summary.csv", index_col="site")
    assert list(rows.index) == ["Depot", "Mall", "Yard"]
    assert list(rows["grid_only_usd_per_year"][:2]) == pytest.approx([BILL, 0.01 * 50 * 365], abs=1)
    assert rows["error"]["Yard"].startswith("yard.csv")
    assert [path.parent.name for path in sorted(Path("sites").glob("*/report.html"))] == [
        "depot",
        "mall",
    ]


@pytest.mark.parametrize("kind", ["sessions", "load"])
def test_an_impossible_row_changes_no_bill_and_is_named_beside_the_answer(kind):
    if kind == "load":
        meter = daily_load({12: 100})
        meter.iloc[29, -1] = 9999
        save("meter.csv", meter)
    else:
        log = daily_cars((12, 1, 100))
        save("chargers.csv", pd.concat([log, daily_cars((3, 0.25, 600))[5:6]]))
    done = follow("How sure is it?", NO_BATTERY, METERED if kind == "load" else {})
    assert done.case["grid_only_usd_per_year"] == pytest.approx(BILL, rel=0.001)
    assert re.search(r"Set aside, as this row has an impossible \w+: .*row \d+", done.remarks)
