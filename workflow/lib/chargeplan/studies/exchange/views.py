"""What the exchange study's tables, figures and claims all ask of its results."""

import pandas as pd

from chargeplan.studies.exchange.settings import ExchangeSettings
from chargeplan.studies.results import NotSolved, Results

Exchanged = Results[ExchangeSettings]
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


def case_of_kind(results: Exchanged, case: str, kind: str = "exchange") -> pd.Series:
    """A case's row, unless the config has made it the other kind of station."""
    if results.settings_of(case).station.kind != kind:
        raise NotSolved(f"the case {case} with station.kind {kind}")
    return results.case(case)


def with_settings(results: Exchanged, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with each case's kind of station, stock and grid terms."""
    settings = [results.settings_of(case) for case in rows["case"]]
    return rows.assign(
        kind=[each.station.kind for each in settings],
        batteries=[each.station.batteries for each in settings],
        import_limit_kw=[each.grid.import_limit_kw for each in settings],
        historical_peak_kw=[each.grid.historical_peak_kw for each in settings],
    ).astype({"import_limit_kw": float, "historical_peak_kw": float})


def stock_sweep(results: Exchanged) -> pd.DataFrame:
    return with_settings(results, results.sweep("stock"))


def least_stock(rows: pd.DataFrame) -> pd.Series:
    """The point with the fewest batteries among those that serve the most customers."""
    return rows.sort_values(["served", "batteries"], ascending=[False, True]).iloc[0]


def limit_text(results: Exchanged, case: str) -> str:
    limit_kw = results.settings_of(case).grid.import_limit_kw
    return "no grid limit" if limit_kw is None else f"a {limit_kw:g} kW limit"


def has_assumed_inputs(results: Exchanged) -> bool:
    return "prices" not in results.data and results.data["arrivals"].attrs.get("assumed", False)
