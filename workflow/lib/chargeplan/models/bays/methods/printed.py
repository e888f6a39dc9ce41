"""Generalised Benders decomposition as the paper prints it, with a master on unloadings alone.

Its cuts are valid but nearly empty, so the master all but enumerates the plans.
"""

import numpy as np

from chargeplan.errors import InputError
from chargeplan.models.bays.arrays import Arrays
from chargeplan.models.bays.methods.benders import benders
from chargeplan.models.bays.methods.cycles import WaterFilling
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.solver.highs import Highs
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Flags, Floats

_MOST_BINARIES = 72
_MOST_ITERATIONS = 200
_VIOLATION_TOLERANCE = 1e-8


def printed_benders(search: BaysSearch) -> None:
    """If the printed cuts do not close the gap in good time, cuts on cycles finish the job."""
    if (size := search.arrays.bays * search.arrays.steps) > _MOST_BINARIES:
        raise InputError(
            f"The method benders_printed takes at most {_MOST_BINARIES} bays × steps, and the "
            f"problem has {size:,}. Use the method benders."
        )
    _iterate(search)
    search.figures["printed_iterations"] = len(search.iterations)
    if not search.is_over:
        search.notes.append(
            f"The printed cuts had not converged after {len(search.iterations)} iterations, so "
            "cuts on cycle variables took over."
        )
        benders(search)


def _iterate(search: BaysSearch) -> None:
    """Steps 1 to 5 of section III-B."""
    arrays, limits = search.arrays, search.limits
    unit = arrays.cost_unit
    master = LinearProgram()
    cost = master.add_columns("cost", 1, lower=arrays.cost_floor / unit, cost=1)
    after_start = np.arange(arrays.steps + 1) > 0
    chosen = master.add_columns("unload", arrays.start_soc.shape, upper=after_start, integer=True)
    for deadline in arrays.deadlines:
        master.add_rows("stock", 1, (1, chosen[:, : deadline + 1]), lower=arrays.needed[deadline])
    tried: set[bytes] = set()
    while not search.is_over and len(tried) < _MOST_ITERATIONS:
        run = Highs(master, mip_feasibility_tolerance=1e-9).run(limits.with_gap(0))
        search.prove(run.bound * unit)
        if not run.has_solution or (unload := run.values[chosen] > 0.5).tobytes() in tried:
            return
        tried.add(unload.tobytes())
        value, slope = _violation(arrays, unload)
        rates = search.try_unloading(unload) if value <= _VIOLATION_TOLERANCE else None
        plan = rates.plan if rates else None
        search.record(plan)
        terms = []
        if rates and plan:
            value = arrays.cost(plan.rate) / unit
            slope = cost_slope(arrays, unload, rates.line_price) / unit
            terms.append((-1, cost))
        # Eq. 19 with the cost, and Eq. 20 without
        master.add_rows("cut", 1, (slope, chosen), *terms, upper=slope[unload].sum() - value)


def cost_slope(arrays: Arrays, unload: Flags, line_price: Floats) -> Floats:
    """Φ of Eq. 25, from each cycle's multiplier β. The paper's rule covers only β ≥ 0."""
    filling = WaterFilling(arrays, np.arange(arrays.bays), arrays.price + line_price)
    beta = filling.marginal_costs(unload) / arrays.efficiency[:, None]
    after, before = np.pad(beta, ((0, 0), (0, 1))), np.pad(beta, ((0, 0), (1, 0)))
    if_unloaded = np.maximum(after, 0) + arrays.full_soc * np.maximum(before, 0)
    return np.where(unload, if_unloaded, np.minimum(before, 0)) - arrays.start_soc * after


def _violation(arrays: Arrays, unload: Flags) -> tuple[float, Floats]:
    """Eq. 23: the least violation of Eqs. 14 and 15, and its slope in the unloadings (Eq. 28)."""
    by_step, program = (arrays.bays, arrays.steps), LinearProgram()
    fixed = program.add_columns("unload", unload.shape, lower=unload, upper=unload)
    rate = program.add_columns("rate", by_step, upper=arrays.max_rate[:, None])
    kept = program.add_columns("kept", by_step)
    soc = program.add_columns("soc", unload.shape)
    initial = arrays.start_soc[:, 0]
    program.add_rows("initial_soc", arrays.bays, (1, soc[:, 0]), lower=initial, upper=initial)
    program.add_rows(
        "charging",
        by_step,
        (-1, soc[:, 1:]),
        (1, kept),
        (arrays.efficiency[:, None], rate),
        (arrays.start_soc[:, :-1], fixed[:, :-1]),
        lower=0,
        upper=0,
    )
    program.add_rows("line", arrays.steps, (1, rate), upper=arrays.headroom)
    for name, terms, limit in (
        ("keeps_no_more", [(1.0, kept), (-1, soc[:, :-1])], 0),
        ("keeps_all_if_left_in", [(1, soc[:, :-1]), (-1, fixed[:, :-1]), (-1, kept)], 0),
        ("keeps_none_if_unloaded", [(1, kept), (1, fixed[:, :-1])], 1),
        ("unloads_only_when_full", [(arrays.full_soc, fixed[:, 1:]), (-1, soc[:, 1:])], 0),
        ("never_overfull", [(1, soc[:, 1:])], 1),
    ):
        slack = program.add_columns(name, by_step, cost=1)
        program.add_rows(name, by_step, *terms, (-1, slack), upper=limit)
    run = Highs(program, primal_feasibility_tolerance=1e-9).run(Limits())
    return run.objective, run.reduced_costs[fixed]
