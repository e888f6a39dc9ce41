"""A plan that needs no solver, so that even a short time limit leaves one worth having."""

import numpy as np

from chargeplan.models.exchange.arrays import Arrays, ChargedStays, Stays


def greedy_plan(arrays: Arrays) -> ChargedStays | None:
    """Fill every battery as soon as the grid has room, and serve whoever finds a full one.

    It never raises the historical peak. There is no such plan if that leaves the stock unfilled.
    """
    problem, grid = arrays.problem, arrays.problem.grid
    levels_kw = [kw for kw in (grid.import_limit_kw, grid.historical_peak_kw) if kw is not None]
    room_kwh = min(levels_kw, default=np.inf) * problem.battery.efficiency * arrays.hours
    charge_kwh = np.zeros((len(arrays.start), arrays.intervals))
    full_from: dict[int, int] = {}  # by the batteries now in the bays

    def take_in(source: int) -> bool:
        start, needed_kwh = arrays.start[source], arrays.capacity_kwh - arrays.entry_kwh[source]
        offered_kwh = np.minimum(room_kwh, arrays.reach_kwh)[start:]
        if offered_kwh.sum() < needed_kwh:
            return False
        taken_kwh = (needed_kwh - (offered_kwh.cumsum() - offered_kwh)).clip(0, offered_kwh)
        charge_kwh[source, start:] = taken_kwh
        room_kwh[start:] -= taken_kwh
        full_from[source] = start + len(np.trim_zeros(taken_kwh, "b"))
        return True

    if not all(map(take_in, range(arrays.bays))):
        return None
    exits, swaps = {}, np.zeros(arrays.intervals)
    for customer in np.argsort(arrays.swap, kind="stable"):
        interval, source = arrays.swap[customer], min(full_from, key=full_from.__getitem__)
        has_lane = swaps[interval] < (problem.station.swap_lanes or arrays.bays)
        if has_lane and full_from[source] <= interval and take_in(arrays.bays + customer):
            del full_from[source]
            exits[source] = customer
            swaps[interval] += 1
    exits |= dict.fromkeys(full_from, arrays.customers)
    stays = Stays(np.array(list(exits)), np.array(list(exits.values())))
    return ChargedStays(stays, charge_kwh[stays.source], np.zeros_like(charge_kwh[stays.source]))
