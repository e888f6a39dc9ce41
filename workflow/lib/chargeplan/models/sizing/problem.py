"""The sizing problem, as a problem file states it."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from chargeplan.errors import listing
from chargeplan.schema import Efficiency, Fraction, NonNegative, Number, Positive, Strict

MOST_DAYS = 4000
"""Nearly eleven years."""


def _divides_a_day(minutes: int) -> int:
    if 1440 % minutes:
        raise ValueError(f"{minutes} does not divide a day of 1440 minutes. Try 1, 5, 15 or 60.")
    return minutes


DayDivisor = Annotated[int, Field(ge=1, le=1440), AfterValidator(_divides_a_day)]
Kilowatts = Annotated[float, Field(ge=0, le=1e7)]
Price = Annotated[float, Field(ge=-1e6, le=1e6)]
Period = Annotated[int, Field(ge=0, le=1000)]


class Finance(Strict):
    lifetime_years: Annotated[float, Field(ge=0.1, le=100)]
    """Capital is spread over this time, and the battery must last it."""
    interest_rate: Annotated[float, Field(ge=0, lt=1)]
    """A fraction a year."""

    @property
    def annuity(self) -> float:
        """Eq. 41: the share of a capital cost that falls on each year."""
        rate, years = self.interest_rate, self.lifetime_years
        return rate / (1 - (1 + rate) ** -years) if rate > 1e-9 else 1 / years


class Converters(Strict):
    ac_dc_efficiency: Efficiency
    """Between the grid and the DC bus, like the next."""
    dc_dc_efficiency: Efficiency

    @property
    def efficiency(self) -> float:
        return self.ac_dc_efficiency * self.dc_dc_efficiency


class CyclePoint(Strict):
    depth_of_discharge: Annotated[float, Field(gt=0, le=1)]
    cycles: Annotated[float, Field(gt=0, le=1e9)]


class BatteryTerms(Strict):
    energy_cost_per_kwh: NonNegative
    """Price of capacity."""
    installation_cost_per_kwh: NonNegative
    power_cost_per_kw: NonNegative
    """Price of the power rating."""
    om_cost_per_kw_year: NonNegative
    """Operation and maintenance."""
    charge_efficiency: Efficiency
    discharge_efficiency: Efficiency
    min_duration_hours: Annotated[float, Field(ge=0, le=1000)]
    """Capacity over power is at least this, and at most the next."""
    max_duration_hours: Annotated[float, Field(gt=0, le=1000)]
    max_energy_change_kwh_per_minute: NonNegative
    """Caps how fast the stored energy changes."""
    cycle_life: Annotated[list[CyclePoint], Field(min_length=2, max_length=100)] | None = None
    """Cycles that the battery survives, by rising depth. Null means that it does not age."""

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


class Battery(BatteryTerms):
    max_power_kw: Kilowatts
    """The largest power rating on offer. Zero rules a battery out."""
    min_power_kw: Kilowatts = 0

    @model_validator(mode="after")
    def _powers_ordered(self) -> Self:
        if self.min_power_kw > self.max_power_kw:
            raise ValueError("min_power_kw is above max_power_kw. Swap or change them.")
        return self


class Pv(Strict):
    cost_per_kw: NonNegative
    """Installed price."""
    om_cost_per_kw_year: NonNegative
    """Operation and maintenance."""
    max_kw: Kilowatts
    """The most that fits on the site. Zero rules PV out."""
    min_kw: Kilowatts = 0
    """The least to buy."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_kw > self.max_kw:
            raise ValueError("min_kw is above max_kw. Swap or change them.")
        return self


class Robustness(Strict):
    price_deviation: Fraction = 0
    """How far a price can turn against the station, as a share of it."""
    price_budget: Fraction = 0
    """The share of the times of day at which it does."""
    demand_deviation: Fraction = 0
    """How far demand can rise, as a share."""
    demand_budget: Fraction = 0
    """The share of that rise to plan for."""
    pv_deviation: Fraction = 0
    """How far PV output can fall, as a share."""
    pv_budget: Fraction = 0
    """The share of that fall to plan for."""


class Grid(Strict):
    import_limit_kw: Kilowatts | None = None
    """The most that the connection supplies at any moment. Null is no limit."""
    export_limit_kw: Kilowatts | None = None
    """The most that it takes back. Null is no limit, and zero forbids exports."""


class DemandCharge(Strict):
    """A monthly charge on the part of a season's billing demand that is above `above_kw`."""

    season: str
    charge_per_kw: NonNegative
    above_kw: NonNegative = 0
    period: Period | None = None
    """Only the windows with this `demand_period` count."""
    ratchet: dict[str, Fraction] = Field(default_factory=dict)
    """Billing demand is at least this share of each named season's peak."""


class EnergyCharge(Strict):
    """A charge on the part of a month's energy that is above `above_kwh`."""

    season: str
    charge_per_kwh: NonNegative
    above_kwh: NonNegative = 0
    period: Period | None = None
    """Only the steps with this `energy_period` count."""
    counts: Literal["imports", "net_imports", "net_exports"] = "imports"


class DemandTerms(Strict):
    window_minutes: DayDivisor
    """Demand is the mean import over clock-aligned windows of this length."""
    monthly_charge_per_kw: NonNegative
    """On each month's highest demand."""
    annual_charge_per_kw: NonNegative
    """On the year's highest demand."""


class Tariff(DemandTerms):
    months_per_season: dict[str, Annotated[float, Field(ge=0, le=12)]]
    demand_charges: list[DemandCharge] = Field(default_factory=list)
    energy_charges: list[EnergyCharge] = Field(default_factory=list)
    minimum_bill: dict[str, Number] = Field(default_factory=dict)
    """By season, the least that a month's energy and demand cost together."""


class Day(Strict):
    name: str
    season: str
    days_per_year: Annotated[Positive, Field(le=1e5)]
    demand_kw: list[Kilowatts]
    price_per_kwh: list[Price]
    pv_kw_per_kw: list[Annotated[float, Field(ge=0, le=2)]]
    export_price_per_kwh: list[Price] | None = None
    """By default, exports earn the import price."""
    demand_period: list[Period] | None = None
    energy_period: list[Period] | None = None


class SizingProblem(Strict):
    model: Literal["sizing"] = "sizing"
    description: str = ""
    step_minutes: DayDivisor
    finance: Finance
    converters: Converters
    tariff: Tariff
    battery: Battery
    pv: Pv
    robustness: Robustness | None = None
    grid: Grid = Grid()
    days: Annotated[list[Day], Field(min_length=1, max_length=MOST_DAYS)]

    @property
    def steps_per_day(self) -> int:
        return 1440 // self.step_minutes

    @property
    def steps_per_window(self) -> int:
        return self.tariff.window_minutes // self.step_minutes

    @model_validator(mode="after")
    def _series_fit(self) -> Self:
        if self.tariff.window_minutes % self.step_minutes:
            raise ValueError("step_minutes must divide tariff.window_minutes. Change one of them.")
        width = self.steps_per_window
        for index, day in enumerate(self.days):
            for key, series in day:
                if isinstance(series, list) and len(series) != self.steps_per_day:
                    raise ValueError(
                        f"days[{index}].{key} has {len(series)} values. Give {self.steps_per_day}, "
                        f"one for each step of {self.step_minutes} minutes."
                    )
            periods = day.demand_period
            if periods and any(periods[::width] != periods[k::width] for k in range(1, width)):
                raise ValueError(
                    f"days[{index}].demand_period changes inside a billing window. "
                    "Give each window one period."
                )
        return self

    @model_validator(mode="after")
    def _seasons_are_known(self) -> Self:
        tariff = self.tariff
        uses = {f"days[{index}]": [day.season] for index, day in enumerate(self.days)}
        uses["tariff.minimum_bill"] = list(tariff.minimum_bill)
        uses["tariff.energy_charges"] = [charge.season for charge in tariff.energy_charges]
        uses["tariff.demand_charges"] = [
            season
            for charge in tariff.demand_charges
            for season in (charge.season, *charge.ratchet)
        ]
        for place, seasons in uses.items():
            for season in seasons:
                if season not in tariff.months_per_season:
                    raise ValueError(
                        f'{place} names the season "{season}". Add it to '
                        f"tariff.months_per_season, or use: {listing(tariff.months_per_season)}."
                    )
        return self
