"""The sizing problem, as a problem file states it."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from chargeplan.equipment import BatteryTerms, Converters, Grid, Kilowatts, Pv
from chargeplan.errors import listing
from chargeplan.schema import Fraction, NonNegative, Number, Positive, Price, Problem, Strict

MOST_DAYS = 4000
"""Nearly eleven years."""


def _divides_a_day(minutes: int) -> int:
    if 1440 % minutes:
        raise ValueError(f"{minutes} does not divide a day of 1440 minutes. Try 1, 5, 15 or 60.")
    return minutes


DayDivisor = Annotated[int, Field(ge=1, le=1440), AfterValidator(_divides_a_day)]
Period = Annotated[int, Field(ge=0, le=1000)]


class Finance(Strict):
    lifetime_years: Annotated[float, Field(ge=0.1, le=100)]
    """Capital is spread over this time, and the battery must last it."""
    interest_rate: Annotated[float, Field(ge=0, lt=1)]
    """The interest on capital, as a fraction a year."""

    @property
    def annuity(self) -> float:
        """Eq. 41: the share of a capital cost that falls on each year."""
        rate, years = self.interest_rate, self.lifetime_years
        return rate / (1 - (1 + rate) ** -years) if rate > 1e-9 else 1 / years


class Battery(BatteryTerms):
    max_power_kw: Kilowatts
    """The largest power rating on offer. Zero rules a battery out."""
    min_power_kw: Kilowatts = 0

    @model_validator(mode="after")
    def _powers_ordered(self) -> Self:
        if self.min_power_kw > self.max_power_kw:
            raise ValueError("min_power_kw is above max_power_kw. Swap or change them.")
        return self


class Robustness(Strict):
    price_deviation: Fraction = 0
    """How far a price can turn against the station, as a share of it."""
    price_budget: Fraction = 0
    """The share of the times of day at which prices turn against the station."""
    demand_deviation: Fraction = 0
    """How far demand can rise, as a share."""
    demand_budget: Fraction = 0
    """The share of the possible rise in demand to plan for."""
    pv_deviation: Fraction = 0
    """How far PV output can fall, as a share."""
    pv_budget: Fraction = 0
    """The share of the possible fall in PV output to plan for."""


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
    """The charge on each month's highest demand."""
    annual_charge_per_kw: NonNegative
    """The charge on the year's highest demand."""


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


class SizingProblem(Problem):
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
