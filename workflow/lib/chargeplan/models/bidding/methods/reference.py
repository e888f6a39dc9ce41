"""Solve the Pyomo model as it stands."""

import numpy as np

from chargeplan.models.bidding.arrays import Arrays, Bids
from chargeplan.models.bidding.formulation import plan_of, whole_model
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.solver.algebraic import solve_model
from chargeplan.solver.limits import Limits


def solve_literal(problem: BiddingProblem, limits: Limits) -> tuple[Bids | None, float]:
    """The best plan that HiGHS finds for the model as written, if any, and its bound."""
    model = whole_model(problem)
    # The solver's tolerances are absolute, and would swallow very low prices.
    unit = Arrays(problem).typical_price
    model.cost.expr /= unit
    run = solve_model(model, limits)
    if not run.has_solution:
        return None, -np.inf
    return plan_of(model), run.bound * unit
