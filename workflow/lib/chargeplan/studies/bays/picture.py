"""Draw a day's plan as a timeline."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chargeplan.models.bays.problem import BaysProblem
from chargeplan.models.solution import Solution
from chargeplan.solver.program import Floats
from chargeplan.studies.items import dollars
from chargeplan.studies.plotting import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    RED,
    hour_axis,
    legend_below,
    new_figure,
)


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
    price.stairs(station["price_per_kwh"], edges, baseline=None, color=PURPLE, linewidth=1.6)
    price.set_ylabel("Price, $/kWh")

    line.stairs(station["charging_kw"], edges, fill=True, color=BLUE, label="Charging")
    room_kw = limit_kw - station["other_load_kw"]
    if room_kw.min() <= 2 * station["charging_kw"].max():
        line.set_ylim(0, 1.3 * station["charging_kw"].max() or None)
        label = "Room under the grid limit"
        line.stairs(room_kw, edges, baseline=None, color=RED, linewidth=1.6, label=label)
    line.set_ylabel("All bays, kW")

    frame = (0, hours, count + 0.5, 0.5)
    image = bays.imshow(
        power_kw, extent=frame, aspect="auto", cmap="Blues", vmin=0, interpolation="nearest"
    )
    figure.colorbar(image, ax=bays, label="Power, kW", pad=0.02, aspect=8 * tall)
    bay, step = np.nonzero(by_bay(schedule, "unload_at_end"))
    size = float(np.clip(250 / count, 0.8, 7))
    marks = {"color": ORANGE, "markersize": size, "markeredgewidth": 0, "clip_on": False}
    bays.plot(edges[step + 1], bay + 1, "D", **marks)
    bays.plot([], [], "D", color=ORANGE, label="Unloading")
    bays.set_ylabel("Bay")
    bays.grid(False)

    due = station[station["demand_at_end"] > 0]
    held = station["stock_at_end"] - station["unloaded_at_end"] + station["demand_at_end"]
    stock.stairs(held, edges, fill=True, color=GREEN, label="In stock")
    stock.plot(
        edges[due["step"] + 1], due["demand_at_end"], "v", color=INK, label="Demand", clip_on=False
    )
    stock.set_ylabel("Full batteries")
    for axes in (bays, stock):
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    hour_axis(stock, hours)
    figure.align_ylabels()
    legend_below(figure, columns=5)
    return figure
