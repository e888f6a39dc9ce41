import json

import numpy as np
import pandas as pd
import pytest

from chargeplan.api import InputError, bill, read_input
from chargeplan.cli.init import sample_log
from chargeplan.config.root import load_config
from chargeplan.data import Data
from chargeplan.locations import RESOURCES
from chargeplan.models.sizing.arrays import Sizes
from chargeplan.prices.synthetic import synthetic_year
from chargeplan.readers.weather import read_weather
from chargeplan.site.controller import replay
from chargeplan.site.convex_terms import convex_terms
from chargeplan.site.site import Site
from chargeplan.studies.site.cases import solve_case
from chargeplan.studies.site.inputs import record_of, tariff_for

EXAMPLE = json.loads((RESOURCES / "example_tariff.json").read_text())
HALVES = [[0] * 12 + [1] * 12] * 12
FLAT = {"energyratestructure": [[{"rate": 0.2}]], "flatdemandstructure": [[{"rate": 25}]]}
CONVEX_TARIFFS = {
    "time of use": EXAMPLE,
    "net metering": {**EXAMPLE, "dgrules": "Net Metering"},
    "ratchet and window": {**FLAT, "lookbackpercent": 0.9, "lookbackrange": 3, "demandwindow": 60},
    "rising tiers": {
        "energyratestructure": [[{"rate": 0.05, "max": 9000}, {"rate": 0.3}]],
        "demandratestructure": [[{"rate": 0}], [{"rate": 5, "max": 30}, {"rate": 30}]],
        "demandweekdayschedule": HALVES,
        "demandweekendschedule": HALVES,
    },
    "minimum": {**FLAT, "mincharge": 5000, "fixedchargefirstmeter": 3, "fixedchargeunits": "$/day"},
}


def settings_with(**changes):
    return load_config({"site": {"step_minutes": 15, "replay": False, **changes}}).site


@pytest.fixture(scope="module")
def weather():
    return read_weather(None)


@pytest.fixture
def site_data(tmp_path, weather):
    """Twelve days of a made-up log, over the end of a month."""

    def data(tariff=EXAMPLE, zone="America/New_York", **more):
        log = sample_log(36)
        log[log["start"] >= "2025-04-25"].to_csv(tmp_path / "log.csv", index=False)
        (tmp_path / "rate.json").write_text(json.dumps(tariff))
        tables = {
            "weather": weather,
            "sessions": read_input("sessions", tmp_path / "log.csv", timezone=zone),
        }
        if tariff:
            tables["tariff"] = read_input("tariff", tmp_path / "rate.json")
        return Data(tables | more)

    return data


@pytest.mark.parametrize("name", CONVEX_TARIFFS)
def test_the_optimisers_bill_is_the_true_bill(site_data, tmp_path, name):
    data = site_data(CONVEX_TARIFFS[name])
    result = solve_case(settings_with(), data)
    schedule, bills = result.tables["schedule"], result.tables["bills"]
    load = pd.DataFrame({"time": schedule["time"], "kw": schedule["buy_kw"] - schedule["sell_kw"]})
    load.to_csv(tmp_path / "after.csv", index=False)
    true = bill(data["tariff"], read_input("load", tmp_path / "after.csv"), whole_months=True)
    assert result.summary["battery_kwh"] > 0
    assert bills["optimiser_total"].dropna().tolist() == pytest.approx(
        true["total"].tolist(), abs=0.01
    )
    assert not any("optimiser" in note for note in result.notes)


def test_falling_tiers_are_approximated_openly(site_data):
    tiers = [{"rate": 0.3, "max": 100, "unit": "kWh/kW"}, {"rate": 0.1}]
    result = solve_case(settings_with(), site_data({**FLAT, "energyratestructure": [tiers]}))
    assert "cannot take falling tiers" in result.notes[0]
    assert result.summary["npv_usd"] > 0


def test_nothing_is_bought_when_nothing_pays(site_data):
    summary = solve_case(
        settings_with(replay=True), site_data({"energyratestructure": [[{"rate": 0.03}]]})
    ).summary
    assert (summary["capital_usd"], summary["npv_usd"], summary["payback_years"]) == (0, 0, None)


def test_the_design_maximises_net_present_value_under_credit_and_escalation(site_data):
    finance = {"tax_credit": 0.3, "price_escalation": 0.03}
    summary = solve_case(settings_with(finance=finance), site_data()).summary
    discounted = sum(1.03 ** (year - 1) / 1.04**year for year in range(1, 21))
    assert summary["npv_usd"] == pytest.approx(
        summary["savings_usd_per_year"] * discounted, rel=1e-6
    )


def test_foresight_bounds_the_other_outcomes_and_limits_hold(site_data):
    result = solve_case(settings_with(replay=True, grid={"export_limit_kw": 0}), site_data())
    value, schedule = (
        result.tables["outcomes"].set_index("outcome")["npv_usd"],
        result.tables["schedule"],
    )
    assert value["foresight"] > value["shortcut_foresight"] > 0
    assert value["foresight"] > value["causal"]
    assert schedule["sell_kw"].max() < 1e-6
    assert schedule["causal_grid_kw"].min() >= 0


def test_changing_later_days_leaves_the_controllers_earlier_actions(site_data):
    data, settings = site_data(), settings_with(step_minutes=5)
    sizes, noon_of_day_eight = Sizes(200, 140, 120, 30), 7 * 288 + 144

    def actions(later_factor):
        site = Site(record_of(settings, data), tariff_for(settings, data), settings, True)
        for series in (site.demand_kw, site.sun):
            series.ravel()[noon_of_day_eight:] *= later_factor
        terms = convex_terms(site.tariff, site.usages(site.demand_kw))
        run = replay(site.problem(terms, site.every_day(), site.month_weights.to_dict()), sizes)
        assert -1e-9 <= run.stored_kwh.min() <= run.stored_kwh.max() <= 140 + 1e-9
        assert np.abs(run.battery_kw).max() <= 120
        return np.split(run.battery_kw.ravel(), [noon_of_day_eight])

    (earlier, later), (earlier_changed, later_changed) = actions(1), actions(1.9)
    assert earlier.any()
    assert np.array_equal(earlier, earlier_changed)
    assert not np.array_equal(later, later_changed)


def test_the_record_keeps_the_logs_energy_and_says_how_prices_were_lined_up(site_data):
    data = site_data(None, prices=synthetic_year("ercot_day_ahead", 0))
    record = record_of(settings_with(), data)
    assert record["demand_kw"].sum() / 60 == pytest.approx(
        data["sessions"]["energy_kwh"].sum(), rel=0.005
    )
    assert (
        "take the prices of the nearest day of the year in the file (dated 2016)"
        in record.attrs["alignment"][-1]
    )
    by_hour = record.groupby(record["time"].dt.hour)["pv_kw_per_kw"].mean()
    assert by_hour.idxmax() in (12, 13)  # solar noon is at 13:17 on the summer clock


def test_lining_files_up_needs_the_time_zone(site_data):
    data = site_data(None, zone=None, prices=synthetic_year("ercot_day_ahead", 0))
    with pytest.raises(InputError, match=r"Set inputs\.sessions\.timezone"):
        record_of(settings_with(), data)


def test_meter_data_is_billed_before_as_it_was_metered(tmp_path, weather):
    times = pd.date_range("2024-03-01", "2024-03-09", freq="30min", inclusive="left")
    pd.DataFrame({"time": times, "kwh": 5 + 40 * (times.hour == 17)}).to_csv(
        tmp_path / "meter.csv", index=False
    )
    load, tariff = (
        read_input("load", tmp_path / "meter.csv"),
        read_input("tariff", RESOURCES / "example_tariff.json"),
    )
    result = solve_case(settings_with(), Data({"load": load, "tariff": tariff, "weather": weather}))
    assert result.tables["bills"]["recorded_days_total"].iloc[0] == pytest.approx(
        bill(tariff, load)["total"].sum()
    )


@pytest.fixture
def one_car_a_day(tmp_path, weather):
    """April's result for 90.25 kWh from 12:00 to 13:00, which is 100 kW at the meter."""

    def result(tariff=None, prices=None):
        noon = pd.date_range("2025-04-01 12:00", periods=30)
        log = pd.DataFrame({"start": noon, "end": noon + pd.Timedelta(hours=1), "kwh": 90.25})
        log.to_csv(tmp_path / "log.csv", index=False)
        tables = {"sessions": read_input("sessions", tmp_path / "log.csv", timezone="UTC")}
        if tariff:
            (tmp_path / "rate.json").write_text(json.dumps(tariff))
            tables["tariff"] = read_input("tariff", tmp_path / "rate.json")
        else:
            tables["prices"] = synthetic_year("ercot_day_ahead", 0).assign(price_per_mwh=prices)
        return solve_case(settings_with(pv={"max_kw": 0}), Data(tables | {"weather": weather}))

    return result


def test_a_years_bill_is_twelve_months_with_converter_losses(one_car_a_day):
    before = one_car_a_day(FLAT).tables["outcomes"].iloc[0]
    assert before["bill_usd_per_year"] == pytest.approx(12 * (3000 * 0.2 + 100 * 25))


def test_market_prices_are_per_mwh(one_car_a_day):
    before = one_car_a_day(prices=40.0).tables["outcomes"].iloc[0]
    assert before["bill_usd_per_year"] == pytest.approx(12 * (3 * 40 + 100 * 10))


def test_the_optimiser_prices_a_month_in_the_tier_that_it_reaches(one_car_a_day):
    tiers = [{"rate": 0.3, "max": 1000}, {"rate": 0.1, "max": 9000}, {"rate": 0.05}]
    result = one_car_a_day({**FLAT, "energyratestructure": [tiers]})
    assert set(result.tables["schedule"]["price_per_kwh"]) == {0.1}
    assert result.summary["largest_bill_difference_usd"] < 0.005
