"""The bays study's figures."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from chargeplan.studies.bays.lines import Solved, by_set, fall_percent, lines, tight_and_roomy
from chargeplan.studies.bays.paper import COST_BY_LIMIT_USD, TABLE_II
from chargeplan.studies.bays.picture import by_bay, draw_timeline
from chargeplan.studies.items import dollars
from chargeplan.studies.plotting import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    Picture,
    hour_axis,
    legend_below,
    new_figure,
)
from chargeplan.studies.results import NotSolved

OBJECTIVE_LABEL = "The day's cost, $"
_BAYS_SHOWN = 3
_METHODS = {
    "columns": "Column generation",
    "benders": "Benders on cycles",
    "benders_printed": "Benders as printed",
}


def _day(axes: Axes, values: pd.Series, colour: str, label: str | None = None) -> None:
    edges = np.linspace(0, 24, len(values) + 1)
    axes.stairs(values, edges, baseline=None, color=colour, linewidth=1.6, label=label)
    hour_axis(axes)


def timeline(results: Solved) -> Picture:
    case = results.case("real_prices")
    schedule, station = (results.table("real_prices", name) for name in ("schedule", "station"))
    figure = draw_timeline(schedule, station, 24, case["grid_limit_kw"], case["objective"])
    return Picture("timeline", figure, f"The plan for the market day: {case['prices']}.")


def inputs(results: Solved) -> Picture:
    days = {name: results.table(name, "station") for name in results.named_cases()["case"]}
    prices = pd.concat(days.values())["price_per_kwh"] * 1000
    peak_kw = max(day["other_load_kw"].max() for day in days.values())
    finding = (
        f"The other load peaks at {peak_kw:,.0f} kW, and prices run from "
        f"{prices.min():,.0f} to {prices.max():,.0f} $/MWh"
    )
    figure, (load, price) = new_figure(finding, 1, 2)
    # Drawn last to first, since cases may share a load.
    for (name, day), colour in reversed(list(zip(days.items(), COLOURS, strict=False))):
        _day(load, day["other_load_kw"], colour, name.replace("_", " "))
        _day(price, 1000 * day["price_per_kwh"], colour)
    load.set_ylabel("Other load, kW")
    price.set_ylabel("Price, $/MWh")
    legend_below(figure)
    return Picture("inputs", figure, "Each case's inputs. The paper's, in its Fig. 5, are lost.")


def one_bay(results: Solved) -> Picture:
    case = results.named_cases()["case"].iloc[0]
    bay = results.table(case, "schedule").query("bay == 1")
    edges, unloads = np.linspace(0, 24, len(bay) + 1), bay["unload_at_end"].to_numpy()
    finding = f"Bay 1 runs {unloads.sum()} full cycle{'' if unloads.sum() == 1 else 's'} in the day"
    figure, axes = new_figure(finding, height_inches=3)
    soc = 100 * bay[["start_soc", "end_soc"]].to_numpy()
    axes.plot(edges.repeat(2)[1:-1], soc.ravel(), color=BLUE, label="Battery in the bay")
    axes.plot(
        edges[1:][unloads], soc[unloads, 1], "D", color=ORANGE, label="Unloading", clip_on=False
    )
    full_percent = 100 * results.settings_of(case).battery.full_soc
    axes.axhline(full_percent, color=GREY, linestyle="--", linewidth=1, label="Threshold")
    axes.set(ylabel="State of charge, %", ylim=(0, 102))
    hour_axis(axes)
    legend_below(figure)
    return Picture(
        "one_bay", figure, f"One bay of the case {case}, in place of the paper's Fig. 2."
    )


def wear(results: Solved) -> Picture:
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
            for bay, colour in enumerate(COLOURS[: min(_BAYS_SHOWN, len(power_kw))]):
                _day(axes, power_kw[bay], colour, f"Bay {bay + 1}")
            axes.set_title(f"{name.capitalize()}, a = {point['wear_usd_per_hour_at_1c']:.3g} $/h")
            axes.set_ylabel("Power, kW")
            axes.label_outer()
    legend_below(figure)
    return Picture("wear", figure, "The first bays' power by wear cost at 1C (Fig. 6).")


def loads(results: Solved) -> Picture:
    tight, roomy = tight_and_roomy(results)
    finding = (
        f"The line is full for {tight['at_grid_limit_hours']:.3g} hours at "
        f"{tight['grid_limit_kw']:,g} kW, and {roomy['at_grid_limit_hours']:.3g} hours at "
        f"{roomy['grid_limit_kw']:,g} kW"
    )
    figure, (total, charging) = new_figure(finding, 1, 2)
    for point, colour in ((tight, BLUE), (roomy, ORANGE)):
        day = results.table(point["case"], "station")
        _day(total, day["total_load_kw"], colour, f"Limit of {point['grid_limit_kw']:,g} kW")
        _day(charging, day["charging_kw"], colour)
    total.set_ylabel("Total load, kW")
    charging.set_ylabel("Charging, kW")
    legend_below(figure)
    return Picture("loads", figure, f"Load on the {tight['parameters']} parameters (Fig. 7).")


def _cost_curves(results: Solved, sweep: str, column: str, label: str, unit: str) -> Picture:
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
        axes.plot(line[column], line["objective"], "o-", color=BLUE, label="This run")
        if name == "calibrated":
            axes.plot(published, "s", color=INK, mfc="none", label="Published")
        axes.set(title=f"{name.capitalize()} parameters", xlabel=label, ylabel=OBJECTIVE_LABEL)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    legend_below(figure)
    caption = "Fig. 8. The calibrated parameters were fitted to the published costs."
    return Picture(sweep, figure, caption)


def capacity(results: Solved) -> Picture:
    return _cost_curves(results, "capacity", "grid_limit_kw", "Grid limit, kW", "kW")


def bay_count(results: Solved) -> Picture:
    return _cost_curves(results, "bay_count", "bays", "Bays", "bays")


def convergence(results: Solved) -> Picture:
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
        axes.plot(trace["bound_usd"], style, color=BLUE, label="Lower bound")
        axes.plot(trace["tried_usd"], "^", color=ORANGE, label="Plan tried, if feasible")
        axes.axhline(run["objective"], color=GREEN, linestyle="--", linewidth=1, label="Final cost")
        bays = f"{run['bays']:g} bay{'s' if run['bays'] > 1 else ''}"
        axes.set(title=f"{_METHODS[run['method']]}, {bays}", xlabel="Iteration", ylabel="Cost, $")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    legend_below(figure)
    caption = f"Bounds on the {line['parameters'].iloc[0]} parameters (Fig. 9a and b)."
    return Picture("convergence", figure, caption)


def run_time(results: Solved) -> Picture:
    runs = lines(results, "size")
    rows = pd.concat(runs)
    largest = rows[rows["bays"] == rows["bays"].max()].groupby("method")["seconds"].max()
    times = (
        f"{_METHODS.get(method, method)} {seconds:.1f} s" for method, seconds in largest.items()
    )
    figure, axes = new_figure(f"At {rows['bays'].max():,g} bays: {', '.join(times)}")
    colours = dict(zip(rows["method"].unique(), COLOURS, strict=False))
    for line in runs:
        method, parameters = line.iloc[0][["method", "parameters"]]
        style = "o-" if parameters == "stated" else "s--"
        label = f"{_METHODS.get(method, method)}, {parameters}"
        axes.plot(line["bays"], line["seconds"], style, color=colours[method], label=label)
    axes.set(xlabel="Bays", ylabel="Wall time, s", ylim=(0, None))
    legend_below(figure, columns=2)
    caption = "The whole station is scaled. The paper's Fig. 9c compares Benders with Gurobi."
    return Picture("run_time", figure, caption)


FIGURES: tuple[Callable[[Solved], Picture], ...] = (
    timeline,
    inputs,
    one_bay,
    wear,
    loads,
    capacity,
    bay_count,
    convergence,
    run_time,
)
