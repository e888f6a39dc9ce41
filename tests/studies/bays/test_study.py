import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

from chargeplan.cli.main import main
from chargeplan.data import Data
from chargeplan.errors import InputError
from chargeplan.readers.load import read_load
from chargeplan.readers.prices import read_prices
from chargeplan.readers.sources import TableSource
from chargeplan.schema import merged
from chargeplan.storage import write_table
from chargeplan.studies.bays import figures, published, summary, tables
from chargeplan.studies.bays.cases import build_problem, solve_case
from chargeplan.studies.bays.inputs import market_day
from chargeplan.studies.bays.settings import BaysSettings
from chargeplan.studies.core.cases import Origin, case_solver, solve_batch
from chargeplan.studies.core.results import Results
from chargeplan.studies.core.sweeps import expand_cases
from tests.support import reference_file, reference_problem

DEFAULTS = BaysSettings().model_dump(mode="json")


def solved(folder, **changes):
    settings, data = BaysSettings(**merged(DEFAULTS, changes)), Data({})
    cases = {case.name: case.parameters for case in expand_cases("bays", settings)}
    rows = solve_batch(cases, case_solver("bays", data), Origin({}, ""), folder)
    write_table(rows, folder / "all.parquet")
    return Results("bays", settings, data, [folder / "all.parquet"])


def all_items(results):
    makers = [*tables.TABLES, *figures.FIGURES, summary.headline_answer]
    claims = [row for rows in results.each(published.CLAIMS) for row in rows]
    return list(results.each(makers)), claims


def series(column, first_day, values):
    starts = pd.date_range(first_day, periods=len(values), freq="h", tz="America/New_York")
    starts = starts.tz_convert("UTC")
    table = pd.DataFrame({"start_utc": starts, "end_utc": starts + pd.Timedelta(hours=1)})
    table[column] = np.asarray(values, dtype=float)
    table.attrs = {"timezone": "America/New_York", "source": "file.csv"}
    return table


@pytest.mark.parametrize(
    ("name", "changes"), [("bays50", {"parameter_set": "calibrated"}), ("bays200", {"scale": 4})]
)
def test_the_defaults_build_the_reference_problems(name, changes):
    built = build_problem(BaysSettings(**changes), Data({})).model_dump()
    for section in ("battery", "bays", "grid", "stock"):
        for key, value in reference_problem("bays", name)[section].items():
            np.testing.assert_allclose(built[section][key], value, rtol=1e-3, err_msg=key)


def test_every_item_is_made(tmp_path):
    sweeps = {
        "wear": {"values": [0, 5], "across": {"parameter_set": ["stated"]}},
        "capacity": {"values": [1070, 1100, 1180, 1200]},
        "bay_count": {"values": [50, 85, 90]},
        "aggregate": {"values": [50], "across": {"parameter_set": ["calibrated"]}},
        "size": {"values": [0.2], "across": {"parameter_set": ["calibrated"]}},
        "one_bay": {"fixed": {"stock.demand": [{"hour": 8, "batteries": 100}]}},
    }
    results = solved(tmp_path, sweeps=sweeps, solver={"gap": 0.005})
    _, claims = all_items(results)
    assert results.skipped == []
    assert all(claim.holds for claim in claims if claim.kind == "check")
    matched = {claim.quantity: claim for claim in claims}["Table II, 90 bays: MIQP cost, $"]
    assert (matched.kind, matched.ours) == ("calibrated", pytest.approx(25.47, rel=0.005))
    assert {claim.kind for claim in claims} == {"check", "calibrated", "erratum"}
    errata = [claim for claim in claims if claim.kind == "erratum"]
    assert errata == published.costs_against_least_wear(None)
    assert all(claim.reason for claim in claims if not claim.holds and claim not in errata)


def test_items_survive_dropped_cases_and_changed_sweeps(tmp_path):
    sweeps = dict.fromkeys(DEFAULTS["sweeps"]) | {
        "capacity": {"values": [900, 1200]},
        "wear": {"parameter": "seed", "values": [1]},
        "size": {"values": [0.04], "across": {"seed": [0, 1]}},
    }
    cases = {"stated": None, "real_prices": None}
    results = solved(tmp_path, scale=0.1, grid={"capacity_kw": 1200}, cases=cases, sweeps=sweeps)
    items, claims = all_items(results)
    assert {"capacity", "convergence", "cases"} <= {getattr(item, "name", "") for item in items}
    assert "timeline, which needs the case real_prices" in results.skipped
    assert all(claim.holds for claim in claims if claim.kind == "check")


def test_a_cost_that_rises_with_capacity_is_noticed(tmp_path):
    sweeps = dict.fromkeys(DEFAULTS["sweeps"]) | {"capacity": {"values": [1150, 1200]}}
    results = solved(tmp_path, scale=0.04, cases=dict.fromkeys(DEFAULTS["cases"]), sweeps=sweeps)
    rows = results._solved
    rows.loc[rows["value"] == 1200, ["objective", "bound"]] += 1
    assert not published.cost_against_capacity(results)[0].holds


def test_on_a_users_own_load_the_stated_rows_are_not_calibrated(tmp_path):
    sweeps = dict.fromkeys(DEFAULTS["sweeps"]) | {"wear": {"values": [5, 50]}}
    cases, grid = dict.fromkeys(DEFAULTS["cases"]), {"assumed_load_kw": [0] * 24}
    results = solved(tmp_path, scale=0.02, grid=grid, cases=cases, sweeps=sweeps)
    assert published.smoothness(results)[0].kind == "direction"


def test_the_published_costs_are_below_the_least_wear():
    assert published.least_wear_usd(50) == pytest.approx(5 * 125**2 / 1200)
    assert not any(row.holds for row in published.costs_against_least_wear(None))


def test_a_price_file_replaces_the_stated_prices_but_not_the_calibrated():
    data = Data({"prices": series("price_per_mwh", "2023-05-01", np.arange(48) - 30)})
    settings = BaysSettings(date=dt.date(2023, 5, 2), step_minutes=30)
    prices = build_problem(settings, data).grid.price_per_kwh
    assert prices == pytest.approx(np.arange(-6, 18).repeat(2) / 1000)
    calibrated = build_problem(BaysSettings(parameter_set="calibrated"), data)
    assert calibrated.grid.price_per_kwh[0] == pytest.approx(0.028 / 24)


@pytest.mark.parametrize(("date", "last"), [("2023-03-12", 0), ("2023-11-05", 23)])
def test_a_clock_change_keeps_24_hours_and_is_noted(date, last):
    files = Data({"prices": series("price_per_mwh", date, np.arange(30))})
    day = market_day(BaysSettings(date=date), files)
    assert (1000 * day["price_per_kwh"]).tolist() == pytest.approx([*range(23), last])
    assert "clocks change" in day.attrs["notes"][0]


def test_a_date_outside_the_file_is_refused():
    files = Data({"prices": series("price_per_mwh", "2023-05-01", np.ones(24))})
    with pytest.raises(InputError, match=r"Set bays\.date to a complete day from 2023-05-01"):
        market_day(BaysSettings(date="2023-06-01"), files)


def test_a_flat_load_of_another_year_is_noted_and_leaves_room():
    data = Data(
        {
            "prices": series("price_per_mwh", "2023-05-01", np.arange(24)),
            "system_load": series("load_kw", "2020-01-06", np.full(24, 5e6)),
        }
    )
    assert "its 2020-01-06 is used" in market_day(BaysSettings(), data).attrs["notes"][0]
    day = solve_case(BaysSettings(), data).tables["station"]
    assert (day["other_load_kw"] == 935).all()
    assert day["unloaded_at_end"].sum() == 150


@pytest.mark.parametrize(
    ("file", "select", "date"),
    [
        ("nyiso/20220718realtime_zone.csv", "N.Y.C.", None),
        ("nyiso/20170301damlbmp_zone_csv.zip", "N.Y.C.", "2017-03-12"),
        ("ieso/PUB_PriceHOEPPredispOR_2019.csv", None, "2019-06-16"),
        ("ercot/DAM-2021-02.csv", "HB_HOUSTON", "2021-02-14"),
    ],
)
def test_real_price_files(real_data, file, select, date):
    prices = read_prices(TableSource(path=str(real_data / "prices" / file), select=select))
    summary = solve_case(BaysSettings(date=date), Data({"prices": prices})).summary
    assert summary["status"] == "optimal"
    assert summary["prices"].startswith(date or "2022-07-18")


def test_a_real_load_file(real_data):
    path = real_data / "prices" / "nyiso" / "20160301pal_csv.zip"
    data = Data({"system_load": read_load(TableSource(path=str(path), select="N.Y.C."))})
    day = solve_case(BaysSettings(date="2016-03-16"), data).tables["station"]
    assert day["other_load_kw"].max() == pytest.approx(935)
    assert day["other_load_kw"].idxmin() in (2, 3, 4)


def test_the_operator_gets_a_table_and_a_picture(tmp_path, capsys):
    assert (
        main(["solve", str(reference_file("bays", "tiny")), "--out", str(tmp_path), "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(4.9)
    schedule = pd.read_csv(tmp_path / "schedule.csv")
    assert sorted(schedule.query("unload_at_end")["end"]) == ["02:00", "04:00"]
    assert schedule.groupby("start")["power_kw"].sum().tolist() == pytest.approx([6, 6, 1, 3])
    assert (tmp_path / "schedule.png").read_bytes().startswith(b"\x89PNG")
