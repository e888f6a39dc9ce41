"""The bays study's figures."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chargeplan.models.bays.problem import BaysProblem
from chargeplan.models.solution import Solution
from chargeplan.report import plotting
from chargeplan.report.formatting import dollars
from chargeplan.report.plotting import Picture, draw_steps, hour_axis, legend_below, new_figure
from chargeplan.studies.bays.tables import (
    COST_BY_LIMIT_USD,
    TABLE_II,
    BaysResults,
    by_set,
    fall_percent,
    lines,
    tight_and_roomy,
)
from chargeplan.studies.core.results import NotSolved
from chargeplan.vectors import Floats


def draw_schedule(problem: BaysProblem, solution: Solution) -> Figure:
    schedule, station = solution.tables["schedule"], solution.tables["station"]
    hours = problem.steps * problem.step_hours
    return draw_timeline(schedule, station, hours, problem.grid.capacity_kw, solution.objective)


def by_bay(schedule: pd.DataFrame, column: str) -> Floats:
    return schedule[column].to_numpy().reshape(schedule["bay"].nunique(), -1)


def draw_timeline(
    schedule: pd.DataFrame, station: pd.DataFrame, hours: float, limit_kw: float, cost: float
) -> Figure:
    power_kw, edges = by_bay(schedule, "power_kw"), np.linspace(0, hours, len(station) + 1)
    count, filled = len(power_kw), station["unloaded_at_end"].sum()
    finding = (
        f"{count:,} bay{'s fill' if count > 1 else ' fills'} {filled:,} "
        f"batter{'y' if filled == 1 else 'ies'} for {dollars(cost, 2)}"
    )
    tall = float(np.clip(count / 12, 1.2, 3.2))
    figure, (price, line, bays, stock) = new_figure(
        finding, 4, 1, 5 + 1.1 * tall, sharex=True, height_ratios=[1, 1.2, tall, 1.2]
    )
    price.stairs(
        station["price_per_kwh"], edges, baseline=None, color=plotting.PURPLE, linewidth=1.6
    )
    price.set_ylabel("Price, $/kWh")

    line.stairs(station["charging_kw"], edges, fill=True, color=plotting.BLUE, label="Charging")
    room_kw = limit_kw - station["other_load_kw"]
    if room_kw.min() <= 2 * station["charging_kw"].max():
        line.set_ylim(0, 1.3 * station["charging_kw"].max() or None)
        label = "Room under the grid limit"
        line.stairs(room_kw, edges, baseline=None, color=plotting.RED, linewidth=1.6, label=label)
    line.set_ylabel("All bays, kW")

    frame = (0, hours, count + 0.5, 0.5)
    image = bays.imshow(
        power_kw, extent=frame, aspect="auto", cmap="Blues", vmin=0, interpolation="nearest"
    )
    figure.colorbar(image, ax=bays, label="Power, kW", pad=0.02, aspect=8 * tall)
    bay, step = np.nonzero(by_bay(schedule, "unload_at_end"))
    size = float(np.clip(250 / count, 0.8, 7))
    marks = {"color": plotting.ORANGE, "markersize": size, "markeredgewidth": 0, "clip_on": False}
    bays.plot(edges[step + 1], bay + 1, "D", **marks)
    bays.plot([], [], "D", color=plotting.ORANGE, label="Unloading")
    bays.set_ylabel("Bay")
    bays.grid(False)

    due = station[station["demand_at_end"] > 0]
    held = station["stock_at_end"] - station["unloaded_at_end"] + station["demand_at_end"]
    stock.stairs(held, edges, fill=True, color=plotting.GREEN, label="In stock")
    stock.plot(
        edges[due["step"] + 1],
        due["demand_at_end"],
        "v",
        color=plotting.INK,
        label="Demand",
        clip_on=False,
    )
    stock.set_ylabel("Full batteries")
    for axes in (bays, stock):
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    hour_axis(stock, hours)
    figure.align_ylabels()
    legend_below(figure, columns=5)
    return figure


OBJECTIVE_LABEL = "The day's cost, $"
_BAYS_SHOWN = 3
_METHODS = {
    "columns": "Column generation",
    "benders": "Benders on cycles",
    "benders_printed": "Benders as printed",
}


def timeline(results: BaysResults) -> Picture:
    case = results.case("real_prices")
    schedule, station = (results.table("real_prices", name) for name in ("schedule", "station"))
    figure = draw_timeline(schedule, station, 24, case["grid_limit_kw"], case["objective"])
    return Picture("timeline", figure, f"The plan for the market day: {case['prices']}.")


def inputs(results: BaysResults) -> Picture:
    days = {name: results.table(name, "station") for name in results.named_cases()["case"]}
    prices = pd.concat(days.values())["price_per_kwh"] * 1000
    peak_kw = max(day["other_load_kw"].max() for day in days.values())
    finding = (
        f"The other load peaks at {peak_kw:,.0f} kW, and prices run from "
        f"{prices.min():,.0f} to {prices.max():,.0f} $/MWh"
    )
    figure, (load, price) = new_figure(finding, 1, 2)
    # Drawn last to first, since cases may share a load.
    for (name, day), colour in reversed(list(zip(days.items(), plotting.COLOURS, strict=False))):
        draw_steps(load, day["other_load_kw"], color=colour, label=name.replace("_", " "))
        draw_steps(price, 1000 * day["price_per_kwh"], color=colour)
    load.set_ylabel("Other load, kW")
    price.set_ylabel("Price, $/MWh")
    legend_below(figure)
    return Picture("inputs", figure, "Each case's inputs. The paper's, in its Fig. 5, are lost.")


def one_bay(results: BaysResults) -> Picture:
    case = results.named_cases()["case"].iloc[0]
    bay = results.table(case, "schedule").query("bay == 1")
    edges, unloads = np.linspace(0, 24, len(bay) + 1), bay["unload_at_end"].to_numpy()
    finding = f"Bay 1 runs {unloads.sum()} full cycle{'' if unloads.sum() == 1 else 's'} in the day"
    figure, axes = new_figure(finding, height_inches=3)
    soc = 100 * bay[["start_soc", "end_soc"]].to_numpy()
    axes.plot(edges.repeat(2)[1:-1], soc.ravel(), color=plotting.BLUE, label="Battery in the bay")
    axes.plot(
        edges[1:][unloads],
        soc[unloads, 1],
        "D",
        color=plotting.ORANGE,
        label="Unloading",
        clip_on=False,
    )
    full_percent = 100 * results.settings_of(case).battery.full_soc
    axes.axhline(full_percent, color=plotting.GREY, linestyle="--", linewidth=1, label="Threshold")
    axes.set(ylabel="State of charge, %", ylim=(0, 102))
    hour_axis(axes)
    legend_below(figure)
    return Picture(
        "one_bay", figure, f"One bay of the case {case}, in place of the paper's Fig. 2."
    )


def wear(results: BaysResults) -> Picture:
    sets = by_set(results, "wear")
    change_kw = next(iter(sets.values()))["mean_power_change_kw"]
    finding = (
        f"As wear grows dearer, a bay's mean step in power goes from {change_kw.iloc[0]:.2f} to "
        f"{change_kw.iloc[-1]:.2f} kW"
    )
    columns = min(3, max(map(len, sets.values())))
    figure, grid = new_figure(
        finding, len(sets), columns, 1.3 + 2 * len(sets), sharex=True, sharey=True, squeeze=False
    )
    for (name, line), row in zip(sets.items(), grid, strict=True):
        picks = np.linspace(0, len(line) - 1, columns).round().astype(int)
        for (_, point), axes in zip(line.iloc[picks].iterrows(), row, strict=True):
            power_kw = by_bay(results.table(point["case"], "schedule"), "power_kw")
            for bay, colour in enumerate(plotting.COLOURS[: min(_BAYS_SHOWN, len(power_kw))]):
                draw_steps(axes, power_kw[bay], color=colour, label=f"Bay {bay + 1}")
            axes.set_title(f"{name.capitalize()}, a = {point['wear_usd_per_hour_at_1c']:.3g} $/h")
            axes.set_ylabel("Power, kW")
            axes.label_outer()
    legend_below(figure)
    return Picture("wear", figure, "The first bays' power by wear cost at 1C (Fig. 6).")


def loads(results: BaysResults) -> Picture:
    tight, roomy = tight_and_roomy(results)
    finding = (
        f"The line is full for {tight['at_grid_limit_hours']:.3g} hours at "
        f"{tight['grid_limit_kw']:,g} kW, and {roomy['at_grid_limit_hours']:.3g} hours at "
        f"{roomy['grid_limit_kw']:,g} kW"
    )
    figure, (total, charging) = new_figure(finding, 1, 2)
    for point, colour in ((tight, plotting.BLUE), (roomy, plotting.ORANGE)):
        day = results.table(point["case"], "station")
        draw_steps(
            total,
            day["total_load_kw"],
            color=colour,
            label=f"Limit of {point['grid_limit_kw']:,g} kW",
        )
        draw_steps(charging, day["charging_kw"], color=colour)
    total.set_ylabel("Total load, kW")
    charging.set_ylabel("Charging, kW")
    legend_below(figure)
    return Picture("loads", figure, f"Load on the {tight['parameters']} parameters (Fig. 7).")


def _cost_curves(results: BaysResults, sweep: str, column: str, label: str, unit: str) -> Picture:
    sets = by_set(results, sweep)
    name, line = next(iter(sets.items()))
    first, last = line.iloc[0], line.iloc[-1]
    finding = (
        f"From {first[column]:,g} to {last[column]:,g} {unit}, the {name} cost falls by "
        f"{max(fall_percent(first['objective'], last['objective']), 0):.1f} % to "
        f"{dollars(last['objective'], 2)}"
    )
    published = COST_BY_LIMIT_USD if sweep == "capacity" else TABLE_II["miqp_usd"]
    figure, grid = new_figure(finding, 1, len(sets), squeeze=False)
    for (name, line), axes in zip(sets.items(), grid[0], strict=True):
        axes.plot(line[column], line["objective"], "o-", color=plotting.BLUE, label="This run")
        if name == "calibrated":
            axes.plot(published, "s", color=plotting.INK, mfc="none", label="Published")
        axes.set(title=f"{name.capitalize()} parameters", xlabel=label, ylabel=OBJECTIVE_LABEL)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    legend_below(figure)
    caption = "Fig. 8. The calibrated parameters were fitted to the published costs."
    return Picture(sweep, figure, caption)


def capacity(results: BaysResults) -> Picture:
    return _cost_curves(results, "capacity", "grid_limit_kw", "Grid limit, kW", "kW")


def bay_count(results: BaysResults) -> Picture:
    return _cost_curves(results, "bay_count", "bays", "Bays", "bays")


def convergence(results: BaysResults) -> Picture:
    sets = by_set(results, "size", "benders")
    line = sets.get("calibrated", next(iter(sets.values())))
    line = line[line.reindex(columns=["iterations"])["iterations"] > 0]
    if line.empty:
        raise NotSolved("an iteration of Benders decomposition")
    nearest = dict.fromkeys((line["bays"] - bays).abs().idxmin() for bays in (10, 50))
    runs = [line.loc[index] for index in nearest]
    finding = "Benders on cycles takes " + " and ".join(
        f"{run['iterations']:g} iterations at {run['bays']:g} bays" for run in runs
    )
    printed = results.solved_in("one_bay").query("method == 'benders_printed'")
    runs += [run for _, run in printed.head(1).iterrows() if run["printed_iterations"] > 0]
    figure, grid = new_figure(finding, 1, len(runs), squeeze=False)
    for run, axes in zip(runs, grid[0], strict=True):
        trace = results.table(run["case"], "convergence").set_index("iteration")
        if run["method"] == "benders_printed":
            trace = trace.head(int(run["printed_iterations"]))
        style = "o-" if len(trace) < 30 else "-"
        axes.plot(trace["bound_usd"], style, color=plotting.BLUE, label="Lower bound")
        axes.plot(trace["tried_usd"], "^", color=plotting.ORANGE, label="Plan tried, if feasible")
        axes.axhline(
            run["objective"], color=plotting.GREEN, linestyle="--", linewidth=1, label="Final cost"
        )
        bays = f"{run['bays']:g} bay{'s' if run['bays'] > 1 else ''}"
        axes.set(title=f"{_METHODS[run['method']]}, {bays}", xlabel="Iteration", ylabel="Cost, $")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    legend_below(figure)
    caption = f"Bounds on the {line['parameters'].iloc[0]} parameters (Fig. 9a and b)."
    return Picture("convergence", figure, caption)


def run_time(results: BaysResults) -> Picture:
    runs = lines(results, "size")
    rows = pd.concat(runs)
    largest = rows[rows["bays"] == rows["bays"].max()].groupby("method")["seconds"].max()
    times = (
        f"{_METHODS.get(method, method)} {seconds:.1f} s" for method, seconds in largest.items()
    )
    figure, axes = new_figure(f"At {rows['bays'].max():,g} bays: {', '.join(times)}")
    colours = dict(zip(rows["method"].unique(), plotting.COLOURS, strict=False))
    for line in runs:
        method, parameters = line.iloc[0][["method", "parameters"]]
        style = "o-" if parameters == "stated" else "s--"
        label = f"{_METHODS.get(method, method)}, {parameters}"
        axes.plot(line["bays"], line["seconds"], style, color=colours[method], label=label)
    axes.set(xlabel="Bays", ylabel="Wall time, s", ylim=(0, None))
    legend_below(figure, columns=2)
    caption = "The whole station is scaled. The paper's Fig. 9c compares Benders with Gurobi."
    return Picture("run_time", figure, caption)


FIGURES = (timeline, inputs, one_bay, wear, loads, capacity, bay_count, convergence, run_time)
