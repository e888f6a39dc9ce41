"""Draw days of a sizing schedule."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.models.solution import Solution
from chargeplan.studies.plotting import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    hour_axis,
    legend_below,
    new_figure,
)
from chargeplan.studies.sizing.wording import purchase


def draw_schedule(problem: SizingProblem, solution: Solution) -> Figure:
    """The two days of highest demand."""
    schedule, sizes = solution.tables["schedule"], solution.headline
    steps = problem.steps_per_day
    busiest = np.argsort([-max(day.demand_kw) for day in problem.days], kind="stable")[:2]
    days = [schedule.iloc[day * steps : (day + 1) * steps] for day in sorted(busiest)]
    bought = purchase(sizes["battery_kwh"], sizes["battery_kw"], sizes["pv_kw"]) or "nothing"
    finding = f"Buying {bought} holds the peak at {sizes['peak_kw']:,.0f} kW"
    return draw_days(finding, days, problem.tariff.window_minutes)


def draw_days(finding: str, days: Sequence[pd.DataFrame], window_minutes: int) -> Figure:
    figure, grid = new_figure(finding, 5, len(days), 8.6, sharex=True, sharey="row", squeeze=False)
    for day, (price, demand, flow, battery, charge) in zip(days, grid.T, strict=True):
        hours = np.linspace(0, 24, len(day) + 1)
        windows = day.groupby(day["minute"] // window_minutes)["buy_kw"].mean()
        price.set_title(str(day["day"].iloc[0]).replace("_", " ")[:40])
        price.stairs(day["price_per_kwh"], hours, baseline=None, color=PURPLE, linewidth=1.6)
        demand.stairs(day["demand_kw"], hours, fill=True, color=GREY, label="Charging demand")
        demand.stairs(day["pv_kw"], hours, color=ORANGE, linewidth=1.6, label="PV")
        net_kw = day["buy_kw"] - day["sell_kw"]
        flow.stairs(net_kw, hours, fill=True, color=SKY, label="Grid flow (import is positive)")
        edges = np.linspace(0, 24, len(windows) + 1)
        flow.stairs(windows, edges, color=INK, label=f"Mean import over {window_minutes} minutes")
        battery.stairs(day["charge_kw"] - day["discharge_kw"], hours, fill=True, color=GREEN)
        charge.plot(hours[1:], 100 * day["state_of_charge"], color=BLUE)
        charge.set_ylim(0, 105)
        hour_axis(charge)
    labels = (
        "Price, $/kWh",
        "Station, kW",
        "Grid, kW",
        "Battery\ncharging, kW",
        "State of\ncharge, %",
    )
    for axes, label in zip(grid[:, 0], labels, strict=True):
        axes.set_ylabel(label)
    figure.align_ylabels()
    legend_below(figure, columns=2)
    return figure
