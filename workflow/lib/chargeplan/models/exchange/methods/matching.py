"""Match sources to exits. A customer who is matched to their own battery is refused."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from chargeplan.models.exchange.arrays import Arrays, Stays
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Flags, Floats, Indices


def best_matching(
    arrays: Arrays, score: Floats, promised: Flags | bool = False
) -> tuple[Stays, float]:
    """The stays with the greatest total score, which is given by source and exit.

    Raises `ValueError` if no matching serves all the `promised` customers.
    """
    square = _square(arrays, score, np.where(promised, -np.inf, 0.0))
    sources, columns = linear_sum_assignment(square, maximize=True)
    return _stays(arrays, columns), float(square[sources, columns].sum())


def matching_of(arrays: Arrays, score: Floats, chosen: np.ndarray) -> Stays:
    """The best stays that serve as many of the chosen customers as can be, and nobody else."""
    finite = np.abs(score[np.isfinite(score)])
    score = np.where(np.r_[chosen, True], score, -np.inf)
    square = _square(arrays, score, -(1 + 2 * len(score) * finite.max()) * chosen)
    return _stays(arrays, linear_sum_assignment(square, maximize=True)[1])


def regrets(
    arrays: Arrays, score: Floats, limits: Limits, promised: Flags | bool = False
) -> Floats:
    """By source and exit: what the best matching loses by having to hold that stay."""
    square = _square(arrays, score, np.where(promised, -np.inf, 0.0))
    sources, columns = linear_sum_assignment(square, maximize=True)
    # Source i takes the exit of source k, which takes another, until the cycle closes.
    move = square[sources, columns, None] - square[:, columns]
    path = move.copy()
    for via in sources:
        if limits.expired:
            return np.where(np.isfinite(score), 0.0, np.inf)
        np.minimum(path, path[:, via, None] + path[via] + 1e-12, out=path)
    loss = np.empty_like(square)
    loss[:, columns] = move + path.T
    loss = np.column_stack([loss[:, : arrays.customers], loss[:, arrays.customers :].min(axis=1)])
    return np.where(np.isfinite(score), loss, np.inf)


def _square(arrays: Arrays, score: Floats, refusal: Floats) -> Floats:
    """The end of the day takes one battery per bay, so its column is repeated."""
    square = score[:, np.minimum(np.arange(len(score)), arrays.customers)]
    customers = np.arange(arrays.customers)
    square[arrays.bays + customers, customers] = refusal
    return square


def _stays(arrays: Arrays, columns: Indices) -> Stays:
    sources = np.flatnonzero(columns != np.arange(len(columns)) - arrays.bays)
    return Stays(sources, np.minimum(columns[sources], arrays.customers))
