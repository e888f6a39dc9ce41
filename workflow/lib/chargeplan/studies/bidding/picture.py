"""Draw a day's bids and the battery's schedule."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.models.solution import Solution
from chargeplan.studies import plotting
from chargeplan.studies.items import dollars
from chargeplan.studies.plotting import hour_axis, legend_below, new_figure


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
