"""The wiring of a site: where its losses fall, and what its connection allows."""

from typing import NamedTuple

import numpy as np

from chargeplan.demand.logged import Cars
from chargeplan.site.days import Demand
from chargeplan.site.settings import SiteDescription
from chargeplan.vectors import Floats

_FASTEST_AC_KW = 22 * 1.05
_LEAST_DC_SHARE = 0.1


class Plant(NamedTuple):
    """Load, battery and PV meet on one bus: the DC bus, or the AC side of the meter."""

    grid_efficiency: float
    """Between the meter and the bus, each way."""
    device_efficiency: float
    """Between the bus and the battery or the panels."""
    load_factor: float
    """What the bus supplies for each recorded kWh."""
    building_share: float
    """1 where a load that cannot be managed stands beside the chargers, at the meter."""
    charge_efficiency: float
    discharge_efficiency: float
    fastest_change_kw: float
    import_limit_kw: float
    export_limit_kw: float
    existing_pv_kw: float

    @classmethod
    def of(cls, site: SiteDescription, coupling: str, is_log: bool) -> "Plant":
        efficiency, battery, grid = site.converters.efficiency, site.battery, site.grid
        if coupling == "dc":
            at_charger = site.measured_at == "charger" if site.measured_at else is_log
            factors = efficiency, 1.0, 1.0 if at_charger else efficiency
        else:
            factors = 1.0, efficiency, 1 / efficiency if site.measured_at == "charger" else 1.0
        return cls(
            *factors,
            building_share=float(is_log),
            charge_efficiency=float(battery.charge_efficiency),
            discharge_efficiency=float(battery.discharge_efficiency),
            fastest_change_kw=60.0 * battery.max_energy_change_kwh_per_minute,
            import_limit_kw=np.inf if grid.import_limit_kw is None else float(grid.import_limit_kw),
            export_limit_kw=np.inf if grid.export_limit_kw is None else float(grid.export_limit_kw),
            existing_pv_kw=float(site.pv.existing_kw),
        )

    def at_the_meter(self, load_kw: Floats, sun: Floats) -> Floats:
        """What a load on the bus and the existing PV come to, beyond the converters."""
        bus_kw = load_kw * self.load_factor - self.existing_pv_kw * self.device_efficiency * sun
        return np.where(bus_kw > 0, bus_kw / self.grid_efficiency, bus_kw * self.grid_efficiency)

    def unaided_kw(self, demand: Demand, sun: Floats) -> Floats:
        """What the meter sees with nothing bought and nobody held back, by day and step."""
        building_kw = self.building_share * demand.fixed_kw
        net_kw = building_kw + self.at_the_meter(demand.total_kw - building_kw, sun)
        return np.maximum(net_kw, -self.export_limit_kw)


def inferred_coupling(cars: Cars) -> str:
    """A log is of DC chargers if a fair part of its energy came faster than AC ones can give it."""
    fast_kwh = cars.energy_kwh[cars.highest_kw > _FASTEST_AC_KW].sum()
    return "dc" if fast_kwh > _LEAST_DC_SHARE * cars.energy_kwh.sum() else "ac"
