"""The day-ahead problem (OPD-I) as Li, Tan, Sun and Tsang state it, with their equation numbers.

Power is in MW, in which the solvers are reliable.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from chargeplan.errors import InputError
from chargeplan.models.dispatch.day_ahead import Form
from chargeplan.models.dispatch.horizon import Horizon
from chargeplan.solver.algebraic import compile_model
from chargeplan.solver.quadratic import QuadraticProgram

KW_PER_MW = 1000.0
MOST_DEADLINE_TERMS = 3_000_000


def build_model(horizon: Horizon) -> pyo.ConcreteModel:
    hours, last = horizon.hours, horizon.steps - 1
    output_mw = (horizon.renewable_kw / KW_PER_MW).tolist()
    limit_mw = (horizon.grid_limit_kw / KW_PER_MW).tolist()
    due_mwh = (horizon.due_kwh / KW_PER_MW).tolist()
    day_ahead, buy, sell = (
        (price * KW_PER_MW).tolist()
        for price in (horizon.day_ahead_price, horizon.buy_price, horizon.sell_price)
    )
    wear = horizon.wear_per_kw2_hour * KW_PER_MW**2

    model = pyo.ConcreteModel("dispatch")
    model.scenarios = pyo.RangeSet(0, len(output_mw) - 1)
    model.steps = pyo.RangeSet(0, last)
    each = model.scenarios, model.steps
    model.purchase_mw = pyo.Var(model.steps, bounds=lambda _, step: (0, limit_mw[step]))
    model.charge_mw = pyo.Var(*each, bounds=(0, horizon.max_charge_kw / KW_PER_MW))  # Eq. 3
    model.spilled_mw = pyo.Var(
        *each, bounds=lambda _, n, t: (0, output_mw[n][t] * horizon.may_spill)
    )
    model.trade_cost_per_hour = pyo.Var(*each)

    @model.Expression(*each)
    def grid_mw(m: Any, scenario: int, step: int) -> Any:
        used_mw = output_mw[scenario][step] - m.spilled_mw[scenario, step]
        return m.charge_mw[scenario, step] - used_mw

    @model.Expression(*each)
    def traded_mw(m: Any, scenario: int, step: int) -> Any:
        """Eq. 4. What the day-ahead purchase leaves to buy, or to sell, in real time."""
        return m.grid_mw[scenario, step] - m.purchase_mw[step]

    @model.Constraint(*each)
    def energy_due(m: Any, scenario: int, step: int) -> Any:
        """Eq. 2. Batteries are full when they leave, and at the end no more than full."""
        charged_mwh = hours * sum(m.charge_mw[scenario, k] for k in range(step + 1))
        return charged_mwh == due_mwh[step] if step == last else charged_mwh >= due_mwh[step]

    @model.Constraint(*each)
    def grid_limit(m: Any, scenario: int, step: int) -> Any:
        """Eq. 6."""
        return -limit_mw[step], m.grid_mw[scenario, step], limit_mw[step]

    @model.Constraint(*each, ["buy", "sell"])
    def dearer_price(m: Any, scenario: int, step: int, side: str) -> Any:
        """The max() of Eq. 5."""
        price = buy[step] if side == "buy" else sell[step]
        return m.trade_cost_per_hour[scenario, step] >= price * m.traded_mw[scenario, step]

    @model.Objective()
    def expected_cost(m: Any) -> Any:
        """Eq. 5, averaged over the scenarios."""
        ahead = sum(day_ahead[step] * m.purchase_mw[step] for step in m.steps)
        on_the_day = sum(
            probability * (m.trade_cost_per_hour[n, step] + wear * m.charge_mw[n, step] ** 2)
            for n, probability in enumerate(horizon.probabilities.tolist())
            for step in m.steps
        )
        return hours * (ahead + on_the_day)

    return model


def literal_form(horizon: Horizon) -> Form:
    """The Pyomo model as matrices. Pyomo's compiler is linear, so the squares go round it."""
    if horizon.renewable_kw.size * horizon.steps / 2 > MOST_DEADLINE_TERMS:
        raise InputError("This problem is too large for the reference method. Use the default one.")
    model = build_model(horizon)
    # The certificate needs every variable bounded. No trade can cost or earn more than this.
    dearest = np.maximum(np.abs(horizon.buy_price), np.abs(horizon.sell_price))
    most_per_hour = (2 * horizon.grid_limit_kw * dearest).tolist()
    for (_, step), variable in model.trade_cost_per_hour.items():
        variable.bounds = -most_per_hour[step], most_per_hour[step]
    cost = generate_standard_repn(model.expected_cost.expr, quadratic=True)
    model.expected_cost.expr = pyo.quicksum(
        coefficient * variable
        for coefficient, variable in zip(cost.linear_coefs, cost.linear_vars, strict=True)
    )
    program, variables = compile_model(model)
    column = {id(variable): number for number, variable in enumerate(variables)}
    for variable in model.purchase_mw.values():
        if id(variable) not in column:  # no price touches it, so the compiler left it out
            column[id(variable)] = int(program.add_columns(variable.name, 1, upper=0)[0])
    curvature = np.zeros(program.column_count)
    curvature[[column[id(variable)] for variable, _ in cost.quadratic_vars]] = cost.quadratic_coefs
    purchase, charge = (
        np.array([column[id(variable)] for variable in family.values()])
        for family in (model.purchase_mw, model.charge_mw)
    )
    shape = horizon.renewable_kw.shape
    return Form(QuadraticProgram(program, curvature), purchase, charge.reshape(shape), KW_PER_MW)
