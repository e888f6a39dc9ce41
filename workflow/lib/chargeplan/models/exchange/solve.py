"""Solve an exchange problem. The objective is its profit at the worst prices of the bands."""

import math
from typing import TYPE_CHECKING

from chargeplan.models.checks import require_at_most, require_equal
from chargeplan.models.exchange.arrays import Arrays
from chargeplan.models.exchange.audit import Replay, audit
from chargeplan.models.exchange.methods.shortage import refusal_notes, require_feasible
from chargeplan.models.exchange.methods.staged import solve_in_stages
from chargeplan.models.exchange.problem import ExchangeProblem
from chargeplan.models.exchange.tables import headline, tables
from chargeplan.models.solution import Solution, Solver
from chargeplan.solver.limits import USUAL_PATIENCE_WORK, Limits

if TYPE_CHECKING:
    import pyomo.environ as pyo


def _staged(problem: ExchangeProblem, limits: Limits) -> Solution:
    require_feasible(problem)
    arrays = Arrays(problem)
    search = solve_in_stages(arrays, limits)
    replay = audit(problem, arrays.schedule(search.plan))
    require_equal("the method's own profit", -search.cost, replay.profit, _turnover(replay))
    return _solution(problem, replay, -search.bound)


def _reference(problem: ExchangeProblem, limits: Limits) -> Solution:
    # Pyomo is slow to import, and the default method does without it.
    from chargeplan.models.exchange.formulation import read_schedule, whole_model
    from chargeplan.solver.algebraic import solve_model

    require_feasible(problem)
    model, arrays = whole_model(problem), Arrays(problem)
    run = solve_model(model, limits, mip_feasibility_tolerance=1e-8)
    schedules = [read_schedule(model, problem)] if run.has_solution else []
    replays = [audit(problem, each) for each in (*schedules, arrays.schedule(arrays.idle_plan()))]
    return _solution(problem, max(replays, key=lambda replay: replay.profit), run.bound)


def audit_model(problem: ExchangeProblem, model: "pyo.ConcreteModel") -> Solution:
    from chargeplan.models.exchange.formulation import read_schedule

    return _solution(problem, audit(problem, read_schedule(model, problem)), math.inf)


def _turnover(replay: Replay) -> float:
    return replay.swap_income + abs(replay.bill.purchases) + abs(replay.bill.exports)


def _solution(problem: ExchangeProblem, replay: Replay, bound: float) -> Solution:
    require_at_most("the bound on profit", replay.profit, bound, _turnover(replay))
    return Solution(
        replay.profit,
        max(bound, replay.profit),
        headline(problem, replay),
        tables(problem, replay),
        refusal_notes(problem, replay),
    )


METHODS = {"staged": _staged, "reference": _reference}


solve = Solver(METHODS, default_gap=lambda *_: 1e-4, patience_work=USUAL_PATIENCE_WORK)
