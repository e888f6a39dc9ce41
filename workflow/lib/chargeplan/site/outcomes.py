"""What a choice costs and returns, as a row of the study's tables."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from chargeplan.finance import Outlay, appraise, cash_flows, payback_years
from chargeplan.schema import Cell
from chargeplan.site.ceiling import Foresight
from chargeplan.site.options import Score
from chargeplan.site.settings import Equipment
from chargeplan.site.site import Site, subscription_in, yearly
from chargeplan.site.year import THIN_DAYS
from chargeplan.vectors import Floats

Row = dict[str, Cell]


def appraised(
    site: Site,
    equipment: Equipment,
    bill_before: float,
    bill: float,
    delay_hours_per_year: float = 0.0,
    ageing_cost: float = 0.0,
) -> Row:
    """Drivers' time counts in the net present value, and in no figure of money paid."""
    outlay, savings = (
        site.costs.outlay(equipment, delay_hours_per_year),
        site.costs.savings(bill_before - bill, ageing_cost),
    )
    return {
        **{size: float(getattr(equipment, size)) for size in Equipment.model_fields},
        "bill_usd_per_year": bill,
        "bill_saving_usd_per_year": bill_before - bill,
        "delay_hours_per_year": delay_hours_per_year,
        **appraise(
            site.description.finance, outlay, bill_before, savings, site.demand_kwh_per_year
        ),
    }


def recorded_peak_kw(bills: pd.DataFrame) -> float:
    return float(bills.query("recorded")["peak_kw"].max())


def today(site: Site) -> Row:
    """As recorded, even where that is above the import limit."""
    site = site.today
    bills, recorded_kw = site.bills_before, site.unaided_kw[: len(site.record.demand.dates)]
    over_kwh = (recorded_kw - site.plant.import_limit_kw).clip(
        min=0
    ).sum() * site.record.demand.step_hours
    service = {
        "peak_kw": recorded_peak_kw(bills),
        "over_limit_kwh": float(over_kwh),
        "subscribed_kw": subscription_in(bills),
    }
    return appraised(site, Equipment(), yearly(bills), yearly(bills)) | service


def delivered(site: Site, score: Score) -> Row:
    equipment, before, delay_hours = (
        score.run.equipment,
        yearly(site.bills_before),
        score.per_year("delay_hours"),
    )
    bill = round(score.per_year("bill"), 4)
    longest_hours = np.maximum(*(m["longest_delay_hours"] for m in (score.months, score.fitted)))
    each: Row = {
        "delay_minutes_per_session": 60 * delay_hours / (site.sessions_per_year or 1),
        "longest_delay_minutes": 60 * float(longest_hours[: site.year.recorded_months].max()),
        "shortfall_kwh_per_year": score.per_year("shortfall_kwh"),
        "management": score.option.management,
        "subscribed_kw": score.run.subscribed_kw,
    }
    return (
        appraised(site, equipment, before, bill, delay_hours, score.run.ageing_cost)
        | each
        | site.service(score.run)
        | _spread(site, score)
    )


def money_of(site: Site, score: Score) -> tuple[Outlay, Floats]:
    """What the design costs, and what it saves in each year at the first year's prices."""
    saving = yearly(site.bills_before) - round(score.per_year("bill"), 4)
    outlay = site.costs.outlay(score.run.equipment, score.per_year("delay_hours"))
    return outlay, site.costs.savings(saving, score.run.ageing_cost)


def added_by_buying(site: Site, score: Score, unequipped: Score) -> Row:
    """Over an option with no equipment. The money is the value without the drivers' time."""
    terms = site.description.finance
    with_it, without = (cash_flows(terms, *money_of(site, each)) for each in (score, unequipped))
    cash = (with_it["cash_flow_usd"] - without["cash_flow_usd"]).to_numpy()
    return {
        "added_saving_usd_per_year": unequipped.per_year("bill") - score.per_year("bill"),
        "added_money_usd": float(cash @ np.r_[1, terms.discounts]),
        "added_payback_years": payback_years(cash),
    }


def earned_by_exports(site: Site, score: Score) -> float:
    """A year's part of the saving that would be lost if exports earned nothing."""

    def credit(billed: Site, grid_kw: Floats, bills: pd.DataFrame) -> float:
        if grid_kw.min() >= 0:
            return 0.0
        tariff = billed.tariff.subscribing(subscription_in(bills))
        unpaid = billed.year.bills(billed.year.usages(grid_kw.clip(min=0)), tariff)
        return yearly(unpaid) - yearly(bills)

    before = credit(site.today, site.unaided_kw, site.bills_before)
    return credit(site, score.run.schedule.grid_kw, score.run.bills) - before


def foreseen(site: Site, foresight: Foresight) -> Row:
    row = appraised(site, foresight.equipment, yearly(site.bills_before), foresight.bill_per_year)
    return row | {"peak_kw": recorded_peak_kw(foresight.bills)}


def worst_month(bills: pd.DataFrame, saving: pd.Series) -> Hashable:
    """The row of the recorded month that saves least. A few days do not count as a month."""
    is_full = bills["recorded"] & (bills["days_with_data"] >= THIN_DAYS)
    return saving[is_full if is_full.any() else bills["recorded"]].idxmin()


def _spread(site: Site, score: Score) -> Row:
    """The value if all months were like the worst fold or the best, and the worst month."""
    year, bills = site.year, site.bills_before
    to_value, tested = site.costs.present_value_of_saving, score.held_out is not None
    by_fold = np.bincount(year.fold_of_month, year.weights * score.months["gain"]) / np.bincount(
        year.fold_of_month, year.weights
    )
    saving, recorded = bills["total"] - score.highest_bills, bills["recorded"]
    worst = worst_month(bills, saving)
    return {
        "npv_low_usd": float(12 * to_value * by_fold.min()) if tested else None,
        "npv_high_usd": float(12 * to_value * by_fold.max()) if tested else None,
        "fitted_npv_usd": to_value * score.per_year("gain", score.fitted),
        "held_out_npv_usd": to_value * score.per_year("gain", score.unseen) if tested else None,
        "held_out_saving_usd_per_year": (
            yearly(bills) - score.per_year("bill", score.unseen) if tested else None
        ),
        "held_out_shortfall_kwh_per_year": (
            score.per_year("shortfall_kwh", score.held_out) if tested else None
        ),
        "worst_month": bills["month"][worst],
        "worst_month_saving_usd": float(saving[worst]),
        "worst_filled_saving_usd": None if recorded.all() else float(saving[~recorded].min()),
    }
