"""A plan, and how rough purchases and charging rates become one that is exactly feasible."""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.dispatch.horizon import Horizon
from chargeplan.solver.program import Floats


@dataclass(frozen=True)
class Plan:
    """Arrays have a row per renewable path and a column per step."""

    purchase_kw: Floats
    """Bought a day ahead. It is a single row when all the paths share it."""
    charge_kw: Floats
    spilled_kw: Floats

    def expected_cost(self, horizon: Horizon) -> float:
        """Eq. 5."""
        traded_kw = self.charge_kw - horizon.renewable_kw + self.spilled_kw - self.purchase_kw
        per_hour = (
            horizon.day_ahead_price * self.purchase_kw
            + np.maximum(horizon.buy_price * traded_kw, horizon.sell_price * traded_kw)
            + horizon.wear_per_kw2_hour * self.charge_kw**2
        )
        return float(horizon.hours * horizon.probabilities @ per_hour.sum(axis=1))


def feasible_plan(horizon: Horizon, purchase_kw: Floats, wanted_kw: Floats) -> Plan:
    """Follow the wanted rates as far as the limits allow. The horizon must be feasible."""
    least_kwh = horizon.least_charged_kwh(horizon.fastest_kw)
    most_kwh = horizon.most_charged_kwh(horizon.slowest_kw)
    charge_kw = charge_in_turn(horizon, wanted_kw, least_kwh, most_kwh)
    return Plan(purchase_kw, charge_kw, cheapest_spill_kw(horizon, purchase_kw, charge_kw))


def charge_in_turn(
    horizon: Horizon, wanted_kw: Floats, least_kwh: Floats, most_kwh: Floats
) -> Floats:
    charge_kw = np.full(horizon.renewable_kw.shape, wanted_kw, dtype=float)
    charged_kwh = np.zeros(len(charge_kw))
    for step in range(horizon.steps):
        corridor_kwh = least_kwh[..., step], most_kwh[..., step]
        charge_kw[:, step] = allowed_kw(
            horizon, step, charge_kw[:, step], charged_kwh, corridor_kwh
        )
        charged_kwh += horizon.hours * charge_kw[:, step]
    return charge_kw


def allowed_kw(
    horizon: Horizon,
    step: int,
    wanted_kw: Floats,
    charged_kwh: Floats,
    corridor_kwh: tuple[Floats, Floats],
) -> Floats:
    """The nearest rate that keeps the energy charged in its corridor, as far as physics allows."""
    least_kw, most_kw = ((edge_kwh - charged_kwh) / horizon.hours for edge_kwh in corridor_kwh)
    rate_kw = np.maximum(np.minimum(wanted_kw, most_kw), least_kw)
    rate_kw = np.maximum(rate_kw, horizon.slowest_kw[:, step])
    room_kw = np.maximum(horizon.total_kwh - charged_kwh, 0) / horizon.hours
    return np.minimum(rate_kw, np.minimum(horizon.fastest_kw[:, step], room_kw))


def unavoidable_spill_kw(horizon: Horizon, charge_kw: Floats) -> Floats:
    """The output that neither the batteries nor the line can take."""
    return np.maximum(horizon.renewable_kw - charge_kw - horizon.grid_limit_kw, 0)


def cheapest_spill_kw(horizon: Horizon, purchase_kw: Floats, charge_kw: Floats) -> Floats:
    """Spill rather than pay to sell, and rather than forgo being paid to buy."""
    least_kw = unavoidable_spill_kw(horizon, charge_kw)
    if not horizon.may_spill:
        return least_kw
    grid_kw = np.where(horizon.buy_price < 0, horizon.grid_limit_kw, purchase_kw)
    useful_kw = np.minimum(grid_kw + horizon.renewable_kw - charge_kw, horizon.renewable_kw)
    return np.maximum(least_kw, useful_kw * (horizon.sell_price < 0))
