"""Monthly bills under a utility tariff. No optimiser is involved."""

from collections.abc import Sequence

import pandas as pd

from chargeplan.errors import listing
from chargeplan.readers.parsing.series import hours_of
from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.tariffs import rates
from chargeplan.tariffs.metering import Meter, Usage


def monthly_bills(
    tariff: UtilityTariff, load: pd.DataFrame, whole_months: bool = False
) -> pd.DataFrame:
    """A row per month with data; `attrs["notes"]` holds what to know about them.

    With `whole_months`, the energy of a month with missing data is scaled up to all its days.
    """
    usages = Meter(tariff, load).read(load["load_kw"], whole_months)
    bills = price_usages(tariff, usages)
    notes = billing_notes(tariff, usages, whole_months)
    has_demand_charges = tariff.flatdemandstructure or tariff.demandratestructure
    if has_demand_charges and hours_of(load).median() * 60 > tariff.window_minutes + 1e-6:
        notes.append(
            f"The load's intervals are longer than the {tariff.window_minutes}-minute demand "
            "window, so the true demand charges are likely higher."
        )
    bills.attrs["notes"] = notes
    return bills


def billing_notes(tariff: UtilityTariff, usages: Sequence[Usage], whole_months: bool) -> list[str]:
    notes = []
    if partial := [u.month for u in usages if u.days_with_data < u.month.days_in_month]:
        energy = "is scaled up to the whole month" if whole_months else "is billed as recorded"
        notes.append(
            f"Data is missing in {listing(partial, 6)}. Their energy {energy}, and their fixed "
            "and demand charges in full."
        )
    if tariff.dgrules == "net metering" and any(sum(u.sold_kwh.values()) > 1e-3 for u in usages):
        notes.append(
            "Some periods export more than they import. The surplus earns the tariff's sell rate, "
            "if it has one, and is not carried to the next month."
        )
    return notes


def billing_demand_kw(tariff: UtilityTariff, usage: Usage, usages: Sequence[Usage]) -> float:
    peaks_kw = {other.month: other.peak_kw for other in usages}
    earlier = rates.looked_back_on(tariff, usage.month, list(peaks_kw))
    return max([usage.peak_kw, *(tariff.lookbackpercent * peaks_kw[month] for month in earlier)])


def energy_charge(tariff: UtilityTariff, usage: Usage, billed_kw: float) -> float:
    """Tiers apply to the month's total, and are shared among the periods by their energy."""
    charge = usage.market_cost
    for selling, by_period in ((False, usage.bought_kwh), (True, usage.sold_kwh)):
        total_kwh = sum(by_period.values())
        for period, kwh in by_period.items():
            ladder = rates.energy_ladder(tariff, usage.month, period, billed_kw, selling)
            charge += (-1 if selling else 1) * ladder.cost(total_kwh) * kwh / (total_kwh or 1)
    return charge


def price_usages(tariff: UtilityTariff, usages: Sequence[Usage]) -> pd.DataFrame:
    rows = []
    for usage in usages:
        month, billed_kw = usage.month, billing_demand_kw(tariff, usage, usages)
        parts = {
            "energy": energy_charge(tariff, usage, billed_kw),
            "demand_flat": rates.demand_ladder(tariff, month, None).cost(billed_kw),
            "demand_tou": sum(
                rates.demand_ladder(tariff, month, period).cost(peak_kw)
                for period, peak_kw in usage.period_peaks_kw.items()
            ),
            "fixed": rates.fixed_charge(tariff, month),
        }
        least = rates.monthly_minimum(tariff, month)
        parts["minimum"] = max(least - sum(parts.values()), 0.0) if least else 0.0
        rows.append(
            {
                "month": str(month),
                "days_with_data": usage.days_with_data,
                "energy_kwh": sum(usage.bought_kwh.values()) - sum(usage.sold_kwh.values()),
                "peak_kw": usage.peak_kw,
                **parts,
                "total": sum(parts.values()),
            }
        )
    bills = pd.DataFrame(rows)
    if least := rates.annual_minimum(tariff):
        for _, year in bills.groupby([usage.month.year for usage in usages]):
            shortfall = max(least * len(year) / 12 - year["total"].sum(), 0)
            bills.loc[year.index[-1], ["minimum", "total"]] += shortfall
    bills.insert(5, "demand", bills["demand_flat"] + bills["demand_tou"])
    return bills
