"""The assertions of which every model's audit is made."""

import numpy as np
from numpy.typing import ArrayLike

from chargeplan.errors import AuditError

TOLERANCE = 1e-6
"""Relative to the `scale` of the quantity checked."""


def require_at_most(rule: str, value: ArrayLike, limit: ArrayLike, scale: float = 1.0) -> None:
    """Raise `AuditError`, naming the rule and the worst place, unless value <= limit."""
    excess = np.atleast_1d(np.asarray(value, dtype=float) - np.asarray(limit, dtype=float))
    if not np.all(excess <= TOLERANCE * max(scale, 1.0)):
        worst = np.unravel_index(np.argmax(excess), excess.shape)
        raise AuditError(
            f"The plan failed its audit: {rule} is broken by {excess[worst]:.3g} at index "
            f"{[int(index) for index in worst]}. Try another method, and please report this "
            "with the problem file."
        )


def require_equal(rule: str, value: ArrayLike, expected: ArrayLike, scale: float = 1.0) -> None:
    require_at_most(rule, np.abs(np.subtract(value, expected)), 0.0, scale)
