"""Find and fix the binaries that a relaxation left fractional."""

import numpy as np
from numpy.typing import ArrayLike

from chargeplan.solver.highs import Highs
from chargeplan.vectors import Floats, Indices

WHOLE = 1e-7
"""A mode or an energy this near to a whole number or an edge is on it."""


def fractional(modes: Floats) -> Indices:
    return np.flatnonzero(np.abs(modes - modes.round()) > WHOLE)


def fix(highs: Highs, columns: ArrayLike, values: ArrayLike) -> None:
    whole = np.asarray(values).round()
    highs.set_bounds(columns, whole, whole)
