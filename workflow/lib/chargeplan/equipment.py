"""The battery, PV, converters and grid connection, and the sizing paper's figures for them."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from chargeplan.schema import Efficiency, NonNegative, Plain, Strict

Kilowatts = Annotated[float, Field(ge=0, le=1e7)]


class Converters(Strict):
    ac_dc_efficiency: Efficiency
    """The share of power that passes the converter between the grid's AC and DC."""
    dc_dc_efficiency: Efficiency
    """The share of power that passes the DC-to-DC converter, between the AC converter and the
    bus."""

    @property
    def efficiency(self) -> float:
        return self.ac_dc_efficiency * self.dc_dc_efficiency


class CyclePoint(Strict):
    depth_of_discharge: Annotated[float, Field(gt=0, le=1)]
    cycles: Annotated[float, Field(gt=0, le=1e9)]


class BatteryTerms(Strict):
    energy_cost_per_kwh: NonNegative
    """The price of a kWh of the battery's capacity."""
    installation_cost_per_kwh: NonNegative
    """The cost of installing a kWh of capacity."""
    power_cost_per_kw: NonNegative
    """The price of a kW of the battery's power rating."""
    om_cost_per_kw_year: NonNegative
    """The yearly cost of running and maintaining a kW of the battery's power."""
    charge_efficiency: Efficiency
    """The share of the energy put into the battery that is stored."""
    discharge_efficiency: Efficiency
    """The share of the energy taken from store that is delivered."""
    min_duration_hours: Annotated[float, Field(ge=0, le=1000)]
    """The battery's capacity is at least its power times this."""
    max_duration_hours: Annotated[float, Field(gt=0, le=1000)]
    """The battery's capacity is at most its power times this."""
    max_energy_change_kwh_per_minute: NonNegative
    """The stored energy rises or falls no faster than this."""
    cycle_life: Annotated[list[CyclePoint], Field(min_length=2, max_length=100)] | None = None
    """Entries of `depth_of_discharge`, rising, and the `cycles` that the battery survives at it.
    With null it does not age."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_duration_hours > self.max_duration_hours:
            raise ValueError("min_duration_hours is above max_duration_hours. Swap or change them.")
        depths = [point.depth_of_discharge for point in self.cycle_life or []]
        if any(shallow >= deep for shallow, deep in pairwise(depths)):
            raise ValueError("the depths of cycle_life must rise. Sort them, and drop repeats.")
        return self

    @property
    def capacity_cost_per_kwh(self) -> float:
        return self.energy_cost_per_kwh + self.installation_cost_per_kwh


class Pv(Strict):
    cost_per_kw: NonNegative
    """The installed price of a kW of PV."""
    om_cost_per_kw_year: NonNegative
    """The yearly cost of running and maintaining a kW of PV."""
    max_kw: Kilowatts
    """The most PV that fits on the site. Zero rules PV out."""
    min_kw: Kilowatts = 0
    """The least PV that must be bought."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_kw > self.max_kw:
            raise ValueError("min_kw is above max_kw. Swap or change them.")
        return self


class Grid(Strict):
    import_limit_kw: Kilowatts | None = None
    """The most that the connection supplies at any moment. By default there is no limit."""
    export_limit_kw: Kilowatts | None = None
    """The most that the connection takes back. Zero forbids exports, and null is no limit."""


_CYCLES = {0.2: 25000, 0.4: 12500, 0.5: 9500, 0.6: 7400, 0.7: 5620, 0.8: 4350, 0.9: 3420, 1: 2800}


class BatterySettings(BatteryTerms):
    max_power_kw: Kilowatts | None = None
    """The largest battery rating on offer, by default the site's peak. Zero rules one out."""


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


def scaled_costs(section: Plain, capital: float, upkeep: float) -> Plain:
    """A battery or PV section with its prices and its running costs multiplied."""
    return {
        key: value * (upkeep if key.startswith("om_") else capital) if "cost" in key else value
        for key, value in section.items()
    }
