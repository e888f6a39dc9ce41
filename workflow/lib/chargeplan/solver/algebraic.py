"""Solve a Pyomo model with linear constraints, and a linear or convex quadratic cost."""

from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from chargeplan.errors import InfeasibleError, InputError
from chargeplan.solver.highs import Highs, Run
from chargeplan.solver.limits import Limits
from chargeplan.solver.outer_approximation import minimise
from chargeplan.solver.program import LinearProgram
from chargeplan.solver.search import Search
from chargeplan.vectors import Floats

Relation = RelationalExpression
"""What the rule of a constraint returns."""
_OWN_SOLVER = 'Solve it with another solver, and then call solve(model, method="loaded").'


@dataclass(frozen=True)
class Compiled:
    """A model as the minimisation of a programme's objective plus `curvature · x²`."""

    program: LinearProgram
    curvature: Floats
    variables: list[pyo.Var]
    """The variable of each of the first columns."""

    def load(self, values: Floats) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=False):
            variable.set_value(value, skip_validation=True)


def solve_model(model: pyo.ConcreteModel, limits: Limits, **options: object) -> Run:
    """Solve a linear model on HiGHS, and load any solution into its variables.

    The objective and bound are in the model's own sense. Pyomo's matrix compiler is several
    times faster than its solver interfaces, and leaves options and statuses to `Highs`.
    """
    compiled = _compile_linear(model)
    run = Highs(compiled.program, **options).run(limits)
    if run.has_solution:
        compiled.load(run.values)
    if objective_of(model).sense == pyo.maximize:
        return replace(run, objective=-run.objective, bound=-run.bound)
    return run


def solve_convex(model: pyo.ConcreteModel, limits: Limits) -> Search[Floats]:
    """Like `solve_model`, for a cost that may have squares. A profit counts as a negative cost."""
    compiled = compile_model(model)
    search = minimise(compiled.program, compiled.curvature, limits)
    if search.plan is not None:
        compiled.load(search.plan)
    return search


def objective_of(model: pyo.ConcreteModel) -> pyo.Objective:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) != 1:
        raise InputError(
            f"The model has {len(active)} active objectives. Leave one, and deactivate the rest."
        )
    return active[0]


def compile_model(model: pyo.ConcreteModel) -> Compiled:
    """Pyomo's compiler is linear, so the squares go round it."""
    objective = objective_of(model)
    stated = objective.expr
    terms = generate_standard_repn(stated, quadratic=True)
    if terms.nonlinear_expr is not None:
        raise InputError(f"The objective is neither linear nor quadratic. {_OWN_SOLVER}")
    linear = zip(terms.linear_coefs, terms.linear_vars, strict=True)
    objective.expr = terms.constant + pyo.quicksum(weight * variable for weight, variable in linear)
    try:
        compiled = _compile_linear(model)
    finally:
        objective.expr = stated
    program, variables = compiled.program, compiled.variables
    column = {id(variable): number for number, variable in enumerate(variables)}
    for variable in (member for pair in terms.quadratic_vars for member in pair):
        if id(variable) not in column:
            column[id(variable)] = len(variables)
            variables.append(variable)
            _add_variables(program, [variable], cost=np.zeros(1))
    pairs = np.array([[column[id(v)] for v in pair] for pair in terms.quadratic_vars], dtype=int)
    weights = int(objective.sense) * np.array(terms.quadratic_coefs, dtype=float)
    products = sparse.csr_array((weights, tuple(pairs.reshape(-1, 2).T)), (len(variables),) * 2)
    return Compiled(program, _as_squares(program, (products + products.T) / 2), variables)


def _as_squares(program: LinearProgram, hessian: sparse.csr_array) -> Floats:
    """Each column's curvature. Products of variables become squares of further columns."""
    curvature = hessian.diagonal()
    _, group_of = connected_components(hessian, directed=False)
    for group in np.flatnonzero(np.bincount(group_of) > 1):
        members = np.flatnonzero(group_of == group)
        sizes, directions = np.linalg.eigh(hessian[members][:, members].toarray())
        kept = np.abs(sizes) > 1e-12 * np.abs(sizes).max()
        along = program.add_columns("along", int(kept.sum()), lower=-np.inf)
        terms = (directions[:, kept], members[:, None]), (-1, along)
        program.add_rows("along", len(along), *terms, lower=0, upper=0)
        curvature[members] = 0
        curvature = np.r_[curvature, sizes[kept]]
    if (curvature < 0).any():
        raise InputError(f"The cost is not convex. {_OWN_SOLVER}")
    return curvature


def _compile_linear(model: pyo.ConcreteModel) -> Compiled:
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
    except InfeasibleConstraintException as error:
        raise InfeasibleError(f"The model has no solution: {error}. Relax it.") from None
    except ValueError as error:
        raise InputError(f"{str(error).rstrip('.')}. {_OWN_SOLVER}") from None
    program = LinearProgram()
    program.offset = float(form.c_offset[0])
    _add_variables(program, form.columns, cost=form.c.toarray()[0])
    senses = np.array([row.bound_type for row in form.rows])
    matrix = form.A.tocoo()
    program.add_rows(
        "all",
        len(senses),
        (matrix.data, matrix.col, matrix.row),
        lower=np.where(senses <= 0, form.rhs, -np.inf),
        upper=np.where(senses >= 0, form.rhs, np.inf),
    )
    return Compiled(program, np.zeros(program.column_count), list(form.columns))


def _add_variables(program: LinearProgram, variables: list[pyo.Var], cost: Floats) -> None:
    bounds = np.array([variable.bounds for variable in variables], dtype=float)
    program.add_columns(
        "variables",
        len(variables),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        cost=cost,
        integer=[variable.is_integer() for variable in variables],
    )


def values_of(variable: pyo.Var) -> Floats:
    """A solved variable as a flat array. One that no row uses is at zero."""
    return np.array([member.value or 0.0 for member in variable.values()], dtype=float)
