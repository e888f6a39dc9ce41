"""The bidding study's figures."""

import itertools

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from chargeplan.calendars import clock
from chargeplan.demand.fleet import PLACES, daily_profiles_kw
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.models.solution import Solution
from chargeplan.report import plotting
from chargeplan.report.formatting import dollars
from chargeplan.report.plotting import Picture, hour_axis, legend_below, new_figure
from chargeplan.studies.bidding.tables import (
    FLOWS,
    SETTLED,
    BiddingResults,
    at_nearest_budget,
    battery_price_rows,
    deterministic_plan,
    difference,
    gap_percent,
    percent_of,
    uncertainty_grid,
)

_BANDS = {"90 %": (1.645, plotting.SKY), "50 %": (0.67, plotting.BLUE)}
"""Standard deviations either side of the mean."""


def demand(results: BiddingResults) -> Picture:
    days = results.data["fleet_demand"].query("not held_out")
    mean_kw = daily_profiles_kw(days).mean(axis=0)
    starts = np.linspace(0, 24, len(mean_kw), endpoint=False)
    figure, panels = new_figure(
        f"The fleet draws {24 * mean_kw.mean() / 1000:,.1f} MWh a day, and most at "
        f"{clock(60 * starts[mean_kw.argmax()])}: {mean_kw.max():,.0f} kW on average",
        columns=3,
        sharey=True,
    )
    hours = starts + 12 / len(starts)
    titles = {"Workplace": PLACES[:1], "Commercial": PLACES[1:], "Both": PLACES}
    for axes, (title, places) in zip(panels, titles.items(), strict=True):
        load_kw = daily_profiles_kw(days, places)
        least, most, mean = load_kw.min(axis=0), load_kw.max(axis=0), load_kw.mean(axis=0)
        axes.fill_between(
            hours, least, most, color=plotting.GREY, alpha=0.35, lw=0, label="All days"
        )
        for label, (width, colour) in _BANDS.items():
            spread = width * load_kw.std(axis=0)
            low = np.maximum(mean - spread, 0)
            axes.fill_between(hours, low, mean + spread, color=colour, lw=0, label=label)
        axes.set_title(title)
        hour_axis(axes)
    panels[0].set(ylabel="Demand, kW", ylim=(0, None))
    legend_below(figure)
    caption = (
        f"The load on {days['day'].nunique():,} days, with bands of 0.67 and 1.645 standard "
        "deviations and the full range (Fig. 2)."
    )
    return Picture("demand", figure, caption)


def prices(results: BiddingResults) -> Picture:
    day = results.data["price_day"]
    low = 1000 * day["price_per_kwh"].to_numpy()
    high = low + results.settings.market.deviation_share * np.abs(low)
    hours = np.linspace(0, 24, len(low) + 1)
    figure, axes = new_figure(
        f"Prices run from {low.min():,.1f} $/MWh at {clock(60 * hours[low.argmin()])} to "
        f"{low.max():,.1f} $/MWh at {clock(60 * hours[low.argmax()])}",
        height_inches=3.2,
    )
    axes.stairs(
        high, hours, baseline=low, fill=True, color=plotting.SKY, label="Where it may clear"
    )
    axes.stairs(low, hours, baseline=None, color=plotting.BLUE, lw=1.8, label="Forecast")
    axes.use_sticky_edges = False
    axes.set_ylabel("Day-ahead price, $/MWh")
    hour_axis(axes)
    legend_below(figure)
    caption = f"The prices of {day.attrs['selected']}, {day.attrs['source']} (Fig. 3)."
    return Picture("prices", figure, caption)


def draw_schedule(problem: BiddingProblem, solution: Solution) -> Figure:
    totals, schedule = solution.headline, solution.tables["schedule"]
    finding = (
        f"Bid for {totals['bid_kwh']:,.0f} kWh and offer {totals['offer_kwh']:,.0f} kWh, at a "
        f"planned cost of {dollars(solution.objective, 2)}"
    )
    beside = ("Expected demand", schedule["expected_demand_kw"])
    return draw_bids(finding, schedule, solution.tables["scenarios"], problem.step_minutes, beside)


def draw_bids(
    finding: str,
    schedule: pd.DataFrame,
    scenarios: pd.DataFrame,
    step_minutes: float,
    beside: tuple[str, pd.Series],
) -> Figure:
    """`beside` is a named series in kW to set the bids against."""
    figure, (price, market, battery, stored) = new_figure(
        finding, 4, 1, 7.4, sharex=True, height_ratios=[1, 2, 1.4, 1.2]
    )
    battery.use_sticky_edges = False
    hours = np.arange(len(schedule) + 1) * step_minutes / 60
    price.stairs(
        1000 * schedule["price_per_kwh"], hours, baseline=None, color=plotting.PURPLE, lw=2
    )
    market.stairs(schedule["bid_kw"], hours, fill=True, color=plotting.SKY, label="Bid")
    market.stairs(-schedule["offer_kw"], hours, fill=True, color=plotting.RED, label="Offer")
    market.stairs(beside[1], hours, baseline=None, color=plotting.INK, label=beside[0])

    served_kw = -schedule["expected_battery_to_stations_kw"]
    flows = {
        "Grid to battery": (schedule["grid_to_battery_kw"], 0, plotting.GREEN),
        "Battery to stations, expected": (served_kw, 0, plotting.ORANGE),
        "Offer": (served_kw - schedule["battery_to_grid_kw"], served_kw, plotting.RED),
    }
    for label, (edge_kw, base_kw, colour) in flows.items():
        battery.stairs(edge_kw, hours, baseline=base_kw, fill=True, color=colour, label=label, lw=0)

    # The day ends as it began, so the last level is also the first.
    levels = scenarios.groupby("step")["stored_kwh"].agg(["min", "max"])
    levels = levels.assign(mean=schedule["expected_stored_kwh"]).iloc[np.arange(-1, len(schedule))]
    stored.plot(hours, levels["mean"], color=plotting.BLUE, label="Stored, expected")
    if scenarios["scenario"].nunique() > 1:
        style = {"color": plotting.GREY, "alpha": 0.35, "lw": 0}
        stored.fill_between(
            hours, levels["min"], levels["max"], label="Range of scenarios", **style
        )
    stored.set_ylim(bottom=0)

    labels = ("Price, $/MWh", "Market, kW", "Battery, kW", "Stored, kWh")
    for axes, label in zip(figure.axes, labels, strict=True):
        axes.set_ylabel(label)
    hour_axis(stored, hours[-1])
    figure.align_ylabels()
    legend_below(figure)
    return figure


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


def _cost_against(results: BiddingResults, plan: pd.Series, other: pd.Series) -> str:
    """How much more or less the plan costs under each settlement, in words."""
    *first, last = (
        f"{difference(results, plan, other, name)} {words}" for name, words in SETTLED.items()
    )
    return f"{', '.join(first)} and {last}"


def cost_distributions(results: BiddingResults) -> Picture:
    rows, base, settings = uncertainty_grid(results), deterministic_plan(results), results.settings
    hours = settings.robust_budget_hours
    plans = {_label(base): base}
    for count, budget in ((1, hours / 2), (5, hours), (10, hours), (settings.scenarios, hours)):
        nearest = rows["scenario_count"][(rows["scenario_count"] - count).abs().idxmin()]
        plan = at_nearest_budget(rows[rows["scenario_count"] == nearest], budget).iloc[0]
        plans[_label(plan)] = plan
    figure, panels = new_figure(
        f"Against the deterministic plan, that for {_label(plan)} costs "
        f"{_cost_against(results, plan, base)}",
        columns=len(SETTLED),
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


def mean_costs(results: BiddingResults) -> Picture:
    rows, base = uncertainty_grid(results), deterministic_plan(results)
    line = at_nearest_budget(rows, results.settings.robust_budget_hours)
    few, many = line.iloc[0], line.iloc[-1]
    figure, panels = new_figure(
        f"At Γ = {few['budget_steps']:g}, planning on {many['scenario_count']} scenarios in place "
        f"of {few['scenario_count']} costs {_cost_against(results, many, few)}",
        columns=len(SETTLED),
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


def battery_price(results: BiddingResults) -> Picture:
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


def start_charge(results: BiddingResults) -> Picture:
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


def charge_paths(results: BiddingResults) -> Picture:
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


def _bids(results: BiddingResults, case: str, paper_figure: int) -> Picture:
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


def deterministic_bids(results: BiddingResults) -> Picture:
    return _bids(results, "deterministic", 9)


def complete_bids(results: BiddingResults) -> Picture:
    return _bids(results, "complete", 10)


FIGURES = (
    complete_bids,
    deterministic_bids,
    cost_distributions,
    mean_costs,
    battery_price,
    start_charge,
    charge_paths,
    demand,
    prices,
)
