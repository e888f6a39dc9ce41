"""Bookings and customers from files."""

import pytest

from chargeplan.api import InputError, solve
from chargeplan.cli.main import main
from tests.problems.folders import bays, hours, load, notes, table

PRICES = table(time=hours(4), price_per_mwh=[100, 200, 300, 100])
BOOKED = {"stock": {"demand": "booked.csv"}}
EXCHANGE = {
    "steps": None,
    "grid": {"price_per_kwh": "prices.csv", "price_step_minutes": None},
    "customers": "booked.csv",
}


@pytest.mark.parametrize(
    ("booked", "reserve"),
    [
        (table(time=hours(5), count=[0, 0, 1, 0, 1]), 0),
        ("time,batteries\n2025-06-17 02:40,1\nTotal,1\n", 1),
        ("booking id,arrival\n1041,02:00\n", 1),
    ],
)
def test_bays_from_files_costs_what_it_does_by_hand(tmp_path, booked, reserve):
    top = {"stock": {"demand": {"path": "booked.csv", "closing_reserve": reserve}}}
    problem = bays(tmp_path, top=top, prices=PRICES, booked=booked)
    assert problem.stock.demand == [0, 0, 1, 0, 1]
    assert solve(problem).objective == pytest.approx(4.9, rel=1e-3)


@pytest.mark.parametrize(
    ("booked", "message"),
    [
        ("time,count\n2025-06-17 05:00,1\n", r"row 2 does not line up with \S*prices.csv.* 05:00"),
        ("time,count\n01:00,1.5\n", "row 2: .* not a whole number"),
        ("time,count\n01:00,1\n02:00,\n", "row 3: .* not a whole number"),
        ("time,count\n01:00,1\n,5\n", "row 3: it has no time"),
        ("time,count\n01:00,1\n02:00,two\n", r"row 3: .* Correct it\.$"),
        ("time,count,status\n01:00,1,cancelled\n", "every row is cancelled"),
        ("time,count,cancelled\n01:00,3,2\n", "row 2: .* Write yes or no"),
        ("time,count\n2025-06-10 01:00,1\n", r"set stock\.demand\.date to 2025-06-10"),
        ("time,n\n01:00,3\n", 'whether "n" counts batteries'),
    ],
)
def test_refusals(tmp_path, booked, message):
    with pytest.raises(InputError, match=message):
        bays(tmp_path, top=BOOKED, prices=PRICES, booked=booked)


@pytest.mark.parametrize(
    ("header", "kept", "cancelled"),
    [
        ("status", "confirmed", "Cancelled by user"),
        ("remark", "not cancelled", "No-show"),
        ("cancelled", "0", "1"),
        ("cancelled at", "", "2025-06-16 09:00"),
    ],
)
def test_cancelled_rows_are_left_out_and_counted(tmp_path, header, kept, cancelled):
    booked = f"time,count,{header}\n01:00,3,{kept}\n02:00,2,{cancelled}\n"
    problem = bays(tmp_path, top=BOOKED, prices=PRICES, booked=booked)
    assert problem.stock.demand == [0, 3, 0, 0, 0]
    assert "1 (cancelled)" in notes(problem)


def test_another_days_bookings_stand_in(tmp_path):
    top = {"stock": {"demand": {"path": "booked.csv", "date": "2025-01-10"}}}
    booked = "time,count\n2025-01-10 02:30,3\n2025-01-11 01:00,2\n"
    assert bays(tmp_path, top=top, prices=PRICES, booked=booked).stock.demand == [0, 0, 3, 0, 0]


def test_another_days_customers_stand_in_by_the_clock(tmp_path):
    changes = EXCHANGE | {"customers": {"path": "booked.csv", "date": "2025-01-10"}}
    prices = PRICES.assign(time=hours(4, zone="Europe/Berlin"))
    booked = "arrival,soc,status\n2025-01-10T01:30Z,0.5,ok\n2025-01-10T02:00Z,0.5,canceled\n"
    with pytest.raises(InputError, match="Set timezone"):
        load(tmp_path, "exchange", changes, prices=prices, booked=booked)
    problem = load(tmp_path, "exchange", changes | {"timezone": "Europe/Berlin"})
    assert [customer.arrival_minute for customer in problem.customers] == [150]


@pytest.mark.parametrize(
    ("booked", "message"),
    [
        ("name,arrival,soc\nA,01:00,\nB,02:00,0.5\n", "row 2: it has no state of charge"),
        ("name,arrival,soc\nA,01:00,0.5\nB,,0.5\n", "row 3: it has no time"),
        ("arrival,kWh needed\n01:00,600\n", "row 2: this customer needs 600 kWh"),
    ],
)
def test_refused_customers(tmp_path, booked, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, "exchange", EXCHANGE, prices=PRICES, booked=booked)


def test_a_table_of_counts_goes_through_the_repeated_hour(tmp_path):
    times = hours(30, "2025-10-26", zone="Europe/Berlin").tz_localize(None)
    problem = bays(
        tmp_path,
        top=BOOKED | {"date": "2025-10-26", "timezone": "Europe/Berlin"},
        prices=table(time=times, price_per_mwh=range(30)),
        booked=table(time=times, count=range(30)),
    )
    assert problem.stock.demand == list(range(26))
    assert "26 of its 30 rows" in notes(problem)


def test_exchange_from_files_earns_what_it_does_by_hand(tmp_path):
    prices = table(time=hours(5, "2025-06-17 06:00"), price_per_mwh=[100, 40, 80, 100, 60])
    booked = "name,arrival,soc %\n=A1,06:00,50\nBo,06:20,70\nCy,09:00,80\n"
    solution = solve(load(tmp_path, "exchange", EXCHANGE, prices=prices, booked=booked))
    assert solution.objective == pytest.approx(5.25)
    assert list(solution.tables["customers"]["arrival"]) == ["06:00", "06:20", "09:00"]
    assert main(["solve", str(tmp_path / "problem.yaml"), "--out", str(tmp_path / "plan")]) == 0
    assert "\n2025-06-17 06:00:00,'=A1," in (tmp_path / "plan" / "customers.csv").read_text()


def test_customers_on_a_day_of_25_hours(tmp_path):
    prices = table(time=hours(25, "2025-10-26", zone="Europe/Berlin"), price_per_mwh=50)
    stamps = ["2025-10-26T02:30+02:00", "2025-10-26T02:30+01:00", "2025-10-26T23:00+01:00"]
    booked = table(arrival=stamps, soc=0.5)
    problem = load(tmp_path, "exchange", EXCHANGE, prices=prices, booked=booked)
    assert [customer.arrival_minute for customer in problem.customers] == [150, 210, 1440]


def test_typed_prices_take_their_day_from_the_customers(tmp_path):
    changes = {"steps": None, "step_minutes": 30, "customers": "booked.csv"}
    problem = load(tmp_path, "exchange", changes, booked="arrival,soc\n2025-06-17 01:00,0.5\n")
    assert list(solve(problem).tables["grid"]["timestamp"]) == list(hours(10, step="30min"))
