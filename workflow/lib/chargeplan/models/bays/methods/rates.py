"""The best rates for given unloadings: the paper's subproblem (22) and its feasibility test."""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.bays.arrays import ROUNDING, Arrays, BaySchedule
from chargeplan.models.bays.methods.cycles import WaterFilling, cycle_of_each_step
from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.solver.quadratic import QuadraticProgram, solve_by_interior_point
from chargeplan.vectors import Flags, Floats

_MOST_PRICE_UPDATES = 300
_OVERLOAD_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Rates:
    plan: BaySchedule | None
    """None if the line cannot carry these unloadings."""
    line_price: Floats
    """The multipliers of Eq. 8. With no plan, weights on the steps that prove the overload."""


def best_rates(arrays: Arrays, unload: Flags) -> Rates:
    """Every cycle of `unload` must be long enough to fill its battery."""
    program = _charging_program(arrays, unload)
    rate, overload = program.columns["rate"], program.columns["overload"]
    line, unit = program.rows["line"], arrays.cost_unit
    highs = Highs(program, primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
    highs.set_costs(rate, 0)
    highs.set_bounds(overload, 0, np.inf)
    run = highs.run(Limits())
    if run.objective > _OVERLOAD_TOLERANCE:
        return Rates(None, np.maximum(-run.row_duals[line], 0))
    if arrays.wear and (settled := _update_prices(arrays, unload)):
        return settled

    # The linear programme at the optimum's marginal costs has the optimum's multipliers.
    curved = _interior_point(arrays, program) if arrays.wear else None
    marginal = arrays.price + 2 * arrays.wear * (0 if curved is None else curved)
    highs.set_bounds(overload, run.values[overload], run.values[overload])
    highs.set_costs(rate, marginal / unit)
    highs.set_costs(program.columns["tiers"], arrays.tier_cost[:, None] / unit)
    if (cheapest := highs.run(Limits())).ending is Ending.OPTIMAL:
        run = cheapest
    best = run.values[rate].clip(0, arrays.max_rate[:, None]) if curved is None else curved
    return Rates(BaySchedule(unload, best), np.maximum(-run.row_duals[line] * unit, 0))


def _charging_program(arrays: Arrays, unload: Flags) -> LinearProgram:
    """Give every cycle its energy. Overloads of the line are there, but held at zero."""
    first, last = cycle_of_each_step(unload)
    opens = first == np.arange(arrays.steps)
    cycle = opens.cumsum().reshape(opens.shape) - 1
    top, program = arrays.max_rate[:, None], LinearProgram()
    rate = program.add_columns("rate", opens.shape, upper=top, cost=arrays.price)
    overload = program.add_columns("overload", arrays.steps, upper=0, cost=1)
    width = arrays.in_tiers(arrays.headroom)
    tiers = program.add_columns("tiers", width.shape, upper=width)
    program.add_rows("line", arrays.steps, (1, rate), (-1, tiers), (-1, overload), upper=0)
    least = np.minimum(arrays.energy_to_full[:, :-1], top * (last - first))
    least, most = least * (last <= arrays.steps), arrays.energy_to_brim[:, :-1]
    program.add_rows(
        "energy", int(opens.sum()), (1, rate, cycle), lower=least[opens], upper=most[opens]
    )
    return program


def _update_prices(arrays: Arrays, unload: Flags) -> Rates | None:
    """Eq. 31, with momentum: every bay answers the line's price alone, cycle by cycle.

    It settles in few rounds unless wear is slight beside the prices; then there is no answer.
    """
    bays, step_size = np.arange(arrays.bays), 2 * arrays.wear / arrays.bays
    price = previous = np.zeros(arrays.steps)
    momentum = 0
    for _ in range(_MOST_PRICE_UPDATES):
        rate = WaterFilling(arrays, bays, arrays.price + price).rates(unload)
        excess = rate.sum(axis=0) - arrays.headroom
        if np.where(price > 0, np.abs(excess), excess).max() <= ROUNDING * arrays.headroom.max():
            return Rates(BaySchedule(unload, rate), price)
        ahead = np.maximum(price + step_size * excess, 0)
        momentum = momentum + 1 if excess @ (ahead - previous) > 0 else 0
        price = np.maximum(ahead + momentum / (momentum + 3) * (ahead - previous), 0)
        previous = ahead
    return None


def _interior_point(arrays: Arrays, program: LinearProgram) -> Floats | None:
    """The rates of the whole quadratic programme, unless its solver leaves a row unmet."""
    rate, curvature = program.columns["rate"], np.zeros(program.column_count)
    curvature[rate] = arrays.wear
    values = solve_by_interior_point(QuadraticProgram(program, curvature), Limits(1e-8)).values
    lower, upper = program.row_arrays()
    rows = program.matrix() @ values
    return values[rate] if np.abs(rows - rows.clip(lower, upper)).max() < 10 * ROUNDING else None
