"""The exchange study's tables."""

from collections.abc import Callable

import pandas as pd

from chargeplan.studies.exchange.views import (
    CASE_NAMES,
    Exchanged,
    case_of_kind,
    stock_sweep,
    with_settings,
)
from chargeplan.studies.items import Table, settings_table
from chargeplan.studies.results import NotSolved

_GRID = ["import_limit_kw", "historical_peak_kw"]
_MONEY = {
    "objective": "profit_usd",
    "swap_income": "swap_income_usd",
    "purchases": "purchases_usd",
    "exports": "exports_usd",
    "demand_charge": "demand_charge_usd",
    "wear_cost": "wear_usd",
    "price_protection": "price_protection_usd",
}


def _accounts(rows: pd.DataFrame, first: list[str]) -> pd.DataFrame:
    """A plug-in station has no wear or price protection, so those cells are blank."""
    columns = [*first, *_MONEY, "served", "peak_kw"]
    return rows.reindex(columns=columns).rename(columns=_MONEY).round(2)


def named_cases(results: Exchanged) -> Table:
    rows = with_settings(results, results.named_cases())
    rows["case"] = [CASE_NAMES.get(case, case) for case in rows["case"]]
    note = "A robust profit is at the worst prices of the bands; its other figures are nominal."
    return Table("cases", "The day's accounts", _accounts(rows, ["case", *_GRID]), note)


def grid_limits(results: Exchanged) -> Table:
    rows = with_settings(results, results.sweep("limits"))
    title = "Import limit and historical peak (the paper's Table 4)"
    note = "Equally good plans can serve different numbers of customers."
    return Table("grid_limits", title, _accounts(rows, _GRID), note)


def stock_size(results: Exchanged) -> Table:
    rows = _accounts(stock_sweep(results), ["batteries"])
    return Table("stock_size", "Size of the stock", rows, "Profits leave out the stock's cost.")


def _plug_in_cases(results: Exchanged) -> pd.DataFrame:
    rows = with_settings(results, results.named_cases()).query("kind == 'plug_in'")
    if rows.empty:
        raise NotSolved("a case with station.kind plug_in")
    return rows


def waiting_times(results: Exchanged) -> Table:
    waits = ["mean_stay_minutes", "longest_delay_minutes", "unmet_kwh"]
    rows = _plug_in_cases(results)[["case", "import_limit_kw", "served", *waits]].round(1)
    rows["case"] = [CASE_NAMES.get(case, case) for case in rows["case"]]
    note = (
        f"A swap takes {results.settings.step_minutes} minutes. Stays are of those who leave full."
    )
    return Table("waiting_times", "Waiting at the plug-in station", rows, note)


def plug_in_customers(results: Exchanged) -> Table:
    each = {case: results.table(case, "customers") for case in _plug_in_cases(results)["case"]}
    rows = pd.concat(each, names=["case", None]).reset_index("case")
    return Table("plug_in_customers", "Each plug-in customer's wait", rows, in_report=False)


def wear(results: Exchanged) -> Table:
    row = case_of_kind(results, "wear")
    figures = {
        "wear_price_usd": results.settings_of("wear").battery.wear_price,
        "linear_wear_usd": row["wear_cost"],
        "cubic_wear_usd": row["cubic_wear_cost"],
        "profit_usd": row["objective"],
        "exports_usd": row["exports"],
    }
    note = "The plan pays the slope of Eq. 27 at each battery's age; the cubic is Eq. 27 itself."
    return Table("wear", "Battery wear", pd.DataFrame([figures]).round(2), note)


def base_schedule(results: Exchanged) -> Table:
    return Table("schedule", "Case 1's plan", results.table("base", "schedule"), in_report=False)


def base_customers(results: Exchanged) -> Table:
    rows = results.table("base", "customers")
    return Table("customers", "Case 1's customers", rows, in_report=False)


def parameters(results: Exchanged) -> Table:
    return settings_table(results.settings)


TABLES: tuple[Callable[[Exchanged], Table], ...] = (
    named_cases,
    grid_limits,
    waiting_times,
    stock_size,
    wear,
    parameters,
    base_schedule,
    base_customers,
    plug_in_customers,
)
