"""Mehrotra's interior-point method, for a linear programme whose scenarios are chains.

General solvers take time that grows with the square of the scenarios. This grows about in
proportion. Its answer is accurate, but is no vertex: it lies midway between tied optima.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from chargeplan.solver.chains import Chains, NewtonSystem
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats, Indices

_MOST_STEPS = 150
_PRIMAL_TOLERANCE, _DUAL_TOLERANCE = 1e-8, 1e-7
_FINEST_GAP = 1e-10
_TO_BOUNDARY = 0.995
_REGULARISATION = 1e-9
"""Caps each row's weight, which keeps the last steps accurate. It moves no optimum."""
_CORRECTORS, _LONG_STEP, _HOPED_GAIN, _LEAST_GAIN = 2, 0.8, 0.3, 0.02
_CENTRED_WITHIN = 10
_LEAST_PROBABILITY = 1e-4


@dataclass(frozen=True)
class Approach:
    values: Floats | None
    """The last feasible point, by the programme's own columns."""
    bound: float
    """The best that any feasible multipliers gave."""


@dataclass(frozen=True)
class _Point:
    """Also serves as a direction."""

    free: Floats
    slack: Floats
    dual: Floats

    def reach(self, direction: "_Point") -> tuple[float, float]:
        """How much of the primal and of the dual direction stays inside."""
        return (
            1 / max(1, -(direction.slack / self.slack).min() / _TO_BOUNDARY),
            1 / max(1, -(direction.dual / self.dual).min() / _TO_BOUNDARY),
        )

    def moved(self, direction: "_Point", primal: float, dual: float) -> "_Point":
        return _Point(
            self.free + primal * direction.free,
            self.slack + primal * direction.slack,
            self.dual + dual * direction.dual,
        )


class InteriorPoint:
    """Holds the programme as G z ≥ h, in the columns z that are neither fixed nor defined."""

    def __init__(
        self, program: LinearProgram, chains: Chains, defined: Indices, probability: Floats
    ) -> None:
        """`defined` names, for each equation in turn, a column that has the coefficient 1 in it.

        `probability` is by column: that of its scenario, or 1 for one that is shared.
        """
        _, lower, upper, _ = program.column_arrays()
        matrix, (least, most) = program.matrix().tocsr(), program.row_arrays()
        is_equation, is_free = least == most, lower < upper
        is_free[defined] = False
        lower[chains.states], upper[chains.states] = -np.inf, np.inf
        identity, equations = sparse.eye_array(len(lower), format="csr"), matrix[is_equation]
        self._offset, self._origin = program.offset, np.where(lower == upper, lower, 0.0)
        self._origin[defined] = least[is_equation] - equations @ self._origin
        self._basis = (identity - identity[:, defined] @ equations)[:, is_free].tocsr()

        sided = sparse.vstack([matrix[~is_equation], identity], format="csr")
        floor = np.r_[least[~is_equation], lower, -most[~is_equation], -upper]
        signed = sparse.vstack([sided, -sided], format="csr")[np.isfinite(floor)]
        rows, floor = signed @ self._basis, floor[np.isfinite(floor)] - signed @ self._origin
        rows.eliminate_zeros()
        varies = np.diff(rows.indptr) > 0
        self._rows, self._floor = rows[varies], floor[varies]
        self._columns = self._rows.T.tocsr()
        self._system = NewtonSystem(self._rows, chains.renumbered(np.cumsum(is_free) - 1))

        # A scenario's rows are many and matter little each. A lower barrier saves half the steps.
        importance, pattern = np.sqrt(probability.clip(_LEAST_PROBABILITY)), signed[varies]
        self._importance = np.minimum.reduceat(importance[pattern.indices], pattern.indptr[:-1])

    def solve(self, cost: Floats, limits: Limits) -> Approach:
        """Go on until the gap is reached, time is up, or rounding allows no further step."""
        offset, cost = self._offset + cost @ self._origin, self._basis.T @ cost
        best, bound = None, -math.inf
        # One thread keeps results the same on any machine.
        with threadpool_limits(1):
            point = self._start(cost)
            for _ in range(_MOST_STEPS):
                if not point or limits.expired:
                    break
                if (self._rows @ point.free - self._floor).min() >= -_PRIMAL_TOLERANCE:
                    best = point.free
                unpriced = cost - self._columns @ point.dual
                if np.abs(unpriced).max() <= _DUAL_TOLERANCE * (1 + np.abs(cost).max()):
                    proved = self._floor @ point.dual - np.abs(unpriced) @ np.abs(point.free)
                    bound = max(bound, offset + proved)
                objective = offset + cost @ point.free
                is_spent = point.slack @ point.dual <= _FINEST_GAP * (1 + abs(objective))
                if best is point.free and (is_spent or limits.reached(objective, bound)):
                    break
                point = self._step(point, cost)
        return Approach(None if best is None else self._origin + self._basis @ best, bound)

    def _start(self, cost: Floats) -> _Point | None:
        """The least-squares point, pushed well inside."""
        importance = self._importance
        if not (solve := self._system.factorised(importance)):
            return None
        free = solve(self._columns @ (importance * self._floor))
        slack, dual = (
            part + max(-1.5 * part.min(), 1e-3)
            for part in (self._rows @ free - self._floor, self._rows @ solve(cost))
        )
        push = (importance * slack) @ dual / 2
        return _Point(
            free,
            slack + push / (importance @ dual),
            importance * (dual + push / (importance @ slack)),
        )

    def _step(self, point: _Point, cost: Floats) -> _Point | None:
        if not (towards := self._directions(point, cost)):
            return None
        guess = towards(np.zeros(1))
        guessed, total = point.moved(guess, *point.reach(guess)), point.slack @ point.dual
        shrinks_to = (guessed.slack @ guessed.dual / total) ** 3
        centre = shrinks_to * total / self._importance.sum() * self._importance
        aim = centre - guess.slack * guess.dual
        direction = towards(aim)
        reach = point.reach(direction)
        # Gondzio's correctors steer the few products that cut the step short.
        for _ in range(_CORRECTORS):
            if min(reach) > _LONG_STEP:
                break
            hoped = point.moved(direction, *(min(1, each + _HOPED_GAIN) for each in reach))
            products, most = hoped.slack * hoped.dual, _CENTRED_WITHIN * centre
            aim = aim + np.maximum(products.clip(centre / _CENTRED_WITHIN, most) - products, -most)
            corrected = towards(aim)
            if sum(further := point.reach(corrected)) < sum(reach) + _LEAST_GAIN:
                break
            direction, reach = corrected, further
        return point.moved(direction, *reach)

    def _directions(self, point: _Point, cost: Floats) -> Callable[[Floats], _Point] | None:
        """Newton's direction from this point, for any aim of the products of slack and dual."""
        ratio = point.slack / point.dual
        weights = 1 / (ratio + _REGULARISATION)
        if not (solve := self._system.factorised(weights)):
            return None
        missing = self._floor - self._rows @ point.free

        def towards(products: Floats) -> _Point:
            wanted_slack = products / point.dual
            pull = weights * (missing + wanted_slack)
            free = solve(self._columns @ (point.dual + pull) - cost)
            dual = pull - weights * (self._rows @ free)
            return _Point(free, wanted_slack - point.slack - ratio * dual, dual)

        return towards
