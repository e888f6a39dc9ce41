"""The paper's mixed-integer quadratic programme (18), in Pyomo."""

import numpy as np
import pyomo.environ as pyo

from chargeplan.errors import InputError
from chargeplan.models.bays.arrays import Arrays, BaySchedule
from chargeplan.models.bays.problem import BaysProblem
from chargeplan.solver.algebraic import Relation, values_of
from chargeplan.vectors import Flags

_MOST_BINARIES = 50_000


def whole_model(problem: BaysProblem) -> pyo.ConcreteModel:
    return build_model(Arrays.of(problem))


def build_model(arrays: Arrays) -> pyo.ConcreteModel:
    """Rates and states of charge are fractions of a battery's capacity."""
    if (size := arrays.bays * arrays.steps) > _MOST_BINARIES:
        raise InputError(
            f"The Pyomo model takes at most {_MOST_BINARIES:,} bays × steps, and the problem has "
            f"{size:,}. Use the default method."
        )
    model = pyo.ConcreteModel("bays")
    model.bays = pyo.RangeSet(0, arrays.bays - 1)
    model.steps = pyo.RangeSet(0, arrays.steps - 1)
    model.instants = pyo.RangeSet(0, arrays.steps)

    # Eqs. 1 and 3
    model.unload = pyo.Var(model.bays, model.instants, domain=pyo.Binary)
    model.unload[:, 0].setub(0)
    model.rate = pyo.Var(model.bays, model.steps, bounds=lambda _, b, t: (0, arrays.max_rate[b]))
    model.soc = pyo.Var(model.bays, model.instants, bounds=(0, 1))
    model.kept = pyo.Var(model.bays, model.steps, bounds=(0, 1), doc="y = soc × (1 − unload)")

    @model.Constraint(model.bays)
    def initial_soc(m: pyo.Model, bay: int) -> Relation:
        """Eq. 5."""
        return m.soc[bay, 0] == arrays.start_soc[bay, 0]

    @model.Constraint(model.bays, model.steps)
    def charging(m: pyo.Model, bay: int, step: int) -> Relation:
        """Eq. 13, the linear form of Eq. 2."""
        loaded = arrays.start_soc[bay, step] * m.unload[bay, step]
        gained = arrays.efficiency[bay] * m.rate[bay, step]
        return m.soc[bay, step + 1] == m.kept[bay, step] + loaded + gained

    @model.Constraint(model.bays, model.steps)
    def keeps_no_more(m: pyo.Model, bay: int, step: int) -> Relation:
        """Eq. 14."""
        return m.kept[bay, step] <= m.soc[bay, step]

    @model.Constraint(model.bays, model.steps)
    def keeps_all_if_left_in(m: pyo.Model, bay: int, step: int) -> Relation:
        """Eq. 14."""
        return m.kept[bay, step] >= m.soc[bay, step] - m.unload[bay, step]

    @model.Constraint(model.bays, model.steps)
    def keeps_none_if_unloaded(m: pyo.Model, bay: int, step: int) -> Relation:
        """Eq. 14."""
        return m.kept[bay, step] <= 1 - m.unload[bay, step]

    @model.Constraint(model.bays, model.instants)
    def unloads_only_when_full(m: pyo.Model, bay: int, instant: int) -> Relation:
        """Eq. 15."""
        return m.soc[bay, instant] >= arrays.full_soc * m.unload[bay, instant]

    @model.Constraint(arrays.deadlines.tolist())
    def stock(m: pyo.Model, deadline: int) -> Relation:
        """Eq. 17, which sums Eqs. 6 and 7 over time."""
        unloaded = sum(m.unload[bay, t] for bay in m.bays for t in range(deadline + 1))
        return unloaded >= arrays.needed[deadline]

    @model.Expression(model.steps)
    def total_rate(m: pyo.Model, step: int) -> pyo.Expression:
        """R of Eq. 35."""
        return sum(m.rate[:, step])

    @model.Constraint(model.steps)
    def line(m: pyo.Model, step: int) -> Relation:
        """Eq. 8."""
        return m.total_rate[step] <= arrays.headroom[step]

    @model.Expression()
    def energy_cost(m: pyo.Model) -> pyo.Expression:
        """Eq. 9, with the linear part of Eq. 10."""
        return sum(arrays.price[step] * m.total_rate[step] for step in m.steps)

    @model.Objective()
    def cost(m: pyo.Model) -> pyo.Expression:
        """Eq. 12."""
        return m.energy_cost + arrays.wear * sum(rate**2 for rate in m.rate.values())

    return model


def plan_of(model: pyo.ConcreteModel) -> BaySchedule:
    return BaySchedule(unloadings_of(model), values_of(model.rate).reshape(len(model.bays), -1))


def unloadings_of(model: pyo.ConcreteModel) -> Flags:
    return np.reshape(values_of(model.unload) > 0.5, (len(model.bays), -1))
