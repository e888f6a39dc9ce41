"""The bidding study's tables."""

from collections.abc import Callable

import pandas as pd

from chargeplan.studies.bidding.comparison import (
    SETTLED,
    Bids,
    at_nearest_budget,
    deterministic_plan,
    difference,
    gap_percent,
    uncertainty_grid,
)
from chargeplan.studies.bidding.yearly import PAPER_YEAR, Year, settled_year, storage_effect
from chargeplan.studies.items import Table, settings_table
from chargeplan.studies.results import NotSolved

FLOWS = {
    "grid_to_battery_kwh": "g2b_kwh",
    "expected_battery_to_stations_kwh": "b2s_kwh",
    "battery_to_grid_kwh": "b2g_kwh",
}
_PAPER_SECONDS = {1: 2.1, 5: 9.9, 10: 34.3, 25: 806, 50: 4486}
_FLOW_NOTE = "G2B is grid to battery, B2S battery to stations (expected) and B2G battery to grid."


def _shown(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """These columns under their public names, then the planned cost and its certified gap."""
    shown = rows[list(columns)].rename(columns={**FLOWS, "scenario_count": "scenarios"})
    return shown.assign(planned_usd=rows["objective"], gap_percent=gap_percent(rows).round(4))


def cases(results: Bids) -> Table:
    rows = results.named_cases()
    shown = _shown(rows, "case", "scenario_count", "budget_steps", *FLOWS)
    return Table(
        "cases",
        "A day under each model",
        shown.assign(foresight_usd=rows["foresight_usd"], causal_usd=rows["causal_usd"]),
        "Planned costs include each model's own allowance for price risk, so compare the last "
        f"two columns, which are means over the same unseen days. {_FLOW_NOTE}",
    )


def yearly(results: Bids) -> Table:
    titles = {f"Settled {words}": name for name, words in SETTLED.items()}
    years = {title: settled_year(results, name) for title, name in titles.items()}
    margins = {title: storage_effect(results, n).margin_percent for title, n in titles.items()}
    alone = years["Settled causally"].without_storage
    years = {"No storage": Year(alone, alone, 0, 0, 0), **years, "The paper's": PAPER_YEAR}
    rows = [
        {
            "case": name,
            "stations_usd": year.stations,
            "charging_usd": year.charging,
            "wear_usd": year.wear,
            "total_usd": year.total(),
            "saving_percent": year.saving_percent(),
            "margin_percent": margins.get(name),
            "payback_years": year.payback_years(),
            "benefit_usd": year.benefit,
            "paper_style_total_usd": year.total(as_paper=True),
            "paper_style_saving_percent": year.saving_percent(as_paper=True),
        }
        for name, year in years.items()
    ]
    note = (
        "365 times the mean settled day. The benefit is the fall in the stations' cost, so the "
        "total already has it; the paper subtracts it again. A saving within its margin (the "
        "certified gap, or two standard errors) means nothing."
    )
    return Table("yearly", "A year with and without storage (Table 2)", pd.DataFrame(rows), note)


def solve_times(results: Bids) -> Table:
    rows = at_nearest_budget(uncertainty_grid(results), results.settings.robust_budget_hours)
    shown = _shown(rows, "scenario_count", "budget_steps", "method").assign(
        solve_seconds=rows["seconds"], paper_seconds=rows["scenario_count"].map(_PAPER_SECONDS)
    )
    note = "Wall time in this run, to the gap shown. The paper's is CPLEX's to 0.05 %."
    return Table("solve_times", "Solve time by count of scenarios (Table 1)", shown, note)


def uncertainty(results: Bids) -> Table:
    rows, base = uncertainty_grid(results), deterministic_plan(results)
    shown = _shown(rows, "scenario_count", "budget_hours", "budget_steps")
    for name in SETTLED:
        changes = [difference(results, row, base, name) for _, row in rows.iterrows()]
        shown[f"{name}_usd"] = rows[f"{name}_usd"]
        shown[f"{name}_change_percent"] = [round(change.percent, 3) for change in changes]
        shown[f"{name}_margin_percent"] = [round(change.margin_percent, 3) for change in changes]
    note = (
        "Changes are against the deterministic plan. One within its margin (the larger certified "
        "gap, or two standard errors) means nothing."
    )
    return Table("uncertainty", "Settled cost of each plan (Figs. 4, 5)", shown, note, False)


def battery_price_rows(results: Bids) -> dict[str, pd.DataFrame]:
    """The solved points of each of the two sweeps that has any, by rising price."""
    solved = {n: results.solved_in(f"battery_price_{n}") for n in ("deterministic", "complete")}
    if all(rows.empty for rows in solved.values()):
        raise NotSolved("a sweep of the battery price")
    order = ["cycle_loss_percent", "battery_price_usd_per_kwh"]
    return {name: rows.sort_values(order) for name, rows in solved.items() if not rows.empty}


def battery_price(results: Bids) -> Table:
    rows = pd.concat([r.assign(model=name) for name, r in battery_price_rows(results).items()])
    shown = _shown(
        rows.reset_index(), "model", "cycle_loss_percent", "battery_price_usd_per_kwh", *FLOWS
    )
    return Table("battery_price", "Energy by battery price (Fig. 6)", shown, _FLOW_NOTE, False)


def start_charge(results: Bids) -> Table:
    shown = _shown(results.sweep("start_charge"), "start_charge_percent", "wear_model", *FLOWS)
    return Table("start_charge", "Cost by starting charge (Fig. 7)", shown, _FLOW_NOTE, False)


def bids(results: Bids) -> Table:
    schedule = results.table("complete", "schedule")
    return Table("bids", "The complete model's bids and schedule", schedule, in_report=False)


def parameters(results: Bids) -> Table:
    return settings_table(results.settings)


TABLES: tuple[Callable[[Bids], Table], ...] = (
    cases,
    yearly,
    solve_times,
    uncertainty,
    battery_price,
    start_charge,
    bids,
    parameters,
)
