import copy

import pytest

from chargeplan.errors import InfeasibleError, InputError
from chargeplan.models.catalogue import parse_problem, solve
from chargeplan.readers.parsing.documents import read_document
from tests.models.sizing.problems import random_problem
from tests.support import reference_optima, reference_problem

OPTIMA = reference_optima("sizing")


def solved(content, *arguments, **options):
    return solve(parse_problem(content), *arguments, **options)


@pytest.mark.parametrize("name", OPTIMA)
def test_reference_optimum(name):
    solution = solved(reference_problem("sizing", name))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(
        OPTIMA[name]["objective"], rel=OPTIMA[name]["rel_tol"]
    )


def test_tiny_design_is_the_one_worked_by_hand():
    sizes = solved(reference_problem("sizing", "tiny")).headline
    expected = {"battery_kwh": 524.25, "battery_kw": 75, "pv_kw": 40, "peak_kw": 25}
    assert {key: sizes[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(60))
def test_fast_methods_agree_with_the_literal_model(seed):
    content = random_problem(seed)
    coupled = 0 < content.get("robustness", {}).get("price_budget", 0) < 1
    methods = ["blocks"] if coupled else ["blocks", "benders"]
    try:
        literal = solved(content, "reference", 1e-8)
    except InfeasibleError:
        for method in methods:
            with pytest.raises(InfeasibleError):
                solved(content, method)
        return
    for method in methods:
        fast = solved(content, method, 1e-7)
        assert fast.status == "optimal"
        assert fast.objective == pytest.approx(literal.objective, rel=1e-6)


def test_mccormick_brackets_the_optimum_with_a_feasible_plan():
    solution = solved(reference_problem("sizing", "tiny"), "mccormick")
    assert solution.headline["relaxed_objective"] <= 33844 <= solution.objective <= 33844 * 1.001
    assert solution.bound <= 33844 + 1e-6
    assert not solution.notes


def test_a_long_negative_spell_at_one_minute_is_certified():
    content = reference_problem("sizing", "full_no_degradation")
    content["days"] = content["days"][:2]
    content["days"][0]["price_per_kwh"][660:900] = [-0.03] * 240
    solution = solved(content)
    flows = solution.tables["schedule"]
    assert solution.status == "optimal"
    assert (flows["buy_kw"] * flows["sell_kw"]).max() == 0


def test_a_time_limit_gives_an_audited_plan_and_says_so():
    solution = solved(reference_problem("sizing", "full_robust"), time_limit_seconds=1e-3)
    assert solution.status == "time_limit"
    assert solution.objective == solution.headline["grid_only_usd_per_year"]


@pytest.mark.parametrize(
    ("limit_kw", "most_power_kw", "cause"),
    [(40, 30, "at 18:00 it needs 70.0 kW"), (10, 100, "25.0 kW from the grid on average")],
)
def test_an_impossible_import_limit_is_explained(limit_kw, most_power_kw, cause):
    content = reference_problem("sizing", "tiny") | {"grid": {"import_limit_kw": limit_kw}}
    content["battery"]["max_power_kw"] = most_power_kw
    with pytest.raises(InfeasibleError, match=cause):
        solved(content)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("battery", "charge_efficiency"), 98, "battery.charge_efficiency.*not a percentage: 0.98"),
        (("battery", "max_powr_kw"), 1, 'max_powr_kw: unknown key. Did you mean "max_power_kw"'),
        (("days", 0, "demand_kw", 2), float("nan"), r"days\[0\].demand_kw\[2\].*finite"),
        (("days", 0, "demand_kw", 2), True, r"days\[0\].demand_kw: true and false"),
        (("days", 0, "price_per_kwh"), [0.1], "has 1 values. Give 4"),
        (("days", 0, "season"), "wet", 'names the season "wet"'),
        (("step_minutes",), 7, "does not divide a day"),
        (("battery", "cycle_life", 1, "depth_of_discharge"), 0.5, "must rise"),
    ],
)
def test_bad_input_names_the_key(path, value, message):
    content = parent = copy.deepcopy(reference_problem("sizing", "tiny"))
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    with pytest.raises(InputError, match=message):
        parse_problem(content)


@pytest.mark.parametrize("method", ["blocks", "benders"])
def test_twenty_two_real_days(real_data, method):
    solution = solved(read_document(real_data / "site" / "epfl_22_days.json.gz"), method, 1e-6)
    assert solution.objective == pytest.approx(5747.69, abs=0.02)


def test_the_whole_real_record(real_data):
    solution = solved(read_document(real_data / "site" / "epfl_221_days.json.gz"))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(6324, abs=1)
