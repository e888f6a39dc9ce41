"""Charge at once, whatever the price: a plan to have at hand where the line has room."""

import numpy as np

from chargeplan.models.bays.station import ROUNDING, Flags, Station


def charge_at_once(station: Station) -> Flags | None:
    """Serve first the batteries nearest to full. The unloadings, if they meet the demand."""
    unload = np.zeros((station.bays, station.steps + 1), dtype=bool)
    missing = station.energy_to_full[:, 0].copy()
    for step, headroom in enumerate(station.headroom):
        steps_left = (missing + ROUNDING) / np.maximum(station.max_rate, ROUNDING**2)
        still_due = int(station.needed[-1] - unload.sum())
        busy = steps_left.argsort(kind="stable")[:still_due]
        wanted = np.minimum(missing, station.max_rate)[busy]
        missing[busy] -= np.clip(headroom - (wanted.cumsum() - wanted), 0, wanted)
        full = busy[missing[busy] <= ROUNDING]
        unload[full, step + 1] = True
        missing[full] = station.energy_to_full[full, step + 1]
    return unload if station.meets_demand(unload) else None
