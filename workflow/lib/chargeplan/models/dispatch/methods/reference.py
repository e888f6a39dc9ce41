"""Hand the Pyomo model, as it stands, to the same solvers as the compact form."""

import numpy as np

from chargeplan.models.dispatch.arrays import Arrays
from chargeplan.models.dispatch.formulation import KW_PER_MW, build_model
from chargeplan.models.dispatch.methods.day_ahead import Form
from chargeplan.solver.algebraic import compile_model
from chargeplan.solver.quadratic import QuadraticProgram


def literal_form(arrays: Arrays) -> Form:
    model = build_model(arrays)
    # The certificate needs every variable bounded. No trade can cost or earn more than this.
    dearest = np.maximum(np.abs(arrays.buy_price), np.abs(arrays.sell_price))
    most_per_hour = (2 * arrays.grid_limit_kw * dearest).tolist()
    for (_, step), variable in model.trade_cost_per_hour.items():
        variable.bounds = -most_per_hour[step], most_per_hour[step]
    compiled = compile_model(model)
    program = compiled.program
    column = {id(variable): number for number, variable in enumerate(compiled.variables)}
    for variable in model.purchase_mw.values():
        if id(variable) not in column:  # no price touches it, so the compiler left it out
            column[id(variable)] = int(program.add_columns(variable.name, 1, upper=0)[0])
    curvature = np.pad(compiled.curvature, (0, program.column_count - len(compiled.curvature)))
    purchase, charge = (
        np.array([column[id(variable)] for variable in family.values()])
        for family in (model.purchase_mw, model.charge_mw)
    )
    shape = arrays.renewable_kw.shape
    return Form(QuadraticProgram(program, curvature), purchase, charge.reshape(shape), KW_PER_MW)
