"""The sizing study's tables."""

import pandas as pd

from chargeplan.demand.station import service_of
from chargeplan.report.sections import Table
from chargeplan.studies.core.results import Results
from chargeplan.studies.sizing.settings import SizingSettings

SizingResults = Results[SizingSettings]
CASE_NAMES = {
    "base": "Base: grid only",
    "no_degradation": "Case I: no ageing",
    "degradation": "Case II: with ageing",
}
_ROWS = {
    "battery_kwh": "Battery, kWh",
    "battery_kw": "Battery, kW",
    "depth_percent": "Depth of discharge, %",
    "cycles_per_year": "Cycles a year",
    "pv_kw": "PV, kW",
    "peak_kw": "Peak demand, kW",
    "energy_usd_per_year": "Energy, $/year",
    "demand_charges_usd_per_year": "Demand charges, $/year",
    "battery_usd_per_year": "Battery, $/year",
    "pv_usd_per_year": "PV, $/year",
    "objective": "Total, $/year",
    "savings_usd_per_year": "Savings, $/year",
    "savings_percent": "Savings, %",
    "aroi_percent": "Savings over annualised investment (AROI), %",
}


def with_ratios(rows: pd.DataFrame) -> pd.DataFrame:
    investment = rows["battery_usd_per_year"] + rows["pv_usd_per_year"]
    before = rows["grid_only_usd_per_year"]
    return rows.assign(
        investment_usd_per_year=investment,
        depth_percent=100 * rows["depth_of_discharge"],
        savings_percent=100 * rows["savings_usd_per_year"] / before.where(before > 0),
        aroi_percent=100 * rows["savings_usd_per_year"] / investment.where(investment > 1e-6),
    )


def _side_by_side(rows: pd.DataFrame, headings: list[str]) -> pd.DataFrame:
    figures = with_ratios(rows)[list(_ROWS)].astype(float).round(2).T.set_axis(headings, axis=1)
    return figures.rename(index=_ROWS).rename_axis("quantity").reset_index()


def cases(results: SizingResults) -> Table:
    rows = results.named_cases()
    figures = _side_by_side(rows, [CASE_NAMES.get(name, name) for name in rows["case"]])
    return Table("cases", "The design with and without battery ageing", figures, "Table 3.")


def lifetime(results: SizingResults) -> Table:
    rows = results.sweep("lifetime")
    figures = _side_by_side(rows, [f"{years} years" for years in rows["value"]])
    return Table("lifetime", "The design by project lifetime", figures, "Table 4.")


def methods(results: SizingResults) -> Table:
    relaxed, exact = results.point("method", "mccormick"), results.point("method", "exact")
    lower = relaxed.get("relaxed_objective", relaxed["objective"])
    columns = ["battery_kwh", "battery_kw", "pv_kw", "objective", "seconds"]
    rows = pd.DataFrame([relaxed, relaxed, exact])[columns].astype(float).reset_index(drop=True)
    rows.loc[0, "objective"] = relaxed["objective"] if pd.isna(lower) else lower
    rows.insert(
        0, "solution", ["McCormick relaxation", "Re-solved with its sizes", "Exact optimum"]
    )
    rows.insert(5, "above_optimum_percent", 100 * (rows["objective"] / exact["objective"] - 1))
    return Table(
        "methods",
        "The paper's method against the exact one",
        rows.rename(columns={"objective": "cost_usd_per_year"}),
        f"Table 5, at a step of {results.settings_of(exact['case']).step_minutes} minutes. The "
        "relaxation promises a cost that no design reaches; the re-solve is what its sizes cost.",
    )


def demand_seeds(results: SizingResults) -> Table:
    names = ["objective", "battery_kwh", "battery_kw", "pv_kw", "peak_kw"]
    rows = results.sweep("demand_seed")[names]
    spread = rows.agg(["min", "median", "max"]).T.set_axis(["lowest", "median", "highest"], axis=1)
    median = spread["median"].where(spread["median"] != 0).abs()
    spread["spread_percent"] = 100 * (spread["highest"] - spread["lowest"]) / median
    return Table(
        "demand_seeds",
        f"How the answer moves over {len(rows)} draws of the demand",
        spread.rename(index=_ROWS).rename_axis("quantity").reset_index(),
        "One sampled weekday and weekend day stand for the year, so the draw matters.",
    )


def service(results: SizingResults) -> Table:
    counts = service_of(results.data["station_demand"])
    rows = counts.rename_axis("day_type").reset_index()
    return Table("service", "Vehicles served, lost and waiting", rows)


def representative_days(results: SizingResults) -> Table:
    days = results.data["representative_days"].groupby("day", sort=False)
    rows = days.agg(
        date=("date", "first"),
        days_a_year=("days_per_year", "first"),
        mean_price_usd_per_kwh=("price_per_kwh", "mean"),
        pv_yield_kwh_per_kw=("pv_kw_per_kw", lambda output: output.sum() / 60),
    )
    return Table("representative_days", "The representative days", rows.reset_index())


TABLES = (cases, lifetime, demand_seeds, methods, service, representative_days)
