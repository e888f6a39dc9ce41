"""The bidding study's figures."""

import itertools
from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.ticker import NullLocator

from chargeplan.studies import plotting
from chargeplan.studies.bidding import input_figures
from chargeplan.studies.bidding.comparison import (
    SETTLED,
    Bids,
    at_nearest_budget,
    deterministic_plan,
    difference,
    gap_percent,
    percent_of,
    uncertainty_grid,
)
from chargeplan.studies.bidding.picture import draw_bids
from chargeplan.studies.bidding.tables import FLOWS, battery_price_rows
from chargeplan.studies.items import dollars
from chargeplan.studies.plotting import Picture, hour_axis, legend_below, new_figure

OBJECTIVE_LABEL = "Planned cost, $/day"
_RELATIVE_COST = "Cost / deterministic mean"
_WEAR_COLOURS = {"linear": plotting.BLUE, "depth": plotting.RED}
_FLOW_LABELS = ("Grid to battery", "Battery to stations", "Battery to grid")
_FLOW_COLOURS = (plotting.GREEN, plotting.ORANGE, plotting.RED)


def _relative(costs: pd.Series, base: float) -> pd.Series:
    return 1 + percent_of(costs - base, base) / 100


def _label(plan: pd.Series) -> str:
    count = int(plan["scenario_count"])
    return f"{count} scenario{'s' * (count > 1)}, Γ = {plan['budget_steps']:g}"


def cost_distributions(results: Bids) -> Picture:
    rows, base, settings = uncertainty_grid(results), deterministic_plan(results), results.settings
    hours = settings.robust_budget_hours
    plans = {_label(base): base}
    for count, budget in ((1, hours / 2), (5, hours), (10, hours), (settings.scenarios, hours)):
        nearest = rows["scenario_count"][(rows["scenario_count"] - count).abs().idxmin()]
        plan = at_nearest_budget(rows[rows["scenario_count"] == nearest], budget).iloc[0]
        plans[_label(plan)] = plan
    foresight, causal = (difference(results, plan, base, name) for name in SETTLED)
    figure, panels = new_figure(
        f"Against the deterministic plan, that for {_label(plan)} costs {foresight} with "
        f"foresight, and {causal} causally",
        columns=2,
        height_inches=4.2,
        sharey=True,
    )
    for axes, (name, words) in zip(panels, SETTLED.items(), strict=True):
        for (label, plan), style in zip(plans.items(), itertools.cycle(["-", "--"])):
            costs = results.table(plan["case"], "trials")[f"{name}_usd"]
            axes.ecdf(_relative(costs, base[f"{name}_usd"]), label=label, linestyle=style)
        axes.set(title=f"Settled {words}", xlabel=_RELATIVE_COST)
    panels[0].set_ylabel("Share of trials at or below")
    legend_below(figure, columns=3)
    caption = (
        f"The cost of {len(costs):,} trials on unseen prices and demand. Γ is the count of steps "
        "planned at the high price (Fig. 4)."
    )
    return Picture("cost_distributions", figure, caption)


def mean_costs(results: Bids) -> Picture:
    rows, base = uncertainty_grid(results), deterministic_plan(results)
    line = at_nearest_budget(rows, results.settings.robust_budget_hours)
    few, many = line.iloc[0], line.iloc[-1]
    foresight, causal = (difference(results, many, few, name) for name in SETTLED)
    figure, panels = new_figure(
        f"At Γ = {few['budget_steps']:g}, planning on {many['scenario_count']} scenarios in place "
        f"of {few['scenario_count']} costs {foresight} with foresight, and {causal} causally",
        columns=2,
        height_inches=4.4,
        sharey=True,
    )
    counts = rows["scenario_count"].unique()
    for axes, (name, words) in zip(panels, SETTLED.items(), strict=True):
        for _, line in rows.groupby("budget_hours"):
            axes.errorbar(
                line["scenario_count"],
                _relative(line[f"{name}_usd"], base[f"{name}_usd"]),
                line["gap"].astype(float),
                marker="o",
                capsize=2,
                color=colormaps["viridis"](0.9 * line["budget_hours"].iloc[0] / 24),
                label=f"Γ = {line['budget_steps'].iloc[0]:g}",
            )
        axes.set(title=f"Settled {words}", xlabel="Scenarios", xscale="log")
        axes.set_xticks(counts, map(str, counts))
        axes.xaxis.set_minor_locator(NullLocator())
    panels[0].set_ylabel(f"Mean {_RELATIVE_COST.lower()}")
    legend_below(figure, columns=5)
    caption = (
        "Mean settled cost (Fig. 5). Bars are each plan's certified gap, at most "
        f"{gap_percent(rows).max():.2f} %; uncertainty.csv adds the sampling error, "
        "within which points do not differ either."
    )
    return Picture("mean_costs", figure, caption)


def battery_price(results: Bids) -> Picture:
    sweeps = battery_price_rows(results)
    model, rows = next(iter(sweeps.items()))
    rows = rows[rows["cycle_loss_percent"] == rows["cycle_loss_percent"].iloc[-1]]
    charged, price = rows["grid_to_battery_kwh"].to_numpy(), rows["battery_price_usd_per_kwh"]
    figure, panels = new_figure(
        f"The {model} plan charges {charged[0]:,.0f} kWh a day at {dollars(price.min())}/kWh, and "
        f"{charged[-1]:,.0f} kWh at {dollars(price.max())}/kWh",
        columns=len(sweeps),
        height_inches=4.2,
        sharey=True,
        squeeze=False,
    )
    losses = sorted({m for rows in sweeps.values() for m in rows["cycle_loss_percent"]})[::-1]
    styles = dict(zip(losses, itertools.cycle(["o-", "s--", "^:", "d-."])))
    for axes, (model, rows) in zip(panels[0], sweeps.items(), strict=True):
        for loss, line in rows.groupby("cycle_loss_percent"):
            for flow, label, colour in zip(FLOWS, _FLOW_LABELS, _FLOW_COLOURS, strict=True):
                price, named = line["battery_price_usd_per_kwh"], f"{label}, {loss:g} % a cycle"
                axes.plot(price, line[flow], styles[loss], color=colour, label=named)
        title = f"{model.capitalize()}: gap at most {gap_percent(rows).max():.2f} %"
        axes.set(title=title, xlabel="Battery price, $/kWh")
    panels[0, 0].set_ylabel("Energy, kWh/day")
    legend_below(figure, columns=2)
    caption = (
        "Energy through the battery, by its price and its loss of capacity per cycle (Fig. 6). "
        "Plans within a gap of each other can differ in energy, so small wiggles mean nothing."
    )
    return Picture("battery_price", figure, caption)


def start_charge(results: Bids) -> Picture:
    lines = dict(list(results.sweep("start_charge").groupby("wear_model", sort=False)))
    best = {kind: line.loc[line["objective"].idxmin()] for kind, line in lines.items()}
    starts = [f"{row['start_charge_percent']:g} % with {kind} wear" for kind, row in best.items()]
    figure, axes = new_figure(f"The day is cheapest from a charge of {', and '.join(starts)}")
    for kind, line in lines.items():
        style = {"marker": "o", "color": _WEAR_COLOURS[kind], "label": f"{kind.capitalize()} wear"}
        axes.plot(line["start_charge_percent"], line["objective"], **style)
    axes.set(xlabel="Charge at the start and end of the day, %", ylabel=OBJECTIVE_LABEL)
    legend_below(figure)
    return Picture("start_charge", figure, "The deterministic plan under each wear model (Fig. 7).")


def charge_paths(results: Bids) -> Picture:
    rows = results.sweep("start_charge")
    starts = rows["start_charge_percent"]
    shown = dict.fromkeys(starts[(starts - wanted).abs().idxmin()] for wanted in (90, 20))
    first = rows[starts == next(iter(shown))]
    cycled = [
        f"{r.grid_to_battery_kwh:,.0f} kWh with {r.wear_model} wear" for r in first.itertuples()
    ]
    figure, panels = new_figure(
        f"From {next(iter(shown)):g} %, the battery takes in {', and '.join(cycled[:2])}",
        columns=len(shown),
        sharey=True,
        squeeze=False,
    )
    for axes, start in zip(panels[0], shown, strict=True):
        for case, kind in rows.loc[starts == start, ["case", "wear_model"]].to_numpy():
            capacity_kwh = results.settings_of(case).storage.capacity_kwh
            stored_kwh = results.table(case, "schedule")["expected_stored_kwh"]
            axes.plot(
                np.linspace(0, 24, len(stored_kwh) + 1),
                np.r_[start, percent_of(stored_kwh, capacity_kwh)],
                "-" if kind == "linear" else "--",
                color=_WEAR_COLOURS[kind],
                label=f"{kind.capitalize()} wear",
            )
        axes.set(title=f"From {start:g} %", ylim=(0, 100))
        hour_axis(axes)
    panels[0, 0].set_ylabel("Charge, %")
    legend_below(figure)
    return Picture("charge_paths", figure, "The charge through the day (Fig. 8).")


def _bids(results: Bids, case: str, paper_figure: int) -> Picture:
    plan, schedule = results.case(case), results.table(case, "schedule")
    beside = ("Expected demand", schedule["expected_demand_kw"])
    if results.has(alone := f"{case}_no_storage"):
        bid_kw = results.table(alone, "schedule")["bid_kw"]
        beside = ("Bid with no storage", bid_kw) if len(bid_kw) == len(schedule) else beside
    figure = draw_bids(
        f"In the {case} plan the battery sends {plan['expected_battery_to_stations_kwh']:,.0f} kWh "
        f"to the stations and {plan['battery_to_grid_kwh']:,.0f} kWh to the grid",
        schedule,
        results.table(case, "scenarios"),
        results.settings_of(case).step_minutes,
        beside,
    )
    return Picture(f"{case}_bids", figure, f"The bids for {_label(plan)} (Fig. {paper_figure}).")


def deterministic_bids(results: Bids) -> Picture:
    return _bids(results, "deterministic", 9)


def complete_bids(results: Bids) -> Picture:
    return _bids(results, "complete", 10)


FIGURES: tuple[Callable[[Bids], Picture], ...] = (
    complete_bids,
    deterministic_bids,
    cost_distributions,
    mean_costs,
    battery_price,
    start_charge,
    charge_paths,
    input_figures.demand,
    input_figures.prices,
)
