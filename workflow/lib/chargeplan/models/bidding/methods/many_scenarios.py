"""A bound and a plan in time that grows about in proportion to the scenarios.

The interior-point method solves the relaxation, and then the model with its modes chosen. It
cannot restart warm, so the modes in doubt are rounded on a sample of the scenarios.
"""

import numpy as np

from chargeplan.models.bidding.arrays import Arrays
from chargeplan.models.bidding.methods.hull import Hull
from chargeplan.models.bidding.methods.modes import WHOLE, fix, fractional
from chargeplan.solver.chains import Chains
from chargeplan.solver.highs import Highs
from chargeplan.solver.interior import InteriorPoint
from chargeplan.solver.limits import Limits, relative_gap
from chargeplan.vectors import Floats

_SAMPLE = 10
_LEAST_CELLS, _MOST_STEPS_PER_SCENARIO = 1500, 10
_BOUND_GAP, _PLAN_GAP = 1e-6, 1e-9
_IN_DOUBT = 0.02


def has_many_scenarios(hull: Hull) -> bool:
    """Whether this is faster than the simplex method. Bands of wear do not form a chain."""
    arrays = hull.arrays
    return (
        arrays.scenarios > _SAMPLE
        and arrays.demand_kw.size >= _LEAST_CELLS
        and 2 < arrays.steps <= _MOST_STEPS_PER_SCENARIO * arrays.scenarios
        and arrays.most_discharge_kw > 0
        and not hull.edges.size
    )


class ScenarioChains:
    """The hull, with the energy stored in each scenario as a chain."""

    def __init__(self, hull: Hull, limits: Limits) -> None:
        self._hull, self._limits, columns = hull, limits, hull.program.columns
        chains = Chains(
            states=columns["stored"][:, 1:-1].T,
            by_step=np.column_stack([columns[n] for n in ("mode", "sell", "supply", "charge")]),
            slacks=np.r_[columns["short"].ravel(), columns["risk_excess"]],
        )
        probability = np.ones(hull.program.column_count)
        for name in ("stored", "serve", "short"):
            probability[columns[name]] = hull.arrays.probability[:, None]
        self._method = InteriorPoint(hull.program, chains, columns["serve"].ravel(), probability)
        self._cost = hull.program.column_arrays()[0]

    def relax(self) -> tuple[float, Floats] | None:
        """The bound, and modes that are fractional only where they are in doubt."""
        found = self._method.solve(self._cost, self._limits.with_gap(_BOUND_GAP))
        if found.values is None:
            return None
        if relative_gap(self._cost_of(found.values), found.bound) > 10 * _BOUND_GAP:
            return None
        modes = found.values[self._hull.modes]
        is_settled = np.abs(modes - modes.round()) < _IN_DOUBT
        return found.bound * self._hull.unit_cost, np.where(is_settled, modes.round(), modes)

    def plan(self, modes: Floats) -> tuple[Floats, float] | None:
        """The best point with these modes, and its cost. A fine holds them, as bounds that meet
        would leave the method no interior."""
        hull, fined = self._hull, self._cost.copy()
        fined[hull.modes] += hull.most_mode_worth * (1 - 2 * modes)
        values = self._method.solve(fined, self._limits.with_gap(_PLAN_GAP)).values
        if values is None or np.abs(values[hull.modes] - modes).max() > WHOLE / 10:
            return None
        values[values < WHOLE], values[hull.modes] = 0.0, modes
        return values, self._cost_of(values) * hull.unit_cost

    def _cost_of(self, values: Floats) -> float:
        return float(self._cost @ values + self._hull.program.offset)


def round_on_sample(arrays: Arrays, modes: Floats, limits: Limits) -> Floats:
    """Take the mode that is most in doubt, try it both ways and keep the better, and repeat."""
    hull = Hull(arrays.with_demand(*_sample(arrays)))
    highs, settled = Highs(hull.program), np.delete(np.arange(arrays.steps), fractional(modes))
    fix(highs, hull.modes[settled], modes[settled])
    run = highs.run(limits)
    while run.has_solution and fractional(modes := run.values[hull.modes]).size:
        step = np.abs(modes - 0.5).argmin()
        nearer = modes[step].round()
        fix(highs, hull.modes[step], 1 - nearer)
        other = highs.run(limits)
        fix(highs, hull.modes[step], nearer)
        if other.objective < (run := highs.run(limits)).objective:
            fix(highs, hull.modes[step], 1 - nearer)
            run = other
    return modes.round()


def _sample(arrays: Arrays) -> tuple[Floats, Floats]:
    """The likeliest scenarios, moved to have the mean of all, and their probabilities."""
    chosen = np.argsort(-arrays.probability, kind="stable")[:_SAMPLE]
    demand_kw, probability = arrays.demand_kw[chosen], arrays.probability[chosen]
    probability = probability / probability.sum()
    shift_kw = arrays.probability @ arrays.demand_kw - probability @ demand_kw
    return np.maximum(demand_kw + shift_kw, 0.0), probability
