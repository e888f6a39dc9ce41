"""The sizing study's figures."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chargeplan.demand.habits import Habits, minute_of_day
from chargeplan.demand.station import charging_curve, service_of
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.models.solution import Solution
from chargeplan.report import plotting
from chargeplan.report.formatting import dollars, purchase
from chargeplan.report.plotting import Picture, hour_axis, legend_below, new_figure
from chargeplan.studies.core.results import NotSolved
from chargeplan.studies.sizing.tables import CASE_NAMES, SizingResults, with_ratios


def schematic(results: SizingResults) -> Picture:
    station = results.settings.station
    figure, axes = new_figure("The grid, PV, battery and ports share one DC bus", height_inches=2.6)
    axes.set(xlim=(0, 4), ylim=(0, 1))
    axes.axis("off")
    axes.plot([0.2, 3.8], [0.8, 0.8], color=plotting.INK, linewidth=4)
    axes.text(2, 0.87, "DC bus", ha="center")
    ports = (
        f"{station.ports} × {station.port_kw:g} kW ports,\n{station.waiting_spots} waiting spots"
    )
    parts = {
        f"Grid, through\nconverters of {results.settings.converters.efficiency:.0%}": "<|-|>",
        f"PV, up to\n{results.settings.pv.max_kw:,g} kW": "-|>",
        "Battery: capacity,\npower and depth": "<|-|>",
        ports: "<|-",
    }
    for index, (label, arrow) in enumerate(parts.items()):
        box = {
            "boxstyle": "round,pad=0.6",
            "facecolor": "white",
            "edgecolor": plotting.COLOURS[index],
        }
        line = {"arrowstyle": arrow, "color": plotting.INK, "shrinkB": 4}
        at = index + 0.5
        axes.annotate(
            label, (at, 0.8), (at, 0.22), ha="center", va="center", bbox=box, arrowprops=line
        )
    return Picture("schematic", figure, "The station (Fig. 1). Arrows show where power can flow.")


def travel_habits(results: SizingResults) -> Picture:
    habits = Habits(**results.data["station_demand"].attrs["habits"])
    mean, busiest = habits.mean_daily_miles, int(np.argmax(habits.weekday_shares))
    figure, (distance, timing) = new_figure(
        f"A day's driving averages {mean:.0f} miles, and on weekdays peaks at {busiest:02}:00",
        1,
        2,
        3.2,
    )
    miles = np.linspace(0, 6 * mean)
    distance.plot(miles, 100 * np.exp(-miles / mean) / mean, color=plotting.INK)
    distance.set(xlabel="Daily distance, miles", ylabel="Share of days, % per mile")
    timing.stairs(habits.weekday_shares, range(25), linewidth=1.6, label="Weekday")
    timing.stairs(habits.weekend_shares, range(25), linewidth=1.6, label="Weekend")
    timing.set_ylabel("Share of the day's miles, %")
    hour_axis(timing)
    legend_below(figure)
    return Picture("travel_habits", figure, "Mileage and its timing (Figs. 2-4).")


def charging(results: SizingResults) -> Picture:
    station, battery_kwh = results.settings.station, 160
    power_kw = np.array(charging_curve(station, battery_kwh, 0.2, 0.856))
    minutes = np.arange(len(power_kw) + 1)
    figure, (power, charge) = new_figure(
        f"A {battery_kwh} kWh battery charges from 20 to 85.6 % in {len(power_kw)} minutes", 1, 2, 3
    )
    power.stairs(power_kw, minutes, linewidth=1.6)
    power.set(xlabel="Time, minutes", ylabel="Power, kW")
    charge.plot(minutes, 20 + 100 * np.r_[0, power_kw.cumsum()] / 60 / battery_kwh)
    charge.set(xlabel="Time, minutes", ylabel="State of charge, %")
    return Picture("charging_curve", figure, "Constant power, then the constant-voltage taper.")


def cycle_life(results: SizingResults) -> Picture:
    points = results.settings.battery.cycle_life
    if not points:
        raise NotSolved("a cycle-life curve")
    depths, cycles = zip(*((100 * p.depth_of_discharge, p.cycles) for p in points), strict=True)
    figure, axes = new_figure(
        f"The battery survives {cycles[0]:,.0f} cycles at {depths[0]:.0f} % depth, and "
        f"{cycles[-1]:,.0f} at {depths[-1]:.0f} %",
        height_inches=3,
    )
    axes.plot(depths, cycles, marker="o")
    axes.set(xlabel="Depth of discharge, %", ylabel="Life, cycles", ylim=(0, None))
    return Picture("cycle_life", figure, "The cycle-life curve (Fig. 5).")


def demand(results: SizingResults) -> Picture:
    table = results.data["station_demand"]
    weekday = service_of(table).loc["weekday"]
    figure, grid = new_figure(
        f"A weekday brings {weekday['served']:.0f} vehicles and {weekday['energy_kwh']:,.0f} kWh; "
        f"{weekday['waited']:.0f} wait and {weekday['lost']:.0f} are lost",
        2,
        2,
        4.4,
        sharex=True,
        sharey="row",
        height_ratios=[3, 1],
    )
    for (power, queue), (day_type, day) in zip(grid.T, table.groupby("day_type"), strict=True):
        hours = np.linspace(0, 24, len(day) + 1)
        power.stairs(day["demand_kw"], hours, fill=True, color=plotting.BLUE)
        power.set_title(day_type.title())
        queue.stairs(day["waiting"], hours, fill=True, color=plotting.ORANGE)
        hour_axis(queue)
    grid[0, 0].set_ylabel("Demand, kW")
    grid[1, 0].set_ylabel("Waiting,\nvehicles")
    return Picture("demand", figure, "The sampled charging demand (Fig. 6), and the queue.")


def sun_and_prices(results: SizingResults) -> Picture:
    days = results.data["representative_days"]
    yearly_kwh = (days["pv_kw_per_kw"] * days["days_per_year"]).sum() / 60
    low, high = days["price_per_kwh"].min(), days["price_per_kwh"].max()
    figure, (sun, price) = new_figure(
        f"PV yields {yearly_kwh:,.0f} kWh/kW a year; prices are {low:.3f} to {high:.3f} $/kWh",
        1,
        2,
    )
    colours = dict(zip(days["season"].unique(), plotting.COLOURS, strict=False))
    for _, day in days.groupby("day", sort=False):
        season, on_weekday = day["season"].iloc[0], day["day_type"].iloc[0] == "weekday"
        style = {"color": colours[season], "linestyle": "-" if on_weekday else ":"}
        hours = np.arange(len(day)) / 60
        sun.plot(hours, day["pv_kw_per_kw"], label=season.title() if on_weekday else None, **style)
        price.plot(hours, day["price_per_kwh"], **style)
    for axes, label in ((sun, "PV output, kW per kW"), (price, "Price, $/kWh")):
        axes.set_ylabel(label)
        hour_axis(axes)
    legend_below(figure)
    caption = (
        "The representative days (Figs. 7 and 8). Weekends are dotted where they differ, and "
        "seasons with equal prices share a line."
    )
    return Picture("sun_and_prices", figure, caption)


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
        price.stairs(
            day["price_per_kwh"], hours, baseline=None, color=plotting.PURPLE, linewidth=1.6
        )
        demand.stairs(
            day["demand_kw"], hours, fill=True, color=plotting.GREY, label="Charging demand"
        )
        demand.stairs(day["pv_kw"], hours, color=plotting.ORANGE, linewidth=1.6, label="PV")
        net_kw = day["buy_kw"] - day["sell_kw"]
        flow.stairs(
            net_kw, hours, fill=True, color=plotting.SKY, label="Grid flow (import is positive)"
        )
        edges = np.linspace(0, 24, len(windows) + 1)
        flow.stairs(
            windows, edges, color=plotting.INK, label=f"Mean import over {window_minutes} minutes"
        )
        battery.stairs(
            day["charge_kw"] - day["discharge_kw"], hours, fill=True, color=plotting.GREEN
        )
        charge.plot(hours[1:], 100 * day["state_of_charge"], color=plotting.BLUE)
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


OBJECTIVE_LABEL = "Cost, $/year"
_PARTS = {
    "energy_usd_per_year": ("Energy", plotting.BLUE),
    "demand_charges_usd_per_year": ("Demand charges", plotting.RED),
    "investment_usd_per_year": ("Battery and PV", plotting.GREEN),
    "price_risk_usd_per_year": ("Price risk", plotting.PURPLE),
}


def costs(results: SizingResults) -> Picture:
    rows, best = with_ratios(results.named_cases()), results.case("degradation")
    figure, axes = new_figure(
        f"With ageing counted, the design saves {dollars(best['savings_usd_per_year'])} a year",
        height_inches=1.7 + 0.45 * len(rows),
    )
    names = [CASE_NAMES.get(name, name) for name in rows["case"]]
    right = pd.Series(0.0, rows.index)
    for column, (label, colour) in _PARTS.items():
        if rows[column].any():
            start = right.where(rows[column] >= 0, 0)
            axes.barh(names, rows[column], 0.6, left=start, color=colour, label=label)
            right += rows[column].clip(lower=0)
    for name, end, total in zip(names, right, rows["objective"], strict=True):
        axes.annotate(dollars(total), (end, name), (4, 0), textcoords="offset points", va="center")
    axes.set(xlabel=OBJECTIVE_LABEL, xlim=(None, 1.17 * max(right.max(), 1)))
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    legend_below(figure)
    return Picture("costs", figure, "The yearly cost of each case, by part (Table 3).")


def winter_days(results: SizingResults) -> Picture:
    schedule, best = results.table("degradation", "schedule"), results.case("degradation")
    names = schedule["day"].unique()
    shown = [next(n for n in names if n.startswith(f"winter_{t}")) for t in ("weekday", "weekend")]
    figure = draw_days(
        f"Demand reaches {schedule['demand_kw'].max():,.0f} kW, and the billed peak is "
        f"{best['peak_kw']:,.0f} kW",
        [schedule[schedule["day"] == name] for name in shown],
        results.settings_of("degradation").tariff.window_minutes,
    )
    return Picture("winter_days", figure, "Case II on the winter days (Fig. 9).")


def course(sizes: pd.Series) -> str:
    """The ends of a sweep describe it only if it moves one way."""
    sizes = sizes.round().abs()
    if sizes.nunique() == 1:
        return f"stays at {sizes.iloc[0]:,.0f}"
    if sizes.is_monotonic_increasing or sizes.is_monotonic_decreasing:
        return f"goes from {sizes.iloc[0]:,.0f} to {sizes.iloc[-1]:,.0f}"
    return f"varies between {sizes.min():,.0f} and {sizes.max():,.0f}"


def _sweep(
    name: str, lever: str, label: str, caption: str, position: Callable[[str], float] = float
) -> Callable[[SizingResults], Picture]:
    def draw(results: SizingResults) -> Picture:
        rows = with_ratios(results.sweep(name))
        first, last = rows.iloc[0], rows.iloc[-1]
        figure, ((energy, power), (parts, total)) = new_figure(
            f"As {lever} goes from {first['value']} to {last['value']}, the battery "
            f"{course(rows['battery_kwh'])} kWh",
            2,
            2,
            5.6,
            sharex=True,
        )
        x = rows["value"].map(position)
        energy.plot(x, rows["battery_kwh"], "o-", color=plotting.INK)
        energy.set(
            ylabel="Battery capacity, kWh", ylim=(0, 1.1 * max(rows["battery_kwh"].max(), 1))
        )
        power.plot(x, rows["battery_kw"], "o-", color=plotting.INK, label="Battery")
        power.plot(x, rows["pv_kw"], "s-", color=plotting.ORANGE, label="PV")
        power.plot(x, rows["peak_kw"], "^-", color=plotting.SKY, label="Peak demand")
        power.set_ylabel("Power, kW")
        for marker, (column, (part, colour)) in zip("osD^", _PARTS.items(), strict=True):
            if rows[column].any():
                parts.plot(x, rows[column], marker=marker, color=colour, label=part)
        parts.set(xlabel=label, ylabel=OBJECTIVE_LABEL)
        total.plot(x, rows["objective"], "D-", color=plotting.GREY, label="Total cost")
        total.plot(x, rows["savings_usd_per_year"], "v--", color=plotting.GREY, label="Savings")
        total.set(xlabel=label, ylabel="Total and savings, $/year")
        total.xaxis.set_major_locator(MaxNLocator(6, integer=bool((x % 1 == 0).all())))
        legend_below(figure, columns=5)
        return Picture(f"sweep_{name}", figure, caption)

    draw.__name__ = f"figure of the {name} sweep"
    return draw


def _hour(clock: str) -> float:
    return minute_of_day(clock) / 60


FIGURES = (
    costs,
    winter_days,
    _sweep(
        "price_budget",
        "the price budget",
        "Price budget, share",
        "Case III: adverse prices (Fig. 10).",
    ),
    _sweep(
        "all_budgets",
        "every budget",
        "All three budgets, share",
        "Case IV: adverse prices, demand and PV (Fig. 11).",
    ),
    _sweep("price", "the price multiplier", "Energy price multiplier", "Energy prices (Fig. 12)."),
    _sweep(
        "investment",
        "the investment multiplier",
        "Investment cost multiplier",
        "Battery and PV costs (Fig. 13).",
    ),
    _sweep(
        "departure",
        "commuters' departure",
        "Mean departure, hour of day",
        "Departure times, on the same random draws (Fig. 14).",
        _hour,
    ),
    _sweep(
        "ports", "the number of ports", "Ports", "Ports, with the same waiting spots (Fig. 15)."
    ),
    demand,
    sun_and_prices,
    travel_habits,
    charging,
    cycle_life,
    schematic,
)
