"""Solve the Pyomo model as it stands. Slow at one minute, and the check on the other methods."""

import numpy as np
import pyomo.environ as pyo

from chargeplan.models.sizing.formulation import add_exact_cycle_life, build_model, plan_of
from chargeplan.models.sizing.methods.search import SizingSearch
from chargeplan.solver.algebraic import solve_model
from chargeplan.solver.highs import Run
from chargeplan.solver.limits import Limits


def solve_reference(search: SizingSearch) -> None:
    model = build_model(search.problem, search.arrays)
    add_exact_cycle_life(model, search.problem)
    run = solve_with_modes(model, search.limits)
    search.prove(run.bound)
    if run.has_solution and not has_opposite_flows(model):
        search.offer(plan_of(model))


def solve_with_modes(model: pyo.Model, limits: Limits, **options: object) -> Run:
    """Solve with the switches of Eq. 13 and 19 relaxed, and again as binaries if that matters."""
    run = solve_model(model, limits, mip_feasibility_tolerance=1e-8, **options)
    if run.has_solution and has_opposite_flows(model) and not limits.expired:
        model.importing.domain = model.charging.domain = pyo.Binary
        run = solve_model(model, limits, mip_feasibility_tolerance=1e-8, **options)
    return run


def has_opposite_flows(model: pyo.Model) -> bool:
    flows = plan_of(model).schedule
    pairs = ((flows.buy_kw, flows.sell_kw), (flows.charge_kw, flows.discharge_kw))
    return any(np.minimum(*pair).max() > 1e-7 * max(1, flows.buy_kw.max()) for pair in pairs)
