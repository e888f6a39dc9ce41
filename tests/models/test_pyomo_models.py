"""A researcher's path: the formulation, what is added to it, and its file."""

import json

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest

from chargeplan import api
from chargeplan.cli.main import main
from chargeplan.errors import AuditError
from chargeplan.models.catalogue import MODELS
from tests.support import reference_file, reference_optima, reference_problem


def tiny(name):
    return api.build_model(api.load_problem(reference_file(name, "tiny")))


def optimum(name, problem="tiny"):
    return reference_optima(name)[problem]["objective"]


def optimum_of_file(path, has_squares_and_integers):
    if has_squares_and_integers:
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(str(path))
        scip.optimize()
        assert scip.getStatus() == "optimal"
        return scip.getObjVal()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highs.run() == highspy.HighsStatus.kOk
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("name", MODELS)
def test_an_unchanged_model_gives_the_certified_optimum_and_the_usual_tables(name):
    model = tiny(name)
    solution, usual = api.solve(model, gap=1e-7), api.solve(model.problem)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(optimum(name), rel=1e-6)
    assert solution.headline["audited_objective"] == pytest.approx(optimum(name), rel=1e-6)
    assert set(solution.tables["schedule"]) <= set(usual.tables["schedule"])
    assert len(solution.tables["schedule"]) == len(usual.tables["schedule"])


@pytest.mark.parametrize("name", MODELS)
def test_an_added_cost_worsens_a_cost_and_a_profit(name):
    model = tiny(name)
    model.added_cost += 2
    solution = api.solve(model, gap=1e-7)
    worse = optimum(name) + (-2 if name == "exchange" else 2)
    assert (solution.objective, solution.bound) == pytest.approx((worse, worse), rel=1e-6)
    assert solution.headline["audited_objective"] == pytest.approx(optimum(name), rel=1e-6)
    assert "sees no added cost" in solution.notes[-1]


def limit_pv(model, content):
    model.roof = pyo.Constraint(expr=model.pv_rating_kw <= 10)
    content["pv"]["max_kw"] = 10


def dearer_pv(model, content):
    model.added_cost += 30 * model.pv_rating_kw
    content["pv"]["om_cost_per_kw_year"] = 30


def smaller_store(model, content):
    model.room = pyo.Constraint(model.scenarios, rule=lambda m, s: m.stored_kwh[s, 0] <= 60)
    content["storage"]["max_soc"] = 0.6


def more_wear(model, content):
    model.added_cost += 3 * sum(charge**2 for charge in model.charge_mw.values())
    content["station"]["degradation_cost_per_mw2_hour"] += 3


def dearer_first_hour(model, content):
    model.added_cost += 0.5 * 10 * model.total_rate[0]
    content["grid"]["price_per_kwh"][0] += 0.5


def import_limit(model, content):
    model.limit = pyo.Constraint(model.steps, rule=lambda m, step: m.import_kw[step] <= 9)
    content["grid"]["import_limit_kw"] = 9


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("sizing", limit_pv),
        ("sizing", dearer_pv),
        ("bidding", smaller_store),
        ("dispatch", more_wear),
        ("bays", dearer_first_hour),
        ("exchange", import_limit),
    ],
)
def test_an_addition_equals_the_same_change_to_the_problem(name, change):
    model, content = tiny(name), reference_problem(name, "tiny")
    api.solve(model)  # an earlier solve must leave nothing behind
    change(model, content)
    expected = api.solve(api.load_problem(content), gap=1e-8).objective
    assert expected != pytest.approx(optimum(name), rel=1e-4)
    solution = api.solve(model, gap=1e-7)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(expected, rel=1e-6)


def test_a_bare_variable_is_a_cost_and_a_new_objective_must_hold_it():
    model = tiny("sizing")
    model.fee = pyo.Var(bounds=(7, 9))
    model.added_cost += model.fee
    assert api.solve(model.clone()).objective == pytest.approx(optimum("sizing") + 7)
    model.cost.deactivate()
    model.smallest = pyo.Objective(expr=model.power_kw)
    with pytest.raises(api.InputError, match="leaves out"):
        api.solve(model)
    model.smallest.expr += model.added_cost
    assert api.solve(model).objective == pytest.approx(7)


def test_a_product_of_variables_in_the_cost():
    """The added terms are least, at 3, where x is 2 and y is 1."""
    model = tiny("dispatch")
    model.x, model.y = pyo.Var(), pyo.Var()
    model.added_cost += (model.x - model.y) ** 2 + (model.x - 3) ** 2 + model.y**2
    solution = api.solve(model, gap=1e-8)
    assert (model.x.value, model.y.value) == pytest.approx((2, 1), abs=1e-3)
    assert solution.objective == pytest.approx(optimum("dispatch") + 3, rel=1e-7)


def test_a_constraint_on_sizings_switches_is_kept():
    """Relaxed, a switch could be half on. Never charging is the same as having no battery."""
    model, content = tiny("sizing"), reference_problem("sizing", "tiny")
    model.seldom = pyo.Constraint(expr=sum(model.charging.values()) <= 0.9)
    content["battery"]["energy_cost_per_kwh"] = 1e6
    expected = api.solve(api.load_problem(content)).objective
    assert api.solve(model).objective == pytest.approx(expected)
    assert all(switch.is_binary() and not switch.fixed for switch in model.charging.values())


def test_values_from_another_solver_are_audited():
    model = tiny("bidding")
    with pytest.raises(api.InputError, match="no values"):
        api.solve(model, "loaded")
    pyo.SolverFactory("highs").solve(model)
    solution = api.solve(model, "loaded")
    assert (solution.status, solution.summary()["bound"]) == ("feasible", None)
    assert solution.objective == pytest.approx(optimum("bidding"))


def test_a_removed_limit_fails_the_audit():
    model = tiny("bidding")
    model.closing_charge.deactivate()
    with pytest.raises(AuditError, match="change the problem"):
        api.solve(model)


@pytest.mark.parametrize(
    ("addition", "error", "words"),
    [
        (lambda m: pyo.Constraint(expr=m.power_kw >= 101), api.InfeasibleError, "No plan meets"),
        (lambda m: pyo.Constraint(expr=m.power_kw**2 <= 9), api.InputError, "another solver"),
        (lambda m: pyo.Objective(expr=m.power_kw), api.InputError, "2 active objectives"),
    ],
)
def test_what_cannot_be_solved_is_refused(addition, error, words):
    model = tiny("sizing")
    model.addition = addition(model)
    with pytest.raises(error, match=words):
        api.solve(model)


@pytest.mark.parametrize(("cost", "words"), [(lambda x: -(x**2), "convex"), (pyo.exp, "neither")])
def test_a_cost_that_is_not_convex_quadratic_is_refused(cost, words):
    model = tiny("sizing")
    model.added_cost += cost(model.power_kw)
    with pytest.raises(api.InputError, match=words):
        api.solve(model)


def test_what_is_no_problem_is_refused():
    for call in (api.solve, api.build_model):
        with pytest.raises(api.InputError, match="load_problem"):
            call("tiny.json")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("name", "problem"), [*((name, "tiny") for name in MODELS), ("sizing", "negative_prices")]
)
def test_a_written_file_has_the_certified_optimum(name, problem, suffix, tmp_path, capfd):
    path = tmp_path / "new" / f"model.{suffix}"
    file = str(reference_file(name, problem))
    assert main(["solve", file, "--write-model", str(path), "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["status"] == "optimal"
    found = optimum_of_file(path, has_squares_and_integers=name == "bays")
    assert found == pytest.approx(optimum(name, problem), rel=1e-6)


def test_another_file_format_is_refused(tmp_path, capsys):
    file = str(reference_file("bays", "tiny"))
    assert main(["solve", file, "--write-model", str(tmp_path / "model.txt")]) == 1
    assert ".lp or .mps" in capsys.readouterr().err
