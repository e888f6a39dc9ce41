"""Monthly bills under a utility tariff. No optimiser is involved."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from chargeplan.errors import listing
from chargeplan.readers.parsing.series import hours_of
from chargeplan.readers.typed_tariff import TypedTariff
from chargeplan.tariffs.metering import Meter, Usage
from chargeplan.tariffs.tariff import Ladder, Tariff


def monthly_bills(tariff: Tariff, load: pd.DataFrame, whole_months: bool = False) -> pd.DataFrame:
    """A row per month with data; `attrs["notes"]` holds what to know about them.

    With `whole_months`, the energy of a month with missing data is scaled up to all its days.
    """
    usages = Meter(tariff, load).read(load["load_kw"], whole_months)
    bills = price_usages(tariff, usages)
    notes = billing_notes(tariff, usages, whole_months)
    if tariff.capacity and tariff.capacity.subscribed_kw is None:
        notes.append(
            f"The cheapest subscription for this load, {bills['subscribed_kw'][0]:,g} kW, is"
            " billed."
        )
    if bills["demand"].any() and hours_of(load).median() * 60 > tariff.window_minutes + 1e-6:
        notes.append(
            f"The load's intervals are longer than the {tariff.window_minutes}-minute demand "
            "window, so the true demand charges are likely higher."
        )
    bills.attrs["notes"] = notes
    return bills


def billing_notes(tariff: Tariff, usages: Sequence[Usage], whole_months: bool) -> list[str]:
    notes, months = [], [usage.month for usage in usages]
    if partial := [u.month for u in usages if u.days_with_data < u.month.days_in_month]:
        energy = "is scaled up to the whole month" if whole_months else "is billed as recorded"
        notes.append(
            f"Data is missing in {listing(partial, 6)}. Their energy {energy}, and their fixed "
            "and monthly demand charges in full."
        )
    if tariff.carries_surplus and any(sum(u.sold_kwh.values()) > 1e-3 for u in usages):
        notes.append(
            "Some periods export more than they import. The surplus is set against later months of"
            " the calendar year, and what is not used earns the tariff's sell rate, if it has one."
        )
    if isinstance(record := tariff.record, TypedTariff):
        years = Counter(month.year for month in months)
        if any(line.per == "year" for line in record.demand) and min(years.values()) < 12:
            notes.append(
                "The yearly demand charge goes by the months of each calendar year that have data."
            )
    return notes + years_without_dates(tariff, {month.year for month in months})


def years_without_dates(tariff: Tariff, years: set[int]) -> list[str]:
    """A warning for each kind of date that the tariff lists, but not in all of these years."""
    holidays = tariff.record.holidays if isinstance(tariff.record, TypedTariff) else []
    listed = {
        "holidays": [] if isinstance(holidays, str) else holidays,
        "dated prices": [*tariff.energy_periods.dated, *tariff.demand_periods.dated],
    }
    return [
        f"The tariff lists no {name} for {listing(without)}, so none are billed there."
        for name, dates in listed.items()
        if dates and (without := sorted(years - {date.year for date in dates}))
    ]


def billed_demand_kw(tariff: Tariff, usage: Usage, usages: Sequence[Usage]) -> list[float]:
    """By charge, with the floors that other months put under this one."""
    by_month, billed_kw = {other.month: other for other in usages}, list(usage.demand_kw)
    for number, charge in enumerate(tariff.charges):
        if look_back := charge.look_back:
            for month in look_back.counted(usage.month, list(by_month)):
                floor_kw = look_back.share * by_month[month].demand_kw[number]
                billed_kw[number] = max(billed_kw[number], floor_kw)
    return billed_kw


def _surplus_used(tariff: Tariff, usages: Sequence[Usage]) -> Iterator[dict[int, float]]:
    """For each month, by period: the kWh of earlier surpluses that are set against its imports."""
    banked: dict[int, float] = {}
    for before, usage in zip([usages[0], *usages], usages, strict=False):
        carried: dict[int, float] = {}
        if tariff.carries_surplus and before.month.year == usage.month.year:
            heirs = tariff.energy_periods.heirs(before.month.month, usage.month.month).tolist()
            for period, kwh in banked.items():
                carried[heirs[period]] = carried.get(heirs[period], 0) + kwh
        used = {
            period: min(kwh, carried.get(period, 0)) for period, kwh in usage.bought_kwh.items()
        }
        banked = {
            period: carried.get(period, 0) - used.get(period, 0) + usage.sold_kwh.get(period, 0)
            for period in range(tariff.energy_periods.count)
        }
        yield used


def _energy_charge(
    tariff: Tariff, usage: Usage, billed_kw: float, used_kwh: dict[int, float]
) -> float:
    """Tiers apply to the month's total, and are shared among the periods by their energy.

    A surplus earns the sell rate at once, and gives that back when a later month uses it.
    """
    tiers = tariff.rates_in(usage.month).energy
    bought_kwh = {period: kwh - used_kwh[period] for period, kwh in usage.bought_kwh.items()}
    charge = usage.market_cost + sum(
        kwh * tiers[period].sell_prices[0] for period, kwh in used_kwh.items()
    )
    for selling, by_period in ((False, bought_kwh), (True, usage.sold_kwh)):
        total_kwh = sum(by_period.values())
        for period, kwh in by_period.items():
            ladder = tiers[period].ladder(billed_kw, selling)
            charge += (-1 if selling else 1) * ladder.cost(total_kwh) * kwh / (total_kwh or 1)
    return charge


def price_usages(tariff: Tariff, usages: Sequence[Usage]) -> pd.DataFrame:
    """A capacity counts as flat demand. One that is left open is the cheapest for these months."""
    peaks_kw = np.array([usage.peak_kw for usage in usages])
    capacity_costs, subscription = np.zeros(len(usages)), {}
    if tariff.capacity:
        subscription["subscribed_kw"] = tariff.capacity.settled_kw(peaks_kw, np.ones(len(usages)))
        capacity_costs = tariff.capacity.cost(peaks_kw, subscription["subscribed_kw"])
    is_flat, rows = np.array([charge.periods is None for charge in tariff.charges]), []
    for usage, used_kwh, capacity_cost in zip(
        usages, _surplus_used(tariff, usages), capacity_costs, strict=True
    ):
        rates, billed_kw = tariff.rates_in(usage.month), billed_demand_kw(tariff, usage, usages)
        demand_costs = np.array(list(map(Ladder.cost, rates.demand, billed_kw)), dtype=float)
        parts = {
            "energy": _energy_charge(tariff, usage, billed_kw[0], used_kwh),
            "demand_flat": demand_costs[is_flat].sum() + capacity_cost,
            "demand_tou": demand_costs[~is_flat].sum(),
            "fixed": rates.fixed,
        }
        parts["minimum"] = max(rates.minimum - sum(parts.values()), 0.0) if rates.minimum else 0.0
        rows.append(
            {
                "month": str(usage.month),
                "days_with_data": usage.days_with_data,
                "energy_kwh": sum(usage.bought_kwh.values()) - sum(usage.sold_kwh.values()),
                "peak_kw": usage.peak_kw,
                **parts,
                "total": sum(parts.values()),
                **subscription,
            }
        )
    bills = pd.DataFrame(rows)
    if least := tariff.annual_minimum:
        for _, year in bills.groupby([usage.month.year for usage in usages]):
            shortfall = max(least * len(year) / 12 - year["total"].sum(), 0)
            bills.loc[year.index[-1], ["minimum", "total"]] += shortfall
    bills.insert(5, "demand", bills["demand_flat"] + bills["demand_tou"])
    return bills
