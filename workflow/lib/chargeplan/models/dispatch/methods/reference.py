"""Hand the Pyomo model, as it stands, to the same solvers as the compact form."""

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from chargeplan.errors import InputError
from chargeplan.models.dispatch.arrays import Arrays
from chargeplan.models.dispatch.formulation import KW_PER_MW, build_model
from chargeplan.models.dispatch.methods.day_ahead import Form
from chargeplan.solver.algebraic import compile_model
from chargeplan.solver.quadratic import QuadraticProgram

MOST_DEADLINE_TERMS = 3_000_000


def literal_form(arrays: Arrays) -> Form:
    """The Pyomo model as matrices. Pyomo's compiler is linear, so the squares go round it."""
    if arrays.renewable_kw.size * arrays.steps / 2 > MOST_DEADLINE_TERMS:
        raise InputError("This problem is too large for the reference method. Use the default one.")
    model = build_model(arrays)
    # The certificate needs every variable bounded. No trade can cost or earn more than this.
    dearest = np.maximum(np.abs(arrays.buy_price), np.abs(arrays.sell_price))
    most_per_hour = (2 * arrays.grid_limit_kw * dearest).tolist()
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
    shape = arrays.renewable_kw.shape
    return Form(QuadraticProgram(program, curvature), purchase, charge.reshape(shape), KW_PER_MW)
