import json
from dataclasses import replace

import numpy as np
import pytest

from chargeplan.cli.main import main
from chargeplan.models.catalogue import parse_problem
from chargeplan.models.exchange import solve as solve_module
from chargeplan.models.exchange.arrays import Arrays, Stays
from chargeplan.models.exchange.methods import staged, stay_program
from chargeplan.solver.limits import Limits
from tests.models.exchange.days import scarce_day


def best_profit_by_highs(day):
    """The stay programme over every stay, with no prices and no tree."""
    possible = day.possible_stays()
    possible[1 : day.bays, :-1] = False
    program = stay_program.StayProgram(day, Stays(*np.nonzero(possible)), is_matching=False)
    return -program.solve(Limits(gap=1e-8)).objective


@pytest.mark.parametrize(("seed", "first_turn_work"), [(0, 1e12), (1, 1e12), (2, 1e4)])
def test_branching_in_turns_proves_the_optimum(seed, first_turn_work, monkeypatch):
    monkeypatch.setattr(staged, "_FIRST_TURN_WORK", first_turn_work)
    monkeypatch.setattr(stay_program, "_ROOT_ITERATIONS_PER_ROW", 0)
    day = Arrays(parse_problem(scarce_day(seed)))
    search = staged.StagedSearch(day, Limits(gap=1e-7))
    search.match_at_nominal_prices()
    search.generate_columns()
    assert not search.is_over
    search.branch_in_turns()
    assert [-search.cost, -search.bound] == pytest.approx([best_profit_by_highs(day)] * 2, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "status"),
    [("", "feasible"), ("--gap 1e-4", "optimal"), ("--time-limit 600", "optimal")],
)
def test_only_a_solve_with_no_gap_or_time_limit_gives_up(
    options, status, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(solve_module, "solve", replace(solve_module.solve, patience_work=1))
    path = tmp_path / "day.json"
    path.write_text(json.dumps(scarce_day(0)))
    assert main(["solve", str(path), "--json", *options.split()]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert result["status"] == status
    note = f"stopped improving, and ended with a gap of {100 * result['gap']:.3g} % left"
    assert (note in printed.err and "--time-limit" in printed.err) == (status == "feasible")
