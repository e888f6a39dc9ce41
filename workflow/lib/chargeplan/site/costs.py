"""What equipment costs, and how much of it a way of working needs."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from chargeplan.equipment import BatteryTerms
from chargeplan.errors import InputError
from chargeplan.finance import Outlay, present_value
from chargeplan.site.controller import Controller
from chargeplan.site.settings import Equipment, Quote, SiteBattery, SiteDescription
from chargeplan.vectors import Floats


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


class Amounts(NamedTuple):
    """What is paid for. Prices are linear in these."""

    battery_kwh: float
    battery_kw: float
    pv_kw: float
    has_battery: float
    has_pv: float

    @classmethod
    def of(cls, equipment: Equipment) -> "Amounts":
        sizes = equipment.battery_kwh, equipment.battery_kw, equipment.pv_kw
        return cls(*sizes, float(equipment.battery_kwh > 0), float(equipment.pv_kw > 0))


@dataclass(frozen=True)
class Costs:
    """Yearly costs are the first year's bill that would cost as much over the project."""

    site: SiteDescription

    @cached_property
    def battery(self) -> SiteBattery:
        """A product has one duration, and its price is spread over its kWh."""
        battery = self.site.battery
        if not (unit := battery.unit):
            return battery
        terms = dict.fromkeys(
            ["min_duration_hours", "max_duration_hours"], unit.battery_kwh / unit.battery_kw
        )
        if unit.price is not None:
            terms |= {"installation_cost_per_kwh": 0, "power_cost_per_kw": 0}
            terms["energy_cost_per_kwh"] = unit.price / unit.battery_kwh
        return battery.model_copy(update=terms)

    @property
    def battery_years(self) -> int:
        """How long one set of cells must last."""
        years, renewal = self.site.finance.lifetime_years, self.battery.replacement
        return max(renewal.year, years - renewal.year) if renewal and renewal.new_cells else years

    def without_fixed_costs(self) -> "Costs":
        free = {
            name: getattr(self.site, name).model_copy(update={"fixed_cost": 0})
            for name in ("battery", "pv")
        }
        return Costs(self.site.model_copy(update=free))

    def least_equipment(
        self, controller: Controller, pv_kw: float, drawn_kwh_per_year: float
    ) -> Equipment:
        capacity_kwh = least_capacity_kwh(
            self.battery,
            controller.usable_kwh,
            controller.power_kw,
            self.battery_years * drawn_kwh_per_year,
        )
        rating_kw = max(controller.power_kw, capacity_kwh / self.battery.max_duration_hours)
        return Equipment(battery_kwh=capacity_kwh, battery_kw=rating_kw, pv_kw=pv_kw)

    def listed(self, amounts: Amounts, battery_scale: float = 1.0, pv_scale: float = 1.0) -> Outlay:
        """At these multiples of the listed prices, with no grant and no connection."""
        battery, pv = self.battery, self.site.pv
        cells = (
            amounts.battery_kwh * battery.capacity_cost_per_kwh
            + amounts.battery_kw * battery.power_cost_per_kw
        )
        price, replacements = 0.0, dict[int, float]()
        upkeep = (
            amounts.battery_kw * battery.om_cost_per_kw_year
            + amounts.pv_kw * pv.om_cost_per_kw_year
        )
        for terms, by_size, is_bought, scale in (
            (battery, cells, amounts.has_battery, battery_scale),
            (pv, amounts.pv_kw * pv.cost_per_kw, amounts.has_pv, pv_scale),
        ):
            installed = scale * (by_size + is_bought * terms.fixed_cost)
            price, upkeep = price + installed, upkeep + terms.upkeep_share * installed
            if renewal := terms.replacement:
                earlier = replacements.get(renewal.year, 0.0)
                replacements[renewal.year] = earlier + renewal.cost_share * scale * by_size
        return Outlay(equipment=price, upkeep_per_year=upkeep, replacements=replacements)

    def outlay(
        self,
        equipment: Equipment,
        delay_hours_per_year: float = 0.0,
        battery_scale: float = 1.0,
        pv_scale: float = 1.0,
    ) -> Outlay:
        """A quote's price is shared between battery and PV as their listed prices are."""
        amounts, quoted = Amounts.of(equipment), 1.0
        if isinstance(equipment, Quote) and equipment.price:
            if not (listed := self.listed(amounts).equipment):
                raise InputError(
                    "config, site.design.price: it cannot be shared out, as the battery and PV are"
                    " listed as free. Give their prices too."
                )
            quoted = equipment.price / listed
        elif isinstance(equipment, Quote) and equipment.price == 0:
            quoted = 0.0
        outlay, grant = (
            self.listed(amounts, quoted * battery_scale, quoted * pv_scale),
            self.site.finance.grant,
        )
        return replace(
            outlay,
            grant=grant.on(outlay.equipment) if grant else 0.0,
            connection=self.site.grid.connection_cost,
            lost_time_per_year=delay_hours_per_year * self.site.charging.delay_cost_per_hour,
        )

    def per_year(self, equipment: Equipment, delay_hours_per_year: float = 0.0) -> float:
        return self.per_year_of(self.outlay(equipment, delay_hours_per_year))

    def per_year_of(self, outlay: Outlay) -> float:
        """As the cash flows would give it, in a microsecond."""
        return sum(weight * getattr(outlay, part) for part, weight in self._weights.items()) + sum(
            self._replacement_weights[year] * cost for year, cost in outlay.replacements.items()
        )

    def _weight_of(self, outlay: Outlay) -> float:
        return -present_value(self.site.finance, outlay) / self.present_value_of_saving

    @cached_property
    def _weights(self) -> dict[str, float]:
        parts = "equipment", "grant", "connection", "upkeep_per_year", "lost_time_per_year"
        return {part: self._weight_of(Outlay(replacements={}, **{part: 1.0})) for part in parts}

    @cached_property
    def _replacement_weights(self) -> dict[int, float]:
        renewals = filter(None, [self.battery.replacement, self.site.pv.replacement])
        return {
            each.year: self._weight_of(Outlay(replacements={each.year: 1.0})) for each in renewals
        }

    @cached_property
    def present_value_of_saving(self) -> float:
        """What it is worth to take 1 off the first year's bill, and as much off the later ones."""
        return present_value(self.site.finance, Outlay(), 1.0)

    @cached_property
    def _pv_loss(self) -> Floats:
        """The share of its first year's output that new PV has lost, by year."""
        kept = 1 - self.site.pv.loss_per_year
        return 1 - np.array([kept**year for year in range(self.site.finance.lifetime_years)])

    @cached_property
    def level_pv_output(self) -> float:
        """The steady share of its first year's output that is worth as much as the ageing one."""
        finance = self.site.finance
        return 1 - float(np.average(self._pv_loss, weights=finance.growth * finance.discounts))

    def savings(self, first_year: float, ageing_cost: float) -> Floats:
        """By year. `ageing_cost` is what the bill rises by when PV is at its level output."""
        return first_year - ageing_cost * self._pv_loss / (1 - self.level_pv_output or 1)
