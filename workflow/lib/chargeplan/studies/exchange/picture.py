"""The timeline of a day's plan."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chargeplan.models.exchange.problem import Connection, ExchangeProblem
from chargeplan.models.solution import Solution
from chargeplan.studies.plotting import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    hour_axis,
    legend_below,
    new_figure,
)

_POWER_COLOURS = LinearSegmentedColormap.from_list("power", [ORANGE, "white", BLUE])
_MOST_LABELLED_BAYS = 25


def draw_schedule(problem: ExchangeProblem, solution: Solution) -> Figure:
    figures = solution.headline
    finding = (
        f"The plan serves {figures['served']} of {figures['customers']} customers, "
        f"for a profit of {solution.objective:,.2f}"
    )
    return timeline(finding, solution.tables, problem.step_minutes, problem.grid)


def timeline(
    finding: str, tables: dict[str, pd.DataFrame], step_minutes: float, connection: Connection
) -> Figure:
    """Each bay's power and swaps, above the station's draw and the price."""
    figure, (bays, draw, price) = new_figure(
        finding, 3, height_inches=7, sharex=True, height_ratios=[4, 1.5, 1]
    )
    grid, edges = tables["grid"], edges_hours(tables["grid"], step_minutes)
    _draw_bays(bays, tables["schedule"], edges)
    draw.stairs(grid["import_kw"], edges, fill=True, color=BLUE, label="Bought")
    draw.stairs(-grid["export_kw"], edges, fill=True, color=ORANGE, label="Sold")
    draw_limits(draw, connection)
    refused = tables["customers"].loc[~tables["customers"]["served"].astype(bool)]
    if len(refused):
        hours = refused["arrival_minute"] / 60
        bays.plot(hours, 0 * hours, "x", color=RED, clip_on=False, label="Refused")
    draw.set_ylabel("Grid, kW")
    price.stairs(grid["price_per_kwh"], edges, baseline=None, color=INK, linewidth=1.4)
    price.set_ylabel("Price per kWh")
    hour_axis(price, edges[-1])
    legend_below(figure, columns=6)
    return figure


def edges_hours(grid: pd.DataFrame, step_minutes: float) -> np.ndarray:
    return np.arange(len(grid) + 1) * step_minutes / 60


def draw_limits(axes: Axes, connection: Connection) -> None:
    for level_kw, style, colour, label in (
        (connection.import_limit_kw, "--", RED, "Import limit"),
        (connection.historical_peak_kw, ":", GREY, "Historical peak"),
    ):
        if level_kw is not None:
            axes.axhline(level_kw, linestyle=style, color=colour, linewidth=1.2, label=label)


def _draw_bays(axes: Axes, schedule: pd.DataFrame, edges: np.ndarray) -> None:
    count = schedule["bay"].max()
    power_kw = schedule["power_kw"].to_numpy().reshape(count, -1)
    norm = CenteredNorm(halfrange=np.abs(power_kw).max() or 1)
    mesh = axes.pcolormesh(
        edges, np.arange(count + 1) + 0.5, power_kw, cmap=_POWER_COLOURS, norm=norm, rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label="Into the battery, kW", pad=0.02)
    swaps = schedule[schedule["action"] == "swap"]
    hours, is_small = swaps["minute"] / 60 + edges[1] / 2, count <= _MOST_LABELLED_BAYS
    axes.plot(hours, swaps["bay"], "D", color=INK, markersize=4 if is_small else 1.5, label="Swap")
    if is_small:
        axes.hlines(np.arange(1, count) + 0.5, 0, edges[-1], color="white", linewidth=2)
        for hour, bay, name in zip(hours, swaps["bay"], swaps["customer"], strict=True):
            axes.annotate(
                name if len(name) <= 10 else f"{name[:9]}…",
                (hour, bay),
                xytext=(-5, 0),
                textcoords="offset points",
                ha="right",
                va="center",
                size=7.5,
                bbox={"color": "white", "alpha": 0.85, "pad": 0.6},
                in_layout=False,
            )
    axes.set(ylabel="Bay", ylim=(count + 0.5, -0.5))
    ticks = MaxNLocator(13, integer=True).tick_values(1, count)
    axes.set_yticks(np.unique(np.clip(ticks, 1, count).round()))
    axes.grid(False)
