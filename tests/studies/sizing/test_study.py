import pandas as pd
import pytest

from chargeplan.data import Data, prepared_with
from chargeplan.prices.synthetic import synthetic_year
from chargeplan.readers.weather import read_weather
from chargeplan.solar.output import pv_output
from chargeplan.solar.settings import PanelSettings
from chargeplan.storage import write_table
from chargeplan.studies.core.cases import Origin, case_solver, solve_batch
from chargeplan.studies.core.results import Results
from chargeplan.studies.core.sweeps import expand_cases
from chargeplan.studies.sizing.inputs import choose_days
from chargeplan.studies.sizing.published import main_cases, recomputed_costs
from chargeplan.studies.sizing.settings import ScenarioSettings, SizingSettings


@pytest.fixture(scope="module")
def pv():
    return pv_output(read_weather(None), PanelSettings())


@pytest.fixture(scope="module")
def days(pv):
    return choose_days(pv, None, ScenarioSettings())


def test_the_published_costs_recompute_from_the_published_sizes():
    rows = recomputed_costs(None)
    assert [row.holds for row in rows if row.kind == "arithmetic"] == [True] * 24
    (erratum,) = (row for row in rows if row.kind != "arithmetic")
    assert (erratum.quantity, erratum.kind) == ("5 years: battery cost, $/year", "erratum")
    assert erratum.ours == pytest.approx(358.22 * 998.6 * 0.04 / (1 - 1.04**-5), abs=0.01)
    assert not erratum.holds


def solved(folder, **tables):
    settings = SizingSettings(step_minutes=15, sweeps={})
    data = Data(tables)
    cases = {case.name: case.parameters for case in expand_cases("sizing", settings)}
    rows = solve_batch(cases, case_solver("sizing", data), Origin({}, ""), folder)
    write_table(rows, folder / "all.parquet")
    return Results("sizing", settings, data, [folder / "all.parquet"])


def kinds_of(results):
    return {row.quantity.removesuffix(" (within 25 %)"): row.kind for row in main_cases(results)}


def test_the_built_in_prices_give_the_papers_case_i_and_are_marked_as_fitted(tmp_path, days):
    settings = SizingSettings().parameters("panel", "scenarios")
    results = solved(tmp_path, representative_days=prepared_with(days.copy(), settings))
    ideal, ageing = results.case("no_degradation"), results.case("degradation")
    assert ideal["battery_kw"] == pytest.approx(3 * 350)
    assert ideal["battery_kwh"] == pytest.approx(2207.47, rel=0.05)
    assert ideal["cycles_per_year"] == pytest.approx(755, rel=0.05)
    assert ageing["battery_kwh"] < ideal["battery_kwh"]
    kinds = kinds_of(results)
    assert kinds.pop("Base: peak, kW") == "direction"
    assert set(kinds.values()) == {"calibrated"}

    # With a price file, only the cycle-life curve is still fitted.
    results.data = Data({"prices": pd.DataFrame()})
    kinds = kinds_of(results)
    assert kinds["Case I: battery, kW"] == "direction"
    assert kinds["Case II: battery, kW"] == "calibrated"


@pytest.mark.parametrize("days_per_group", [1, 3])
def test_representative_days_keep_the_year_and_its_sunshine(pv, days_per_group):
    days = choose_days(pv, None, ScenarioSettings(days_per_group=days_per_group))
    assert days["day"].nunique() == 8 * days_per_group
    assert days["days_per_year"].sum() / 1440 == pytest.approx(365)
    assert days["pv_kw_per_kw"] @ days["days_per_year"] / 60 == pytest.approx(1470.1, rel=0.002)


def test_a_short_price_record_stands_in_for_the_year_with_a_warning(pv):
    prices = synthetic_year("ercot_day_ahead", 0)[: 24 * 28]
    days = choose_days(pv, prices, ScenarioSettings())
    assert set(days["price_per_kwh"].mul(1000).round(5)) <= set(
        prices["price_per_mwh"].round(7).round(5)
    )
    assert "seasons are not well represented" in days.attrs["notes"][0]


def test_a_year_has_five_weekdays_to_two_weekend_days(days):
    per_year = days.drop_duplicates("day").groupby("day_type")["days_per_year"].sum()
    assert per_year.to_dict() == pytest.approx({"weekday": 260.714, "weekend": 104.286}, abs=1e-3)
