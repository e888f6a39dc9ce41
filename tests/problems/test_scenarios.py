"""Scenarios from a column each, from meter data and from a charging log."""

import numpy as np
import pandas as pd
import pytest

from chargeplan.api import InputError, solve
from tests.problems.folders import bidding, hours, load, notes, table

PRICES = table(time=hours(24), price_per_mwh=50)
RAMP = np.arange(24.0)
HISTORY = table(
    time=hours(5 * 24, "2024-05-15"),  # from a Wednesday
    kw=np.concatenate([RAMP, RAMP + 1, RAMP + 3, RAMP + 100, RAMP + 100]),
)


def test_a_history_is_reduced_to_its_medoids(tmp_path):
    problem = bidding(tmp_path, {"path": "past.csv", "scenarios": 2}, prices=PRICES, past=HISTORY)
    assert np.allclose(problem.demand.scenarios_kw, [RAMP + 4 / 3, RAMP + 100])
    assert problem.demand.probabilities == [0.6, 0.4]


@pytest.mark.parametrize(
    ("days_kw", "expected_kw"),
    [
        ([[0, 0, 0], [0, 0, 0], [0, 0, 0], [40, 0, 0], [0, 20, 0]], [8, 4, 0]),
        ([[9, 0, 0], [9, 0, 0], [0, 0, 18]], [9, 0, 3]),
        ([[9, 0, 0], [9, 0, 0], [0, 0, 3]], [7, 0, 0]),
    ],
)
def test_a_medoid_takes_the_energy_of_its_days(tmp_path, days_kw, expected_kw):
    kw = np.pad(days_kw, [(0, 0), (0, 21)]).ravel()
    past = table(time=hours(len(kw), "2024-05-15"), kw=kw)
    problem = bidding(tmp_path, {"path": "past.csv", "scenarios": 1}, prices=PRICES, past=past)
    assert problem.demand.scenarios_kw == [[*expected_kw, *[0] * 21]]
    assert f"the record's {sum(expected_kw)}.0 kWh" in notes(problem)


def test_a_history_in_utc_of_another_season_needs_the_zone(tmp_path):
    prices = PRICES.assign(time=hours(24, zone="Europe/Berlin"))

    def past(start):
        times = hours(72, start, zone="Europe/Berlin").tz_convert("UTC")
        return table(time=times, kw=np.tile(RAMP, 3) % 7)

    in_summer = bidding(tmp_path, "past.csv", prices=prices, past=past("2025-06-01"))
    with pytest.raises(InputError, match=r"another season.*Set timezone"):
        bidding(tmp_path, "past.csv", past=past("2025-01-01"))
    in_winter = bidding(tmp_path, "past.csv", {"timezone": "Europe/Berlin"})
    assert in_winter.demand.scenarios_kw == in_summer.demand.scenarios_kw == [list(RAMP % 7)]


@pytest.mark.parametrize("names", [("low_kw", "high_kw"), ("cloudy", "90%")])
def test_a_column_of_another_quantity_is_no_scenario(tmp_path, names):
    few = table(time=hours(24), **{names[0]: 1, names[1]: 2}, temperature_c=20)
    problem = bidding(tmp_path, {"path": "few.csv", "unit": "kW"}, prices=PRICES, few=few)
    assert problem.demand.scenarios_kw == [[1] * 24, [2] * 24]
    assert f"Columns used: {names[0]}, {names[1]}." in notes(problem)


def test_depleted_batteries_may_be_given_by_state_of_charge(tmp_path):
    def energies_kwh(entry, **files):
        batteries = {"capacity_kwh": [60, 60, 80], "initial_energy_kwh": entry}
        problem = load(tmp_path, "dispatch", {"batteries": batteries}, **files)
        return problem.batteries.initial_energy_kwh

    assert energies_kwh("empty.csv", empty="soc_percent\n20\n50\n50\n") == [12, 30, 40]
    with pytest.raises(InputError, match=r"Remove batteries\.initial_energy_kwh\.unit"):
        energies_kwh({"path": "empty.csv", "unit": "kWh"})


def test_a_history_with_a_row_per_day(tmp_path):
    past = table(
        date=["2024-05-15", "2024-05-16"], **{f"kWh_{n + 1}": [n % 3, n % 4] for n in range(24)}
    )
    problem = bidding(tmp_path, "past.csv", prices=PRICES, past=past)
    assert problem.demand.scenarios_kw == [list(RAMP % 3), list(RAMP % 4)]


def test_days_that_are_left_out_are_counted(tmp_path):
    entry = {"path": "past.csv", "day_type": "weekday"}
    problem = bidding(tmp_path, entry, prices=PRICES, past=HISTORY.drop(index=30))
    assert problem.demand.scenarios_kw == [list(RAMP), list(RAMP + 3)]
    assert "2 of another day_type, 1 with missing data" in notes(problem)


@pytest.mark.parametrize(
    ("date", "clock"),
    [("2025-03-09", [0, 1, *range(3, 24)]), ("2025-11-02", [0, 1, *range(1, 24)])],
)
def test_a_history_follows_the_clock_through_a_change(tmp_path, date, clock):
    prices = table(time=hours(len(clock), date, zone="America/Chicago"), price_per_mwh=50)
    problem = bidding(tmp_path, "past.csv", prices=prices, past=HISTORY)
    assert problem.demand.scenarios_kw[0] == clock


def test_a_log_is_spread_over_the_hours_of_charging(tmp_path):
    log = (
        "start,end,energy_kwh\n"
        "2024-05-15 08:30,2024-05-15 10:00,30\n"
        "2024-05-15 23:00,2024-05-16 01:00,8\n"
        "2024-05-16 12:00,2024-05-16 12:15,10\n"
        "2024-05-16 13:00,2024-05-16 13:05,0\n"
    )
    problem = bidding(tmp_path, "log.csv", prices=PRICES, log=log)
    expected = np.zeros((2, 24))
    expected[0, [8, 9, 23]], expected[1, [0, 12]] = (10, 20, 4), (4, 10)
    assert problem.demand.scenarios_kw == expected.tolist()
    assert "1 (zero energy)" in notes(problem)


def test_columns_are_scenarios_and_are_not_added_or_taken_for_hours(tmp_path):
    few = table(time=hours(24), low_kw=1, high_kw=2, actual_kw=3)
    problem = bidding(tmp_path, "few.csv", prices=PRICES, few=few)
    assert problem.demand.scenarios_kw == [[1] * 24, [2] * 24]
    assert "Columns not used: actual_kw." in notes(problem)
    many = table(time=hours(24), **{f"day {number}": number for number in range(1, 31)})
    problem = bidding(tmp_path, {"path": "many.csv", "unit": "MW"}, prices=PRICES, many=many)
    assert problem.demand.scenarios_kw == [[1000 * number] * 24 for number in range(1, 31)]


@pytest.mark.parametrize(
    ("past", "top", "message"),
    [
        (HISTORY, {"demand": {"probabilities": [1]}}, "Remove demand.probabilities"),
        (HISTORY[:24], None, r"does not line up with \S*prices.csv"),
        (HISTORY.assign(other_kw=1), None, "could be scenarios, or parts of one history"),
        (HISTORY.assign(kw=HISTORY["kw"] - 50), None, "-50 kW for the step at 2025-06-17 00:00"),
        (HISTORY[HISTORY.index % 24 != 5], None, "on no day"),
        (HISTORY.assign(time=hours(120, zone="UTC")), None, "Set timezone"),
        (table(**{f"kw_{hour}": RAMP for hour in range(24)}), None, "with its time"),
        (table(time=hours(24), low_kw=1, wind=2), None, '"wind" has no unit'),
        (table(time=hours(24), scenario=1, kw=1), None, "a column for each series"),
    ],
)
def test_refusals(tmp_path, past, top, message):
    with pytest.raises(InputError, match=message):
        bidding(tmp_path, "past.csv", top, prices=PRICES, past=past)


def test_dispatch_from_files_costs_what_it_does_by_hand(tmp_path):
    markets = ("day_ahead", "real_time_buy", "real_time_sell")
    changes = {
        "market": {f"{market}_price_per_kwh": "prices.csv" for market in markets},
        "station": {"grid_limit_kw": "limit.csv"},
        "batteries": {"swap_demand_count": "swaps.csv", "initial_energy_kwh": "empty.csv"},
        "renewable": {"scenarios_kw": "past.csv", "actual_kw": "actual.csv"},
    }
    by_market = zip(markets, ([20, 30], 50, 10), strict=True)
    problem = load(
        tmp_path,
        "dispatch",
        changes,
        prices=table(time=hours(2), **{f"{name}_price_per_mwh": of for name, of in by_market}),
        limit=table(time=hours(2), limit_mw=2.5),
        swaps="time,name\n00:10,Ann\n00:50,Bo\n01:00,Cy\n",
        empty="id,energy_mwh\n7,0.1\n8,0.1\n9,0.1\n",
        past=table(time=hours(72, "2024-05-15"), solar_kw=500),
        actual=table(time=hours(2), solar_kw=[500, -1]),
    )
    assert (problem.station.grid_limit_kw, problem.renewable.actual_kw) == ([2500] * 2, [500, 0])
    solution = solve(problem)
    assert solution.objective == pytest.approx(70)
    assert list(solution.tables["schedule"]["timestamp"]) == list(hours(2))


def test_bids_from_the_epfl_log_and_ercot_prices(tmp_path, real_data):
    path = str(real_data / "prices" / "ercot" / "DAM-2021-02.csv")
    prices = {"path": path, "select": "HB_HOUSTON"}
    market = {
        "day_ahead_price_per_kwh": prices,
        "shortage_price_per_kwh": prices | {"add_per_kwh": 0.05},
        "surplus_price_per_kwh": prices | {"add_per_kwh": -0.01},
    }
    log = str(real_data / "sessions" / "epfl_desl_level3.xlsx")
    problem = bidding(tmp_path, log, {"date": "2021-02-03", "market": market})
    solution = solve(problem)
    schedule = solution.tables["schedule"]
    assert solution.status == "optimal"
    assert list(schedule["timestamp"]) == list(hours(24, "2021-02-03", zone="America/Chicago"))
    rows = pd.read_csv(path, thousands=",").set_axis(
        ["date", "hour", "flag", "point", "price"], axis=1
    )
    rows = rows[(rows["date"] == "02/03/2021") & (rows["point"] == "HB_HOUSTON")]
    assert list(schedule["price_per_kwh"]) == pytest.approx(list(rows["price"] / 1000))
    # The ten scenarios keep the log's 60,442 kWh over its 223 days with data.
    mean_kwh = schedule["expected_demand_kw"].sum()
    assert mean_kwh == pytest.approx(60_442 / 223, rel=1e-3)
