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
        ("time,n\n01:00,3\n", 'whether "n" counts batteries'),
    ],
)
def test_refusals(tmp_path, booked, message):
    with pytest.raises(InputError, match=message):
        bays(tmp_path, top=BOOKED, prices=PRICES, booked=booked)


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
