"""Solve an exchange problem by either method."""

from chargeplan.models.checks import require_at_most
from chargeplan.models.exchange.audit import Replay, audit
from chargeplan.models.exchange.day import Day
from chargeplan.models.exchange.problem import ExchangeProblem
from chargeplan.models.exchange.results import headline, tables
from chargeplan.models.exchange.shortage import refusal_notes, require_feasible
from chargeplan.models.exchange.staged import solve_in_stages
from chargeplan.models.solution import Solution, run_method
from chargeplan.solver.limits import Limits

DEFAULT_GAP = 1e-4


def solve(
    problem: ExchangeProblem,
    method: str | None = None,
    gap: float | None = None,
    time_limit_seconds: float | None = None,
) -> Solution:
    """The most profitable plan. The objective is its profit at the worst prices of the bands."""
    limits = Limits(DEFAULT_GAP if gap is None else gap, time_limit_seconds)
    require_feasible(problem)
    return run_method(METHODS, problem, method, limits)


def _staged(problem: ExchangeProblem, limits: Limits) -> Solution:
    return _solution(problem, *solve_in_stages(problem, limits))


def _reference(problem: ExchangeProblem, limits: Limits) -> Solution:
    # Pyomo is slow to import, and the default method does without it.
    from chargeplan.models.exchange.formulation import build_model, read_schedule
    from chargeplan.solver.algebraic import solve_model

    model, day = build_model(problem), Day(problem)
    run = solve_model(model, limits, mip_feasibility_tolerance=1e-8)
    schedules = [read_schedule(model, problem)] if run.has_solution else []
    replays = [audit(problem, each) for each in (*schedules, day.schedule(day.idle_plan()))]
    return _solution(problem, max(replays, key=lambda replay: replay.profit), run.bound)


def _solution(problem: ExchangeProblem, replay: Replay, bound: float) -> Solution:
    turnover = replay.swap_income + abs(replay.bill.purchases) + abs(replay.bill.exports)
    require_at_most("the bound on profit", replay.profit, bound, turnover)
    return Solution(
        replay.profit,
        max(bound, replay.profit),
        headline(problem, replay),
        tables(problem, replay),
        refusal_notes(problem, replay),
    )


METHODS = {"staged": _staged, "reference": _reference}
