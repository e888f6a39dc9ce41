"""The site study's tables."""

from collections.abc import Callable

import pandas as pd

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Table
from chargeplan.studies.core.results import NotSolved, Results
from chargeplan.studies.site.settings import SiteSettings

SiteResults = Results[SiteSettings]
CASE = "recommended"
OUTCOMES = {
    "before": "Buying nothing",
    "foresight": "Design, perfect foresight",
    "causal": "Design, causal controller",
    "shortcut_promise": "Eight days, as promised",
    "shortcut_foresight": "Eight days, perfect foresight",
    "shortcut_causal": "Eight days, causal controller",
}


def outcomes_of(results: SiteResults) -> pd.DataFrame:
    rows = results.table(CASE, "outcomes").set_index("outcome").astype(float)
    return rows.loc[[name for name in OUTCOMES if name in rows.index]]


def bills_of(results: SiteResults, outcome: str) -> pd.DataFrame:
    bills = results.table(CASE, "bills")
    if outcome not in set(bills["outcome"]):
        raise NotSolved("site.replay")
    return bills[bills["outcome"] == outcome].set_index("month")


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.rename(index=OUTCOMES).reset_index()


def finances(results: SiteResults) -> Table:
    columns = [
        "capital_usd",
        "bill_usd_per_year",
        "bill_saving_usd_per_year",
        "upkeep_usd_per_year",
    ]
    columns += ["npv_usd", "irr_percent", "payback_years", "cost_usd_per_kwh"]
    return Table(
        "finances",
        "What each choice costs and returns",
        _named(outcomes_of(results)[columns]),
        "Bills are the first year's. Capital is before any tax credit. The cost per kWh delivered "
        "spreads capital, upkeep and bills over the project. A blank payback is never reached.",
    )


def designs(results: SiteResults) -> Table:
    rows = outcomes_of(results)[["battery_kwh", "battery_kw", "pv_kw", "peak_kw", "over_limit_kwh"]]
    if results.settings_of(CASE).grid.import_limit_kw is None:
        rows = rows.drop(columns="over_limit_kwh")
    return Table(
        "designs",
        "The design, and the one that eight typical days would give",
        _named(rows.round(1)),
        "The peak is the highest demand that the tariff's window sees in the whole record.",
    )


def bills(results: SiteResults) -> Table:
    before, after = bills_of(results, "before"), bills_of(results, "foresight")
    rows = {
        "days_with_data": before["days_with_data"],
        "peak_before_kw": before["peak_kw"].round(1),
        "peak_after_kw": after["peak_kw"].round(1),
        "bill_before_usd": before["total"],
        "bill_after_usd": after["total"],
        "optimiser_bill_usd": after["optimiser_total"],
    }
    if results.settings_of(CASE).replay:
        rows["bill_causal_usd"] = bills_of(results, "causal")["total"]
    difference = results.case(CASE)["largest_bill_difference_usd"]
    check = (
        "equals it to the cent"
        if difference < 0.005
        else f"differs by up to {dollars(difference, 2)} a month"
    )
    return Table(
        "bills",
        "Bills by month, before and after",
        pd.DataFrame(rows).round(2).reset_index(),
        f"Each bill is computed from the schedule, apart from the optimiser, whose own {check}. "
        "The energy of a month with missing days is scaled up to the whole month.",
    )


def bill_parts(results: SiteResults) -> Table:
    rows = results.table(CASE, "bills")
    rows = rows[["outcome", *rows.columns.drop("outcome")]]
    return Table("bill_parts", "Every bill, by part", rows, in_report=False)


def _grid_load(
    name: str, power_kw: Callable[[pd.DataFrame], pd.Series]
) -> Callable[[SiteResults], Table]:
    """The load at the meter, as `chargeplan bill` reads it."""

    def grid_load(results: SiteResults) -> Table:
        schedule = results.table(CASE, "schedule")
        rows = pd.DataFrame({"timestamp": schedule["time"], "load_kw": power_kw(schedule)})
        return Table(name, name, rows, in_report=False)

    return grid_load


TABLES = (
    bills,
    finances,
    designs,
    bill_parts,
    _grid_load("load_before", lambda schedule: schedule["grid_before_kw"]),
    _grid_load("load_after", lambda schedule: schedule["buy_kw"] - schedule["sell_kw"]),
)
