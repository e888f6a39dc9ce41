"""Solve the Pyomo model as it stands."""

from chargeplan.models.bays.formulation import build_model, unloadings_of
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.solver.algebraic import solve_convex


def solve_reference(search: BaysSearch) -> None:
    model = build_model(search.arrays)
    found = solve_convex(model, search.limits)
    search.prove(found.bound)
    if found.plan is not None:
        search.try_unloading(unloadings_of(model))
