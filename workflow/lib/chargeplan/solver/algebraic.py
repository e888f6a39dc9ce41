"""Solve a linear or mixed-integer Pyomo model on HiGHS."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from chargeplan.solver.highs import Highs, Run
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats

Relation = RelationalExpression
"""What the rule of a constraint returns."""


def solve_model(model: pyo.ConcreteModel, limits: Limits, **options: object) -> Run:
    """Solve, and load any solution into the model's variables.

    The objective and bound are in the model's own sense. Pyomo's matrix compiler is several
    times faster than its solver interfaces, and leaves options and statuses to `Highs`.
    """
    program, variables = compile_model(model)
    run = Highs(program, **options).run(limits)
    if run.has_solution:
        for variable, value in zip(variables, run.values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    if next(model.component_data_objects(pyo.Objective, active=True)).sense == pyo.maximize:
        return replace(run, objective=-run.objective, bound=-run.bound)
    return run


def compile_model(model: pyo.ConcreteModel) -> tuple[LinearProgram, list[pyo.Var]]:
    """The model as a minimisation, and the variable of each column."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    program = LinearProgram()
    program.offset = float(form.c_offset[0])
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float)
    program.add_columns(
        "all",
        len(form.columns),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        cost=form.c.toarray()[0],
        integer=[variable.is_integer() for variable in form.columns],
    )
    senses = np.array([row.bound_type for row in form.rows])
    matrix = form.A.tocoo()
    program.add_rows(
        "all",
        len(senses),
        (matrix.data, matrix.col, matrix.row),
        lower=np.where(senses <= 0, form.rhs, -np.inf),
        upper=np.where(senses >= 0, form.rhs, np.inf),
    )
    return program, form.columns


def values_of(variable: pyo.Var) -> Floats:
    """A solved variable as a flat array. One that no row uses is at zero."""
    return np.array([member.value or 0.0 for member in variable.values()], dtype=float)
