import pytest

from chargeplan.errors import InfeasibleError, InputError
from chargeplan.models.exchange.solve import solve
from tests.models.exchange.days import changed

STOCK = {"stock": [{"count": 2, "soc": 0.2}, {"count": 1, "soc": 0.8}]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"customers": [{"arrival_minute": 300, "soc": 0.5}]}, r"\[0\].arrival_minute is 300"),
        ({"customers": [{"arrival_minute": 1e12, "soc": 0.5}]}, "the day ends at minute 300"),
        ({"customers": [{"arrival_minute": 0, "soc": 0.1}]}, "max_depth_of_discharge to 0.9"),
        ({"customers": [{"arrival_minute": 0, "soc": 45}]}, "not a percentage"),
        ({"station": {"stock": [{"count": 1, "soc": 0.1}]}}, r"stock\[0\].soc is 0.1"),
        ({"station": {"stock": [{"count": 400, "soc": 1}] * 2}}, "The limit is 500"),
        ({"steps": 6}, "has 5 prices, and 6 steps need 6"),
        ({"steps": 10**9}, "steps"),
        ({"price_bands": [{"deviation": 1, "budget_steps": 1, "to_minute": 0}]}, "window"),
    ],
)
def test_a_faulty_problem_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        changed("tiny", **changes)


def test_a_charge_on_the_floor_is_not_refused_for_rounding():
    customers = [{"arrival_minute": 0, "soc": 0.3}]
    problem = changed("tiny", battery={"max_depth_of_discharge": 0.7}, customers=customers)
    assert solve(problem).headline["sold_kwh"] == pytest.approx(35)


@pytest.mark.parametrize(
    ("section", "key", "message", "remedy"),
    [
        ("battery", "max_power_kw", "05:00.* 2 of the 3 batteries.*bays charge at only 5 kW", 8),
        ("grid", "import_limit_kw", "05:00.* 2 of the 3 batteries.*grid limit is only 5 kW", 22.5),
    ],
)
def test_an_infeasible_day_names_a_remedy_that_works(section, key, message, remedy):
    with pytest.raises(InfeasibleError, match=f"{message}.*{key} to {remedy},"):
        solve(changed("tiny", station=STOCK, **{section: {key: 5}}))
    assert solve(changed("tiny", station=STOCK, **{section: {key: remedy}})).status == "optimal"


PAIR = [{"arrival_minute": 0, "soc": 0.5}] * 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"station": {"stock": [{"count": 1, "soc": 1}]}}, "1 because the bays"),
        ({"station": {"swap_lanes": 1}}, "1 because the swap lanes"),
        ({"grid": {"import_limit_kw": 8}}, "1 because the draw is at the grid limit"),
        ({"grid": {"historical_peak_kw": 8}}, "1 because a higher draw"),
        ({"station": {"swap_price_per_kwh": 0.01}}, "2 because serving them adds no profit"),
    ],
)
def test_refusals_are_explained(changes, cause):
    station = {
        "stock": [{"count": 2, "soc": 1}],
        "min_handover_soc": 1,
        **changes.get("station", {}),
    }
    [note] = solve(changed("tiny", customers=PAIR, **{**changes, "station": station})).notes
    assert "at 00:00" in note
    assert cause in note
