"""The appendix's approximation: wear is charged on the bays' total rate, in 20 chords.

HiGHS alone finds no plan for fifty bays in minutes. But wear on the total is only a rising price
of the line, so column generation bounds this programme too, and dives to a plan.
"""

import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from chargeplan.models.bays.columns import dive, relax
from chargeplan.models.bays.formulation import build_model, tighten, unloadings_of
from chargeplan.models.bays.master import Supply
from chargeplan.models.bays.rates import best_rates
from chargeplan.models.bays.search import Search
from chargeplan.models.bays.station import Flags, Plan, Station
from chargeplan.solver.algebraic import solve_model, values_of
from chargeplan.solver.limits import Limits, relative_gap

_CHORDS = 20


def solve_aggregate(search: Search) -> None:
    """The gap asked for applies to the approximate objective. The cost is the true one."""
    station, limits = search.station, search.limits
    width = station.max_rate.sum() / _CHORDS
    edges = width * np.arange(_CHORDS)
    supply = Supply(
        width=np.clip(station.headroom[:, None] - edges, 0, width),
        cost=station.wear / station.bays * (2 * edges + width),
    )
    unworn = replace(station, wear=0.0)
    root = relax(unworn, supply, limits)
    bound, objective, plan = root.bound, math.inf, None
    if math.isfinite(bound) and not limits.expired:
        model = _aggregate_model(station, supply)
        objective, plan = _rates_for(model, dive(unworn, supply, root, limits), limits)
        if not (limits.reached(objective, bound) or limits.expired):
            tighten(model, station)
            run = solve_model(model, limits, mip_feasibility_tolerance=1e-9)
            bound = max(bound, run.bound)
            if run.objective < objective:
                objective, plan = _rates_for(model, unloadings_of(model), Limits())
    # By Eq. 34 true wear is no less, but for the height of a chord above its parabola.
    search.prove(bound - station.steps * station.wear / station.bays * (width / 2) ** 2)
    if plan:
        search.plan, search.cost = plan, station.cost(plan.rate)
        polished = best_rates(station, plan.unload).plan or plan
        search.figures = {
            "milp_objective_usd": objective,
            "milp_gap": relative_gap(objective, bound),
            "cost_with_best_rates_usd": station.cost(polished.rate),
        }
        search.notes.append(
            "The aggregate method ignores how power is split between bays. Its own gap is "
            "milp_gap; the objective and gap are those of the true cost."
        )


def _aggregate_model(station: Station, supply: Supply) -> pyo.ConcreteModel:
    model = build_model(station)
    model.cost.deactivate()
    model.chords = pyo.RangeSet(0, _CHORDS - 1)
    model.along = pyo.Var(model.steps, model.chords, bounds=lambda _, t, k: (0, supply.width[t, k]))

    @model.Constraint(model.steps)
    def on_chords(m: pyo.Model, step: int) -> pyo.Expression:
        """The slopes rise, so the chords fill in order with no need of SOS2."""
        return m.total_rate[step] == sum(m.along[step, :])

    @model.Objective()
    def aggregate_cost(m: pyo.Model) -> pyo.Expression:
        """Eq. 36."""
        return m.energy_cost + sum(supply.cost[k] * m.along[t, k] for t, k in m.along)

    return model


def _rates_for(
    model: pyo.ConcreteModel, unload: Flags, limits: Limits
) -> tuple[float, Plan | None]:
    """The objective and the plan that the programme gives with these unloadings."""
    for index, variable in model.unload.items():
        variable.bounds = (int(unload[index]),) * 2
    run = solve_model(model, limits.with_gap(0), mip_feasibility_tolerance=1e-9)
    for (_, instant), variable in model.unload.items():
        variable.bounds = (0, min(instant, 1))
    if not run.has_solution:
        return math.inf, None
    return run.objective, Plan(unload, values_of(model.rate).reshape(len(unload), -1).clip(0))
