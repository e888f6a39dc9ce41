"""Find a model by name. Each is imported only when it is used, to keep start-up short."""

from collections.abc import Mapping
from importlib import import_module

from chargeplan.errors import InputError, listing
from chargeplan.models.solution import Solution
from chargeplan.schema import Problem, validate

MODELS = ("sizing", "bidding", "dispatch", "bays", "exchange")


def parse_problem(content: object, source: str = "problem") -> Problem:
    """The validated problem that a problem file's content describes."""
    name = content.get("model") if isinstance(content, Mapping) else None
    if name not in MODELS:
        found = "is missing" if name is None else f"is {name!r:.60}"
        raise InputError(f"{source}, model: it {found}. Set it to one of: {listing(MODELS)}.")
    module = import_module(f"chargeplan.models.{name}.problem")
    return validate(getattr(module, f"{name.capitalize()}Problem"), content, source)


def solve(
    problem: Problem,
    method: str | None = None,
    gap: float | None = None,
    time_limit_seconds: float | None = None,
) -> Solution:
    """Solve and audit any model's problem."""
    module = import_module(f"chargeplan.models.{problem.model}.solve")
    return module.solve(problem, method, gap, time_limit_seconds)
