"""What equipment costs, and how much of it a way of working needs."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chargeplan.equipment import BatteryTerms
from chargeplan.site.controller import Controller
from chargeplan.site.settings import Equipment, SiteDescription


def deepest_share(battery: BatteryTerms) -> float:
    return battery.cycle_life[-1].depth_of_discharge if battery.cycle_life else 1.0


def life_kwh(battery: BatteryTerms, capacity_kwh: float, usable_kwh: float) -> float:
    """What the battery can deliver from store before it is worn out."""
    if not battery.cycle_life or not capacity_kwh:
        return np.inf
    depths = [point.depth_of_discharge for point in battery.cycle_life]
    cycles = [point.cycles for point in battery.cycle_life]
    return capacity_kwh * float(np.interp(usable_kwh / capacity_kwh, depths, cycles))


def least_capacity_kwh(
    battery: BatteryTerms, usable_kwh: float, power_kw: float, drawn_kwh: float
) -> float:
    """The least that gives this usable energy and power, and delivers `drawn_kwh` in its life."""
    least = max(usable_kwh / deepest_share(battery), battery.min_duration_hours * power_kw)
    if not battery.cycle_life or life_kwh(battery, least, usable_kwh) >= drawn_kwh:
        return least
    # Life is linear in the capacity between those at which the depth is a point of the curve.
    corners = [usable_kwh / point.depth_of_discharge for point in reversed(battery.cycle_life)]
    for small, large in pairwise([least, *(corner for corner in corners if corner > least)]):
        lives = [life_kwh(battery, capacity, usable_kwh) for capacity in (small, large)]
        if lives[1] >= drawn_kwh:
            return float(np.interp(drawn_kwh, lives, [small, large]))
    return drawn_kwh / battery.cycle_life[0].cycles


@dataclass(frozen=True)
class Costs:
    site: SiteDescription

    def least_equipment(
        self, controller: Controller, pv_kw: float, drawn_kwh_per_year: float
    ) -> Equipment:
        battery, years = self.site.battery, self.site.finance.lifetime_years
        capacity_kwh = least_capacity_kwh(
            battery, controller.usable_kwh, controller.power_kw, years * drawn_kwh_per_year
        )
        rating_kw = max(controller.power_kw, capacity_kwh / battery.max_duration_hours)
        return Equipment(battery_kwh=capacity_kwh, battery_kw=rating_kw, pv_kw=pv_kw)

    def capital(self, equipment: Equipment) -> float:
        return (
            equipment.battery_kwh * self.site.battery.capacity_cost_per_kwh
            + equipment.battery_kw * self.site.battery.power_cost_per_kw
            + equipment.pv_kw * self.site.pv.cost_per_kw
        )

    def upkeep_per_year(self, equipment: Equipment) -> float:
        return (
            equipment.battery_kw * self.site.battery.om_cost_per_kw_year
            + equipment.pv_kw * self.site.pv.om_cost_per_kw_year
        )

    def per_year(self, equipment: Equipment, delay_hours_per_year: float = 0.0) -> float:
        """Capital, upkeep and lost time, as the first year's bill that would cost as much."""
        finance = self.site.finance
        level = self.capital(equipment) * (1 - finance.tax_credit) / finance.annuity
        level += self.upkeep_per_year(equipment)
        level += delay_hours_per_year * self.site.charging.delay_cost_per_hour
        return level / finance.bill_weight

    @property
    def present_value_of_saving(self) -> float:
        """What it is worth to take 1 off the first year's bill, and as much off the later ones."""
        return self.site.finance.annuity * self.site.finance.bill_weight
