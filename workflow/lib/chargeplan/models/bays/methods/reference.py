"""Solve the literal model on HiGHS, which has no mixed-integer quadratic solver."""

import numpy as np
import pyomo.environ as pyo

from chargeplan.models.bays.formulation import build_model, unloadings_of
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.solver.algebraic import solve_model, values_of
from chargeplan.vectors import Floats

_FIRST_TANGENTS = 8


def solve_reference(search: BaysSearch) -> None:
    """Outer approximation: hold each squared rate above its tangents, and add more of them at
    the best rates for each set of unloadings that the mixed-integer programme proposes.
    """
    arrays, limits = search.arrays, search.limits
    model = build_model(arrays)
    model.cost.deactivate()
    model.square = pyo.Var(model.bays, model.steps, domain=pyo.NonNegativeReals)
    model.tangents = pyo.ConstraintList()
    outer = model.energy_cost + arrays.wear * sum(model.square.values())
    model.outer_cost = pyo.Objective(expr=outer / arrays.cost_unit)

    def add_tangents(points: Floats) -> None:
        for index, at in zip(model.rate, points.ravel().tolist(), strict=True):
            if arrays.wear and at > 1e-6:
                model.tangents.add(model.square[index] >= at * (2 * model.rate[index] - at))

    for share in np.linspace(0, 1, _FIRST_TANGENTS + 1):
        if not limits.expired:
            add_tangents(share * arrays.max_rate.repeat(arrays.steps))
    tried: set[bytes] = set()
    while not search.is_over:
        run = solve_model(model, limits.tighter(2), mip_feasibility_tolerance=1e-9)
        search.prove(run.bound * arrays.cost_unit)
        if not run.has_solution:
            return
        unload = unloadings_of(model)
        plan = search.try_unloading(unload).plan
        if plan is None or unload.tobytes() in tried:
            return  # what is left of the gap is rounding
        tried.add(unload.tobytes())
        add_tangents(plan.rate)
        add_tangents(values_of(model.rate))
