"""The battery, PV and converters on offer, at the paper's costs."""

from collections.abc import Mapping
from typing import Any

from chargeplan.models.sizing.problem import BatteryTerms, Converters, CyclePoint, Kilowatts, Pv

_CYCLES = {0.2: 25000, 0.4: 12500, 0.5: 9500, 0.6: 7400, 0.7: 5620, 0.8: 4350, 0.9: 3420, 1: 2800}


class BatterySettings(BatteryTerms):
    max_power_kw: Kilowatts | None = None
    """The largest rating on offer. Null is the most that the site draws; zero rules one out."""


CONVERTERS = Converters(ac_dc_efficiency=0.95, dc_dc_efficiency=0.95)
PV = Pv(cost_per_kw=2277, om_cost_per_kw_year=21, max_kw=300)
BATTERY = BatterySettings(
    energy_cost_per_kwh=695,
    installation_cost_per_kwh=3.6,
    power_cost_per_kw=300,
    om_cost_per_kw_year=0,
    charge_efficiency=0.98,
    discharge_efficiency=0.98,
    min_duration_hours=1,
    max_duration_hours=8,
    max_energy_change_kwh_per_minute=20,
    cycle_life=[CyclePoint(depth_of_discharge=depth, cycles=n) for depth, n in _CYCLES.items()],
)


def scaled_costs(section: Mapping[str, Any], capital: float, upkeep: float) -> dict[str, Any]:
    """A battery or PV section with its prices and its running costs multiplied."""
    return {
        key: value * (upkeep if key.startswith("om_") else capital) if "cost" in key else value
        for key, value in section.items()
    }
