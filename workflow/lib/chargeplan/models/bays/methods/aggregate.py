"""The appendix's MILP: wear is charged on the bays' total rate, in 20 chords (Eqs. 35 and 36).

HiGHS finds no plan for it at fifty bays in minutes. But wear on the total is only a price of
the line that rises in tiers, so the default method solves this programme too.
"""

from dataclasses import replace

import numpy as np

from chargeplan.models.bays.methods.benders import benders
from chargeplan.models.bays.methods.columns import generate_columns
from chargeplan.models.bays.methods.rates import best_rates
from chargeplan.models.bays.methods.search import BaysSearch
from chargeplan.solver.limits import relative_gap

CHORDS = 20


def solve_aggregate(search: BaysSearch) -> None:
    """The gap asked for applies to the approximate objective. The cost is the true one."""
    arrays = search.arrays
    width, wear = arrays.max_rate.sum() / CHORDS, arrays.wear / arrays.bays
    starts = width * np.arange(CHORDS)
    pooled = replace(arrays, wear=0.0, tier_start=starts, tier_cost=wear * (2 * starts + width))
    milp = BaysSearch(pooled, search.limits, bound=arrays.cost_floor)
    benders(milp, generate_columns(milp))
    # By Eq. 34 true wear is no less, but for the height of a chord above its parabola.
    search.prove(milp.bound - arrays.steps * wear * (width / 2) ** 2)
    if milp.plan:
        search.offer(milp.plan)
        polished = best_rates(arrays, milp.plan.unload).plan or milp.plan
        search.figures = {
            "milp_objective_usd": milp.cost,
            "milp_gap": relative_gap(milp.cost, min(milp.bound, milp.cost)),
            "cost_with_best_rates_usd": arrays.cost(polished.rate),
        }
        search.notes.append(
            "The aggregate method ignores how power is split between bays. Its own gap is "
            "milp_gap; the objective and gap are those of the true cost."
        )
