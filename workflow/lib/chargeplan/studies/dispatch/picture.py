"""The operator's picture of one plan, and the panels that the study's figures share with it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.models.solution import Solution
from chargeplan.studies.items import dollars
from chargeplan.studies.plotting import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    hour_axis,
    legend_below,
    new_figure,
)


def draw_schedule(problem: DispatchProblem, solution: Solution) -> Figure:
    schedule, hours = solution.tables["schedule"], problem.step_minutes / 60
    figure, (prices, grid, charging) = new_figure(
        f"Buy {solution.headline['day_ahead_purchase_kwh']:,.0f} kWh a day ahead; the expected "
        f"cost is {dollars(solution.objective, 2)}",
        rows=3,
        height_inches=7.4,
        sharex=True,
    )
    draw_prices(prices, schedule, hours)
    prices.set(title="Prices", ylabel="$/MWh")
    draw_purchases(
        grid, schedule["day_ahead_purchase_kw"], schedule["expected_real_time_trade_kw"], hours
    )
    grid.set(title="Purchases, with the real-time trade averaged over the scenarios", ylabel="kW")
    draw_steps(
        charging,
        schedule["highest_charge_kw"],
        hours,
        baseline=schedule["lowest_charge_kw"],
        fill=True,
        color="#D5D9DE",
        label="Charging, range of scenarios",
    )
    draw_steps(charging, schedule["expected_charge_kw"], hours, color=INK, label="Charging")
    draw_steps(charging, schedule["expected_renewable_kw"], hours, color=GREEN, label="Renewable")
    charging.set(title="Expected charging and renewable output", ylabel="kW", ylim=(0, None))
    hour_axis(charging, hours * len(schedule))
    legend_below(figure, columns=3)
    return figure


def draw_steps(axes: Axes, values: ArrayLike, hours: float, **style: Any) -> None:
    """A value that holds for each step."""
    heights = np.asarray(values)
    style = {"baseline": None, "linewidth": 1.6, **style}
    axes.stairs(heights, hours * np.arange(len(heights) + 1), **style)


def draw_prices(axes: Axes, schedule: Any, hours: float) -> None:
    for column, label, colour, line in (
        ("day_ahead", "Day-ahead price", BLUE, "-"),
        ("real_time_buy", "Real-time buying price", RED, "-"),
        ("real_time_sell", "Real-time selling price", PURPLE, "--"),
    ):
        per_mwh = 1000 * schedule[f"{column}_price_per_kwh"]
        draw_steps(axes, per_mwh, hours, color=colour, linestyle=line, label=label)


def draw_purchases(axes: Axes, ahead_kw: ArrayLike, traded_kw: ArrayLike, hours: float) -> None:
    """Real-time buying stands on the day-ahead purchase, and selling hangs below zero."""
    ahead, traded = np.asarray(ahead_kw), np.asarray(traded_kw)
    for bottom, top, colour, label in (
        (0, ahead, SKY, "Bought a day ahead"),
        (ahead, ahead + traded.clip(min=0), ORANGE, "Bought in real time"),
        (0, traded.clip(max=0), GREY, "Sold in real time"),
    ):
        draw_steps(
            axes, top, hours, baseline=bottom, fill=True, color=colour, linewidth=0, label=label
        )
    axes.use_sticky_edges = False
