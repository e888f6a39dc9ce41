"""The paper's figures and claims, beside what this run finds."""

import numpy as np
import pandas as pd

from chargeplan.report.sections import Kind, Published
from chargeplan.studies.bays.settings import BaysSettings, Calibration, GridSettings
from chargeplan.studies.bays.tables import (
    BENDERS_ITERATIONS,
    COST_BY_LIMIT_USD,
    TABLE_II,
    BaysResults,
    at,
    fall_percent,
    line_of,
    lines,
)
from chargeplan.studies.core.claims import within
from chargeplan.studies.core.formulations import agreement_with_the_formulation
from chargeplan.studies.core.results import NotSolved

_FITTED = 0.05
"""How near a calibrated figure must come to count as matched."""
_FLAT_PERCENT = 0.2
"""Twice the default gap."""
_LOST_SERIES = "The paper's prices and other load are lost, and this run's differ from them."
_UNEVEN_SPLIT = (
    "The MILP prices only the total rate, so its true cost depends on which of many equal optima "
    "a solver returns. Ours tends to run a bay at full power or not at all."
)


def _kind(results: BaysResults, case: str) -> Kind:
    """Both the built-in factors and the built-in load were fitted to the paper's results."""
    settings = results.settings_of(case)
    factors, fitted = settings.calibration, Calibration()
    has_fitted_factor = settings.parameter_set == "calibrated" and (
        factors.wear_factor == fitted.wear_factor or factors.price_factor == fitted.price_factor
    )
    has_fitted_load = (
        not settings.takes_market(settings.grid.load_source, "system_load" in results.data)
        and settings.grid.assumed_load_kw == GridSettings().assumed_load_kw
    )
    return "calibrated" if has_fitted_factor or has_fitted_load else "direction"


def _kind_of_line(results: BaysResults, line: pd.DataFrame) -> Kind:
    return _kind(results, line["case"].iloc[0])


def least_wear_usd(bays: int) -> float:
    """Eq. 34 on the paper's own inputs, with every battery arriving as full as it may."""
    paper = BaysSettings()
    batteries = sum(due.batteries for due in paper.stock.demand) - paper.stock.initial_full
    energy = (paper.battery.full_soc - paper.bays.max_depleted_soc) / paper.bays.efficiency
    hours = len(paper.prices.assumed_per_kwh)
    return paper.battery.wear_cost_per_hour_at_1c * (batteries * energy) ** 2 / (hours * bays)


def costs_against_least_wear(_: BaysResults | None) -> list[Published]:
    rows = []
    for bays, cost in TABLE_II["miqp_usd"].items():
        quantity = f"Table II, {bays} bays: total cost, against the least possible wear alone, $"
        floor = least_wear_usd(bays)
        rows.append(Published(quantity, cost, round(floor, 2), "erratum", floor <= cost))
    return rows


def _near(quantity: str, published: float, ours: float, kind: Kind, reason: str) -> Published:
    holds = within(ours, published, _FITTED)
    return Published(quantity, published, round(ours, 2), kind, holds, reason)


def stated_cost(results: BaysResults) -> list[Published]:
    point = at(line_of(results, "bay_count", "stated"), "bays", 50)
    quantity = "Cost at 50 bays with the stated wear cost, $"
    reason = "With the paper's stated inputs, wear alone exceeds this total; see the errata."
    kind = _kind(results, point["case"])
    return [_near(quantity, TABLE_II["miqp_usd"][50], point["objective"], kind, reason)]


def _beside_table_ii(
    results: BaysResults, line: pd.DataFrame, model: str, reason: str
) -> list[Published]:
    rows = line.join(TABLE_II, on="bays", how="inner")[["bays", f"{model}_usd", "objective"]]
    kind = _kind_of_line(results, line)
    return [
        _near(f"Table II, {bays:g} bays: {model.upper()} cost, $", published, ours, kind, reason)
        for bays, published, ours in rows.to_numpy(float)
    ]


def exact_costs(results: BaysResults) -> list[Published]:
    line = line_of(results, "bay_count", "calibrated")
    return _beside_table_ii(results, line, "miqp", _LOST_SERIES)


def aggregate_costs(results: BaysResults) -> list[Published]:
    line = line_of(results, "aggregate", "calibrated", "aggregate")
    return _beside_table_ii(results, line, "milp", _UNEVEN_SPLIT)


def aggregate_excess(results: BaysResults) -> list[Published]:
    milp = line_of(results, "aggregate", "calibrated", "aggregate").set_index("bays")
    exact = line_of(results, "bay_count", "calibrated").set_index("bays")["objective"]
    kind, rows = _kind_of_line(results, milp), []
    for column, rates in (("objective", "its own"), ("cost_with_best_rates_usd", "the best")):
        costs = milp.reindex(columns=[column])[column]
        excess = 100 * ((costs - exact) / exact.abs()).max()
        if np.isfinite(excess):
            quantity = f"The MILP's greatest excess cost, with {rates} rates, %"
            holds = bool(excess < 6.5)
            rows.append(
                Published(quantity, "under 6.5", round(excess, 1), kind, holds, _UNEVEN_SPLIT)
            )
    return rows


def smoothness(results: BaysResults) -> list[Published]:
    line = line_of(results, "wear", "stated")
    change_kw = line["mean_power_change_kw"]
    if len(change_kw) < 2:
        raise NotSolved("two points of the sweep wear")
    quantity = "Fig. 6: mean step-to-step change of a bay's power as wear grows, kW"
    ours = ", ".join(map("{:.2f}".format, change_kw))
    falls = bool((np.diff(change_kw) < 0).all())
    return [Published(quantity, "falls", ours, _kind_of_line(results, line), falls, _LOST_SERIES)]


def unloading_threshold(results: BaysResults) -> list[Published]:
    """The claim is true only while energy has a price."""
    excesses = []
    for case in pd.concat(lines(results, "wear"))["case"]:
        if results.table(case, "station")["price_per_kwh"].min() > 0:
            unloaded = results.table(case, "schedule").query("unload_at_end")
            excesses += list(unloaded["end_soc"] - results.settings_of(case).battery.full_soc)
    if not excesses:
        raise NotSolved("an unloading on a day of positive prices")
    most = float(np.abs(excesses).max())
    quantity = "Fig. 6: charge beyond the threshold at any unloading"
    return [Published(quantity, 0, round(most, 5), "check", most < 1e-3)]


def load_shift(results: BaysResults) -> list[Published]:
    line = line_of(results, "capacity", "stated")
    days = []
    for limit_kw in (1070, 1200):
        day = results.table(at(line, "grid_limit_kw", limit_kw)["case"], "station")
        hourly = day.groupby(day["step"] * 24 // len(day))
        days.append(hourly[["charging_kw", "at_grid_limit"]].mean())
    full = days[0].index[days[0]["at_grid_limit"] > 0.5]
    hours = f"{len(full)} hours, from {full.min()} to {full.max()}" if len(full) else "never"
    mostly = len(set(full) ^ set(range(9, 23))) <= 2
    kind, quantity = _kind_of_line(results, line), "Fig. 7: hours at the 1070 kW limit"
    rows = [Published(quantity, "9 to 22", hours, kind, mostly, _LOST_SERIES)]
    for first, last, trend in ((8, 11, "falls"), (12, 16, "rises")):
        tight, roomy = (day.loc[first:last, "charging_kw"].sum() for day in days)
        quantity = f"Fig. 7: charging in hours {first} to {last}, from 1070 to 1200 kW, kWh"
        holds = bool(roomy < tight - 1 if trend == "falls" else roomy > tight + 1)
        ours = f"{tight:.0f} to {roomy:.0f}"
        rows.append(Published(quantity, trend, ours, kind, holds, _LOST_SERIES))
    return rows


def capacity_costs(results: BaysResults) -> list[Published]:
    line = line_of(results, "capacity", "calibrated")
    kind = _kind_of_line(results, line)
    ours = {kw: at(line, "grid_limit_kw", kw)["objective"] for kw in COST_BY_LIMIT_USD.index}
    rows = [
        _near(f"Fig. 8a: cost at {kw} kW, $", cost, ours[kw], kind, _LOST_SERIES)
        for kw, cost in COST_BY_LIMIT_USD.items()
    ]
    fall = fall_percent(*ours.values())
    quantity = "Fig. 8a: fall in cost from 1100 to 1180 kW, %"
    reason = "The paper's other load is lost. This run's leaves the bays enough room at 1100 kW."
    return [*rows, Published(quantity, 5, round(fall, 1), kind, fall > _FLAT_PERCENT, reason)]


def bay_count_costs(results: BaysResults) -> list[Published]:
    line = line_of(results, "bay_count", "calibrated")
    kind = _kind_of_line(results, line)
    few, many, most = (at(line, "bays", bays)["objective"] for bays in (50, 85, 90))
    fall, last_fall = fall_percent(few, most), fall_percent(many, most)
    quantity = "Fig. 8b: fall in cost from {} to 90 bays, %"
    is_flat = last_fall < _FLAT_PERCENT
    reason = (
        "Each added bay lets batteries charge more slowly, which lowers a quadratic wear cost. "
        "We do not know what levels the paper's curve."
    )
    return [
        _near(quantity.format(50), 33, fall, kind, _LOST_SERIES),
        Published(quantity.format(85), 0, round(last_fall, 1), kind, is_flat, reason),
    ]


def _never_rises(results: BaysResults, sweep: str, quantity: str) -> list[Published]:
    """A rise is proved when a point's bound exceeds the cost of an earlier point."""
    rises = 0
    for line in lines(results, sweep):
        cheapest = line["objective"].cummin()
        rises += int((line["bound"] > cheapest + 1e-6 * (1 + cheapest.abs())).sum())
    return [Published(quantity, 0, rises, "check", rises == 0)]


def cost_against_capacity(results: BaysResults) -> list[Published]:
    return _never_rises(results, "capacity", "Fig. 8a: points at which a higher limit costs more")


def cost_against_bays(results: BaysResults) -> list[Published]:
    return _never_rises(results, "bay_count", "Fig. 8b: points at which added bays cost more")


def benders_bounds(results: BaysResults) -> list[Published]:
    rows = []
    for _, run in line_of(results, "size", "calibrated", "benders").iterrows():
        if run["bays"] in BENDERS_ITERATIONS and run.get("iterations", 0) > 0:
            quantity = f"Fig. 9, {run['bays']:g} bays: "
            published, ours = BENDERS_ITERATIONS[run["bays"]], int(run["iterations"])
            falls = int((results.table(run["case"], "convergence")["bound_usd"].diff() < 0).sum())
            holds = run["status"] == "optimal" and ours <= published
            kind = _kind(results, run["case"])
            reason = "Our master problem and inputs are not the paper's."
            rows += [
                Published(
                    f"{quantity}iterations, ours on cycles", published, ours, kind, holds, reason
                ),
                Published(f"{quantity}falls of the lower bound", 0, falls, "check", falls == 0),
            ]
    return rows


def methods_agree(results: BaysResults) -> list[Published]:
    rows, sweep = pd.concat(lines(results, "size")), results.settings.sweeps["size"]
    keys = ["value", *(key for key in (sweep.across if sweep else ()) if key != "solver.method")]
    cheapest = rows.groupby(keys, dropna=False)["objective"].transform("min")
    clashes = int((rows["bound"] > cheapest + 1e-6 * (1 + cheapest.abs())).sum())
    quantity = "Fig. 9c: sizes at which one method's bound exceeds another's cost"
    return [Published(quantity, 0, clashes, "check", clashes == 0)]


def printed_cuts(results: BaysResults) -> list[Published]:
    run = results.point("one_bay", "benders_printed")
    count = int(run["printed_iterations"])
    converged = run["status"] == "optimal" and count == run.get("iterations", 0)
    ours = f"{count} at one bay" if converged else f"not converged in {count} at one bay"
    quantity = "Fig. 9a: iterations with the cuts as printed"
    holds = bool(converged and count <= BENDERS_ITERATIONS[10])
    published, kind = f"{BENDERS_ITERATIONS[10]} at ten bays", _kind(results, run["case"])
    reason = (
        "In our reading of the cuts, each rules out little more than the plan that it came from. "
        "The authors' code may hold steps that the text does not give."
    )
    return [Published(quantity, published, ours, kind, holds, reason)]


CLAIMS = (
    costs_against_least_wear,
    stated_cost,
    exact_costs,
    aggregate_costs,
    aggregate_excess,
    smoothness,
    unloading_threshold,
    load_shift,
    capacity_costs,
    cost_against_capacity,
    bay_count_costs,
    cost_against_bays,
    benders_bounds,
    methods_agree,
    printed_cuts,
    agreement_with_the_formulation,
)
