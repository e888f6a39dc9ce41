"""The dispatch study's figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.models.solution import Solution
from chargeplan.report import plotting
from chargeplan.report.formatting import dollars
from chargeplan.report.plotting import Picture, draw_steps, hour_axis, legend_below, new_figure
from chargeplan.studies.dispatch.tables import (
    POLICIES,
    DispatchResults,
    actual_day,
    compared_cases,
    extra_cost_usd,
    inner_peak,
    label,
    many_days,
    named_cases,
    resolution_usd,
    saving_trend,
    verdict,
    wear_percent_of_saving,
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
    draw_steps(
        charging, schedule["expected_charge_kw"], hours, color=plotting.INK, label="Charging"
    )
    draw_steps(
        charging, schedule["expected_renewable_kw"], hours, color=plotting.GREEN, label="Renewable"
    )
    charging.set(title="Expected charging and renewable output", ylabel="kW", ylim=(0, None))
    hour_axis(charging, hours * len(schedule))
    legend_below(figure, columns=3)
    return figure


def draw_prices(axes: Axes, schedule: pd.DataFrame, hours: float) -> None:
    for column, name, colour, line in (
        ("day_ahead", "Day-ahead price", plotting.BLUE, "-"),
        ("real_time_buy", "Real-time buying price", plotting.RED, "-"),
        ("real_time_sell", "Real-time selling price", plotting.PURPLE, "--"),
    ):
        per_mwh = 1000 * schedule[f"{column}_price_per_kwh"]
        draw_steps(axes, per_mwh, hours, color=colour, linestyle=line, label=name)


def draw_purchases(axes: Axes, ahead_kw: ArrayLike, traded_kw: ArrayLike, hours: float) -> None:
    """Real-time buying stands on the day-ahead purchase, and selling hangs below zero."""
    ahead, traded = np.asarray(ahead_kw), np.asarray(traded_kw)
    for bottom, top, colour, name in (
        (0, ahead, plotting.SKY, "Bought a day ahead"),
        (ahead, ahead + traded.clip(min=0), plotting.ORANGE, "Bought in real time"),
        (0, traded.clip(max=0), plotting.GREY, "Sold in real time"),
    ):
        draw_steps(
            axes, top, hours, baseline=bottom, fill=True, color=colour, linewidth=0, label=name
        )
    axes.use_sticky_edges = False


OBJECTIVE_LABEL = "Expected cost, $"
_MOST_PANELS = 4
_AXIS_LABELS = {
    "renewable.mean_kw": "Mean renewable output, kW",
    "demand.peak_per_hour": "Peak demand, batteries per hour",
}


def prices_and_demand(results: DispatchResults) -> Picture:
    cases = named_cases(results)[:_MOST_PANELS]
    first = results.table(cases[0], "schedule")
    cheaper = first["day_ahead_price_per_kwh"] < first["real_time_buy_price_per_kwh"]
    figure, panels = new_figure(
        f"Buying a day ahead is cheaper in {cheaper.sum()} of {len(first)} steps of the "
        f"{label(cases[0])} case",
        rows=len(cases) + 1,
        height_inches=1.2 + 2 * (len(cases) + 1),
        sharex=True,
    )
    for axes, case in zip(panels, cases, strict=False):
        draw_prices(axes, results.table(case, "schedule"), _hours(results, case))
        axes.set(title=f"Prices, {label(case)}", ylabel="$/MWh")
    hours, bottom = _hours(results, cases[0]), panels[-1]
    due_kwh = np.diff(first["due_kwh"], prepend=0).reshape(24, -1).sum(axis=1)
    draw_steps(
        bottom, due_kwh, 1, baseline=0, fill=True, color="#D5D9DE", label="Energy falling due"
    )
    output_kw = _path(results, cases[0], "optimised")["renewable_kw"]
    draw_steps(bottom, output_kw, hours, color=plotting.GREEN, label="Actual renewable output")
    bottom.set(title=f"Demand and renewable output, {label(cases[0])}", ylabel="kWh per hour")
    hour_axis(bottom)
    legend_below(figure, columns=3)
    caption = (
        "The paper's Fig. 2. The stock of full batteries covers the first swaps, and refilling it "
        "falls due in the last hour."
    )
    return Picture("prices_and_demand", figure, caption)


def grid_dispatch(results: DispatchResults) -> Picture:
    cases = named_cases(results)[:_MOST_PANELS]
    grid_kw = actual_day(results, cases[0])["mean_absolute_grid_kw"]
    figure, panels = new_figure(
        f"The line carries {grid_kw['optimised']:,.0f} kW on average in the {label(cases[0])} "
        f"case, against {grid_kw['benchmark']:,.0f} kW when charging flat out",
        rows=len(cases),
        height_inches=1.4 + 2.3 * len(cases),
        sharex=True,
        squeeze=False,
    )
    for axes, case in zip(panels[:, 0], cases, strict=True):
        _draw_dispatch(axes, results, case)
        axes.set_title(label(case).capitalize())
    hour_axis(panels[-1, 0])
    legend_below(figure)
    caption = "The paper's Fig. 3: the actual day's grid dispatch. The areas are the optimised one."
    return Picture("grid_dispatch", figure, caption)


def cost_by_policy(results: DispatchResults) -> Picture:
    case = named_cases(results)[0]
    day = actual_day(results, case)
    wear_percent = wear_percent_of_saving(day)
    figure, axes = new_figure(
        "The optimised policy saves nothing against charging flat out"
        if wear_percent is None
        else f"Battery wear is {wear_percent:.0f} % of the saving against charging flat out"
    )
    places = np.arange(len(day))
    energy_usd = day["day_ahead_cost_usd"] + day["real_time_cost_usd"]
    for shift, costs_usd, colour, name in (
        (-0.2, energy_usd, plotting.BLUE, "Energy, net of sales"),
        (0.2, day["wear_cost_usd"], plotting.RED, "Battery wear"),
    ):
        bars = axes.barh(places + shift, costs_usd, 0.38, color=colour, label=name)
        axes.bar_label(bars, [dollars(cost) for cost in costs_usd], padding=3, fontsize=8)
    axes.set_yticks(places, [POLICIES[policy] for policy in day.index])
    axes.invert_yaxis()
    axes.use_sticky_edges = bool(energy_usd.min() >= 0)
    axes.margins(x=0.1)
    axes.grid(axis="y", visible=False)
    axes.set_xlabel("Cost of the actual day, $")
    legend_below(figure)
    return Picture(
        "cost_by_policy", figure, f"The two parts of the cost in the {label(case)} case."
    )


def policies_over_many_days(results: DispatchResults) -> Picture:
    cases = compared_cases(results)[:_MOST_PANELS]
    first = many_days(results, cases[0])
    figure, panels = new_figure(
        f"Over {first['days'].max():,} days of the {label(cases[0])} case, buying nothing ahead "
        f"{verdict(first.loc['real_time_only'])}",
        rows=len(cases),
        height_inches=1.2 + 1.6 * len(cases),
        sharex=True,
        squeeze=False,
    )
    close = ["real_time_only", "mean_value", "perfect_foresight"]
    for axes, case in zip(panels[:, 0], cases, strict=True):
        extra_usd, places = extra_cost_usd(results, case)[close], np.arange(len(close))
        low, lower, upper, high = extra_usd.quantile([0.05, 0.25, 0.75, 0.95]).to_numpy()
        axes.axvline(0, color=plotting.GREY)
        axes.hlines(places, low, high, color=plotting.BLUE, label="90 % of days")
        axes.hlines(places, lower, upper, color=plotting.BLUE, linewidth=9, label="Half of days")
        axes.plot(extra_usd.mean(), places, "o", color=plotting.INK, mfc="white", label="Mean")
        axes.set_yticks(places, [POLICIES[policy] for policy in close])
        axes.set(title=label(case).capitalize(), ylim=(len(close) - 0.5, -0.5))
    panels[-1, 0].set_xlabel("Cost less the optimised policy's on the same day, $")
    legend_below(figure)
    caption = "The fair policies, on renewable days that the plan never saw. Not in the paper."
    return Picture("many_days", figure, caption)


def renewable_sweep(results: DispatchResults) -> Picture:
    return _sweep_picture(results, "renewable", "The paper's Fig. 4")


def peak_demand_sweep(results: DispatchResults) -> Picture:
    return _sweep_picture(results, "peak_demand", "The paper's Fig. 5")


def _sweep_picture(results: DispatchResults, name: str, source: str) -> Picture:
    points, sweep = results.sweep(name), results.settings.sweeps[name]
    assert sweep is not None
    varied, ends = _AXIS_LABELS.get(sweep.label, sweep.label), points.iloc[[0, -1]]
    first, last = map(dollars, ends["saving_usd"])
    trend = saving_trend(points)
    change = f"holds at {first}" if trend == "holds" else f"{trend} from {first} to {last}"
    finding = f"The saving {change} over this range of {varied.split(',')[0].lower()}"
    if (peak := inner_peak(points)) is not None:
        finding += f", with a peak of {dollars(peak['saving_usd'])} at {peak['value']}"
    figure, panels = new_figure(finding, rows=3, height_inches=8)
    for axes, end in zip(panels, ends.itertuples(), strict=False):
        _draw_dispatch(axes, results, end.case)
        axes.set_title(f"{varied}: {end.value}")
        hour_axis(axes)
    numeric = points["value"].dtype.kind in "if"
    for column, colour, marker, policy in (
        ("actual_cost_usd", plotting.BLUE, "o", "Cost, optimised"),
        ("benchmark_cost_usd", plotting.PURPLE, "s", "Cost, flat out"),
    ):
        panels[2].plot(
            points["value"] if numeric else points["value"].map(str),
            points[column],
            color=colour,
            marker=marker,
            linestyle="-" if numeric and not sweep.across else "none",
            label=policy,
        )
    panels[2].set(title="Cost of the actual day", xlabel=varied, ylabel="$")
    legend_below(figure, columns=3)
    caption = (
        f"{source}: grid dispatch at the ends of the sweep, and cost along it. Every day-ahead "
        f"plan is certified to within {dollars(resolution_usd(points), 3)}."
    )
    return Picture(name, figure, caption)


def _draw_dispatch(axes: Axes, results: DispatchResults, case: str) -> None:
    hours, path = _hours(results, case), _path(results, case, "optimised")
    draw_purchases(axes, path["day_ahead_purchase_kw"], path["real_time_trade_kw"], hours)
    flat_out_kw = _path(results, case, "benchmark")["grid_kw"]
    draw_steps(axes, flat_out_kw, hours, color=plotting.PURPLE, linestyle="--", label="Flat out")
    axes.set_ylabel("From the grid, kW")


def _path(results: DispatchResults, case: str, policy: str) -> pd.DataFrame:
    paths = results.table(case, "actual_day")
    return paths[paths["policy"] == policy]


def _hours(results: DispatchResults, case: str) -> float:
    return results.settings_of(case).step_minutes / 60


FIGURES = (
    cost_by_policy,
    policies_over_many_days,
    prices_and_demand,
    grid_dispatch,
    renewable_sweep,
    peak_demand_sweep,
)
