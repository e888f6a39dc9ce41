"""Find a model by name. Each is imported only when it is used, to keep start-up short."""

from collections.abc import Mapping
from importlib import import_module

from chargeplan.errors import InputError, listing
from chargeplan.models.solution import Solution
from chargeplan.models.timestamps import with_timestamps_and_notes
from chargeplan.schema import Problem, validate
from chargeplan.solver.limits import Watch

MODELS = ("sizing", "bidding", "dispatch", "bays", "exchange")


def parse_problem(content: object) -> Problem:
    """The validated problem that plain numbers describe. `problems.load` also reads files."""
    return validate(problem_class(content, "problem"), content, "problem")


def problem_class(content: object, source: str) -> type[Problem]:
    """That of the model which a problem file's content names."""
    name = content.get("model") if isinstance(content, Mapping) else None
    if name not in MODELS:
        found = "is missing" if name is None else f"is {name!r:.60}"
        raise InputError(f"{source}, model: it {found}. Set it to one of: {listing(MODELS)}.")
    module = import_module(f"chargeplan.models.{name}.problem")
    return getattr(module, f"{name.capitalize()}Problem")


def solve(
    problem: Problem,
    method: str | None = None,
    gap: float | None = None,
    time_limit_seconds: float | None = None,
    watch: Watch | None = None,
) -> Solution:
    """Solve and audit any model's problem."""
    module = import_module(f"chargeplan.models.{problem.model}.solve")
    solution = module.solve(problem, method, gap, time_limit_seconds, watch)
    return with_timestamps_and_notes(problem, solution)
