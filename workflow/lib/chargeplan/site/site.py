"""A site's record and tariff, as sizing problems and as bills."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.equipment import scaled_costs
from chargeplan.errors import InputError
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.schema import validate
from chargeplan.site.convex_terms import MonthTerms
from chargeplan.site.settings import SiteDescription
from chargeplan.tariffs.bill import monthly_bills
from chargeplan.tariffs.metering import Usage, meter, periods_at
from chargeplan.vectors import Floats


@dataclass(frozen=True)
class ModelDay:
    row: int
    """Of the record."""
    month: pd.Period
    """Whose terms it is billed on."""
    days_per_year: float


class Site:
    """Series are arrays of days by steps. Demand is on the DC bus."""

    def __init__(
        self, record: pd.DataFrame, tariff: UtilityTariff, settings: SiteDescription, is_log: bool
    ) -> None:
        self.tariff, self.settings = tariff, settings
        step, efficiency = settings.step_minutes, settings.converters.efficiency
        if 60 % step or tariff.window_minutes % step:
            raise InputError(
                f"config, site.step_minutes: {step} must divide an hour and the tariff's demand "
                f"window of {tariff.window_minutes} minutes. Set it to 1."
            )
        self.times = pd.DatetimeIndex(record["time"][::step])
        self.dates = pd.DatetimeIndex(record["time"][::1440])
        recorded_kw, self.sun, self.market_price = (
            record[name].to_numpy().reshape(len(self.dates), -1, step).mean(axis=2)
            for name in ("demand_kw", "pv_kw_per_kw", "market_price_per_kwh")
        )
        at_charger = settings.measured_at == "charger" if settings.measured_at else is_log
        self.demand_kw = recorded_kw * (1 if at_charger else efficiency)
        self.grid_before_kw = self.demand_kw / efficiency
        self.finance = settings.finance

        # Each calendar month with data weighs the same, shared among its years by their days.
        self.months = self.dates.to_period("M")
        recorded = self.months.value_counts().sort_index()
        in_all_years = recorded.groupby(recorded.index.month).transform("sum")
        self.month_weights = 12 / recorded.index.month.nunique() * recorded / in_all_years
        per_day = self.month_weights * recorded.index.days_in_month / recorded
        self.day_weights = per_day[self.months].to_numpy()
        self.delivered_kwh_per_year = float(self.day_weights @ recorded_kw.mean(axis=1) * 24)

    def every_day(self) -> list[ModelDay]:
        return [
            ModelDay(row, *rest)
            for row, rest in enumerate(zip(self.months, self.day_weights, strict=True))
        ]

    def _load(self, grid_kw: Floats) -> pd.DataFrame:
        starts = self.times.tz_localize("UTC")
        return pd.DataFrame(
            {
                "start_utc": starts,
                "end_utc": starts + pd.Timedelta(minutes=self.settings.step_minutes),
                "load_kw": grid_kw.ravel(),
                "market_price_per_kwh": self.market_price.ravel(),
            }
        )

    def usages(self, grid_kw: Floats) -> list[Usage]:
        return meter(self.tariff, self._load(grid_kw), whole_months=True)

    def bills(self, grid_kw: Floats) -> pd.DataFrame:
        """Of whole months, with each one's weight in a year and the bill of its recorded days."""
        load = self._load(grid_kw)
        return monthly_bills(self.tariff, load, whole_months=True).assign(
            recorded_days_total=monthly_bills(self.tariff, load)["total"],
            months_per_year=self.month_weights.to_numpy(),
        )

    def problem(
        self,
        terms: Mapping[pd.Period, MonthTerms],
        days: Sequence[ModelDay],
        month_weights: Mapping[pd.Period, float],
        sizes: Mapping[str, float] | None = None,
    ) -> SizingProblem:
        """With `sizes`, a solution's headline, only the operation is left to choose."""
        settings, finance = self.settings, self.finance
        content = settings.model_dump(
            include={"step_minutes", "converters", "battery", "pv", "grid"}
        )
        content["finance"] = settings.finance.model_dump(
            include={"lifetime_years", "interest_rate"}
        )
        # Dividing costs by the bill's growth gives the same optimum as growing every price.
        scales = (1 - finance.tax_credit) / finance.bill_weight, 1 / finance.bill_weight
        battery = content["battery"] = scaled_costs(content["battery"], *scales)
        content["pv"] = scaled_costs(content["pv"], *scales)
        if battery["max_power_kw"] is None:
            battery["max_power_kw"] = float(self.demand_kw.max())
        if sizes:
            hours = sizes["battery_kwh"] / sizes["battery_kw"] if sizes["battery_kw"] > 0 else 1
            battery |= dict.fromkeys(["min_power_kw", "max_power_kw"], sizes["battery_kw"])
            battery |= dict.fromkeys(["min_duration_hours", "max_duration_hours"], max(hours, 1e-9))
            content["pv"] |= dict.fromkeys(["min_kw", "max_kw"], sizes["pv_kw"])
        content["tariff"] = self._tariff_section(
            {m: terms[m] for m in month_weights}, month_weights
        )
        content["days"] = [self._day(day, terms[day.month]) for day in days]
        return validate(SizingProblem, content, "the site's sizing problem")

    def _tariff_section(
        self, terms: Mapping[pd.Period, MonthTerms], weights: Mapping[pd.Period, float]
    ) -> dict[str, object]:
        named = {str(month): month_terms for month, month_terms in terms.items()}
        return {
            "window_minutes": self.tariff.window_minutes,
            "monthly_charge_per_kw": 0,
            "annual_charge_per_kw": 0,
            "months_per_season": {str(month): min(weight, 12) for month, weight in weights.items()},
            "demand_charges": [
                charge.model_copy(
                    update={"ratchet": {m: s for m, s in charge.ratchet.items() if m in named}}
                )
                for month in named.values()
                for charge in month.demand_charges
            ],
            "energy_charges": [c for month in named.values() for c in month.energy_charges],
            "minimum_bill": {n: m.minimum - m.constant for n, m in named.items() if m.minimum},
        }

    def _day(self, day: ModelDay, terms: MonthTerms) -> dict[str, object]:
        date, window = self.dates[day.row], self.tariff.window_minutes
        minutes = np.arange(0, 1440, self.settings.step_minutes)
        calendar = day.month.month, date.day_of_week >= 5
        energy = periods_at(self.tariff, "energy", *calendar, minutes // 60).tolist()
        demand = periods_at(self.tariff, "demand", *calendar, minutes // window * window // 60)
        market = self.market_price[day.row]
        return {
            "name": f"{date:%Y-%m-%d}",
            "season": str(day.month),
            "days_per_year": day.days_per_year,
            "demand_kw": self.demand_kw[day.row].tolist(),
            "pv_kw_per_kw": self.sun[day.row].tolist(),
            "price_per_kwh": (market + list(map(terms.buy_price.get, energy))).tolist(),
            "export_price_per_kwh": (market + list(map(terms.sell_price.get, energy))).tolist(),
            "energy_period": energy,
            "demand_period": demand.tolist(),
        }
