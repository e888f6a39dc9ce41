"""Turn rough purchases and charging rates into a dispatch that is exactly feasible."""

import numpy as np

from chargeplan.models.dispatch.arrays import Arrays, Dispatch
from chargeplan.vectors import Floats


def feasible_plan(arrays: Arrays, purchase_kw: Floats, wanted_kw: Floats) -> Dispatch:
    """Follow the wanted rates as far as the limits allow. The horizon must be feasible."""
    least_kwh = arrays.least_charged_kwh(arrays.fastest_kw)
    most_kwh = arrays.most_charged_kwh(arrays.slowest_kw)
    charge_kw = charge_in_turn(arrays, wanted_kw, least_kwh, most_kwh)
    return Dispatch(purchase_kw, charge_kw, cheapest_spill_kw(arrays, purchase_kw, charge_kw))


def charge_in_turn(
    arrays: Arrays, wanted_kw: Floats, least_kwh: Floats, most_kwh: Floats
) -> Floats:
    charge_kw = np.full(arrays.renewable_kw.shape, wanted_kw, dtype=float)
    charged_kwh = np.zeros(len(charge_kw))
    for step in range(arrays.steps):
        corridor_kwh = least_kwh[..., step], most_kwh[..., step]
        charge_kw[:, step] = allowed_kw(arrays, step, charge_kw[:, step], charged_kwh, corridor_kwh)
        charged_kwh += arrays.hours * charge_kw[:, step]
    return charge_kw


def allowed_kw(
    arrays: Arrays,
    step: int,
    wanted_kw: Floats,
    charged_kwh: Floats,
    corridor_kwh: tuple[Floats, Floats],
) -> Floats:
    """The nearest rate that keeps the energy charged in its corridor, as far as physics allows."""
    least_kw, most_kw = ((edge_kwh - charged_kwh) / arrays.hours for edge_kwh in corridor_kwh)
    rate_kw = np.maximum(np.minimum(wanted_kw, most_kw), least_kw)
    rate_kw = np.maximum(rate_kw, arrays.slowest_kw[:, step])
    room_kw = np.maximum(arrays.total_kwh - charged_kwh, 0) / arrays.hours
    return np.minimum(rate_kw, np.minimum(arrays.fastest_kw[:, step], room_kw))


def unavoidable_spill_kw(arrays: Arrays, charge_kw: Floats) -> Floats:
    """The output that neither the batteries nor the line can take."""
    return np.maximum(arrays.renewable_kw - charge_kw - arrays.grid_limit_kw, 0)


def cheapest_spill_kw(arrays: Arrays, purchase_kw: Floats, charge_kw: Floats) -> Floats:
    """Spill rather than pay to sell, and rather than forgo being paid to buy."""
    least_kw = unavoidable_spill_kw(arrays, charge_kw)
    if not arrays.may_spill:
        return least_kw
    grid_kw = np.where(arrays.buy_price < 0, arrays.grid_limit_kw, purchase_kw)
    useful_kw = np.minimum(grid_kw + arrays.renewable_kw - charge_kw, arrays.renewable_kw)
    return np.maximum(least_kw, useful_kw * (arrays.sell_price < 0))
