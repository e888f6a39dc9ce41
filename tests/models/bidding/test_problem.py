import pytest

from chargeplan.errors import InputError
from chargeplan.models.catalogue import parse_problem, solve
from chargeplan.schema import merged
from tests.support import reference_problem


def tiny(**changes):
    return parse_problem(merged(reference_problem("bidding", "tiny"), changes))


def curve(depths, losses):
    return {"kind": "depth", "depth_of_discharge": depths, "loss_percent": losses}


@pytest.mark.parametrize(
    ("section", "changes", "message"),
    [
        ("market", {"surplus_price_per_kwh": [0.01, 0.15]}, "step 1 .*day_ahead.*unbounded"),
        ("market", {"shortage_price_per_kwh": [0.005, 0.2]}, "step 0 .*shortage.*unbounded"),
        ("market", {"price_deviation_per_kwh": [0.01]}, "has 1 values, but .* has 2"),
        ("market", {"price_deviation_per_kwh": [0, -1]}, r"deviation_per_kwh\[1\]"),
        ("market", {"robust_budget_steps": 3}, "only 2 steps"),
        ("demand", {"probabilities": [0.75, 0.2]}, "sum to 0.95"),
        ("demand", {"probabilities": [1]}, "1 probabilities for 2 scenarios"),
        ("demand", {"scenarios_kw": [[10, 100], [10]]}, r"scenarios_kw\[1\] has 1 values"),
        ("demand", {"scenarios_kw": [[10, 100], [10, -5]]}, r"scenarios_kw\[1\]\[1\]"),
        ("demand", {"scenarios_kw": [[1, 1]] * 1001}, "at most 1000"),
        ("storage", {"min_soc": 0.6}, "initial_soc is 0.5"),
        ("storage", {"min_soc": 0.6, "max_soc": 0.4}, "above max_soc"),
        ("degradation", {"loss_percent_per_cycle": -0.0017}, "greater than or equal to 0"),
        ("degradation", {"kind": "depth"}, "needs depth_of_discharge"),
        ("degradation", curve([0, 1], [0]), "one loss_percent for each"),
        ("degradation", curve([], []), "start at 0"),
        ("degradation", curve([0, 0.5, 0.5, 1], [0, 1, 2, 3]), "rise at each point"),
        ("degradation", curve([0, 0.5, 1], [0, 2, 1]), r"loss_percent\[2\] is 1"),
    ],
)
def test_bad_input_is_named(section, changes, message):
    with pytest.raises(InputError, match=f"^problem.*{message}"):
        tiny(**{section: changes})


def test_an_absurd_size_is_refused_before_any_solve():
    keys = ("day_ahead_price", "shortage_price", "surplus_price", "price_deviation")
    with pytest.raises(InputError, match="over the limit"):
        tiny(
            market={f"{key}_per_kwh": [0] * 2000 for key in keys},
            demand={"scenarios_kw": [[1] * 2000] * 100, "probabilities": [0.01] * 100},
        )


@pytest.mark.parametrize(
    ("market", "note"),
    [
        ({"shortage_price_per_kwh": [0.04, 0.06]}, "first at step 1"),
        ({"price_deviation_per_kwh": None}, "no effect"),
        ({"day_ahead_price_per_kwh": [20, 100], "shortage_price_per_kwh": [40, 200]}, "per MWh"),
    ],
)
def test_doubtful_prices_are_solved_with_a_note(market, note):
    assert note in " ".join(solve(tiny(market=market)).notes)
    assert not solve(tiny()).notes
