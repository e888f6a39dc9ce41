import json

import numpy as np
import pandas as pd
import pytest

from chargeplan.cli.main import main
from chargeplan.data import Data, prepared_with
from chargeplan.demand.fleet import daily_profiles_kw
from chargeplan.demand.generator import generate_travel
from chargeplan.errors import InputError
from chargeplan.readers.prices import read_prices
from chargeplan.readers.sources import TableSource
from chargeplan.scenarios import representative_days
from chargeplan.schema import merged
from chargeplan.storage import write_table
from chargeplan.studies.bidding import figures, published
from chargeplan.studies.bidding.cases import demand_of, price_day_of, problem_of, solve_case
from chargeplan.studies.bidding.inputs import build_price_day, reduce_days
from chargeplan.studies.bidding.settings import BiddingSettings
from chargeplan.studies.bidding.tables import difference, kept_percent, settled_year
from chargeplan.studies.core.cases import Origin, case_solver, solve_batch
from chargeplan.studies.core.results import Results
from chargeplan.studies.core.sweeps import expand_cases
from chargeplan.studies.core.tables import write_tables
from tests.support import reference_file

TRAVEL = generate_travel(500, 0)
SMALL = {
    "step_minutes": 120,
    "fleet": {"vehicles": 300, "days": 5, "warm_up_days": 7},
    "storage": {"capacity_kwh": 100, "power_kw": 50},
    "scenarios": 5,
    "trials": {"demand_days": 4, "price_days": 3},
    "sweeps": {
        "uncertainty": {"values": [0, 9, 18], "across": {"scenarios": [1, 5]}},
        "battery_price_deterministic": {"values": [300, 800]},
        "battery_price_complete": {"values": [300, 800]},
        "start_charge": {"values": [0.2, 0.9]},
    },
}


def small(**changes):
    return BiddingSettings(**merged(merged(BiddingSettings().model_dump(), SMALL), changes))


def hourly_prices(first_day, values):
    starts = pd.date_range(first_day, periods=len(values), freq="h", tz="UTC")
    ends = starts + pd.Timedelta(hours=1)
    return pd.DataFrame({"start_utc": starts, "end_utc": ends, "price_per_mwh": values})


def prepare(settings, **inputs):
    tables = {"travel": TRAVEL, **inputs}
    demand = demand_of(settings, Data(tables))
    plain = settings.parameters("fleet", "step_minutes", "trials", "seed")
    day = price_day_of(settings, Data(tables))
    day_plain = settings.parameters("price_day", "step_minutes", "seed")
    day_plain["fleet"] = {"day_type": "weekday"}
    return Data(
        {
            **tables,
            "fleet_demand": prepared_with(demand, plain),
            "demand_scenarios": reduce_days(demand, [1]),
            "price_day": prepared_with(day, day_plain),
        }
    )


def run_study(folder, settings, **inputs):
    data = prepare(settings, **inputs)
    cases = {case.name: case.parameters for case in expand_cases("bidding", settings)}
    rows = solve_batch(cases, case_solver("bidding", data), Origin({}, ""), folder)
    write_table(rows, folder / "all.parquet")
    return Results("bidding", settings, data, [folder / "all.parquet"])


def section_of(results, folder):
    write_tables(results, folder / "tables", folder / "section.json")
    return json.loads((folder / "section.json").read_text())


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return run_study(tmp_path_factory.mktemp("cases"), small())


def test_every_table_and_figure_is_made(study, tmp_path):
    section = section_of(study, tmp_path)
    assert len(list(study.each(figures.FIGURES))) == len(figures.FIGURES)
    assert all("25 scenarios" in item or "50 scenarios" in item for item in study.skipped)
    rows = pd.DataFrame(section["published"])
    assert set(rows["kind"]) == {"arithmetic", "erratum", "check", "calibrated"}
    assert rows.query("kind == 'check'")["holds"].tolist() == [True] * 4
    assert all(rows.query("not holds")["reason"])
    kept = kept_percent(study, "reactive")
    assert f"Reacting keeps {kept:.0f} %" in section["story"]["answer"]
    assert f"{study.case('complete')['bid_kwh']:,.0f} kWh" in section["story"]["answer"]


@pytest.mark.parametrize(
    ("changes", "prices"),
    [
        ({"storage": {"min_soc": 0.3}, "degradation": {"kind": "depth"}}, np.arange(24.0) - 20),
        ({"fleet": {"plug_in_below_soc": 0}, "storage": {"capacity_kwh": 0}}, np.zeros(24)),
    ],
)
def test_the_items_survive_odd_inputs_and_dropped_cases(tmp_path, changes, prices):
    fewer = {
        "cases": dict.fromkeys(["deterministic_no_storage", "no_wear", "stochastic", "robust"]),
        "sweeps": {"uncertainty": {"values": [3]}, "battery_price_complete": None},
    }
    settings = small(**changes, **fewer)
    results = run_study(tmp_path / "cases", settings, prices=hourly_prices("2020-07-04", prices))
    section = section_of(results, tmp_path)
    assert all(row["holds"] for row in section["published"] if row["kind"] == "check")
    # With the user's prices, only the built-in wear curve is still fitted.
    calibrated = [row["quantity"] for row in section["published"] if row["kind"] == "calibrated"]
    assert calibrated
    assert all("depth wear" in quantity for quantity in calibrated)
    assert "nan" not in json.dumps(section["story"])
    assert len(list(results.each(figures.FIGURES))) == len(figures.FIGURES)


def test_the_papers_table_adds_up_only_if_the_benefit_is_counted_twice():
    rows = published.table_2_arithmetic(None)
    assert [row.ours for row in rows if row.kind == "erratum"] == [294_583, 5.3, 5.5, 18.2]
    assert all(row.holds == (row.kind == "arithmetic") for row in rows)


def test_the_year_is_365_mean_trials_with_the_benefit_counted_once(study):
    for settlement in ("foresight", "causal", "reactive"):
        trials = study.table("complete", "trials")[f"{settlement}_usd"]
        assert settled_year(study, settlement).total() == pytest.approx(365 * trials.mean())


def test_the_value_kept_is_a_share_of_the_saving_with_foresight(study):
    alone, battery = (
        study.table(case, "trials").mean() for case in ("complete_no_storage", "complete")
    )
    saved = alone - battery
    share = saved["reactive_usd"] / saved["foresight_usd"]
    assert kept_percent(study, "reactive") == pytest.approx(100 * share)


def test_a_trial_costs_its_bids_and_imbalance_and_no_price_risk():
    settings = small(market={"deviation_share": 0}, storage={"power_kw": 0})
    data = prepare(settings)
    tables = solve_case(settings, data).tables
    price, bid_kw = (tables["schedule"][key].to_numpy() for key in ("price_per_kwh", "bid_kw"))
    short_kw = daily_profiles_kw(data["fleet_demand"])[5:] - bid_kw
    by_day = 2 * (bid_kw + np.where(short_kw > 0, 2, 0.5) * short_kw) @ price
    assert tables["trials"]["causal_usd"].to_numpy() == pytest.approx(np.tile(by_day, 3))


def test_scenarios_never_come_from_the_days_kept_for_settling():
    settings = small()
    data = prepare(settings)
    problem = problem_of(settings, data, data["fleet_demand"])
    assert problem.demand.scenarios_kw == daily_profiles_kw(data["fleet_demand"])[:5].tolist()
    assert problem.market.robust_budget_steps == 9


def test_a_case_that_changes_the_fleet_gets_its_own_demand_and_scenarios():
    data, larger = prepare(small()), small(fleet={"vehicles": 900}, scenarios=1)
    days_kw = daily_profiles_kw(demand_of(larger, Data({"travel": TRAVEL})))[:5]
    planned_kw = solve_case(larger, data).tables["schedule"]["expected_demand_kw"]
    assert planned_kw.to_numpy() == pytest.approx(days_kw[representative_days(days_kw, 1).rows[0]])


def test_no_difference_is_claimed_within_the_gap(study):
    plan, other = study.case("complete"), study.case("complete_no_storage")
    change = difference(study, plan, other, "foresight")
    assert change.cheaper
    assert str(change).endswith("% less")
    loose = plan.copy()
    loose["gap"] = 1.1 * abs(change.percent) / 100
    assert str(difference(study, loose, other, "foresight")).startswith("the same")


@pytest.mark.parametrize(
    ("claim", "case", "column", "by"),
    [
        (published.dearer_batteries_cycle_less, "deterministic-800", "grid_to_battery_kwh", 500),
        (published.depth_wear_costs_more, "0.2-depth", "objective", -5),
    ],
)
def test_a_check_fails_on_a_spoilt_result(study, monkeypatch, claim, case, column, by):
    solved_in = study.solved_in

    def spoilt(sweep):
        rows = solved_in(sweep)
        return rows.assign(**{column: rows[column] + by * rows["case"].str.contains(case)})

    monkeypatch.setattr(study, "solved_in", spoilt)
    assert not claim(study)[0].holds


def test_the_price_day_is_the_medoid_of_the_months_weekdays():
    # Tuesday 29 March to Sunday 3 April.
    prices = hourly_prices("2016-03-29", np.repeat([10.0, 20, 50, 51, 52, 53], 24))
    day = price_day_of(small(), Data({"prices": prices}))
    assert (day.attrs["selected"], day["price_per_kwh"].tolist()) == ("2016-03-30", [0.02] * 12)
    july = price_day_of(small(price_day={"months": [7]}), Data({"prices": prices}))
    assert "no whole day in month(s) 7" in july.attrs["notes"][0]
    with pytest.raises(InputError, match="from 2016-03-29 to 2016-04-03"):
        price_day_of(small(price_day={"date": "2016-05-01"}), Data({"prices": prices}))


def test_the_built_in_prices_turn_within_the_papers_four_windows():
    prices = build_price_day(None, BiddingSettings())["price_per_kwh"]
    prices.index = np.arange(96) / 4
    assert prices[3.25] == prices.min()
    assert 7.25 <= prices.idxmax() < 8.75
    assert 14.25 <= prices.loc[9:19].idxmin() < 15.75
    assert prices[19.5] == prices.loc[12:].max()


@pytest.mark.parametrize(
    ("changes", "selected"),
    [
        ({"price_day": {"date": "2016-02-03"}}, "2016-02-03"),
        ({"price_day": {"months": [7]}}, "2016-07"),
        ({"fleet": {"day_type": "weekend"}}, "2016-0"),
    ],
)
def test_another_day_with_no_file_is_drawn_and_not_fitted(changes, selected):
    day = build_price_day(None, small(**changes))
    assert day.attrs["selected"].startswith(selected)
    assert "is_fitted" not in day.attrs


def test_the_storm_of_february_2021_is_not_a_typical_day(real_data):
    path = real_data / "prices/ercot/DAM-2021-02.csv"
    prices = read_prices(TableSource(path=str(path), select="HB_HOUSTON"))
    day = price_day_of(small(step_minutes=60), Data({"prices": prices}))
    assert pd.Timestamp(day.attrs["selected"]).day_of_week < 5
    assert 1000 * day["price_per_kwh"].mean() < prices["price_per_mwh"].mean() / 10


def test_an_operator_gets_the_bids_as_a_table_and_a_picture(tmp_path, capfd):
    main(["solve", str(reference_file("bidding", "tiny")), "--out", str(tmp_path), "--json"])
    assert json.loads(capfd.readouterr().out)["objective"] == pytest.approx(11.12)
    assert pd.read_csv(tmp_path / "schedule.csv")["bid_kw"].tolist() == pytest.approx([60, 64])
    assert (tmp_path / "schedule.png").read_bytes().startswith(b"\x89PNG")
