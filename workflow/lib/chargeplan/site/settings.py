"""What a planner says about their site. Costs default to the sizing paper's."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from chargeplan.demand.new_site_settings import NewSite
from chargeplan.equipment import (
    BATTERY,
    CONVERTERS,
    PV,
    BatterySettings,
    Converters,
    Grid,
    Kilowatts,
    Pv,
)
from chargeplan.finance import Terms, Years
from chargeplan.money import Currency
from chargeplan.schema import Fraction, KeyFault, NonNegative, Strict
from chargeplan.solar.settings import PanelSettings


class RecordSettings(Strict):
    session_power: Literal["mean", "logged"] = "mean"
    """With `mean` a session is spread evenly; with `logged` it draws the log's power until it has
    its energy."""
    port_kw: Annotated[float, Field(ge=1, le=4000)] | None = None
    """The power at which cars charge, such as 6.6, for a log that shows only how long they stayed.
    Each then draws it until it has its energy, and stands idle after that."""
    use_market_prices: bool | None = None
    """Whether `inputs.prices` add to the tariff's rates. By default they do only with no tariff."""
    demand_scale: Annotated[float, Field(ge=0.01, le=20)] = 1
    """Charging demand as a multiple of the record. A log gets more sessions, not stronger cars."""
    meter_includes: list[Literal["chargers", "pv"]] | None = None
    """What `inputs.load` already sees: the `chargers` of `inputs.sessions`, and the existing `pv`.
    By default it is the building alone."""
    since: dt.date | None = None
    """The first day to use, such as 2025-01-01. By default it is the record's first."""
    until: dt.date | None = None
    """The last day to use. By default it is the record's last."""

    @model_validator(mode="after")
    def _days_are_in_order(self) -> Self:
        if self.since and self.until and self.until < self.since:
            raise KeyFault("until", f"it is before the first day, {self.since}. Give a later one.")
        return self


Management = Literal["none", "share", "schedule"]


class Charging(Strict):
    management: Management = "none"
    """Whether cars may be held back: `share` slows them all to hold a limit, and `schedule` moves
    energy within each stay."""
    delay_cost_per_hour: NonNegative = 20
    """What an hour lost by a driver counts for in the net present value. It is not money paid."""
    slowest_share: Annotated[float, Field(gt=0, le=1)] = 0.05
    """Under `share`, the least share of its power that a car keeps. At 0.5 a charge takes at most
    twice as long, unless the import limit slows it further."""


class Equipment(Strict):
    battery_kwh: Kilowatts = 0
    """The battery's capacity."""
    battery_kw: Kilowatts = 0
    """The battery's power rating."""
    pv_kw: Kilowatts = 0
    """The PV array's rating."""

    @model_validator(mode="after")
    def _whole_battery(self) -> Self:
        if bool(self.battery_kwh) != bool(self.battery_kw):
            raise ValueError(
                "a battery needs both battery_kwh and battery_kw. Give both or neither."
            )
        return self


class Quote(Equipment):
    price: NonNegative | None = None
    """The installed price of it all. By default the battery's and the PV's prices give it."""

    @model_validator(mode="after")
    def _buys_something(self) -> Self:
        if self.price and not (self.battery_kwh or self.pv_kw):
            raise ValueError("it has a price, but no equipment. Give its sizes.")
        return self


class Unit(Strict):
    battery_kwh: Annotated[float, Field(ge=1, le=1e6)]
    battery_kw: Annotated[float, Field(ge=1, le=1e6)]
    price: NonNegative | None = None


class Replacement(Strict):
    year: Years
    cost_share: Annotated[float, Field(ge=0, le=1)] = 1


class BatteryReplacement(Replacement):
    new_cells: bool = True


class SiteBattery(BatterySettings):
    fixed_cost: NonNegative = 0
    """What any battery costs on top of its kWh and kW, such as for design, permits and works."""
    upkeep_share: Fraction = 0
    """The battery's further yearly upkeep, as a share of its installed price."""
    replacement: BatteryReplacement | None = None
    """The `year` at whose end the battery is renewed, for a `cost_share` of its price without the
    fixed cost. With `new_cells: false` its cycle life does not start again."""
    unit: Unit | None = None
    """A product of which whole units are bought: its `battery_kwh`, its `battery_kw`, and its
    `price` if the prices per kWh and kW do not give it."""


class SitePv(Pv):
    existing_kw: Kilowatts = 0
    """PV that is already there. It costs nothing, and `max_kw` is the room for more."""
    fixed_cost: NonNegative = 0
    """What any new PV costs on top of its kW."""
    upkeep_share: Fraction = 0
    """The new PV's further yearly upkeep, as a share of its installed price."""
    replacement: Replacement | None = None
    """The `year` at whose end part of the new PV is renewed, such as its inverter, for a
    `cost_share` of its price without the fixed cost."""
    loss_per_year: Annotated[float, Field(ge=0, le=0.1)] = 0
    """The share of its output that new PV loses each year, such as 0.005."""


class Upgrade(Strict):
    import_limit_kw: Kilowatts
    cost: NonNegative


class SiteGrid(Grid):
    connection_cost: NonNegative = 0
    """What is still to be paid for the connection of `import_limit_kw`."""
    upgrades: Annotated[list[Upgrade], Field(max_length=20)] = []
    """Other connections to compare, each an `import_limit_kw` and its whole `cost`."""

    @model_validator(mode="after")
    def _upgrades_differ(self) -> Self:
        if self.upgrades and self.import_limit_kw is None:
            raise KeyFault(
                "upgrades", "there is no limit to raise. Give today's as import_limit_kw."
            )
        sizes = [self.import_limit_kw, *(upgrade.import_limit_kw for upgrade in self.upgrades)]
        if len(set(sizes)) < len(sizes):
            raise KeyFault("upgrades", "two connections have one size. Remove one.")
        return self


def _divides_an_hour(minutes: int) -> int:
    if 60 % minutes:
        raise ValueError(f"{minutes} minutes do not divide an hour. Give 1, 5 or 15, for example.")
    return minutes


class SiteDescription(Strict):
    step_minutes: Annotated[int, Field(ge=1, le=60), AfterValidator(_divides_an_hour)] = 1
    """The time step, which must divide an hour and the demand window. Long steps hide peaks."""
    record: RecordSettings = RecordSettings()
    measured_at: Literal["grid", "charger"] | None = None
    """Where energy is counted. By default a log counts at the charger, and meter data at the
    grid."""
    coupling: Literal["dc", "ac"] | None = None
    """Whether the load shares a DC bus with the battery and PV, or is on the AC side. By default
    meter data and chargers of up to 22 kW are on the AC side."""
    charging: Charging = Charging()
    new_site: NewSite | None = None
    """A site that is not built yet, whose sessions are drawn. It takes the place of a log."""
    design: Quote | None = None
    """Equipment to judge, as `battery_kwh`, `battery_kw` and `pv_kw`, with its installed `price`
    if you have one. Only its controller is fitted."""
    currency: Currency | None = None
    """The ISO code of all money. By default it is the tariff's, or else USD. Nothing is
    converted."""
    choose_capacity: bool = False
    """Whether a design may subscribe another capacity than the tariff's `subscribed_kw`."""
    demand_charge_per_kw: NonNegative = 10
    """The monthly charge on the peak, where there are market prices and no tariff."""
    finance: Terms = Terms()
    battery: SiteBattery = SiteBattery(**dict(BATTERY))
    pv: SitePv = SitePv(**dict(PV))
    panel: PanelSettings = PanelSettings()
    converters: Converters = CONVERTERS
    grid: SiteGrid = SiteGrid()

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        years, unit = self.finance.lifetime_years, self.battery.unit
        for name, renewal in (("battery", self.battery.replacement), ("pv", self.pv.replacement)):
            if renewal and renewal.year >= years:
                raise KeyFault(
                    f"{name}.replacement.year",
                    f"the project ends after {years} years. Give an earlier year, or raise"
                    " finance.lifetime_years.",
                )
        if unit and 0 < (self.battery.max_power_kw or 0) < unit.battery_kw:
            raise KeyFault("battery.max_power_kw", "it is less than one unit's power. Raise it.")
        if "pv" in (self.record.meter_includes or []) and not self.pv.existing_kw:
            raise KeyFault(
                "record.meter_includes", "it names pv, but there is none. Give pv.existing_kw."
            )
        return self
