"""The public Python interface. Everything else in the package may change between releases."""

import os
from typing import TYPE_CHECKING

import pandas as pd

from chargeplan.errors import ChargeplanError, InfeasibleError, InputError, suggest
from chargeplan.models import catalogue
from chargeplan.models.solution import Solution
from chargeplan.problems.load import load_problem
from chargeplan.readers.catalogue import KINDS, reader_of
from chargeplan.schema import Problem, validate
from chargeplan.storage import read_table
from chargeplan.tariffs.bill import monthly_bills
from chargeplan.tariffs.catalogue import tariff_of

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

__all__ = [
    "ChargeplanError",
    "InfeasibleError",
    "InputError",
    "Solution",
    "bill",
    "build_model",
    "load_problem",
    "read_input",
    "read_table",
    "solve",
]


def build_model(problem: Problem) -> "ConcreteModel":
    """The problem's Pyomo formulation, to extend and then give to `solve`."""
    from chargeplan.models import pyomo_models  # Pyomo is slow to import

    if not isinstance(problem, Problem):
        raise InputError("build_model takes a problem. Give it what load_problem returns.")
    return pyomo_models.build_model(problem)


def solve(
    problem: "Problem | ConcreteModel",
    method: str | None = None,
    gap: float | None = None,
    time_limit_seconds: float | None = None,
) -> Solution:
    """Solve and audit a problem of `load_problem`, or a model of `build_model`."""
    if isinstance(problem, Problem):
        return catalogue.solve(problem, method, gap, time_limit_seconds)
    from chargeplan.models.pyomo_models import solve_extended

    return solve_extended(problem, method, gap, time_limit_seconds)


def read_input(kind: str, path: str | os.PathLike[str], **settings: object) -> pd.DataFrame:
    """A file as a tidy table. `settings` are the keys of that input's config entry."""
    if kind not in KINDS:
        raise InputError(f'There is no input "{kind}". {suggest(kind, KINDS)}')
    schema, read = reader_of(kind)
    return read(validate(schema, {"path": os.fspath(path), **settings}, "read_input"))


def bill(tariff: pd.DataFrame, load: pd.DataFrame, whole_months: bool = False) -> pd.DataFrame:
    """A row per month, from a tariff and a load as `read_input` gives them."""
    return monthly_bills(tariff_of(tariff), load, whole_months)
