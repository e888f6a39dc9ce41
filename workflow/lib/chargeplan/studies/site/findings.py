"""The site study's results, as its tables, figures and headline read them."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

import pandas as pd

from chargeplan.phrases import duration
from chargeplan.report.formatting import purchase
from chargeplan.site.costs import Costs
from chargeplan.site.design import Design
from chargeplan.site.options import SHORT_KWH_PER_YEAR
from chargeplan.storage import read_json
from chargeplan.studies.core.results import NotSolved, Results
from chargeplan.studies.site.settings import SiteSettings

SiteResults = Results[SiteSettings]
Answers = Iterator[tuple[str, str]]
OUTCOMES = {
    "before": "Buying nothing",
    "causal": "Design, causal controller",
    "foresight": "Design, perfect foresight",
    "nothing": "Slowing cars at the import limit",
    "capacity": "Another subscription alone",
    "managed": "Managed charging alone",
    "pv": "PV alone",
    "battery": "Battery alone",
    "battery_and_pv": "Battery and PV",
    "together": "Equipment and managed charging",
    "managed_and_pv": "PV and managed charging",
    "managed_and_battery": "Battery and managed charging",
    "given": "The given equipment",
    "shortcut_promise": "Eight days, as promised",
    "shortcut_foresight": "Eight days, perfect foresight",
    "shortcut_causal": "Eight days, causal controller",
}
MANAGING = {
    "share": "slow the cars at peaks",
    "schedule": "schedule each car's charging within its stay",
}
_TEXT_COLUMNS = ["management", "allowed", "worst_month"]


class Caveat(NamedTuple):
    text: str
    remedy: str = ""
    """In the config's words, which the client is spared."""


def main_case(results: SiteResults) -> str:
    """The first named case, of which the report tells."""
    if results.summary["sweep"][0]:
        raise NotSolved("a named case")
    return results.summary["case"][0]


def main_row(results: SiteResults) -> pd.Series:
    """A figure that no case has is stored as None, and is NaN here as any other blank is."""
    row = results.case(main_case(results))
    return row.where(row.notna(), float("nan"))


def main_settings(results: SiteResults) -> SiteSettings:
    """With the connection that is recommended."""
    return results.settings_of(main_case(results)).model_copy(
        update={"grid": design_of(results).site.grid}
    )


def stored_table(results: SiteResults, name: str) -> pd.DataFrame:
    return results.table(main_case(results), name)


def before_label(results: SiteResults) -> str:
    return "With nothing bought" if main_settings(results).new_site else "Today"


def bought(row: pd.Series) -> str:
    return purchase(row["battery_kwh"], row["battery_kw"], row["pv_kw"])


def in_brief(row: pd.Series) -> str:
    """A design as a noun."""
    managed = "" if row["management"] == "none" else "managed charging"
    return " with ".join(filter(None, [bought(row), managed])) or "no equipment"


def is_short(row: pd.Series) -> bool:
    """Whether the design leaves cars without energy, or breaks the import limit."""
    return bool(row["shortfall_kwh_per_year"] >= SHORT_KWH_PER_YEAR)


def short_by(case: pd.Series, kwh_per_year: float) -> str:
    """To follow "the site is"."""
    limit_kw = case["import_limit_kw"]
    cause = (
        "" if pd.isna(limit_kw) else f" of what it needs under the {limit_kw:,g} kW import limit"
    )
    return f"{kwh_per_year:,.1f} kWh a year short{cause}"


def is_as_tested(case: pd.Series) -> bool:
    """Whether the figures are those of unseen months. They are unless those gave more."""
    return bool(case["held_out"] and case["held_out_npv_usd"] < case["npv_usd"] + 0.5)


def how_scored(case: pd.Series) -> str:
    """To follow "each option is scored"."""
    if not case["held_out"]:
        return "on the days that it was sized on"
    return "on months that it was not sized on, or on its own where that gives less"


def bill_effect(results: SiteResults, row: pd.Series, tense: Literal["past", "present"]) -> str:
    saving, money = row["bill_saving_usd_per_year"], results.money
    takes, adds = ("took", "added") if tense == "past" else ("takes", "adds")
    effect = (
        f"{takes} {money(saving)} a year off"
        if saving >= 0
        else f"{adds} {money(-saving)} a year to"
    )
    return f"{effect} a bill of {money(row['grid_only_usd_per_year'])}"


def least_saving(row: pd.Series) -> float:
    """The yearly saving on the bill at which the net present value is zero."""
    return float(row["bill_saving_usd_per_year"] - row["savings_usd_per_year"])


def short_life(row: pd.Series, settings: SiteSettings) -> str:
    life, needed = row["battery_life_years"], Costs(settings).battery_years
    if pd.isna(life) or life >= needed - 0.5:
        return ""
    return (
        f"Worked this hard, the battery lasts {life:.0f} years, and the value counts on {needed}."
    )


def slows_cars(row: pd.Series) -> bool:
    return bool(row["delay_hours_per_year"] >= 0.05)


def needs_controls(row: pd.Series) -> bool:
    return row["management"] != "none" or slows_cars(row)


def lost_minutes(row: pd.Series) -> str:
    minutes = row["delay_minutes_per_session"]
    return f"{minutes:,.1f} minutes" if minutes >= 0.1 else "under 6 seconds"


def lost_time(results: SiteResults, row: pd.Series, settings: SiteSettings | None = None) -> str:
    """`settings` are those of the row, if it is not of the main case."""
    if not slows_cars(row):
        return ""
    cost = results.money((settings or main_settings(results)).charging.delay_cost_per_hour)
    return (
        f"Drivers lose {lost_minutes(row)} a session on average, which the net present value"
        f" counts at {cost} an hour. The longest delay was"
        f" {duration(row['longest_delay_minutes'])}."
    )


@lru_cache(maxsize=1)
def schedule_of(results: SiteResults) -> pd.DataFrame:
    return stored_table(results, "schedule")


@lru_cache(maxsize=1)
def design_of(results: SiteResults) -> Design:
    return Design.model_validate(read_json(results.folder_of(main_case(results)) / "design.json"))


def outcomes_of(results: SiteResults) -> pd.DataFrame:
    """A row per choice. Buying no equipment has one only where that differs from today."""
    rows = _with_shortcut(results, "outcomes", "shortcut").set_index("outcome")
    rows = rows.astype(dict.fromkeys(rows.columns.difference(_TEXT_COLUMNS), float))
    differs = rows["delay_hours"]["nothing"] > 0 or abs(rows["npv_usd"]["nothing"]) >= 1
    return rows.loc[[n for n in OUTCOMES if n in rows.index and (n != "nothing" or differs)]]


def outcome_names(results: SiteResults) -> dict[str, str]:
    is_slowed = outcomes_of(results)["delay_hours"].get("nothing", 0) > 0
    return OUTCOMES if is_slowed else OUTCOMES | {"nothing": "No equipment"}


def options_of(results: SiteResults) -> pd.DataFrame:
    rows = outcomes_of(results)
    return rows[rows["allowed"].notna()]


def without_equipment(results: SiteResults) -> pd.Series | None:
    """The best option that buys nothing and serves the site, if it saves money or slows cars."""
    if pd.isna(option := main_row(results)["option_without_equipment"]):
        return None
    best = stored_table(results, "outcomes").set_index("outcome").loc[option]
    return best if best["bill_saving_usd_per_year"] >= 1 or slows_cars(best) else None


def rival_of_buying(results: SiteResults, case: pd.Series) -> pd.Series | None:
    """Where something is bought, and the bill or the drivers' time would change even without."""
    return without_equipment(results) if bought(case) else None


def has_a_rival(results: SiteResults, case: pd.Series) -> bool:
    return rival_of_buying(results, case) is not None


def quotes_of(results: SiteResults) -> Iterator[pd.Series]:
    """The further cases that differ from the first in their given equipment alone."""
    for _, row in results.named_cases().iloc[1:].iterrows():
        if changed_by(results, row) == {"design"} and results.settings_of(row["case"]).design:
            yield row


def changed_by(results: SiteResults, row: pd.Series) -> set[str]:
    """The settings in which a case differs from the first."""
    own, settings = results.settings_of(main_case(results)), results.settings_of(row["case"])
    return {key for key, value in settings if value != getattr(own, key)} - {"solver"}


def name_of(row: pd.Series) -> str:
    return f"“{row['case'].replace('_', ' ')}”"


def if_managed(results: SiteResults, case: pd.Series) -> pd.Series | None:
    """The best option with managed charging, where the headline's has none."""
    options = options_of(results)
    serves = options["shortfall_kwh_per_year"] < SHORT_KWH_PER_YEAR
    managed = options[(options["management"] != "none") & serves]
    is_open = case["management"] == "none" and case["status"] != "time_limit"
    return managed.loc[managed["npv_usd"].idxmax()] if is_open and len(managed) else None


def rival_of_the_quote(results: SiteResults, case: pd.Series) -> pd.Series | None:
    """Where the equipment is given: the best of the other options, if it is better."""
    settings = main_settings(results)
    if not settings.design:
        return None
    others = options_of(results).drop(index="given")
    ways = ["none", settings.charging.management]
    others = others[
        others["management"].isin(ways) & (others["shortfall_kwh_per_year"] < SHORT_KWH_PER_YEAR)
    ]
    if others.empty:
        return None
    best = others.loc[others["npv_usd"].idxmax()]
    is_as_today = not bought(best) and (best["management"] == "none" or abs(best["npv_usd"]) < 1)
    return None if is_as_today or best["npv_usd"] <= case["npv_usd"] + 1 else best


def pays(results: SiteResults, row: pd.Series) -> bool:
    """Whether a purchase is worth more than today, and than what needs no equipment."""
    alone = without_equipment(results)
    return bool(row["npv_usd"] > max(0 if alone is None else alone["npv_usd"], 0))


def all_bills(results: SiteResults) -> pd.DataFrame:
    return _with_shortcut(results, "bills", "shortcut_bills")


def bills_of(results: SiteResults, outcome: str) -> pd.DataFrame:
    """By recorded month."""
    bills = all_bills(results)
    return bills[(bills["outcome"] == outcome) & bills["recorded"]].set_index("month")


def _with_shortcut(results: SiteResults, table: str, shortcut_table: str) -> pd.DataFrame:
    rows = stored_table(results, table)
    if shortcut_table not in results.data or results.data[shortcut_table].empty:
        return rows
    return pd.concat(
        [rows, results.data[shortcut_table].dropna(axis=1, how="all")], ignore_index=True
    )


def is_above_the_limit(results: SiteResults) -> bool:
    """Whether demand would be, if it were left alone."""
    limit_kw = main_settings(results).grid.import_limit_kw
    return limit_kw is not None and schedule_of(results)["grid_before_kw"].max() > limit_kw + 1e-4


def steps_over_limit(results: SiteResults) -> pd.DataFrame:
    """The `time` and `excess_kw` of each step in which the design imports more than is allowed."""
    limit_kw, schedule = main_settings(results).grid.import_limit_kw, schedule_of(results)
    excess_kw = schedule["grid_kw"] - (float("inf") if limit_kw is None else limit_kw)
    return schedule[["time"]].assign(excess_kw=excess_kw)[excess_kw > 1e-4]
