"""Hand out any model's Pyomo formulation, and solve and audit it as its user has changed it."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from types import ModuleType

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_mutable_parameters

from chargeplan.errors import AuditError, InfeasibleError, InputError, SolveError
from chargeplan.models.checks import TOLERANCE
from chargeplan.models.solution import Solution, Solver
from chargeplan.models.timestamps import with_timestamps_and_notes
from chargeplan.schema import Problem
from chargeplan.solver.algebraic import objective_of, solve_convex
from chargeplan.solver.limits import Limits
from chargeplan.solver.search import Search
from chargeplan.vectors import Floats

Switches = Callable[[pyo.ConcreteModel], list[tuple[pyo.Var, bool]]]


def build_model(problem: Problem) -> pyo.ConcreteModel:
    """The whole formulation, with an `added_cost` of zero in its objective."""
    model = _part(problem, "formulation").whole_model(problem)
    model.problem = problem
    # With a plain 0, `+= model.x` would make Pyomo put the variable itself in its place.
    model.no_cost = pyo.Param(initialize=0.0, mutable=True)
    model.added_cost = pyo.Expression(expr=model.no_cost)
    objective = objective_of(model)
    objective.expr += int(objective.sense) * model.added_cost
    return model


def problem_of(model: object) -> Problem:
    problem = getattr(model, "problem", None)
    if not (isinstance(model, pyo.ConcreteModel) and isinstance(problem, Problem)):
        raise InputError(
            f"solve was given a {type(model).__name__}. Give it what load_problem or build_model "
            "returns."
        )
    return problem


def solve_extended(
    model: pyo.ConcreteModel,
    method: str | None = None,
    gap: float | None = None,
    time_limit_seconds: float | None = None,
) -> Solution:
    problem = problem_of(model)
    _require_added_cost_in_objective(model)
    methods = {"reference": partial(_solved, model), "loaded": partial(_loaded, model)}
    own = _part(problem, "solve").solve
    solve = Solver(methods, own.default_gap, own.default_seconds)
    return with_timestamps_and_notes(problem, solve(problem, method, gap, time_limit_seconds))


def _require_added_cost_in_objective(model: pyo.ConcreteModel) -> None:
    def holds_it(expression: pyo.Expression) -> bool:
        return model.no_cost in ComponentSet(identify_mutable_parameters(expression))

    was_added_to = model.added_cost.expr is not model.no_cost and holds_it(model.added_cost)
    if was_added_to and not holds_it(objective_of(model).expr):
        raise InputError("The active objective leaves out model.added_cost. Add it to that.")


def _part(problem: Problem, name: str) -> ModuleType:
    return import_module(f"chargeplan.models.{problem.model}.{name}")


def _solved(model: pyo.ConcreteModel, problem: Problem, limits: Limits) -> Solution:
    # The solver gives no value to a variable that stands in no row.
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            least, most = variable.bounds
            nearest_zero = min(max(0, least or 0), math.inf if most is None else most)
            variable.set_value(nearest_zero, skip_validation=True)
    switches_of = getattr(_part(problem, "formulation"), "switches_of", None)
    search = (
        _switches_last(model, switches_of, limits) if switches_of else solve_convex(model, limits)
    )
    if search.plan is not None:
        return _audited(model, problem, min(search.bound, search.cost))
    if search.bound == math.inf:
        raise InfeasibleError(
            "No plan meets all of the model's constraints, or an added cost has no floor. Relax "
            "what was added. Solving the problem itself explains any shortage of its own."
        )
    raise SolveError("No plan was found in time. Allow more time, or take longer steps.")


def _switches_last(
    model: pyo.ConcreteModel, switches_of: Switches, limits: Limits
) -> Search[Floats]:
    """Relax the switches for a bound, and fix them for a plan. Branch only if those differ."""
    free = ComponentSet(s for s, _ in switches_of(model) if s.is_binary() and not s.fixed)
    with suppress(InfeasibleError), _relaxed(free):
        relaxed = solve_convex(model, limits.tighter(2))
        if relaxed.plan is None:
            return relaxed
        for switch, is_on in switches_of(model):
            if switch in free:
                switch.fix(int(is_on))
        fixed = solve_convex(model, limits.tighter(2))
        if limits.reached(fixed.cost, relaxed.bound):
            fixed.bound = relaxed.bound
            return fixed
    return solve_convex(model, limits)


@contextmanager
def _relaxed(binaries: Iterable[pyo.Var]) -> Iterator[None]:
    for binary in binaries:
        binary.domain = pyo.UnitInterval
    try:
        yield
    finally:
        for binary in binaries:
            binary.domain = pyo.Binary
            binary.unfix()


def _loaded(model: pyo.ConcreteModel, problem: Problem, _limits: Limits) -> Solution:
    """The values that another solver has left in the variables."""
    if pyo.value(objective_of(model), exception=False) is None:
        raise InputError("The model's variables have no values. Solve it first.")
    return _audited(model, problem, -math.inf)


def _audited(model: pyo.ConcreteModel, problem: Problem, least_cost: float) -> Solution:
    """The audit knows only the problem, so the objective is the model's own."""
    try:
        audited = _part(problem, "solve").audit_model(problem, model)
    except AuditError as error:
        rule = str(error).split(". Try another method")[0]
        raise AuditError(
            f"{rule}. The audit holds a plan to the problem as it was stated. To loosen a limit, "
            "change the problem, and build the model again."
        ) from None
    objective, notes = objective_of(model), audited.notes
    value = float(pyo.value(objective))
    if not math.isclose(value, audited.objective, rel_tol=TOLERANCE, abs_tol=TOLERANCE):
        notes += (
            f"The model's objective is {value:,.4f}. The audit, which sees no added cost, makes "
            f"it {audited.objective:,.4f}, and the tables follow the audit.",
        )
    return replace(
        audited,
        objective=value,
        bound=int(objective.sense) * least_cost,
        headline={"audited_objective": audited.objective, **audited.headline},
        notes=notes,
    )
