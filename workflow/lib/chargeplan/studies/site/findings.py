"""The site study's results, as its tables, figures and headline read them."""

import pandas as pd

from chargeplan.site.design import Design
from chargeplan.storage import read_json
from chargeplan.studies.core.results import NotSolved, Results
from chargeplan.studies.site.settings import SiteSettings

SiteResults = Results[SiteSettings]
OUTCOMES = {
    "before": "Buying nothing",
    "causal": "Design, causal controller",
    "foresight": "Design, perfect foresight",
    "nothing": "Slowing cars at the import limit",
    "managed": "Managed charging alone",
    "pv": "PV alone",
    "battery": "Battery alone",
    "battery_and_pv": "Battery and PV",
    "together": "Equipment and managed charging",
    "given": "The given equipment",
    "shortcut_promise": "Eight days, as promised",
    "shortcut_foresight": "Eight days, perfect foresight",
    "shortcut_causal": "Eight days, causal controller",
}
_TEXT_COLUMNS = ["management", "allowed", "worst_month"]


def main_case(results: SiteResults) -> str:
    """The first named case, of which the report tells."""
    if results.summary["sweep"][0]:
        raise NotSolved("a named case")
    return results.summary["case"][0]


def main_settings(results: SiteResults) -> SiteSettings:
    return results.settings_of(main_case(results))


def schedule_of(results: SiteResults) -> pd.DataFrame:
    return results.table(main_case(results), "schedule")


def design_of(results: SiteResults) -> Design:
    return Design.model_validate(read_json(results.folder_of(main_case(results)) / "design.json"))


def outcomes_of(results: SiteResults) -> pd.DataFrame:
    """A row per choice. Doing nothing differs from today only where an import limit slows cars."""
    rows = _with_shortcut(results, "outcomes", "shortcut").set_index("outcome")
    rows = rows.astype(dict.fromkeys(rows.columns.difference(_TEXT_COLUMNS), float))
    slows_cars = rows["delay_hours"]["nothing"] > 0
    return rows.loc[[n for n in OUTCOMES if n in rows.index and (n != "nothing" or slows_cars)]]


def options_of(results: SiteResults) -> pd.DataFrame:
    rows = outcomes_of(results)
    return rows[rows["allowed"].notna()]


def all_bills(results: SiteResults) -> pd.DataFrame:
    return _with_shortcut(results, "bills", "shortcut_bills")


def bills_of(results: SiteResults, outcome: str) -> pd.DataFrame:
    """By recorded month."""
    bills = all_bills(results)
    return bills[(bills["outcome"] == outcome) & bills["recorded"]].set_index("month")


def _with_shortcut(results: SiteResults, table: str, shortcut_table: str) -> pd.DataFrame:
    rows = results.table(main_case(results), table)
    if shortcut_table not in results.data or results.data[shortcut_table].empty:
        return rows
    return pd.concat(
        [rows, results.data[shortcut_table].dropna(axis=1, how="all")], ignore_index=True
    )


def steps_over_limit(results: SiteResults) -> pd.DataFrame:
    """The `time` and `excess_kw` of each step in which the design imports more than is allowed."""
    limit_kw, schedule = main_settings(results).grid.import_limit_kw, schedule_of(results)
    excess_kw = schedule["grid_kw"] - (float("inf") if limit_kw is None else limit_kw)
    return schedule[["time"]].assign(excess_kw=excess_kw)[excess_kw > 1e-4]
