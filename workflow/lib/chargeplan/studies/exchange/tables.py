"""The exchange study's tables, and the views of its results that figures and claims share."""

import pandas as pd

from chargeplan.report.sections import Table
from chargeplan.studies.core.results import NotSolved, Results
from chargeplan.studies.exchange.settings import ExchangeSettings, PriceSettings

ExchangeResults = Results[ExchangeSettings]
CASE_NAMES = {
    "base": "Case 1",
    "base_robust": "Case 1, robust",
    "limited": "Case 2",
    "limited_robust": "Case 2, robust",
    "plug_in": "Case 4, plug-in",
    "plug_in_at_peak": "Case 4, plug-in within the peak",
    "wear": "Case 1 with wear",
    "market_prices": "Case 2 at market prices",
}


def case_of_kind(results: ExchangeResults, case: str, kind: str = "exchange") -> pd.Series:
    """A case's row, unless the config has made it the other kind of station."""
    if results.settings_of(case).station.kind != kind:
        raise NotSolved(f"the case {case} with station.kind {kind}")
    return results.case(case)


def with_settings(results: ExchangeResults, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with each case's kind of station, stock and grid terms."""
    settings = [results.settings_of(case) for case in rows["case"]]
    return rows.assign(
        kind=[each.station.kind for each in settings],
        batteries=[each.station.batteries for each in settings],
        import_limit_kw=[each.grid.import_limit_kw for each in settings],
        historical_peak_kw=[each.grid.historical_peak_kw for each in settings],
    ).astype({"import_limit_kw": float, "historical_peak_kw": float})


def stock_sweep(results: ExchangeResults) -> pd.DataFrame:
    return with_settings(results, results.sweep("stock"))


def least_stock(rows: pd.DataFrame) -> pd.Series:
    """The point with the fewest batteries among those that serve the most customers."""
    return rows.sort_values(["served", "batteries"], ascending=[False, True]).iloc[0]


def limit_text(results: ExchangeResults, case: str) -> str:
    limit_kw = results.settings_of(case).grid.import_limit_kw
    return "no grid limit" if limit_kw is None else f"a {limit_kw:g} kW limit"


def has_fitted_prices(results: ExchangeResults, case: str) -> bool:
    prices = results.settings_of(case).prices
    is_assumed = "prices" not in results.data and prices.source == "assumed"
    return is_assumed and prices.assumed_per_kwh == PriceSettings().assumed_per_kwh


def has_fitted_arrivals(results: ExchangeResults) -> bool:
    return bool(results.data["arrivals"].attrs.get("assumed", False))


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


def named_cases(results: ExchangeResults) -> Table:
    rows = with_settings(results, results.named_cases())
    rows["case"] = [CASE_NAMES.get(case, case) for case in rows["case"]]
    note = "A robust profit is at the worst prices of the bands; its other figures are nominal."
    return Table("cases", "The day's accounts", _accounts(rows, ["case", *_GRID]), note)


def grid_limits(results: ExchangeResults) -> Table:
    rows = with_settings(results, results.sweep("limits"))
    title = "Import limit and historical peak (the paper's Table 4)"
    note = "Equally good plans can serve different numbers of customers."
    return Table("grid_limits", title, _accounts(rows, _GRID), note)


def stock_size(results: ExchangeResults) -> Table:
    rows = _accounts(stock_sweep(results), ["batteries"])
    return Table("stock_size", "Size of the stock", rows, "Profits leave out the stock's cost.")


def _plug_in_cases(results: ExchangeResults) -> pd.DataFrame:
    rows = with_settings(results, results.named_cases()).query("kind == 'plug_in'")
    if rows.empty:
        raise NotSolved("a case with station.kind plug_in")
    return rows


def waiting_times(results: ExchangeResults) -> Table:
    waits = ["mean_stay_minutes", "longest_delay_minutes", "unmet_kwh"]
    rows = _plug_in_cases(results)[["case", "import_limit_kw", "served", *waits]].round(1)
    rows["case"] = [CASE_NAMES.get(case, case) for case in rows["case"]]
    note = (
        f"A swap takes {results.settings.step_minutes} minutes. Stays are of those who leave full."
    )
    return Table("waiting_times", "Waiting at the plug-in station", rows, note)


def plug_in_customers(results: ExchangeResults) -> Table:
    each = {case: results.table(case, "customers") for case in _plug_in_cases(results)["case"]}
    rows = pd.concat(each, names=["case", None]).reset_index("case")
    return Table("plug_in_customers", "Each plug-in customer's wait", rows, in_report=False)


def wear(results: ExchangeResults) -> Table:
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


def base_schedule(results: ExchangeResults) -> Table:
    return Table("schedule", "Case 1's plan", results.table("base", "schedule"), in_report=False)


def base_customers(results: ExchangeResults) -> Table:
    rows = results.table("base", "customers")
    return Table("customers", "Case 1's customers", rows, in_report=False)


TABLES = (
    named_cases,
    grid_limits,
    waiting_times,
    stock_size,
    wear,
    base_schedule,
    base_customers,
    plug_in_customers,
)
