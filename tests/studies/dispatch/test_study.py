"""The dispatch study, from its settings to its tables, claims and figures."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from chargeplan.config.root import load_config
from chargeplan.data import Data, prepared_with
from chargeplan.errors import InputError
from chargeplan.storage import read_json, write_table
from chargeplan.studies.core.cases import Origin, case_solver, solve_batch
from chargeplan.studies.core.results import Results
from chargeplan.studies.core.sweeps import expand_cases
from chargeplan.studies.core.tables import write_tables
from chargeplan.studies.dispatch.cases import Draw, renewable_days_kw, swap_demand
from chargeplan.studies.dispatch.figures import FIGURES
from chargeplan.studies.dispatch.inputs import build_price_days
from chargeplan.studies.dispatch.settings import DispatchSettings
from chargeplan.studies.dispatch.tables import inner_peak, many_days, saving_trend

PREPARED = {"step_minutes": 60, "seed": 0}
SMALL = {
    "comparison_days": 12,
    "renewable": {"scenario_count": 8},
    "sweeps": {"renewable": {"values": [300, 2000]}, "peak_demand": {"values": [10, 60]}},
}


@cache
def built_in_prices():
    return prepared_with(build_price_days(None, None, **PREPARED), PREPARED)


def run_study(folder, **changes):
    """The results, and the study's section of the report."""
    settings = load_config({"dispatch": {**SMALL, **changes}}).dispatch
    data = Data({"dispatch_prices": built_in_prices()})
    cases = {case.name: case.parameters for case in expand_cases("dispatch", settings)}
    rows = solve_batch(cases, case_solver("dispatch", data), Origin({}, ""), folder)
    write_table(rows, folder / "all.parquet")
    results = Results("dispatch", settings, data, [folder / "all.parquet"])
    write_tables(results, folder / "tables", folder / "section.json")
    return results, read_json(folder / "section.json")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return run_study(tmp_path_factory.mktemp("dispatch"))


def test_the_demand_is_the_papers_at_any_step():
    hourly = [5] * 6 + [30] * 3 + [10] * 7 + [30] * 3 + [5] * 5
    assert swap_demand(DispatchSettings()) == hourly
    quarters = swap_demand(DispatchSettings(step_minutes=15))
    assert (quarters[3::4], sum(quarters)) == (hourly, 305)


def test_the_built_in_day_ahead_price_is_dearer_only_in_the_papers_hours(study):
    results, _ = study
    for case in ("weekday", "weekend"):
        schedule = results.table(case, "schedule")
        dearer = schedule["day_ahead_price_per_kwh"] > schedule["real_time_buy_price_per_kwh"]
        assert (np.flatnonzero(dearer) + 1).tolist() == [5, 6, 10]


def test_a_sweep_shifts_the_same_draws_and_test_days_are_unseen():
    base, windier = DispatchSettings(), DispatchSettings(renewable={"mean_kw": 2000})
    days = {draw: renewable_days_kw(base, draw, 5) for draw in Draw}
    assert renewable_days_kw(windier, Draw.SCENARIOS, 5) == pytest.approx(
        days[Draw.SCENARIOS] + 750
    )
    assert len(np.unique(list(days.values()))) == len(Draw) * 5 * 24


def test_an_hour_cannot_be_both_normal_and_peak():
    with pytest.raises(InputError, match=r"dispatch\.demand: hour 12 is in both"):
        load_config({"dispatch": {"demand": {"peak_hours": [12]}}})


def test_every_item_is_made_and_the_exact_claims_hold(study):
    results, section = study
    assert section["statuses"] == {"optimal": 6}
    assert len(list(results.each(FIGURES))) == len(FIGURES)
    assert results.skipped == []
    rows = pd.DataFrame(section["published"])
    held = rows[rows["holds"]]["kind"].value_counts()
    assert (held["exact"], held["check"]) == (2, 3)
    assert set(rows["kind"]) == {"exact", "check", "direction"}
    assert all(rows.query("not holds")["reason"])
    assert f"${results.case('weekday')['actual_cost_usd']:,.0f}" in section["story"]["answer"]


def test_foresight_is_cheapest_on_every_day_and_the_margin_is_a_paired_interval(study):
    results, _ = study
    costs = results.table("weekday", "days").pivot(index="day", columns="policy", values="cost_usd")
    assert (costs.idxmin(axis=1) == "perfect_foresight").all()
    row = many_days(results, "weekday").loc["mean_value"]
    interval = stats.ttest_rel(costs["mean_value"], costs["optimised"]).confidence_interval()
    assert row["above_optimised_usd"] + row["margin_usd"] * np.array([-1, 1]) == pytest.approx(
        list(interval)
    )


def test_no_trend_is_claimed_within_the_gap():
    points = pd.DataFrame({"saving_usd": [10, 14, 11], "objective": 100.0, "bound": 100.0})
    assert (saving_trend(points), saving_trend(points[::-1])) == ("grows", "falls")
    assert inner_peak(points)["saving_usd"] == 14
    assert saving_trend(points.assign(bound=98.0)) == "holds"
    assert inner_peak(points.assign(bound=98.0)) is None


@pytest.mark.parametrize(
    "changes",
    [
        {"step_minutes": 30, "comparison_days": 1, "station": {"max_charge_kw": 3000}},
        {"demand": dict.fromkeys(["valley_per_hour", "normal_per_hour", "peak_per_hour"], 0)},
        {"solver": {"time_limit_seconds": 1e-9}, "station": {"degradation_cost_per_mw2_hour": 0}},
    ],
)
def test_every_item_survives_changed_parameters(tmp_path, changes):
    sweeps = {"renewable": {"values": [1000]}, "peak_demand": None}
    results, section = run_study(tmp_path, cases={"weekend": None}, sweeps=sweeps, **changes)
    assert all(row["holds"] for row in section["published"] if row["kind"] in ("exact", "check"))
    assert "nan" not in section["story"]["answer"]
    assert len(list(results.each(FIGURES))) == len(FIGURES) - 1


def test_a_sweep_point_that_cannot_be_served_is_only_reported(tmp_path):
    sweeps = {"renewable": None, "peak_demand": {"values": [10, 500]}}
    _, section = run_study(tmp_path, cases={"weekday": None, "weekend": None}, sweeps=sweeps)
    assert section["statuses"] == {"optimal": 1, "infeasible": 1}
    assert any("cannot be met in step 7" in each["note"] for each in section["case_notes"])
