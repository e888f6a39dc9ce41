"""The day-ahead problem as a small sparse programme.

It differs from the formulation in three ways. The energy charged so far is a column, so Eq. 2
is a bound. The trade costs sell · a + (buy − sell) · max(a, 0), which needs one row. Spilling
has a column only where it can be of use.
"""

import numpy as np

from chargeplan.models.dispatch.arrays import Arrays
from chargeplan.models.dispatch.methods.day_ahead import Form
from chargeplan.solver.program import LinearProgram
from chargeplan.solver.quadratic import QuadraticProgram
from chargeplan.vectors import Indices


def compact_form(arrays: Arrays) -> Form:
    """Power is counted in units of the mean charging rate, so that any station scales well."""
    unit_kw = arrays.total_kwh / (arrays.steps * arrays.hours) or 1.0
    unit_kwh = unit_kw * arrays.hours
    shape = arrays.renewable_kw.shape
    weight = arrays.probabilities[:, None] * unit_kwh
    output, fastest = arrays.renewable_kw / unit_kw, arrays.fastest_kw / unit_kw
    limit = arrays.grid_limit_kw / unit_kw
    most_drawn = np.minimum(limit, fastest.max(axis=0))
    markup = (arrays.day_ahead_price - arrays.sell_price) * unit_kwh

    program = LinearProgram()
    purchase = program.add_columns("purchase", arrays.steps, upper=most_drawn, cost=markup)
    charge = program.add_columns(
        "charge",
        shape,
        lower=np.minimum(arrays.slowest_kw / unit_kw, fastest),
        upper=fastest,
        cost=weight * arrays.sell_price,
    )
    bought = program.add_columns(
        "bought", shape, upper=most_drawn, cost=weight * (arrays.buy_price - arrays.sell_price)
    )
    # A purchase beyond what any scenario draws is all sold back, at a known margin.
    resale = np.minimum(markup, 0) @ (limit - most_drawn)
    program.offset = float(resale - (weight * arrays.sell_price * output).sum())
    _add_deadlines(program, arrays.due_kwh / unit_kwh, charge)

    spills = arrays.may_spill & ((arrays.sell_price < 0) | (output > limit))
    spill = program.add_columns(
        "spill", int(spills.sum()), upper=output[spills], cost=(weight * arrays.sell_price)[spills]
    )
    program.add_rows(
        "grid_flow",
        len(spill),
        (1, charge[spills]),
        (1, spill),
        lower=np.maximum(output - limit, 0)[spills],
        upper=(output + most_drawn)[spills],
    )
    program.add_rows(
        "real_time_purchase",
        shape,
        (1, charge),
        (1, spill, np.flatnonzero(spills)),
        (-1, purchase),
        (-1, bought),
        upper=output,
    )
    curvature = np.zeros(program.column_count)
    curvature[charge] = weight * arrays.wear_per_kw2_hour * unit_kw
    return Form(QuadraticProgram(program, curvature), purchase, charge, unit_kw)


def _add_deadlines(program: LinearProgram, due: np.ndarray, charge: Indices) -> None:
    charged = program.add_columns("charged", charge.shape, lower=due, upper=due[-1])
    later_steps = np.arange(charge.size).reshape(charge.shape)[:, 1:]
    program.add_rows(
        "charged_so_far",
        charge.shape,
        (1, charged),
        (-1, charged[:, :-1], later_steps),
        (-1, charge),
        lower=0,
        upper=0,
    )
