"""One Newton step on the prices: a small dense quadratic programme, by interior point.

    maximise over prices y ≥ 0:   Σ_bays min_days (cost + use · y) − limit · y − ½ Δy · H Δy

Each bay's minimum is eliminated, which leaves a system with one row per price. A general solver
does not see that. No bound rests on the answer, since any prices give a true one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from chargeplan.vectors import Floats, Indices

_MOST_ITERATIONS = 40
_FIRST_MARGIN = 0.1
_SHARE_OF_STEP = 0.99
_RESIDUAL = 1e-6


@dataclass(frozen=True)
class _Point:
    """An iterate, or a direction. At the optimum, prices · spare and weight · excess are zero."""

    prices: Floats
    spare: Floats
    """What is left of each limit."""
    weight: Floats
    excess: Floats
    """Of each day's value over its bay's least."""

    @property
    def duality_gap(self) -> float:
        return float(self.prices @ self.spare + self.weight @ self.excess)

    def moved(self, way: "_Point", share: float) -> "_Point":
        """Along a direction, by this share of the longest step that keeps every part positive."""
        fastest_fall = max(
            (-way.prices / self.prices).max(),
            (-way.spare / self.spare).max(),
            (-way.weight / self.weight).max(),
            (-way.excess / self.excess).max(),
        )
        length = share / max(1.0, fastest_fall)
        return _Point(
            self.prices + length * way.prices,
            self.spare + length * way.spare,
            self.weight + length * way.weight,
            self.excess + length * way.excess,
        )


class DualModel:
    """The bound near the prices `centre`, as far as the known days tell. Days are by rising bay."""

    def __init__(
        self, bay: Indices, cost: Floats, use: Floats, limit: Floats, centre: Floats, bend: Floats
    ) -> None:
        self._bay, self._cost, self._use = bay, cost, use
        self._limit, self._centre, self._bend = limit, centre, bend
        self._firsts = np.flatnonzero(np.diff(bay, prepend=-1))

    def value(self, prices: Floats) -> float:
        least = np.minimum.reduceat(self._cost + self._use @ prices, self._firsts)
        step = prices - self._centre
        return float(least.sum() - self._limit @ prices - step @ self._bend @ step / 2)

    def maximise(self, tolerance: float) -> tuple[Floats, Floats]:
        """The best prices, and the days' weights, which are the programme's multipliers."""
        prices = self._centre + _FIRST_MARGIN
        values = self._cost + self._use @ prices
        excess = values - np.minimum.reduceat(values, self._firsts)[self._bay] + _FIRST_MARGIN
        even = 1 / np.bincount(self._bay)[self._bay]
        point = _Point(prices, np.ones(len(prices)), even, excess)
        for _ in range(_MOST_ITERATIONS):
            slope = point.weight @ self._use - self._limit
            residual = slope - self._bend @ (point.prices - self._centre) + point.spare
            if point.duality_gap < tolerance and np.abs(residual).max() < _RESIDUAL:
                break
            try:
                point = self._improved(point, residual)
            except LinAlgError:
                break  # so near the optimum that rounding has made the system singular
        return point.prices, point.weight

    def _improved(self, point: _Point, residual: Floats) -> _Point:
        """Mehrotra's predictor and corrector."""
        bay, firsts = self._bay, self._firsts
        pull = point.weight / point.excess
        bay_pull = np.add.reduceat(pull, firsts)
        mean_use = np.add.reduceat(pull[:, None] * self._use, firsts) / bay_pull[:, None]
        deviation = self._use - mean_use[bay]
        scaled = deviation * np.sqrt(pull)[:, None]
        system = scaled.T @ scaled + self._bend + np.diag(point.spare / point.prices)
        factor = cho_factor(system, check_finite=False)

        def direction(day_aim: Floats, price_aim: Floats) -> _Point:
            """Towards these values of weight × excess and of price × spare."""
            by_day = day_aim / point.excess - point.weight
            by_price = price_aim / point.prices - point.spare
            prices = cho_solve(factor, residual + by_day @ deviation + by_price, check_finite=False)
            excess = deviation @ prices + (np.add.reduceat(by_day, firsts) / bay_pull)[bay]
            spare = by_price - point.spare / point.prices * prices
            return _Point(prices, spare, by_day - pull * excess, excess)

        guess = direction(np.zeros(len(bay)), np.zeros(len(residual)))
        shrinkage = point.moved(guess, 1).duality_gap / point.duality_gap
        aim = shrinkage**3 * point.duality_gap / (len(bay) + len(residual))
        way = direction(aim - guess.weight * guess.excess, aim - guess.prices * guess.spare)
        return point.moved(way, _SHARE_OF_STEP)
