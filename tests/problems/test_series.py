"""Series from files: their units, their steps, and how they line up."""

import subprocess
import sys

import pandas as pd
import pytest

from chargeplan.api import InputError, solve
from tests.problems.folders import bays, bidding, hours, load, notes, table
from tests.support import reference_file, succeeded

PRICES = table(time=hours(4), price_per_mwh=[100, 200, 300, 100])
LOAD = {"other_load_kw": "load.csv"}


@pytest.mark.parametrize(
    "prices",
    [
        PRICES,
        table(time=hours(4), **{"Day-ahead (ct/kWh)": [10, 20, 30, 10]}),
        table(time=hours(8, step="30min"), price_per_mwh=[50, 150, 200, 200, 0, 600, 90, 110]),
        "Uhrzeit;Preis EUR/kWh\n00:00;0,1\n01:00;0,2\n02:00;0,3\n03:00;0,1\n",
        "hour,price ($/MWh)\n1,100\n2,200\n3,300\n4,100\n",
        "Prices for tomorrow\n\nprice_cents_per_kwh\n10\n20\n30\n10\n",
    ],
)
def test_prices_come_out_per_kwh_by_step(tmp_path, prices):
    assert bays(tmp_path, prices=prices).grid.price_per_kwh == [0.1, 0.2, 0.3, 0.1]


def test_a_workbook_in_an_odd_folder_with_a_chosen_column(tmp_path):
    folder = tmp_path / "day [1]"
    folder.mkdir()
    table(time=hours(4), low=1, high=[10, 20, 30, 40]).to_excel(folder / "p1.xlsx", index=False)
    entry = {"path": "p*.xlsx", "column": "high", "unit": "per_mwh", "scale": 2, "add_per_kwh": 1}
    problem = bays(folder, grid={"price_per_kwh": entry})
    assert problem.grid.price_per_kwh == [1.02, 1.04, 1.06, 1.08]


def test_resampling_and_dropped_rows_are_told_with_the_plan(tmp_path):
    meter = table(time=hours(16, step="15min"), forecast_wh=[250, 500, 250, 0] + [500] * 12)
    prices = table(time=hours(2, step="2h"), price_per_mwh=[100, 300])
    problem = bays(tmp_path, grid=LOAD, prices=prices, load=pd.concat([meter, meter[:1]]))
    assert problem.grid.other_load_kw == [1, 2, 2, 2]
    assert problem.grid.price_per_kwh == [0.1, 0.1, 0.3, 0.3]
    told = "\n".join(solve(problem).notes)
    assert "load.csv: Its 15-minute values are averaged" in told
    assert "prices.csv: Each of its 120-minute values holds" in told
    assert "load.csv: Rows dropped: 1 (repeated row)" in told


@pytest.mark.parametrize(
    ("times", "first_to_differ"),
    [
        (hours(3), "2025-06-17 03:00"),
        (hours(5), "2025-06-17 04:00"),
        (hours(4, "2025-06-16 23:00"), "2025-06-16 23:00"),
        (hours(4, "2025-06-18"), "2025-06-17 00:00"),
        (hours(4).delete(2), "2025-06-17 02:00"),
    ],
)
def test_series_that_part_are_refused(tmp_path, times, first_to_differ):
    message = rf"load\.csv does not line up with \S*prices\.csv.*step at {first_to_differ}"
    with pytest.raises(InputError, match=message):
        bays(tmp_path, grid=LOAD, prices=PRICES, load=table(start=times, kw=1))


@pytest.mark.parametrize(
    ("prices", "meter", "message"),
    [
        (PRICES, table(kw=[1, 2, 3]), "has 3 rows for 4 steps"),
        (PRICES, "kw\n1\n\n2\n3\n4\n", "row 4: it does not follow on"),
        (PRICES, "step,kw\n1,1\n3,1\n2,1\n4,1\n", "row 3: it does not follow on"),
        (PRICES, "kw\n1\n2\noops\n3\n4\n", "other headers"),
        (PRICES, table(time=hours(6, step="40min"), kw=1), "cuts across the 60-minute steps"),
        (PRICES, table(time=hours(4, zone="UTC"), kw=1), "has a time zone and .* has none"),
        (PRICES, table(time=hours(4), kw=None), "no row has a time and a value"),
        (PRICES, table(time=hours(4), solar_kw=1), "made or exported"),
        (PRICES, PRICES, "holds prices, and grid.other_load_kw is a power"),
        (table(time=hours(4), price=50), None, r"unit: \.\.\.}"),
        (table(load_kwh=[1, 2, 3, 4]), None, 'unit of "load_kwh" is not clear'),
        (table(price_usd_per_kwh=[41, 52, 63, 44]), None, "looks like cents"),
        (table(time=hours(4), price_per_mwh=[None, 1, 2, 3]), None, "no usable value"),
        (PRICES.assign(price_per_mwh=["5O", 1, 2, 3]), None, r"row 2: .* Correct it\.$"),
        (PRICES.assign(time=hours(4).strftime("03/02/2026 %H:%M")), None, "day_first at the top"),
        (pd.concat([PRICES, PRICES.assign(price_per_mwh=7)]), None, r"select\. Otherwise"),
        (table(time=hours(200), price_per_mwh=1), None, "date: 2025-06-17"),
        (table(time=hours(4), day_ahead_price=1, real_time_price=2), None, "each of day_ahead"),
    ],
)
def test_refusals(tmp_path, prices, meter, message):
    files = {"prices": prices} if meter is None else {"prices": prices, "load": meter}
    with pytest.raises(InputError, match=message):
        bays(tmp_path, grid=LOAD if "load" in files else None, **files)


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ({"timzone": "UTC"}, 'timzone: unknown key. Did you mean "timezone"'),
        ({"date": "2025-06-18"}, "no value for the step at 2025-06-18 00:00"),
        ({"grid": {"other_load_kw": "lost.csv"}}, 'other_load_kw: "lost.csv" matches no file'),
        ({"grid": {"other_load_kw": {"pth": "a.csv"}}}, "other_load_kw.pth: unknown key"),
        ({"grid": {"other_load_kw": "20%"}}, "plain number"),
    ],
)
def test_faults_in_the_problem_file(tmp_path, top, message):
    with pytest.raises(InputError, match=message):
        bays(tmp_path, top=top, prices=PRICES)


@pytest.mark.parametrize("has_offsets", [True, False])
@pytest.mark.parametrize(
    ("eve", "date", "count", "fourth_hour"),
    [("2025-03-29", "2025-03-30", 23, "04:00"), ("2025-10-25", "2025-10-26", 25, "02:00")],
)
def test_a_day_with_a_clock_change(tmp_path, has_offsets, eve, date, count, fourth_hour):
    times = hours(72, eve, zone="Europe/Berlin")
    prices = table(time=times if has_offsets else times.tz_localize(None), eur_per_mwh=range(72))
    top = {"date": date} if has_offsets else {"date": date, "timezone": "Europe/Berlin"}
    problem = bays(tmp_path, count, top=top, prices=prices)
    assert problem.grid.price_per_kwh == [hour / 1000 for hour in range(24, 24 + count)]
    assert f"{count} of its 72 intervals" in notes(problem)
    station = solve(problem).tables["station"]
    assert list(station["timestamp"]) == list(times[24 : 24 + count])
    assert (station["start"][3], station["end"].iloc[-1]) == (fourth_hour, "24:00")


@pytest.mark.parametrize(("date", "count"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_a_clock_change_with_no_zone_asks_for_one(tmp_path, date, count):
    times = hours(count, date, zone="Europe/Berlin").tz_localize(None)
    with pytest.raises(InputError, match=r"[Ss]et timezone"):
        bays(tmp_path, count, prices=table(time=times, eur_per_mwh=range(count)))


def test_stamps_are_only_as_exact_as_the_input(tmp_path):
    bare = bays(tmp_path, prices=table(price_per_mwh=[1, 2, 3, 4]))
    assert "timestamp" not in solve(bare).tables["schedule"]
    night = ["22:00", "23:00", "00:00", "01:00"]
    clocked = bays(tmp_path, prices=table(time=night, price_per_mwh=[1, 2, 3, 4]))
    assert clocked.grid.price_per_kwh == [0.001, 0.002, 0.003, 0.004]
    assert list(solve(clocked).tables["station"]["timestamp"]) == night


def test_tables_show_the_clock_past_midnight(tmp_path):
    prices = PRICES.assign(time=hours(4, "2025-06-17 22:00"))
    station = solve(bays(tmp_path, prices=prices)).tables["station"]
    assert list(station["start"]) == ["22:00", "23:00", "00:00", "01:00"]
    assert list(station["end"]) == ["23:00", "24:00", "01:00", "02:00"]


def test_another_days_series_is_offered_a_date_that_works(tmp_path):
    meter = table(time=hours(24, "2025-06-10"), kw=range(24))
    with pytest.raises(InputError, match=r"set grid\.other_load_kw\.date to 2025-06-10"):
        bays(tmp_path, grid=LOAD, prices=PRICES, load=meter)
    grid = {"other_load_kw": {"path": "load.csv", "date": "2025-06-10"}}
    assert bays(tmp_path, grid=grid).grid.other_load_kw == [0, 1, 2, 3]


def test_no_unit_makes_a_load_of_a_temperature(tmp_path):
    grid = {"other_load_kw": {"path": "load.csv", "unit": "kW"}}
    with pytest.raises(InputError, match='"temperature_c" holds another quantity'):
        bays(tmp_path, grid=grid, prices=PRICES, load=table(time=hours(4), temperature_c=20))


def priced(folder, market, **files):
    demand = {"scenarios_kw": [[1] * 4], "probabilities": [1]}
    return bidding(folder, None, {"market": market, "demand": demand}, **files).market


@pytest.mark.parametrize(
    "other",
    [
        table(time=hours(4), price_usd_per_mwh=400),
        table(time=hours(4), price_per_mwh=400, currency="CHF"),
        table(**{"price ($/MWh)": [400] * 4}),
    ],
)
def test_currencies_are_not_mixed_unless_converted(tmp_path, other):
    prices = table(time=hours(4), price_eur_per_mwh=50)
    with pytest.raises(InputError, match=r"in EUR, and \S*other.csv gives .*(USD|CHF)"):
        priced(tmp_path, {"shortage_price_per_kwh": "other.csv"}, prices=prices, other=other)
    entry = {"path": "other.csv", "scale": 0.5, "currency": "EUR"}
    assert priced(tmp_path, {"shortage_price_per_kwh": entry}).shortage_price_per_kwh == [0.2] * 4


def test_a_selling_price_that_is_too_high_is_told_by_file_and_time(tmp_path):
    market = {"shortage_price_per_kwh": "other.csv"}
    other = PRICES.assign(price_per_mwh=[90, 200, 270, 100])
    message = r"at 2025-06-17 02:00, .*prices.csv is 0.3, .*other.csv is 0.27.* to -0.03 or less"
    with pytest.raises(InputError, match=message):
        priced(tmp_path, market, prices=PRICES, other=other)
    market["surplus_price_per_kwh"] = {"path": "prices.csv", "add_per_kwh": -0.03}
    assert priced(tmp_path, market).surplus_price_per_kwh == [0.07, 0.17, 0.27, 0.07]


def test_a_value_that_the_model_refuses_is_traced_to_its_file(tmp_path):
    market = {"price_deviation_per_kwh": "other.csv"}
    other = PRICES.assign(price_per_mwh=[1, -1, 1, 1])
    with pytest.raises(InputError, match=r"other.csv, at 2025-06-17 01:00.*scale or add_per_kwh"):
        priced(tmp_path, market, prices=PRICES, other=other)
    top = {"bays": {"initial_soc": "fleet.csv"}}
    with pytest.raises(InputError, match=r"comes from \S*fleet.csv, row 3"):
        bays(tmp_path, top=top, fleet="soc\n0.1\n1.5\n")


def test_values_for_each_bay(tmp_path):
    keys = {"max_power_kw": "fleet.csv", "depleted_soc": "socs.csv"}
    keys["initial_soc"] = {"path": "fleet.csv", "column": "SoC %"}
    fleet = "bay,max_power_kw,SoC %\n1,5,10\n2,4,1\n"
    socs = table(time=hours(4), bay_1=[0.1, 0.2, 0.3, 0.4], bay_2=0.5)
    found = bays(tmp_path, top={"bays": keys}, prices=PRICES, fleet=fleet, socs=socs).bays
    assert (found.max_power_kw, found.initial_soc) == ([5, 4], [0.1, 0.01])
    assert found.depleted_soc == [[0.1, 0.2, 0.3, 0.4], [0.5] * 4]


def test_sizing_takes_each_day_from_longer_files(tmp_path):
    """Twice the tiny problem's day, for half of the year each."""
    series = {
        "demand_kw": {"path": "meter.csv", "date": "2019-01-15"},
        "price_per_kwh": "prices.csv",
        "pv_kw_per_kw": "pv.csv",
    }
    days = [
        {"name": date, "date": date, "season": "all", "days_per_year": 182.5, **series}
        for date in ("2025-06-17", "2025-06-19")
    ]
    problem = load(
        tmp_path,
        "sizing",
        {"days": days},
        prices=table(time=hours(72), price_per_mwh=[100] * 24 + [900] * 24 + [100] * 24),
        meter=table(start=hours(8, "2019-01-14", "6h"), kw=[9, 9, 9, 9, 0, 20, 0, 100]),
        pv=table(pv_kw_per_kw=[0, 0.5, 0, 0]),
    )
    solution = solve(problem, gap=1e-7)
    assert solution.objective == pytest.approx(33844)
    stamps = [*hours(4, step="6h"), *hours(4, "2025-06-19", "6h")]
    assert list(solution.tables["schedule"]["timestamp"]) == stamps


def test_a_problem_of_plain_numbers_imports_no_table_reader():
    script = (
        "import sys; from chargeplan.api import load_problem; load_problem(sys.argv[1]); "
        "print([m for m in sys.modules if 'readers.plain' in m or 'problems.fill' in m])"
    )
    command = [sys.executable, "-c", script, reference_file("bays", "tiny")]
    run = succeeded(subprocess.run(command, capture_output=True, text=True, check=False))
    assert run.stdout.strip() == "[]"
