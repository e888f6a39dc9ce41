"""Charge at once, whatever the price: a plan to have at hand where the line has room."""

import numpy as np

from chargeplan.models.bays.arrays import ROUNDING, Arrays
from chargeplan.vectors import Flags


def charge_at_once(arrays: Arrays) -> Flags | None:
    """Serve first the batteries nearest to full. The unloadings, if they meet the demand."""
    unload = np.zeros((arrays.bays, arrays.steps + 1), dtype=bool)
    missing = arrays.energy_to_full[:, 0].copy()
    for step, headroom in enumerate(arrays.headroom):
        steps_left = (missing + ROUNDING) / np.maximum(arrays.max_rate, ROUNDING**2)
        still_due = int(arrays.needed[-1] - unload.sum())
        busy = steps_left.argsort(kind="stable")[:still_due]
        wanted = np.minimum(missing, arrays.max_rate)[busy]
        missing[busy] -= np.clip(headroom - (wanted.cumsum() - wanted), 0, wanted)
        full = busy[missing[busy] <= ROUNDING]
        unload[full, step + 1] = True
        missing[full] = arrays.energy_to_full[full, step + 1]
    return unload if arrays.meets_demand(unload) else None
