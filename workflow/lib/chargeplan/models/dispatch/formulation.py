"""The day-ahead problem (OPD-I) as Li, Tan, Sun and Tsang state it, with their equation numbers.

Power is in MW, in which the solvers are reliable.
"""

import pyomo.environ as pyo

from chargeplan.errors import InputError
from chargeplan.models.dispatch.arrays import Arrays, Dispatch
from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.solver.algebraic import Relation, values_of

KW_PER_MW = 1000.0
MOST_DEADLINE_TERMS = 3_000_000


def whole_model(problem: DispatchProblem) -> pyo.ConcreteModel:
    return build_model(Arrays.of(problem))


def plan_of(model: pyo.ConcreteModel) -> Dispatch:
    charge_kw, spilled_kw = (
        KW_PER_MW * values_of(power_mw).reshape(len(model.scenarios), -1)
        for power_mw in (model.charge_mw, model.spilled_mw)
    )
    return Dispatch(KW_PER_MW * values_of(model.purchase_mw), charge_kw, spilled_kw)


def build_model(arrays: Arrays) -> pyo.ConcreteModel:
    if arrays.renewable_kw.size * arrays.steps / 2 > MOST_DEADLINE_TERMS:
        raise InputError(
            "This problem is too large for the Pyomo model of the reference method. Use the "
            "default method, or fewer scenarios or steps."
        )
    hours, last = arrays.hours, arrays.steps - 1
    output_mw = (arrays.renewable_kw / KW_PER_MW).tolist()
    limit_mw = (arrays.grid_limit_kw / KW_PER_MW).tolist()
    due_mwh = (arrays.due_kwh / KW_PER_MW).tolist()
    day_ahead, buy, sell = (
        (price * KW_PER_MW).tolist()
        for price in (arrays.day_ahead_price, arrays.buy_price, arrays.sell_price)
    )
    wear = arrays.wear_per_kw2_hour * KW_PER_MW**2

    model = pyo.ConcreteModel("dispatch")
    model.scenarios = pyo.RangeSet(0, len(output_mw) - 1)
    model.steps = pyo.RangeSet(0, last)
    each = model.scenarios, model.steps
    model.purchase_mw = pyo.Var(model.steps, bounds=lambda _, step: (0, limit_mw[step]))
    model.charge_mw = pyo.Var(*each, bounds=(0, arrays.max_charge_kw / KW_PER_MW))  # Eq. 3
    model.spilled_mw = pyo.Var(
        *each, bounds=lambda _, n, t: (0, output_mw[n][t] * arrays.may_spill)
    )
    model.trade_cost_per_hour = pyo.Var(*each)

    @model.Expression(*each)
    def grid_mw(m: pyo.Model, scenario: int, step: int) -> pyo.Expression:
        used_mw = output_mw[scenario][step] - m.spilled_mw[scenario, step]
        return m.charge_mw[scenario, step] - used_mw

    @model.Expression(*each)
    def traded_mw(m: pyo.Model, scenario: int, step: int) -> pyo.Expression:
        """Eq. 4. What the day-ahead purchase leaves to buy, or to sell, in real time."""
        return m.grid_mw[scenario, step] - m.purchase_mw[step]

    @model.Constraint(*each)
    def energy_due(m: pyo.Model, scenario: int, step: int) -> Relation:
        """Eq. 2. Batteries are full when they leave, and at the end no more than full."""
        charged_mwh = hours * sum(m.charge_mw[scenario, k] for k in range(step + 1))
        return charged_mwh == due_mwh[step] if step == last else charged_mwh >= due_mwh[step]

    @model.Constraint(*each)
    def grid_limit(m: pyo.Model, scenario: int, step: int) -> Relation:
        """Eq. 6."""
        return -limit_mw[step], m.grid_mw[scenario, step], limit_mw[step]

    @model.Constraint(*each, ["buy", "sell"])
    def dearer_price(m: pyo.Model, scenario: int, step: int, side: str) -> Relation:
        """The max() of Eq. 5."""
        price = buy[step] if side == "buy" else sell[step]
        return m.trade_cost_per_hour[scenario, step] >= price * m.traded_mw[scenario, step]

    @model.Objective()
    def expected_cost(m: pyo.Model) -> pyo.Expression:
        """Eq. 5, averaged over the scenarios."""
        ahead = sum(day_ahead[step] * m.purchase_mw[step] for step in m.steps)
        on_the_day = sum(
            probability * (m.trade_cost_per_hour[n, step] + wear * m.charge_mw[n, step] ** 2)
            for n, probability in enumerate(arrays.probabilities.tolist())
            for step in m.steps
        )
        return hours * (ahead + on_the_day)

    return model
